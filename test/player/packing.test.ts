// What the player gives to Media Source, held against FFmpeg's decoding of the original.
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { openPackedAudio } from '../../src/container/hls/packed-audio.js';
import { openMedia } from '../../src/container/index.js';
import { Packer } from '../../src/player/sound/packer.js';
import { useFolder } from '../support/run-cli.js';

const file = useFolder();
const ORIGIN = -1_000_000;
const takes = (type) => /flac|mp4a/.test(type);
/** Noise reaches every code of G.711. The channels differ, so that an exchange of two shows. */
const NOISE = ['-f', 'lavfi', '-i', 'aevalsrc=1.9*random(0)-0.95|0.5*sin(2000*t):s=48000:d=0.4'];

async function samplesOf(path) {
  await runFfmpeg(['-i', path, '-f', 's16le', `${path}.raw`]);
  return new Int16Array(new Uint8Array(readFileSync(`${path}.raw`)).buffer);
}

async function read(input) {
  const media = await openMedia(input);
  const [track] = media.audioTracks;
  const { config } = await track.decoderConfig();
  const packets = [];
  for await (const packet of track.packets()) packets.push(packet);
  media.close();
  return { config, packets };
}

/** Packs the packets three at a time, so that there are joins. */
async function pack({ config, packets }) {
  const [packer, segments] = [new Packer(ORIGIN, takes), []];
  for (let at = 0; at < packets.length; at += 3)
    segments.push(...(await packer.pack({ config, packets: packets.slice(at, at + 3) })));
  return segments;
}

test.each([
  // FFmpeg rounds a float that lies halfway to the even side, and JavaScript rounds it up.
  ...'u8 s8 s16le s16be s24le s24be s32le s32be f32le f32be f64le f64be alaw mulaw'
    .split(' ')
    .map((kind) => [`pcm_${kind}`, +kind.startsWith('f')]),
  // Two builds of libavcodec round their floats differently, and a decoder that starts afresh has other dither.
  ['ac3', 600],
  ['eac3', 600],
])('%s is decoded as FFmpeg decodes it', async (codec, tolerance) => {
  const isPcm = codec.startsWith('pcm');
  const [original, packed] = [file(`${codec}.${isPcm ? 'mov' : 'ts'}`), file(`${codec}.packed.mp4`)];
  const tones = ['-f', 'lavfi', '-i', 'aevalsrc=0.5*sin(3000*t)|0.5*sin(2000*t):s=48000:d=0.4'];
  await runFfmpeg([...(isPcm ? NOISE : tones), '-c:a', codec, original]);
  const segments = await pack(await read(readFileSync(original)));
  writeFileSync(packed, Buffer.concat(segments.flatMap(({ parts }) => parts)));
  const [wanted, got] = await Promise.all([original, packed].map(samplesOf));
  expect(got.length).toBe(wanted.length);
  expect(got.reduce((most, value, i) => Math.max(most, Math.abs(value - wanted[i])), 0)).toBeLessThanOrEqual(tolerance);
});

test.each([
  ['pcm_alaw', 8000],
  ['pcm_mulaw', 8000],
  // Above 48 kHz, FFmpeg writes the extensible form of the description.
  ['pcm_alaw', 96_000],
  ['pcm_s16le', 8000],
])('%s at %d Hz in Matroska is decoded as FFmpeg decodes it', async (codec, rate) => {
  const [original, packed] = [file(`${codec}-${rate}.mkv`), file(`${codec}-${rate}.packed.mp4`)];
  await runFfmpeg([...NOISE, '-ar', `${rate}`, '-c:a', codec, original]);
  const segments = await pack(await read(readFileSync(original)));
  writeFileSync(packed, Buffer.concat(segments.flatMap(({ parts }) => parts)));
  const [wanted, got] = await Promise.all([original, packed].map(samplesOf));
  expect(got).toEqual(wanted);
});

test.each(['ac3', 'eac3'])('packed %s in HLS gives the packets that a transport stream does', async (codec) => {
  await runFfmpeg([...NOISE, '-c:a', codec, file(`bare.${codec}`), '-c:a', codec, file(`muxed-${codec}.ts`)]);
  const [track] = (await openPackedAudio(new Uint8Array(readFileSync(file(`bare.${codec}`))), {})).audioTracks;
  const packets = [];
  for await (const packet of track.packets()) packets.push(packet);
  expect({ ...(await track.decoderConfig()), packets }).toEqual(await read(readFileSync(file(`muxed-${codec}.ts`))));
});

describe('laying packets end to end', () => {
  const config = {
    codec: 'mp4a.40.2',
    sampleRate: 48_000,
    numberOfChannels: 2,
    description: Uint8Array.of(0x11, 0x90),
  };
  const FRAME = (1e6 * 1024) / 48_000;
  /** Gives the stretches, in frames, of packets at these times. As in MP4, each is said to last until the next. */
  async function stretchesOf(frames) {
    const times = frames.map((frame) => 1000 * Math.round((frame * FRAME) / 1000));
    const packets = times.map((timestamp, i) => ({
      data: Uint8Array.of(0),
      timestamp,
      duration: (times[i + 1] ?? timestamp) - timestamp,
    }));
    const stretches = [];
    for (const { start, end } of await pack({ config, packets })) {
      if (stretches.at(-1)?.[1] === start) stretches.at(-1)[1] = end;
      else stretches.push([start, end]);
    }
    return stretches.map((stretch) => stretch.map((time) => Math.round(time / FRAME)));
  }
  const from = (start, count) => Array.from({ length: count }, (_, index) => start + index);

  test.each([
    ['rounded times leave no gap', from(0, 300), [[0, 300]]],
    ['priming is kept before 0', from(-2, 10), [[-2, 8]]],
    [
      'a gap stays a gap',
      [...from(0, 5), ...from(50, 5)],
      [
        [0, 5],
        [50, 55],
      ],
    ],
    [
      'single losses are closed until they add up',
      [0, 1, 3, 4, 6, 7, 9, 10],
      [
        [0, 6],
        [9, 11],
      ],
    ],
    ['sound that comes twice is dropped', [...from(0, 20), ...from(10, 20)], [[0, 30]]],
  ])('%s', async (_, frames, stretches) => {
    expect(await stretchesOf(frames)).toEqual(stretches);
  });
});
