import { existsSync, linkSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readFrameMd5s } from '../../../harness/streams.js';
import { findNalUnits, golden, md5, shadec, useFolder } from '../../support/run-cli.js';

const SUFFIX_SEI = 24;
const file = useFolder();
const tiny = golden('tiny');
const cropped = golden('cropped_8bit_low_delay');
const decode = (input, args = [], options = {}) => shadec(['decode', input, '--backend', 'cpu', ...args], options);

describe('output', () => {
  test.each([tiny, cropped])('$name gives its golden YUV and MD5', async (stream) => {
    const { status, stdout, stderr } = await decode(stream.path, ['-o', file('out.yuv'), '--md5', '--verify']);
    expect({ status, stdout }).toEqual({ status: 0, stdout: `${stream.md5}\n` });
    expect(stderr).toContain(`Checked the hashes of ${stream.frames} of ${stream.frames} pictures`);
    expect(readFileSync(file('out.yuv')).equals(readFileSync(stream.yuv))).toBe(true);
  });

  test('--region gives that crop of the golden YUV', async () => {
    const whole = readFileSync(cropped.yuv);
    const [width, height] = [322, 182];
    const rows = [];
    for (let at = 0; at < whole.length; ) {
      for (const shift of [0, 1, 1]) {
        for (let y = 70 >> shift; y < 100 >> shift; y++) {
          const row = at + y * (width >> shift);
          rows.push(whole.subarray(row + (130 >> shift), row + (190 >> shift)));
        }
        at += (width * height) >> (2 * shift);
      }
    }
    const exact = await decode(cropped.path, ['--region', '130,70,60,30', '--md5']);
    expect(exact).toMatchObject({ status: 0, stdout: `${md5(Buffer.concat(rows))}\n` });
    expect(exact.stderr).not.toContain('Warning');
    const odd = await decode(cropped.path, ['--region', '131,71,58,28', '--md5']);
    expect(odd.stdout).toBe(exact.stdout);
    expect(odd.stderr.match(/Warning: .*/g)).toEqual([expect.stringContaining('130,70,60,30')]);
  });

  test.each([
    ['0,0,8', '--region needs X,Y,W,H'],
    ['0,0,0,8', '--region needs X,Y,W,H'],
    ['64,0,8,8', 'the region starts at 64,0, outside the picture of 64×64'],
  ])('--region %s is refused', async (region, message) => {
    expect(await decode(tiny.path, ['--region', region])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });

  test('a second --region is refused, and does not replace the first', async () => {
    expect(await decode(tiny.path, ['--region', '0,0,8,8', '--region', '8,8,8,8'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('only once'),
    });
  });

  test('the format comes from the content', async () => {
    expect((await decode(file('clip.mp4', tiny.bytes), ['--md5'])).stdout).toBe(`${tiny.md5}\n`);
  });

  test('--frames stops early, and --stats stays off standard output', async () => {
    const { status, bytes, stderr } = await decode(tiny.path, ['--frames', '2', '--stats', '-o', '-']);
    expect(status).toBe(0);
    expect(md5(bytes)).toBe(md5(readFileSync(tiny.yuv).subarray(0, 2 * 64 * 64 * 3)));
    expect(stderr).toMatch(/Decoded 2 frames.*slices +\d+.*CPU time/s);
  });

  test.each([
    [tiny, /^YUV4MPEG2 W64 H64 F\d+:\d+ Ip A\d+:\d+ C420p10\n$/],
    [cropped, /^YUV4MPEG2 W322 H182 F\d+:\d+ Ip A\d+:\d+ C420mpeg2\n$/],
  ])('Y4M holds the same frames (%#)', async (stream, header) => {
    await decode(stream.path, ['-o', file('out.y4m')]);
    const written = readFileSync(file('out.y4m'), 'latin1');
    const [first, ...frames] = written.split('FRAME\n');
    expect(first).toMatch(header);
    expect(frames.map((frame) => md5(Buffer.from(frame, 'latin1')))).toEqual(readFrameMd5s(stream));
    expect((await decode(stream.path, ['-o', '-', '--y4m'])).stdout === written).toBe(true);
  });

  test('a change of size suits YUV and stops Y4M', async () => {
    const both = file('both.266', Buffer.concat([tiny.bytes, cropped.bytes]));
    const expected = md5(Buffer.concat([readFileSync(tiny.yuv), readFileSync(cropped.yuv)]));
    expect((await decode(both, ['--md5'])).stdout).toBe(`${expected}\n`);
    const { status, stderr } = await decode(both, ['-o', file('both.y4m')]);
    expect(status).toBe(2);
    expect(stderr).toContain('frame 5 changes from 64x64 4:2:0 10-bit to 322x182 4:2:0 8-bit');
  });

  test('an existing output survives an input that gives no frame', async () => {
    expect((await decode(file('text', 'no video here'), ['-o', file('kept.yuv', 'precious')])).status).toBe(2);
    expect(readFileSync(file('kept.yuv'), 'utf8')).toBe('precious');
  });

  test('the input is not overwritten, even under another name', async () => {
    linkSync(file('own.266', tiny.bytes), file('link.yuv'));
    const { status, stderr } = await decode(file('own.266'), ['-o', file('link.yuv')]);
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining('is also an input') });
    expect(readFileSync(file('own.266'))).toEqual(tiny.bytes);
  });

  test.runIf(existsSync('/dev/full'))('a full disk is an error', async () => {
    const { status, stderr } = await decode(tiny.path, ['-o', '/dev/full']);
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining('no space left') });
  });
});

describe.each(['cpu', 'gpu'])('damaged input on the %s back end', (backend) => {
  const frameBytes = (322 * 182 * 3) / 2;
  const slices = findNalUnits(cropped.bytes, (type) => type < 12);
  const run = (input, ...args) => shadec(['decode', '-', '--backend', backend, ...args], { input });

  async function expectFramesThenFailure(input, frames) {
    const { status, bytes, stderr } = await run(input, '-o', '-', '--verify');
    expect(status).toBe(1);
    expect(stderr).toMatch(/^shadec: (?!internal)/m);
    const good = readFileSync(cropped.yuv).subarray(0, frames * frameBytes);
    expect(md5(bytes.subarray(0, good.length))).toBe(md5(good));
  }

  test('a stream cut inside a slice gives the frames before it', () =>
    expectFramesThenFailure(cropped.bytes.subarray(0, slices[5] + 24), 5));

  test('a stream with overwritten slice data gives the frames before it', () =>
    expectFramesThenFailure(Buffer.from(cropped.bytes).fill(0xa5, slices[4] + 16, slices[4] + 32), 4));

  test('a wrong picture hash fails with --verify only', async () => {
    const input = Buffer.from(tiny.bytes);
    input[findNalUnits(input, (type) => type === SUFFIX_SEI)[2] + 7] ^= 0x10;
    expect(await run(input, '--md5')).toMatchObject({ status: 0, stdout: `${tiny.md5}\n` });
    expect(await run(input, '--verify')).toMatchObject({ status: 1, stderr: expect.stringMatching(/Damage: .*hash/) });
  });
});

describe('refusals', () => {
  async function expectRefusal(args, message) {
    const { status, stdout, stderr } = await shadec(args);
    expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/\.js:\d+/);
  }

  test.each([
    [[], 'name a command'],
    [['show', 'x'], 'unknown command "show"'],
    [['decode'], 'decode needs IN'],
    [['decode', 'a', 'b'], 'unexpected argument "b"'],
    [['decode', 'a', '--fast'], '--fast'],
    [['decode', 'a', '--diff', 'x.png'], 'decode does not take --diff'],
    [['decode', 'a', '--backend', 'tpu'], 'auto, gpu or cpu'],
    [['decode', 'a', '--frames', '1.5'], 'positive whole number'],
    [['decode', 'a', '--frames', '0'], 'positive whole number'],
    [['decode', 'a', '--md5', '-o', '-'], 'both need standard output'],
    [['compare', 'a'], 'compare needs IN and GOLDEN.yuv'],
  ])('wrong usage: %j', expectRefusal);

  test.each([
    ['a missing file', () => [file('absent.266')], 'no such file'],
    ['RTSP', () => ['rtsp://u:secret@127.0.0.1/x'], /read rtsp:..127.0.0.1.x: .* not RTSP.*ffmpeg/],
    ['a second input', () => [file('absent.266'), 'rtsp://u:secret@127.0.0.1/x'], /^(?!.*secret)shadec: /s],
    ['a file URL', () => ['file:///a.266'], "give the file's path"],
    ['a folder', () => [file('')], 'it is a folder'],
    ['an empty file', () => [file('empty.266', '')], /^shadec: /],
    ['a file that is not video', () => [file('notes.266', 'plain text\n'.repeat(100))], /^shadec: /],
    ['an output in a missing folder', () => [tiny.path, '-o', file('absent/out.yuv')], 'cannot write'],
  ])('%s', (_, args, message) => expectRefusal(['decode', '--backend', 'cpu', ...args()], message));
});

describe('back ends', () => {
  const noDriver = { VK_ICD_FILENAMES: file('no-driver.json'), VK_DRIVER_FILES: file('no-driver.json') };

  test('auto prefers WebGPU, and finds an adapter by itself', async () => {
    const env = { VK_ICD_FILENAMES: undefined, XDG_RUNTIME_DIR: undefined };
    const { status, stdout, stderr } = await shadec(['decode', tiny.path, '--md5'], { env });
    expect({ status, stdout }).toEqual({ status: 0, stdout: `${tiny.md5}\n` });
    expect(stderr).toContain('with WebGPU on');
  });

  test.runIf(process.platform === 'linux')(
    'without an adapter, auto says that it falls back and gpu fails',
    async () => {
      const auto = await shadec(['decode', tiny.path, '--md5'], { env: noDriver });
      expect(auto).toMatchObject({ status: 0, stdout: `${tiny.md5}\n` });
      expect(auto.stderr).toMatch(/Cannot use WebGPU \(.+\); falling back to the CPU back end/);
      const gpu = await shadec(['decode', tiny.path, '--md5', '--backend', 'gpu'], { env: noDriver });
      expect(gpu).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('cannot use WebGPU') });
    },
  );
});

test('--help and --version', async () => {
  expect(await shadec(['--help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('shadec decode IN') });
  expect(await shadec(['--version'])).toMatchObject({ status: 0, stdout: expect.stringMatching(/^shadec \d+\.\d+/) });
});
