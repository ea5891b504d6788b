import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { loadNodeGpu } from '../../../dist/base/platform/node.js';
import { benchmark } from '../../../dist/tools/bench/benchmark.js';
import { loadClip } from '../../../dist/tools/bench/clip.js';
import { caveatsOf } from '../../../dist/tools/bench/describe.js';
import { tallySpans } from '../../../dist/tools/bench/stages.js';
import { GpuBackend } from '../../../dist/tools/experiment/index.js';
import { serveFiles } from '../../../harness/browser/server.js';
import { ROOT } from '../../../harness/setup/shell.js';
import { GOLDENS } from '../../../harness/streams.js';
import { findNalUnits, finish, golden, shadec, start, useFolder } from '../../support/run-cli.js';

const SUFFIX_SEI = 24;
const FILLER = 25;
const file = useFolder();
const tiny = golden('tiny');
const hashes = findNalUnits(tiny.bytes, (type) => type === SUFFIX_SEI);
const noDriver = { VK_ICD_FILENAMES: file('no-driver.json'), VK_DRIVER_FILES: file('no-driver.json') };

/** The hashes become filler data, which a decoder skips. */
const unhashed = Buffer.from(tiny.bytes);
for (const at of hashes) unhashed[at + 1] = (FILLER << 3) | (unhashed[at + 1] & 7);

async function bench(args, options = {}) {
  const { status, bytes, stderr } = await shadec(['bench', '--runs', '1', '--json', ...args], options);
  return { status, stderr, ...JSON.parse(bytes.toString()) };
}

describe('shadec bench', () => {
  test('takes the bundled clip, and times the stages of intra and inter pictures apart', async () => {
    const { status, results, adapter, software } = await bench(['--power-preference', 'low-power']);
    expect([status, software]).toEqual([0, /llvmpipe|swiftshader/i.test(adapter)]);
    const [{ stream, gpu, stages, cold, warm, compile }] = results;
    const { name, md5, frames } = golden('erp_wrap_1k');
    expect(stream).toMatchObject({ name, md5, pictures: frames, hashesChecked: frames, md5Checked: true });
    expect(gpu.intra.pictures + gpu.inter.pictures).toBe(frames);
    const dmvr = stages.find(({ name }) => name === 'dmvr');
    expect([dmvr.intraMs, dmvr.interMs > 0, warm.dmvrWaits > 0, warm.dmvrWaitMs > 0]).toEqual([0, true, true, true]);
    expect([compile.pipelines > 0, cold.compileMs > 0, warm.compileMs]).toEqual([true, true, 0]);
    expect(warm.picturesPerSecond).toBeCloseTo((1000 * frames) / warm.ms);
  });

  test('as text, it says which check was made', async () => {
    const { status, bytes } = await shadec(['bench', file('bare.266', unhashed), '--runs', '1', '--workers', '1']);
    expect(status).toBe(0);
    expect(bytes.toString()).toMatch(
      /^WebGPU on .*1 worker.*agree on the first 4 frames; the stream has no picture hashes.*Warm.*Cold.*Compiling.*DMVR wait.*1 intra +4 inter.*parsing/s,
    );
  });

  test('--loops adds passes over a longer stream', async () => {
    const args = [golden('long_open_gop.266').path, '--frames', '20', '--backend', 'cpu', '--loops'];
    const [{ sustained, stream }] = (await bench([...args, '3'])).results;
    expect([sustained.loops, Math.round((sustained.picturesPerSecond * sustained.ms) / 1000)]).toEqual([
      3,
      3 * stream.pictures,
    ]);
    expect((await shadec(['bench', ...args, '1'])).stderr).toContain('--loops');
  });

  test('reads files, URLs and standard input, and goes on past the bad ones', async () => {
    const server = await serveFiles();
    onTestFinished(server.close);
    const url = new URL(server.offer(join(GOLDENS, 'tiny_hevc.mp4')), server.url).href;
    const wrong = Buffer.from(tiny.bytes);
    wrong[hashes[2] + 7] ^= 0x10;
    const bad = [file('absent.266'), file('wrong.266', wrong), file('notes.266', 'plain text\n'.repeat(100))];
    const { status, stderr, results, failures } = await bench([tiny.path, ...bad, url, '-', '--backend', 'cpu'], {
      input: tiny.bytes,
    });
    expect(results.map(({ stream }) => [stream.name, stream.md5])).toEqual([
      [tiny.path, tiny.md5],
      [url, golden('tiny.265').md5],
      ['-', tiny.md5],
    ]);
    expect(failures).toEqual([
      { name: bad[0], status: 2, error: expect.stringContaining('no such file') },
      { name: bad[1], status: 1, error: expect.stringMatching(/picture 2.*hash/) },
      { name: bad[2], status: 2, error: expect.any(String) },
    ]);
    for (const name of bad) expect(stderr).toContain(`shadec: ${name}: `);
    expect(status).toBe(1);
  });

  test('--expect-md5 decides for a stream without hashes, and a mismatch gives no times', async () => {
    const args = [file('bare.266', unhashed), '--backend', 'cpu', '--workers', '0', '--expect-md5'];
    const right = await bench([...args, tiny.md5.toUpperCase()]);
    expect(right).toMatchObject({ status: 0, results: [{ stream: { md5Checked: true, hashesChecked: 0 } }] });
    expect(await bench([...args, '0'.repeat(32)])).toMatchObject({ status: 1, results: [] });
  });

  test('--expect-md5 takes the place of hashes that the encoder got wrong', async () => {
    const bytes = Buffer.from(tiny.bytes);
    bytes[hashes[0] + 8] ^= 0x10;
    const args = [file('wrong-hash.266', bytes), '--backend', 'cpu', '--workers', '0'];
    expect(await bench(args)).toMatchObject({ status: 1, results: [] });
    expect(await bench([...args, '--expect-md5', tiny.md5])).toMatchObject({ status: 0, failures: [] });
  });

  test('the MD5 of a whole clip is not expected of some of its layers', async () => {
    const subject = { name: 'tiny', source: tiny.bytes, md5: tiny.md5 };
    expect((await loadClip(subject)).md5).toBe(tiny.md5);
    expect((await loadClip(subject, { maxTemporalId: 0 })).md5).toBeUndefined();
  });

  test.skipIf(process.platform === 'win32')('Ctrl+C leaves the results so far', async () => {
    // The missing file is reported once the first input is done, and standard input then keeps the run waiting.
    const run = start([
      'bench',
      '--json',
      '--runs=1',
      '--backend=cpu',
      '--workers=0',
      tiny.path,
      file('none.266'),
      '-',
    ]);
    await once(run.child.stderr, 'data');
    run.child.kill('SIGINT');
    const { status, bytes } = await finish(run);
    const { results, failures } = JSON.parse(bytes.toString());
    expect([status, results.length, failures.at(-1).error]).toEqual([
      'SIGINT',
      1,
      expect.stringContaining('interrupted'),
    ]);
  });

  test.runIf(process.platform === 'linux')('without an adapter, gpu fails, and auto admits to no check', async () => {
    const gpu = await bench(['--backend', 'gpu'], { env: noDriver });
    expect(gpu).toMatchObject({ status: 2, failures: [{ error: expect.stringContaining('cannot use WebGPU') }] });
    const auto = await shadec(['bench', file('bare.266', unhashed), '--runs', '1'], { env: noDriver });
    expect(auto).toMatchObject({ status: 0, stdout: expect.stringMatching(/^The CPU back end.*NOT CHECKED/s) });
  });

  test('a video that is too large to hold is refused, with the way out', async () => {
    const { status, stderr } = await bench([tiny.path, '--backend', 'cpu', '--limit', 'maxSpoolBytes=1200']);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/take only its first \d pictures/)]);
  });

  test.each([
    [['bench', '--runs', '0'], '--runs needs a number from 1'],
    [['bench', '--expect-md5', 'abc'], '32 hexadecimal digits'],
    [['bench', 'a', 'b', '--expect-md5', tiny.md5], 'for one input'],
    [['bench', '-', '-'], 'only once'],
    [['decode', 'a', '--power-preference', 'fast'], 'high-performance or low-power'],
  ])('refuses %j', async (args, message) => {
    expect(await shadec(args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  });
});

describe('the shared benchmark', () => {
  const workerUrl = pathToFileURL(join(ROOT, 'dist/workers/worker.js'));
  const run = async (source, openGpu) =>
    benchmark(await loadClip({ name: 'clip', source }), { backend: 'gpu', openGpu, workerUrl, runs: 1 });

  test('catches a wrong kernel in a stream without hashes', async () => {
    const openWrong = async () => {
      const backend = await GpuBackend.create(await loadNodeGpu());
      await backend.replaceKernel('inter_luma', { code: '@compute @workgroup_size(64) fn main() {}' });
      return backend;
    };
    await expect(run(unhashed, openWrong)).rejects.toMatchObject({
      code: 'hash-mismatch',
      message: expect.stringContaining('WebGPU and the CPU back end differ'),
    });
  });

  test('times whole pictures where there are no timestamp queries, and says so', async () => {
    const adapterWithoutFeatures = async () => {
      const adapter = await (await loadNodeGpu()).requestAdapter();
      const { info, limits } = adapter;
      return { info, limits, features: new Set(), requestDevice: (wanted) => adapter.requestDevice(wanted) };
    };
    const openGpu = () => GpuBackend.create({ requestAdapter: adapterWithoutFeatures });
    const result = await run(readFileSync(golden('tiny.265').path), openGpu);
    expect(result.stages.filter(({ side }) => side === 'GPU').map(({ name }) => name)).toEqual(['picture']);
    expect(result.gpu).toMatchObject({ intra: { pictures: 1 }, inter: { pictures: 4 } });
    expect(caveatsOf(result).join()).toContain('no timestamp queries');
  });

  test("a stage's time is the median over the passes of its mean over a kind of picture", () => {
    const pass = (scale) =>
      [
        [0, 'residual', 8],
        [1, 'residual', 1],
        [1, 'dmvr', 4],
        [1, 'dmvr', 2],
        [2, 'residual', 3],
      ].map(([picture, name, ms]) => ({ name, picture, intra: picture === 0, start: 5, end: 5 + scale * ms }));
    expect(tallySpans([pass(9), pass(1), pass(0)], 3, 'GPU')).toEqual({
      stages: [
        { name: 'residual', side: 'GPU', msPerPicture: 4, intraMs: 8, interMs: 2 },
        { name: 'dmvr', side: 'GPU', msPerPicture: 2, intraMs: 0, interMs: 3 },
      ],
      gpu: { intra: { pictures: 1, msPerPicture: 8 }, inter: { pictures: 2, msPerPicture: 5 } },
    });
  });
});
