// What the HLS tests share: small streams from FFmpeg, a mocked site that serves them, and readers of packets.
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { splitPacket } from '../../../dist/bitstream/packet.js';
import { openMedia } from '../../../dist/container/index.js';
import { runFfmpeg } from '../../../harness/ffmpeg.js';
import { md5 } from '../../support/run-cli.js';

export const SITE = 'http://localhost/';
export const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

/** Twelve seconds at ten pictures a second, with an IDR picture each second, and sound. */
export async function encode(path, { size = '64x64', rate = 48_000, x265 = 'open-gop=0' } = {}) {
  const inputs = `-f lavfi -i testsrc2=size=${size}:rate=10:duration=12 -f lavfi -i sine=duration=12:r=${rate}`;
  const parameters = `keyint=10:min-keyint=10:scenecut=0:log-level=none:info=0:pools=none:${x265}`;
  const coding = `-c:v libx265 -preset ultrafast -x265-params ${parameters} -c:a aac -b:a 16k`;
  await runFfmpeg([...`${inputs} ${coding}`.split(' '), path]);
  return path;
}

/** Cuts a clip into `v.m3u8` and `v0.ts` onwards, a second each, and returns the files by name. */
export async function segment(clip, folder, flags = '') {
  mkdirSync(folder, { recursive: true });
  const args = `-c copy -hls_time 1 -hls_list_size 0 ${flags}`.trim().split(' ');
  await runFfmpeg(['-i', clip, ...args, join(folder, flags.includes('var_stream_map') ? 'v%v.m3u8' : 'v.m3u8')]);
  return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));
}

export const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`${folder}/${name}`, bytes]));

/** A playlist of these lines, in which an address lasts a second. */
export const list = (...lines) =>
  [
    '#EXTM3U',
    '#EXT-X-TARGETDURATION:1',
    ...lines.flat().map((line) => (line[0] === '#' ? line : `#EXTINF:1,\n${line}`)),
  ]
    .map((line) => `${line}\n`)
    .join('');
export const names = (from, to, folder = '') => range(from, to).map((i) => `${folder}v${i}.ts`);
export const END = '#EXT-X-ENDLIST';
export const master = (...variants) =>
  `#EXTM3U\n${variants.map((each) => (typeof each === 'string' ? each : `#EXT-X-STREAM-INF:${each.join('\n')}`)).join('\n')}`;

/** Answers every `fetch` from `files`, where a function stands for a file that changes. Returns what was asked for. */
export function mockSite(files) {
  const requests = [];
  vi.stubGlobal('fetch', async (input, init) => {
    const { url, headers } = new Request(input, init);
    const name = url.slice(SITE.length);
    requests.push(name);
    const entry = files[name] ?? files[name.split('?')[0]];
    const content = typeof entry === 'function' ? entry() : entry;
    const bytes = Buffer.from(content ?? '');
    const [, first, last] = /(\d+)-(\d*)/.exec(headers.get('range')) ?? [];
    const part = first && bytes.length ? bytes.subarray(+first, last ? +last + 1 : undefined) : undefined;
    const response = part
      ? new Response(part, {
          status: 206,
          headers: { 'content-range': `bytes ${first}-${+first + part.length - 1}/${bytes.length}` },
        })
      : new Response(bytes, { status: content === undefined ? 404 : 200 });
    return Object.defineProperty(response, 'url', { value: url });
  });
  onTestFinished(() => void vi.unstubAllGlobals());
  return requests;
}

/** Opens media for the length of a test. `damage` gathers the messages of what is reported. */
export async function open(source, options = {}) {
  const damage = [];
  const media = await openMedia(typeof source === 'string' ? SITE + source : source, {
    onWarning: ({ message }) => damage.push(message),
    ...options,
  });
  onTestFinished(() => media.close());
  return Object.assign(media, { damage });
}

export async function all(packets) {
  const gathered = [];
  for await (const packet of packets) gathered.push(packet);
  return gathered;
}

/** Each picture as its time in tenths of a second, and the hash of its slice. */
export const pictures = (packets, offset = 0) =>
  packets.map((packet) => [Math.round(packet.timestamp / 1e5) + offset, md5([...splitPacket(packet)].at(-1))]);

export const picturesOf = async (track, options?) => pictures(await all(track.packets(options)));

/** The pictures of a clip, as a function that gives those of some seconds, moved by `later` seconds. */
export async function reference(clip) {
  const media = await openMedia(readFileSync(clip));
  const whole = await picturesOf(media.videoTrack());
  media.close();
  return (from = 0, to = 12, later = 0) =>
    whole.slice(10 * from, 10 * to).map(([time, hash]) => [time + 10 * later, hash]);
}

/** The largest hole or overlap between packets of sound, in microseconds. */
export const worstJoin = (packets) =>
  Math.max(
    ...packets.slice(1).map(({ timestamp }, i) => Math.abs(timestamp - packets[i].timestamp - packets[i].duration)),
  );
