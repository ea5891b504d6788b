import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decode } from '../../dist/api/index.js';
import { openMedia } from '../../dist/container/index.js';
import { serveFiles } from '../../harness/browser/server.js';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { GOLDENS, goldens, hasVectors, pick, readFrameMd5s, vectors } from '../../harness/streams.js';
import { md5, shadec, useFolder } from '../support/run-cli.js';

const file = useFolder();
const read = (name) => readFileSync(join(GOLDENS, name));
const LONG = readFrameMd5s(pick(goldens, 'long_open_gop.266'));
const TINY = readFrameMd5s(pick(goldens, 'tiny.265'));

async function md5sOf(source, options = {}, count = 40) {
  const md5s = [];
  for await (const frame of decode(source, { backend: 'cpu', strict: true, ...options })) {
    const planes = await frame.planes();
    frame.close();
    if (md5s.push(md5(Buffer.concat(planes.map(({ samples }) => Buffer.from(samples.buffer))))) === count) break;
  }
  return md5s;
}

function* inPieces(bytes, size = 1001) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function remux(source, name, ...args) {
  await runFfmpeg(['-i', join(GOLDENS, source), '-c', 'copy', ...args, file(name)]);
  return readFileSync(file(name));
}

const box = (type, ...parts) => {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from(Uint32Array.of(8 + content.length).buffer).reverse(), Buffer.from(type), content]);
};

/** Adds a box at the end of the last box of a path. The index must come last in the file. */
function withBox(mp4, path, added) {
  const copy = Buffer.from(mp4);
  let [at, end] = [mp4.lastIndexOf('moov') - 4, 0];
  for (const type of path) {
    at = mp4.indexOf(type, at) - 4;
    end = at + mp4.readUInt32BE(at);
    copy.writeUInt32BE(end - at + added.length, at);
  }
  return Buffer.concat([copy.subarray(0, end), added, copy.subarray(end)]);
}

const ENTRY = ['moov', 'trak', 'mdia', 'minf', 'stbl', 'stsd', 'hvc1'];

test.each(['long_open_gop.mp4', 'long_open_gop_fragments.mp4', 'long_open_gop.mkv', 'long_open_gop.m2t'])(
  '%s has its tracks and length, and reads as a stream too',
  async (name) => {
    const media = await openMedia(read(name));
    expect([media.videoTrack().codec, (await media.audioTracks[0].decoderConfig()).config.codec]).toEqual([
      'vvc',
      'mp4a.40.2',
    ]);
    expect(Math.abs((await media.duration()) - 1e7)).toBeLessThan(2e5);
    media.close();
    expect(await md5sOf(inPieces(read(name)))).toEqual(LONG.slice(0, 40));
  },
);

test('a stream whose index comes last is refused past the spool limit, and one that can seek is not', async () => {
  const options = { maxSpoolBytes: 50_000 };
  await expect(md5sOf(inPieces(read('long_open_gop.mp4')), options)).rejects.toThrow(
    /cannot seek.*moov.*maxSpoolBytes/,
  );
  expect(await md5sOf(read('long_open_gop.mp4'), options, 2)).toEqual(LONG.slice(0, 2));
});

test('a large file is read only where it is needed', async () => {
  const mp4 = read('tiny_hevc.mp4');
  const at = mp4.lastIndexOf('moov') - 4;
  const gap = 2 ** 31;
  const free = Buffer.concat([Buffer.of(0x80, 0, 0, 0), Buffer.from('free')]);
  let bytesRead = 0;
  const byteAt = (i) => (i < at ? mp4[i] : i < at + gap ? (free[i - at] ?? 0) : mp4[i - gap]);
  const source = {
    size: mp4.length + gap,
    read(start, end) {
      bytesRead += end - start;
      return Uint8Array.from({ length: end - start }, (_, i) => byteAt(start + i));
    },
  };
  expect(await md5sOf(source)).toEqual(TINY);
  expect(bytesRead).toBeLessThan(1e6);
});

describe('MPEG-TS', () => {
  const packets = [...inPieces(read('long_open_gop.m2t'), 188)];

  test.each([
    ['starts in mid-packet', () => Buffer.concat([packets[9].subarray(57), ...packets])],
    ['has 192-byte packets', () => Buffer.concat(packets.flatMap((packet) => [Buffer.of(1, 2, 3, 4), packet]))],
    ['has junk between packets', () => Buffer.concat(packets.toSpliced(30, 0, Buffer.alloc(77, 3)))],
  ])('that %s decodes as the clean file does', async (_, make) => {
    expect(await md5sOf(make())).toEqual(LONG.slice(0, 40));
  });

  test('that is joined in the middle starts at a random access point', async () => {
    const md5s = await md5sOf(Buffer.concat(packets.slice(700)), {}, 300);
    expect([md5s.length > 30, md5s]).toEqual([true, LONG.slice(-md5s.length)]);
  });

  test('that has lost packets says so, and recovers', async () => {
    const damage = [];
    const md5s = await md5sOf(
      Buffer.concat(packets.toSpliced(6, 2)),
      { strict: false, onDamage: ({ message }) => damage.push(message) },
      300,
    );
    expect([damage[0], md5s.slice(-200)]).toEqual([expect.stringContaining('packets are missing'), LONG.slice(-200)]);
  });
});

test('an empty hvcC leaves the parameter sets to the stream', async () => {
  const mp4 = await remux('tiny.265', 'inband.mp4', '-tag:v', 'hev1');
  mp4[mp4.indexOf('hvcC') + 4 + 22] = 0;
  expect(await md5sOf(mp4)).toEqual(TINY);
});

test('a file that is cut short gives what it has, and says so', async () => {
  const mp4 = await remux('long_open_gop.mp4', 'front.mp4', '-an', '-movflags', 'faststart');
  const damage = [];
  const md5s = await md5sOf(
    mp4.subarray(0, 20_000),
    { strict: false, onDamage: ({ message }) => damage.push(message) },
    300,
  );
  expect([md5s[0], damage.at(-1)]).toEqual([LONG[0], expect.stringMatching(/ends after \d+ of its 300 pictures/)]);
});

test.each([
  ['another codec', ['-f', 'lavfi', '-i', 'testsrc=d=0.1', '-c:v', 'mpeg4', '-f', 'mp4'], /codec is MPEG-4 Part 2/],
  ['another codec in MPEG-TS', ['-f', 'lavfi', '-i', 'testsrc=d=0.2', '-f', 'mpegts'], /codec is MPEG-2/],
  [
    'no video',
    ['-f', 'lavfi', '-i', 'sine=d=0.1', '-c:a', 'aac', '-f', 'matroska'],
    /no video, only audio: play it with/,
  ],
  [
    'encryption',
    [
      '-i',
      join(GOLDENS, 'tiny_hevc.mp4'),
      '-c',
      'copy',
      '-encryption_scheme',
      'cenc-aes-ctr',
      '-encryption_key',
      '0'.repeat(32),
      '-encryption_kid',
      '0'.repeat(32),
      '-f',
      'mp4',
    ],
    /encrypted/,
  ],
])('a file with %s is refused by name', async (_, args, message) => {
  await runFfmpeg([...args, file('other')]);
  await expect(md5sOf(readFileSync(file('other')))).rejects.toMatchObject({
    code: 'unsupported',
    message: expect.stringMatching(message),
  });
});

test('boxes that nest too deep are refused', async () => {
  const nested = Array(40)
    .fill(0)
    .reduce((inner) => box('udta', inner), Buffer.alloc(0));
  await expect(md5sOf(withBox(read('tiny_hevc.mp4'), ['moov'], nested))).rejects.toThrow(/maxNesting/);
});

describe('spherical metadata', () => {
  const projectionOf = async (bytes) => (await openMedia(bytes)).videoTracks[0].projection;
  const words = (...values) => Buffer.from(Int32Array.from(values).buffer).swap32();

  test('sv3d and st3d reach the frames', async () => {
    const sphere = box(
      'sv3d',
      box('proj', box('prhd', words(0, 90 << 16, -10 << 16, 0)), box('equi', words(0, 0, 0, 2 ** 30, 2 ** 30))),
    );
    const mp4 = withBox(read('tiny_hevc.mp4'), ENTRY, Buffer.concat([box('st3d', [0, 0, 0, 0, 2]), sphere]));
    const { value: frame } = await decode(mp4, { backend: 'cpu' }).next();
    expect(frame.projection).toMatchObject({
      type: 'equirectangular',
      stereo: 'side-by-side',
      rotation: { yaw: 90, pitch: -10 },
      bounds: { left: 0.25, right: 0.25, top: 0 },
    });
  });

  test.each([
    [box('cbmp', words(0, 0, 2)), { type: 'cubemap', padding: 2 }],
    [box('mshp', words(0, 0, 0)), { type: 'other', name: 'mesh' }],
  ])('other shapes (%#)', async (shape, wanted) => {
    expect(await projectionOf(withBox(read('tiny_hevc.mp4'), ENTRY, box('sv3d', box('proj', shape))))).toMatchObject(
      wanted,
    );
  });

  test('the older XML box', async () => {
    const xml = ['Spherical>true', 'ProjectionType>equirectangular', 'StereoMode>top-bottom']
      .map((field) => `<GSpherical:${field}</x>`)
      .join('');
    const uuid = box('uuid', Buffer.from('ffcc8263f8554a938814587a02521fdd', 'hex'), xml);
    expect(await projectionOf(withBox(read('tiny_hevc.mp4'), ['moov', 'trak'], uuid))).toMatchObject({
      type: 'equirectangular',
      stereo: 'top-bottom',
    });
  });

  test.runIf(hasVectors).each(['spherical.mp4', 'spherical.mkv'])('%s', async (name) => {
    expect(await projectionOf(readFileSync(pick(vectors, name).path))).toMatchObject({
      type: 'equirectangular',
      stereo: 'mono',
      rotation: { yaw: 45, pitch: 30, roll: 15 },
    });
  });
});

describe.each([
  ['mpegts', []],
  ['fmp4', []],
  ['fmp4', ['-hls_flags', 'single_file']],
])('VVC in HLS with %s segments %j', (type, flags) => {
  test('decodes from a master playlist, from a start time, and from the disk', async () => {
    const folder = file(`${type} ${flags.length} видео`);
    mkdirSync(folder);
    await runFfmpeg([
      '-i',
      join(GOLDENS, 'long_open_gop.m2t'),
      '-an',
      '-c',
      'copy',
      '-hls_time',
      '2',
      '-hls_playlist_type',
      'vod',
      '-hls_segment_type',
      type,
      ...flags,
      join(folder, 'v.m3u8'),
    ]);
    const master =
      '#EXTM3U\r\n#EXT-X-STREAM-INF:BANDWIDTH=1,CODECS="avc1.64001f"\r\nabsent.m3u8\r\n#EXT-X-STREAM-INF:BANDWIDTH=9,CODECS="vvc1.1.L51"\r\nv.m3u8';
    writeFileSync(join(folder, 'MASTER.M3U8'), `\ufeff${master}`);
    const server = await serveFiles();
    server.offerFolder(folder, '/');
    expect(await md5sOf(`${server.url}MASTER.M3U8`, {}, 300)).toEqual(LONG);
    // The 31 leading pictures count in MP4 too, though FFmpeg's edit list starts after them.
    expect(await md5sOf(`${server.url}v.m3u8`, { start: 6_020_000 }, 3)).toEqual(LONG.slice(180, 183));
    server.close();
    expect((await shadec(['decode', join(folder, 'MASTER.M3U8'), '--backend', 'cpu', '--md5'])).stdout.trim()).toBe(
      pick(goldens, 'long_open_gop.266').md5,
    );
  });
});

test("a live playlist is followed, with the caller's fetch options, and an encrypted one is refused", async () => {
  const server = await serveFiles();
  server.routes.set('/a.ts', await remux('tiny_hevc.mp4', 'a.ts'));
  const list = (text) =>
    server.routes.set('/live.m3u8', Buffer.from(`#EXTM3U\n#EXT-X-TARGETDURATION:0.2\n#EXTINF:0.2,\na.ts\n${text}`));
  list('');
  setTimeout(list, 400, '#EXT-X-DISCONTINUITY\n#EXTINF:0.2,\na.ts\n#EXT-X-ENDLIST');
  expect(await md5sOf(`${server.url}live.m3u8`)).toEqual([...TINY, ...TINY]);
  await expect(md5sOf(`${server.url}live.m3u8`, { fetch: { method: 'POST' } })).rejects.toThrow('405');
  list('#EXT-X-KEY:METHOD=SAMPLE-AES,URI="key"\n#EXTINF:0.2,\na.ts');
  await expect(md5sOf(`${server.url}live.m3u8`)).rejects.toThrow('encrypted');
  server.close();
});
