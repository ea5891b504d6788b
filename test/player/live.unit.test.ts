// Live feeds and slow decoding on a clock that the tests move, and the cutting of raw feeds into pictures.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { beforeEach, describe, expect, test } from 'vitest';
import { picturesOf } from '../../harness/bench/clip.js';
import { GOLDENS } from '../../harness/streams.js';
import { Channel } from '../../src/base/channel.js';
import { unitsOf } from '../../src/bitstream/any-codec.js';
import { PICTURE_END, rawPackets } from '../../src/container/raw-packets.js';
import { RAW_CONTEXT } from '../../src/player/engine/chunks.js';
import { withPictureEnds } from '../../src/player/engine/picture-ends.js';
import { countPictures } from '../../src/player/engine/raw-length.js';
import { playerOn } from './live-rig.js';
import { ManualClock } from './simulation.js';

let wall: ManualClock;
beforeEach(() => {
  wall = new ManualClock();
});

const longestDelay = ({ shown }) => Math.max(...shown.map(({ delay }) => delay));
const oldest = ({ ages }) => Math.max(...ages.map(Math.abs));
const stepsOf = ({ shown }) => new Set(shown.slice(1).map(({ index }, i) => index - shown[i].index));
/** The decoder takes three seconds to start. */
const slowStart = (index) => (index ? 5 : 3000);

function playing(options) {
  const player = playerOn(wall, options);
  player.play();
  return player;
}

describe.each([
  ['in real time', { realtime: true, cap: 500 }, 20],
  ['with a cap of 0.2 s', { cap: 200 }, 200],
])('%s', (_, latency, mostMs) => {
  test.each([
    [10, 10],
    [10, 12],
    [10, 8],
    [25, 30],
    [25, 12],
  ])('a camera that declares %d pictures a second and sends %d does not drift', async (declared, rate) => {
    const player = playing({ ...latency, frameMs: 1000 / declared, gop: 100, decodeMs: slowStart });
    await player.film(8, rate, { jitterMs: 30 });
    player.settle();
    await player.film(20, rate, { jitterMs: 30 });
    expect([player.events, stepsOf(player)]).toEqual([[], new Set([1])]);
    expect(player.shown.length).toBeGreaterThan(19 * rate);
    expect(longestDelay(player)).toBeLessThanOrEqual(mostMs);
    expect(oldest(player)).toBeLessThan(500);
    // Each change of pace can be heard.
    expect(player.factors.length).toBeLessThan(10);
  });

  test('a pause holds the picture, and playback goes on from the newest', async () => {
    const player = playing(latency);
    await player.film(2, 25);
    player.pause();
    await wall.advance(5);
    player.settle();
    await player.film(5.2, 25);
    expect(player.shown).toEqual([]);
    player.play();
    await player.film(0.4, 25);
    expect(player.shown[0].index).toBe(175);
    expect(player.shown.at(-1).delay).toBeLessThanOrEqual(mostMs);
  });

  test('a stall gives waiting, and the burst after it leaves no delay', async () => {
    const player = playing({ ...latency, gop: 1000 });
    await player.film(2, 25);
    await wall.advance(2000);
    expect(player.events).toEqual(['waiting']);
    for (let i = 0; i < 50; i++) player.send();
    await player.film(2, 25);
    expect(oldest(player)).toBeLessThan(500);
    player.settle();
    await player.film(2, 25);
    expect(player.events).toEqual([]);
    expect(longestDelay(player)).toBeLessThanOrEqual(mostMs);
  });

  test('a decoder that is too slow skips to entry points, and the delay stays bounded', async () => {
    const player = playing({ ...latency, decodeMs: () => 60 });
    await player.film(30, 25);
    expect(player.shown.length).toBeGreaterThan(200);
    expect(longestDelay(player)).toBeLessThan(1500);
    expect(oldest(player)).toBeLessThan(500);
  });

  test('the delay that reordering needs is not fought', async () => {
    const player = playing({ ...latency, reordered: 15 });
    await player.film(4, 25);
    player.settle();
    await player.film(10, 25);
    expect([player.events, stepsOf(player)]).toEqual([[], new Set([1])]);
    expect(longestDelay(player)).toBeLessThanOrEqual(15 * 40 + mostMs);
  });
});

describe('with a cap', () => {
  test('a lag within it is worked off with no picture lost, and then the pace is 1', async () => {
    const player = playing({ cap: 2000, decodeMs: (index) => (index ? 5 : 1500) });
    await player.film(20, 25);
    expect([player.events, stepsOf(player)]).toEqual([[], new Set([1])]);
    expect([Math.max(...player.factors), player.factors.at(-1)]).toEqual([1.25, 1]);
    expect(player.shown.at(-1).delay).toBeLessThan(650);
  });

  test('fragments of two seconds play without a break', async () => {
    const player = playing({ cap: 5000 });
    await player.film(10, 25, { burst: 50 });
    player.settle();
    await player.film(20, 25, { burst: 50 });
    expect([player.events, stepsOf(player)]).toEqual([[], new Set([1])]);
  });

  test('a start just over it does not skip to an entry point that the decoder would hold back', async () => {
    const player = playing({ cap: 2000, gop: 54, reordered: 4 });
    for (let i = 0; i < 55; i++) player.send();
    await wall.advance(3000);
    expect(player.shown.at(-1).index).toBe(50);
  });

  test('a picture that is sent long before it is shown is not taken for lag', async () => {
    const player = playing({ cap: 2000, gop: 100, reordered: 1 });
    for (const index of [...Array(21).keys(), 60, 21]) player.send(index);
    await wall.advance(3000);
    expect(player.shown.map(({ index }) => index)).toEqual([...Array(22).keys()]);
  });

  test('a leap to a picture that the decoder holds back ends at the latest that it gives', async () => {
    const player = playing({ cap: 200, gop: 100, reordered: 8 });
    for (let i = 0; i < 30; i++) player.send();
    await wall.advance(3000);
    expect([player.shown.at(-1).index, player.shown.length < 10]).toEqual([21, true]);
    expect(oldest(player)).toBeLessThan(500);
  });

  test('a feed that ends in a burst is played to its last picture', async () => {
    const player = playing({ cap: 2000, gop: 32 });
    await player.film(1, 25);
    for (let i = 0; i < 275; i++) player.send();
    player.end();
    await wall.advance(3000);
    expect([player.shown.at(-1).index, player.events.at(-1)]).toEqual([299, 'drained']);
    expect(player.shown.length).toBeLessThan(100);
  });
});

describe('slow decoding', () => {
  test('layers are shed until it keeps up', async () => {
    const player = playing({ count: 500, hierarchy: 4, decodeMs: () => 60 });
    await wall.advance(19_000);
    expect(player.limits[0]).toBe(1);
    expect(player.shown.at(-1).index).toBeGreaterThan(450);
    expect(oldest(player)).toBeLessThan(500);
  });

  test.each([
    ['decoding', { decodeMs: () => 400 }],
    ['decoding of a deep hierarchy', { decodeMs: () => 400, hierarchy: 32 }],
    ['drawing', { drawMs: () => 700 }],
    ['one drawing', { drawMs: (index) => (index === 10 ? 3000 : 2) }],
  ])('with slow %s the clock waits, within half a second of the picture', async (_, options) => {
    const player = playing({ count: 1000, ...options });
    await wall.advance(30_000);
    expect(player.events).toContain('waiting');
    expect(player.shown.at(-1).index).toBeGreaterThan(60);
    expect(oldest(player)).toBeLessThan(500);
  });

  test.each([1900, 2300, 2700, 3100])('a pause after %d ms stops the picture', async (ms) => {
    const player = playing({ count: 100, decodeMs: () => 200 });
    await wall.advance(ms);
    player.pause();
    await wall.advance(5);
    const { length } = player.shown;
    await wall.advance(5000);
    expect(player.shown.length).toBe(length);
    player.play();
    await wall.advance(20_000);
    expect(player.shown.at(-1).index).toBe(99);
    expect(oldest(player)).toBeLessThan(500);
  });

  test('pictures that are meant to stand for seconds stop no clock', async () => {
    const player = playing({ count: 5, frameMs: 3000 });
    await wall.advance(13_000);
    expect([player.events.includes('waiting'), player.shown.length]).toEqual([false, 5]);
  });
});

describe('a raw feed', () => {
  const golden = (name) => new Uint8Array(readFileSync(join(GOLDENS, name)));
  const slicesOf = (packet) => unitsOf(packet).flatMap(({ role, bytes }) => (role === 'slice' ? [[...bytes]] : []));
  const streamOf = async function* (chunks) {
    yield* chunks;
  };
  async function collect(items) {
    const all = [];
    for await (const item of items) all.push(item);
    return all;
  }
  const NAMES = ['tiny.266', 'slices_shared_lists.266', 'tiny.265', 'wpp_dependent_slices.265'];

  test.each(NAMES)('each whole picture of %s comes out before the next is sent', async (name) => {
    const input = new Channel();
    const packets = rawPackets(withPictureEnds(input[Symbol.asyncIterator](), { workers: 0 }), RAW_CONTEXT);
    const whole = await collect(rawPackets(streamOf([golden(name)]), RAW_CONTEXT));
    for (const [i, picture] of picturesOf(golden(name)).entries()) {
      input.push(picture);
      expect(slicesOf((await packets.next()).value)).toEqual(slicesOf(whole[i]));
    }
    input.end();
    expect((await packets.next()).done).toBe(true);
  });

  test.each(NAMES)('%s gives the same pictures when it pauses within them', async (name) => {
    const bytes = golden(name);
    // The last bytes of a NAL unit and the first of the next are where a wrong verdict is likeliest.
    const codes = [...bytes.keys()].filter((at) => !bytes[at] && !bytes[at + 1] && bytes[at + 2] === 1).slice(0, 24);
    const near = codes.flatMap((at) => [-20, -3, -2, -1, 0, 2, 4, 5, 6].map((offset) => at + offset));
    const cuts = [...new Set([0, ...near.filter((at) => at > 0)])].sort((a, b) => a - b);
    async function* pausing() {
      for (const [i, at] of cuts.entries()) {
        yield bytes.subarray(at, cuts[i + 1]);
        await setTimeout(2);
      }
    }
    const marked = await collect(withPictureEnds(pausing(), { workers: 0 }));
    const [cut, whole] = await Promise.all(
      [marked, [bytes]].map((chunks) => collect(rawPackets(streamOf(chunks), RAW_CONTEXT))),
    );
    expect(marked).toContain(PICTURE_END);
    expect(cut.map(slicesOf)).toEqual(whole.map(slicesOf));
  });

  test('a picture comes out once the next has begun, though its first slice never ends', async () => {
    const [first, second, third] = picturesOf(golden('tiny.265'));
    const input = new Channel();
    input.push(Buffer.concat([first, second, third.subarray(0, 8)]));
    const packets = rawPackets(withPictureEnds(input[Symbol.asyncIterator](), { workers: 0 }), RAW_CONTEXT);
    const whole = await collect(rawPackets(streamOf([first, second]), RAW_CONTEXT));
    expect([(await packets.next()).value, (await packets.next()).value].map(slicesOf)).toEqual(whole.map(slicesOf));
    await packets.return(undefined);
  });

  test('a file that starts in an open GOP is as long as the pictures that decode', async () => {
    const { decode } = await import('../../dist/api/index.js');
    const pictures = picturesOf(golden('long_open_gop.266'));
    const bytes = Buffer.concat(pictures.slice(-70));
    let decoded = 0;
    for await (const frame of decode(bytes, { backend: 'cpu', workers: 0 })) {
      decoded++;
      frame.close();
    }
    const counted = await countPictures(rawPackets(streamOf([bytes]), RAW_CONTEXT), new AbortController().signal);
    expect([counted, decoded < 70]).toEqual([decoded, true]);
  });
});
