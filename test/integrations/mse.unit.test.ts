// The parts of `shadec/mse` that need no browser: the parser, the placeholder, and the store of samples.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { GOLDENS } from '../../harness/streams.js';
import { concatenate, withStartCodes } from '../../src/bitstream/annex-b.js';
import { withSizes } from '../../src/bitstream/framing.js';
import { ByteStream } from '../../src/integrations/mse/buffers/byte-stream.js';
import { chooseEviction } from '../../src/integrations/mse/buffers/eviction.js';
import { Pictures } from '../../src/integrations/mse/buffers/pictures.js';
import { SampleStore } from '../../src/integrations/mse/buffers/store.js';
import { Timeline } from '../../src/integrations/mse/buffers/timeline.js';
import { installMediaSource } from '../../src/integrations/mse/index.js';
import { h264Placeholder } from '../../src/integrations/mse/placeholder/h264.js';
import { PlaceholderTrack } from '../../src/integrations/mse/placeholder/track.js';
import { vp9Placeholder } from '../../src/integrations/mse/placeholder/vp9.js';
import { useFolder } from '../support/run-cli.js';
import { makeClips, segmentsOf } from './mse/clips.js';

const file = useFolder();
let muxed: Uint8Array[];
let whole: Uint8Array[];

beforeAll(async () => {
  await makeClips(file, 'hevc');
  [muxed, whole] = [segmentsOf(file('hevc-muxed.mp4')), segmentsOf(file('hevc-whole.mp4'))];
});

function piecesOf(...appends) {
  const stream = new ByteStream(1 << 20);
  return appends.flatMap((bytes) => {
    const { pieces, error } = stream.push(bytes);
    if (error) throw error;
    return pieces;
  });
}

const framesOf = (pieces) => pieces.flatMap(({ frames = [] }) => frames);
const summaryOf = (pieces) =>
  framesOf(pieces).map(
    ({ track, decodeTime, key, data }) => `${track.id} ${decodeTime} ${key} ${Buffer.from(data).toString('hex')}`,
  );

/** A copy with `bytes` at `offset` from the last place where `text` is. */
function edited(segment, text, offset, bytes) {
  const copy = Buffer.from(segment);
  copy.set(Buffer.from(bytes), copy.lastIndexOf(text) + offset);
  return new Uint8Array(copy);
}

test('it does nothing on a server, but still checks its options', async () => {
  const installation = await installMediaSource();
  expect(installation.displayOf({})).toBeUndefined();
  installation.uninstall();
  await expect(installMediaSource({ maxBufferBytes: Number.NaN })).rejects.toThrow(/maxBufferBytes/);
});

describe('the byte stream', () => {
  test('gives the same frames wherever the appends are cut', () => {
    const bytes = concatenate(muxed.slice(0, 3));
    const expected = summaryOf(piecesOf(bytes));
    expect(expected.filter((line) => line.startsWith('1 '))).toHaveLength(20);
    expect(summaryOf(piecesOf(...Array.from(bytes, (byte) => Uint8Array.of(byte))))).toEqual(expected);
    const cutsOf = fc.array(fc.nat(bytes.length)).map((cuts) => [0, ...cuts.sort((a, b) => a - b)]);
    const appendsOf = (cuts) => cuts.map((at, i) => bytes.subarray(at, cuts[i + 1]));
    fc.assert(
      fc.property(cutsOf, (cuts) => void expect(summaryOf(piecesOf(...appendsOf(cuts)))).toEqual(expected)),
      { seed: 1, numRuns: 30 },
    );
  });

  test('a copy that is thrown away changes nothing', () => {
    const stream = new ByteStream(1 << 20);
    const [head, tail] = [whole[1].subarray(0, 500), whole[1].subarray(500)];
    const first = stream.push(concatenate([whole[0], head])).pieces;
    stream.copy().push(concatenate([tail, whole[2].subarray(0, 500)]));
    expect(summaryOf([...first, ...stream.push(tail).pieces])).toEqual(summaryOf(piecesOf(whole[0], whole[1])));
  });

  test('names the cause of damage, and gives what came before it', () => {
    const [init, first, second] = whole;
    const moofOf = (segment) => segment.subarray(0, Buffer.from(segment).readUInt32BE());
    const cases = [
      [new Uint8Array(188).fill(0xff), /no MP4 box at byte/],
      [edited(second, 'tfdt', 0, 'free'), /no "tfdt"/],
      [edited(second, 'tfhd', 8, [0, 0, 0, 9]), /names a track/],
      [edited(second, 'trun', 12, [0, 0, 0, 1]), /outside the "mdat"/],
      [edited(second, 'moof', -4, [0x7f]), /maxBufferBytes/],
      [concatenate([moofOf(second), second]), /ends before 10 of its samples/],
      [edited(init, 'mvex', 0, 'free'), /not in fragments/],
      [edited(init, 'hvcC', 26, [0xff]), /hvcC/],
    ];
    for (const [damaged, cause] of cases) {
      const { pieces, error } = new ByteStream(1 << 20).push(concatenate([init, first, damaged]));
      expect(error?.message).toMatch(cause);
      expect(framesOf(pieces)).toHaveLength(10);
    }
  });

  test('keeps its description when the same initialisation segment comes again', () => {
    const descriptions = framesOf(piecesOf(whole[0], whole[1], whole[0], whole[2])).map(
      ({ pictures }) => pictures.description,
    );
    expect(new Set(descriptions).size).toBe(1);
  });
});

describe('samples', () => {
  const unit = (type, ...rest) => Uint8Array.of(type << 1, 1, 0x80, ...rest);
  const [delimiter, sps, pps, idr, trailing] = [35, 33, 34, 19, 1].map((type) => unit(type));
  const picturesOf = (parameterSets) => new Pictures({ codec: 'hevc', lengthSize: 4, parameterSets }, new Uint8Array());

  test('are keys by their slices, and get sizes in the place of start codes', () => {
    expect(picturesOf([]).read(withStartCodes([idr]), false, 0)).toEqual({ data: withSizes([idr]), key: true });
    expect(picturesOf([]).read(withSizes([trailing]), true, 0).key).toBe(false);
  });

  test('that are keys get the parameter sets of earlier samples', () => {
    const pictures = picturesOf([sps, pps]);
    const [otherSps, otherPps] = [unit(33, 7), unit(34, 7)];
    pictures.read(withSizes([otherSps, pps, idr]), true, 10);
    pictures.read(withSizes([otherPps, trailing]), false, 11);
    const at = (time) => pictures.read(withSizes([delimiter, idr]), true, time).data;
    expect(at(12)).toEqual(withSizes([delimiter, otherSps, pps, otherPps, idr]));
    expect(at(0)).toEqual(withSizes([delimiter, idr]));
  });
});

test.each([h264Placeholder(), vp9Placeholder()])(
  'the placeholder in $entry is black, and keeps the times and the sound',
  async (codec) => {
    const path = file(`${codec.entry}.mp4`);
    writeFileSync(path, new PlaceholderTrack(codec).write(piecesOf(...muxed)));
    const run = (input, options) =>
      runFfmpeg(['-err_detect', 'explode', '-xerror', '-i', input, ...options.split(' '), '-']);
    const rgb = await run(path, '-fps_mode passthrough -enc_time_base demux -f rawvideo -pix_fmt rgb24');
    expect([rgb.length, rgb.findIndex((value) => value > 0)]).toEqual([50 * 64 * 64 * 3, -1]);
    const listOf = async (input, stream) =>
      `${await run(input, `-map 0:${stream} -c copy -f framecrc`)}`.match(/^\d.*/gm);
    const original = file('hevc-muxed.mp4');
    expect(await listOf(path, 'a')).toEqual(await listOf(original, 'a'));
    const timesOf = (pieces) =>
      framesOf(pieces).map(({ track, decodeTime, compositionOffset, duration, key }) => [
        track.id,
        decodeTime,
        compositionOffset,
        duration,
        key,
      ]);
    expect(timesOf(piecesOf(new Uint8Array(readFileSync(path))))).toEqual(timesOf(piecesOf(...muxed)));
  },
);

test('in sequence mode, a jump within one append puts its parts end to end', () => {
  const [init, a, b, c, , e] = whole;
  const timeline = new Timeline();
  const keysOf = (frames) => frames.filter(({ key }) => key).map(({ timestamp, fresh }) => [timestamp, fresh]);
  expect(keysOf(timeline.place(piecesOf(init, c, a, b), true, 5e6, 5.4e6))).toEqual([
    [5e6, true],
    [5.4e6, true],
    [5.8e6, false],
  ]);
  expect(keysOf(timeline.place(piecesOf(init, c, e, a), true, 5.4e6, 7e6))).toEqual([
    [6.2e6, false],
    [6.6e6, true],
    [7e6, true],
  ]);
});

describe('the store', () => {
  const FRAME = 100_000;
  const [one, other] = [{ name: 'one' }, { name: 'other' }];
  const range = (start, end) => ({ start: start * FRAME, end: end * FRAME });

  /** Appends GOPs, each a list of frame numbers in decoding order, as one coded frame group. */
  function append(store, description, ...gops) {
    let decodeTime = Math.min(...gops[0]);
    for (const [g, gop] of gops.entries())
      for (const [i, number] of gop.entries())
        store.add({
          ...{ data: new Uint8Array(744), description, key: i === 0, fresh: g + i === 0, offset: 0 },
          ...{ timestamp: number * FRAME, duration: FRAME, decodeTime: FRAME * decodeTime++ },
        });
  }

  /** The second and third GOPs are open. */
  function filled() {
    const store = new SampleStore(() => false);
    append(store, one, [0, 2, 1], [5, 3, 4, 6], [9, 7, 8, 10]);
    store.follow([range(0, 11)], false);
    return store;
  }

  function numbersOf(store) {
    const numbers = [];
    for (let sample = store.groups[0]?.samples[0]; sample; sample = store.after(sample))
      numbers.push(sample.timestamp / FRAME);
    return numbers;
  }

  test('enters before a leading picture, and crosses only small gaps', () => {
    const store = filled();
    append(store, one, [15, 16]);
    append(store, one, [60]);
    const entries = [0, 2.5, 3.5, 5, 8, 10.5, 12, 17, 30].map(
      (time) => store.entryFor(time * FRAME)?.timestamp / FRAME,
    );
    expect(entries).toEqual([0, 0, 0, 5, 5, 9, 15, 15, Number.NaN]);
  });

  test('replaces what is overlapped and what depends on it, and marks the joins', () => {
    const store = filled();
    const replaced = store.entryFor(5 * FRAME);
    append(store, other, [2, 3]);
    store.follow([range(0, 11)], false);
    expect(numbersOf(store)).toEqual([0, 2, 3, 5, 9, 7, 8, 10]);
    append(store, other, [5]);
    expect([store.holds(replaced), store.after(replaced)]).toEqual([false, undefined]);
    expect(store.groups.map(({ samples }) => samples[0].discontinuity)).toEqual([true, true, true, true]);
    append(store, one, [0, 2, 1], [5, 3, 4, 6]);
    store.follow([range(0, 11)], false);
    expect(store.groups.map(({ samples }) => samples[0].discontinuity)).toEqual([true, false, false]);
    expect(store.bytes).toBe(11_000);
  });

  test('keeps through a removal what the browser keeps', () => {
    const [strict, lenient] = [filled(), filled()];
    strict.remove(range(0, 5), [range(5, 6), range(7, 11)]);
    lenient.remove(range(0, 5), [range(5, 11)]);
    expect(numbersOf(strict)).toEqual([5, 9, 7, 8, 10]);
    expect(numbersOf(lenient)).toEqual([5, 3, 4, 6, 9, 7, 8, 10]);
  });

  test('keeps video that waits for its muxed sound, and drops what the browser has evicted', () => {
    const store = filled();
    append(store, one, [11, 12]);
    store.follow([range(7, 11)], true);
    expect(numbersOf(store)).toEqual([9, 7, 8, 10, 11, 12]);
  });

  test('holds the same number of bytes all through a long live stream', () => {
    const store = new SampleStore(() => false);
    const sizes = new Set();
    for (let first = 0; first < 30_000; first += 3) {
      append(store, one, [first, first + 2, first + 1]);
      store.follow([range(first - 27, first + 3)], first % 2 === 0);
      if (first >= 27) sizes.add(store.bytes);
    }
    expect([...sizes]).toEqual([30_000]);
  });

  test('evicts what is played and what lies beyond a gap, but nothing that playback or appending needs', () => {
    const store = filled();
    append(store, one, [40, 41]);
    const buffered = [range(0, 11), range(40, 42)];
    const choose = (time, bytes, open, seeking = false) =>
      chooseEviction(store.groups, open, { time: time * FRAME, seeking, buffered }, bytes)?.map(({ start, end }) =>
        [start, end].map((time) => Math.round(time / FRAME)),
      );
    expect(choose(5, 1, store.open)).toEqual([[0, 3]]);
    expect(choose(4, 1, store.open)).toBeUndefined();
    expect(choose(5, 3001, store.open)).toBeUndefined();
    expect(choose(5, 3001, store.groups[2])).toEqual([
      [0, 3],
      [40, Infinity],
    ]);
    expect(choose(20, 13_000, store.open, true)).toEqual([
      [0, 11],
      [40, Infinity],
    ]);
  });

  test('finds the picture for every time of VVC in open GOPs', () => {
    const store = new SampleStore(() => true);
    const pieces = piecesOf(new Uint8Array(readFileSync(join(GOLDENS, 'long_open_gop_fragments.mp4'))));
    const frames = new Timeline().place(pieces, false, 0, 0);
    for (const frame of frames) store.add(frame);
    expect(store.groups.filter(({ start, samples }) => start < samples[0].timestamp).length).toBeGreaterThan(1);
    for (const { timestamp } of frames.filter(({ timestamp }) => timestamp >= frames[0].timestamp)) {
      const keys = frames.filter((frame) => frame.key && frame.timestamp <= timestamp);
      expect(store.entryFor(timestamp).timestamp).toBe(keys.at(-1).timestamp);
    }
  });
});
