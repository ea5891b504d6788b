// Reads transport streams and programme streams that FFmpeg and other real tools wrote.

import { readFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decode } from '../../dist/api/index.js';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { GOLDENS } from '../../harness/streams.js';
import { all, inChunks, join, open } from '../support/mpeg-writer.js';
import { md5, useFolder } from '../support/run-cli.js';

const file = useFolder();
const golden = (name) => joinPath(GOLDENS, name);
const HEVC = golden('messy/track_id_2.mp4');
const REORDERED = golden('long_open_gop.m2t');
const SINE = ['-f', 'lavfi', '-i', 'sine=d=2:r=48000'];
/** FFmpeg's muxers of programme streams do not add the start codes by themselves. */
const COPY = '-c:v copy -bsf:v hevc_mp4toannexb';
const EVERY_40_MS = (count) => Array.from({ length: count }, (_, i) => 40_000 * i);
let files = 0;

async function write(...args) {
  const path = file(`${files++}`);
  await runFfmpeg([
    ...args.flatMap((arg) => (typeof arg === 'string' && arg.startsWith('-') ? arg.split(' ') : arg)),
    path,
  ]);
  return readFileSync(path);
}

/** The sizes and times of the packets that FFmpeg finds in the first audio stream, with times from the first. */
async function audioByFfmpeg(bytes) {
  const text = `${await write('-i', [file(`${files++}`, bytes)], '-map 0:a:0 -c copy -f framecrc')}`;
  const [, numerator, denominator] = /#tb 0: (\d+)\/(\d+)/.exec(text);
  const rows = text
    .split('\n')
    .filter((line) => /^0,/.test(line))
    .map((line) => line.split(',').map(Number));
  return rows.map(([, , pts, , size]) => ({ size, time: (1e6 * (pts - rows[0][2]) * +numerator) / +denominator }));
}

async function framesOf(source, options = {}) {
  const frames = [];
  for await (const frame of decode(source, { backend: 'cpu', ...options })) {
    const planes = await frame.planes();
    frames.push({
      time: frame.timestamp,
      bytes: Buffer.concat(planes.map(({ samples }) => Buffer.from(samples.buffer))),
    });
    frame.close();
  }
  return frames;
}

const ROWS = readFileSync(golden('messy.tsv'), 'utf8')
  .split('\n')
  .map((line) => line.split('\t'));

test.each(ROWS.filter(([path]) => /\.(ts|m2ts|ps)$/.test(path)))('%s', async (path, status, count, sum) => {
  const damage = [];
  const frames = await framesOf(readFileSync(golden(path)), { onDamage: (error) => damage.push(error) });
  expect([frames.length, Math.sign(damage.length)]).toEqual([Number(count), Number(status)]);
  if (sum) expect(md5(Buffer.concat(frames.map(({ bytes }) => bytes)))).toBe(sum);
});

test('after a restart the times go on, and a seek lands on the right frame', async () => {
  const bytes = readFileSync(golden('messy/clock_restart.ts'));
  const frames = await framesOf(bytes, { strict: true });
  expect(frames.map(({ time }) => time)).toEqual(EVERY_40_MS(50));
  expect(await framesOf(bytes, { start: 1_410_000, strict: true })).toEqual(frames.slice(35));
  expect(await (await open(bytes)).media.duration()).toBe(2e6);
});

test.each([
  '-f mpegts -mpegts_m2ts_mode 1',
  '-f mpegts -muxrate 2000000 -pcr_period 5 -mpegts_flags initial_discontinuity+resend_headers+nit',
  '-f mpegts -omit_video_pes_length 0 -mpegts_start_pid 4000 -mpegts_pmt_start_pid 32 -mpegts_service_id 999',
  '-f mpegts -output_ts_offset 95441.5',
  '-f mpegts -pat_period 100 -muxdelay 0',
  '-f mpeg',
  '-f vob -packetsize 500',
  '-f dvd -output_ts_offset 95442',
  '-f vob -packetsize 30000',
])('HEVC written with %s keeps its pictures and times', async (flags) => {
  const bytes = await write('-i', [HEVC], SINE, COPY, '-c:a mp2', flags);
  const { media, damage } = await open(bytes);
  const packets = await all(media.videoTrack().packets());
  expect(packets.map(({ timestamp }) => timestamp)).toEqual(EVERY_40_MS(50));
  expect((await all(media.audioTracks[0].packets())).length).toBe(84);
  expect((await media.videoTrack().packets({ start: 1_300_000 }).next()).value).toEqual(packets[30]);
  expect(Math.abs((await media.duration()) - 2e6)).toBeLessThan(30_000);
  expect(damage).toEqual([]);
});

test('reordered pictures that a programme stream leaves without stamps get their times from the decoder', async () => {
  const source = await write(
    '-f lavfi -i testsrc=s=64x64:d=1.6 -pix_fmt yuv420p -c:v libx265 -x265-params log-level=none:keyint=12 -f mp4',
  );
  const bytes = await write('-i', [file('b.mp4', source)], COPY, '-f vob -packetsize 600');
  const frames = await framesOf(bytes, { strict: true });
  expect(frames).toEqual(await framesOf(source));
  expect(await framesOf(bytes, { start: 1_000_000, strict: true })).toEqual(frames.slice(25));
  const sparse = await write('-i', [file('b.mp4', source)], COPY, '-f vob');
  expect(await (await open(join(sparse, sparse))).media.duration()).toBe(3.2e6);
});

describe('sound', () => {
  test.each([
    ['-c:a aac -f mpegts', 'mp4a.40.2', 48000, 1],
    ['-c:a aac -ac 2 -mpegts_m2ts_mode 1 -f mpegts', 'mp4a.40.2', 48000, 2],
    ['-c:a aac -af aformat=channel_layouts=quad -aac_pce 1 -f mpegts', 'mp4a.40.2', 48000, 4],
    ['-c:a aac -ac 6 -ar 44100 -mpegts_flags latm -f mpegts', 'mp4a.40.2', 44100, 6],
    ['-c:a libopus -ac 2 -frame_duration 60 -f mpegts', 'opus', 48000, 2],
    ['-c:a libopus -ac 6 -f mpegts', 'opus', 48000, 6],
    ['-c:a libmp3lame -ar 22050 -f mpegts', 'mp3', 22050, 1],
    ['-c:a mp2 -ac 2 -ar 44100 -f mpeg', 'mp3', 44100, 2],
    ['-c:a ac3 -ac 6 -ar 44100 -f mpegts', 'ac-3', 44100, 6],
    ['-c:a ac3 -ac 2 -f vob', 'ac-3', 48000, 2],
    ['-c:a eac3 -ac 6 -mpegts_flags system_b -f mpegts', 'ec-3', 48000, 6],
    ['-c:a dca -strict -2 -ac 2 -f mpegts', 'dtsc', 48000, 2],
  ])('written with %s has the packets that FFmpeg finds', async (flags, codec, sampleRate, numberOfChannels) => {
    const bytes = await write('-i', [HEVC], SINE, COPY, flags);
    const { media, damage } = await open(inChunks(bytes, 777));
    const [track] = media.audioTracks;
    expect((await track.decoderConfig()).config).toMatchObject({ codec, sampleRate, numberOfChannels });
    const [packets, wanted] = [await all(track.packets()), await audioByFfmpeg(bytes)];
    expect([packets.length, damage]).toEqual([wanted.length, []]);
    // FFmpeg leaves LATM in its framing.
    if (!flags.includes('latm')) expect(packets.map(({ data }) => data.length)).toEqual(wanted.map(({ size }) => size));
    for (const [i, { timestamp }] of packets.entries())
      expect(Math.abs(timestamp - packets[0].timestamp - wanted[i].time)).toBeLessThan(200);
    expect(Math.abs(packets[0].timestamp)).toBeLessThan(60_000);
  });

  test('LATM gives the frames that ADTS does, and says where its configuration changes', async () => {
    const mux = (flags) => write('-i', [HEVC], SINE, '-c:v copy -c:a aac -f mpegts', flags);
    const [plain, mono, stereo] = [
      await mux('-ac 1'),
      await mux('-mpegts_flags latm'),
      await mux('-ac 2 -mpegts_flags latm'),
    ];
    const frames = await all((await open(plain)).media.audioTracks[0].packets());
    const [track] = (await open(join(mono, stereo))).media.audioTracks;
    const packets = await all(track.packets());
    expect(packets.slice(0, frames.length).map(({ data }) => data)).toEqual(frames.map(({ data }) => data.subarray(7)));
    expect([...(await track.decoderConfig()).config.description]).toEqual([0x11, 0x88]);
    expect(packets.flatMap(({ config }, i) => (config ? [[i, ...config.description]] : []))).toEqual([
      [frames.length, 0x11, 0x90],
    ]);
  });

  test('Opus has the identification header that FFmpeg writes into Ogg, but for the pre-skip', async () => {
    const bytes = await write('-i', [HEVC], SINE, '-c:v copy -c:a libopus -ac 6 -f mpegts');
    const ogg = await write(SINE, '-c:a libopus -ac 6 -f ogg');
    const head = ogg.subarray(ogg.indexOf('OpusHead')).subarray(0, 27).fill(0, 10, 12);
    const { config } = await (await open(bytes)).media.audioTracks[0].decoderConfig();
    expect(Buffer.from(config.description)).toEqual(head);
  });
});

test.each([
  ['-f mpegts', '-f mpegts'],
  ['-f mpegts', '-f mpegts -output_ts_offset 5'],
  ['-f mpegts -output_ts_offset 500', '-f mpegts -mpegts_start_pid 700 -mpegts_pmt_start_pid 99 -mpegts_service_id 7'],
  ['-f mpegts', '-f mpegts -streamid 0:257 -streamid 1:256'],
  ['-f vob', '-f vob'],
])('files written with %s and %s can be joined', async (...flags) => {
  const parts = [];
  for (const each of flags) parts.push(await write('-i', [HEVC], SINE, COPY, '-c:a mp2', each));
  const { media, damage } = await open(join(parts, parts));
  expect((await all(media.videoTrack().packets())).map(({ timestamp }) => timestamp)).toEqual(EVERY_40_MS(200));
  const times = (await all(media.audioTracks[0].packets())).map(({ timestamp }) => timestamp);
  expect(times.length).toBe(4 * 84);
  // Each file's sound stays beside its own pictures.
  for (const [i, time] of times.entries())
    expect(Math.abs(time - 2e6 * Math.floor(i / 84) - times[i % 84])).toBeLessThan(20);
  expect(damage).toEqual([]);
});

test('the codec may change with the map, and one that cannot be decoded is left out as damage', async () => {
  const hevc = await write('-i', [HEVC], '-c copy -f mpegts');
  const vvc = await write('-i', [REORDERED], '-an -c copy -frames 64 -mpegts_m2ts_mode 0 -f mpegts');
  const other = await write('-f lavfi -i testsrc=d=0.2 -f mpegts');
  const { media, damage } = await open(join(hevc, vvc, other, hevc, other));
  const track = media.videoTrack();
  const codecs = [];
  for await (const { config } of track.packets()) codecs.push(config.codec);
  expect(damage).toEqual(Array(2).fill(expect.stringMatching(/MPEG-2.*left out/)));
  expect(codecs).toEqual([...Array(50).fill('hevc'), ...Array(64).fill('vvc'), ...Array(50).fill('hevc')]);
  expect((await track.packets({ start: 4e6 }).next()).value.config.codec).toBe('vvc');
});

test('the video of each programme is a track, and the default is the first that can be decoded', async () => {
  const bytes = await write(
    '-f lavfi -i testsrc=d=2:s=64x64 -i',
    [HEVC],
    '-i',
    [REORDERED],
    SINE,
    '-map 0 -map 3 -map 1 -map 3 -map 2:v -t 2 -c:v copy -c:v:0 mpeg2video -c:a mp2',
    '-metadata:s:a:0 language=deu -metadata:s:a:1 language=fra',
    '-program st=0:st=1 -program st=2:st=3 -program st=4 -f mpegts',
  );
  const { media } = await open(bytes);
  expect(media.videoTracks.map(({ codecString }) => codecString)).toEqual(['MPEG-2', 'hev1.1.6.L30.90', 'vvi1']);
  expect(media.videoTrack()).toBe(media.videoTracks[1]);
  expect(media.audioTracks.map(({ language }) => language)).toEqual(['fra', 'deu']);
  const times = (await all(media.videoTrack(2).packets())).map(({ timestamp }) => timestamp);
  expect(Math.min(...times)).toBe(0);
});

test.each([
  ['-c:v mpeg2video -f vob', /MPEG-2/],
  ['-c:v mpeg4 -f mpeg', /MPEG-4/],
])('a programme stream written with %s is refused by name', async (flags, name) => {
  const { media } = await open(await write('-f lavfi -i testsrc=d=0.2', flags));
  expect(() => media.videoTrack()).toThrow(name);
});
