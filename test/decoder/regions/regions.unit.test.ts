// What a region saves, what its frames say, and what it holds on to.
import { describe, expect, test } from 'vitest';
import { Decoder } from '../../../dist/api/index.js';
import { CpuBackend } from '../../../dist/backends/cpu/backend.js';
import { mutate } from '../../../harness/fuzz/mutate.js';
import { loadRegionSeeds, runRegionCase } from '../../../harness/fuzz/regions.js';
import { bytesOf, isSei, joined, seiUnit, u, ue, unitsOf } from '../../support/edit.js';
import { outcomeOf } from '../../support/frames.js';
import { TILED, tile, tiled } from './support.js';

const TILE_SETS = 139;
const [TOP, BOTTOM] = [0, 128].map((top) => ({ left: 0, top, width: 512, height: 128 }));
/** The tiles of `mcts_sei` and `mcts_no_sei` that read no other, not even in chroma. */
const CONSTRAINED = [0, 2, 3];
const subpictures = bytesOf('erp_wrap_subpics');

/** Gives the decoder and the open frames. `regionAt` is asked before each frame. */
async function run(bytes, regionAt, options = {}) {
  const damage = [];
  const decoder = new Decoder({ backend: 'cpu', workers: 0, onDamage: (error) => damage.push(error), ...options });
  const frames = [];
  decoder.region = regionAt(0);
  const { stats } = decoder;
  const close = () => {
    for (const frame of frames) frame.close();
  };
  try {
    for await (const frame of decoder.decode([bytes])) decoder.region = regionAt(frames.push(frame));
  } catch (error) {
    close();
    throw error;
  }
  return { frames, stats, damage, close, share: stats.samplesDecoded / stats.samples };
}

async function shareOf(bytes, region, options) {
  const { share, close } = await run(bytes, () => region, options);
  close();
  return share;
}

/** The luma of a rectangle of a frame that has its whole size. */
async function lumaOf(frame, { left, top, width, height }) {
  const [luma] = await frame.planes();
  const start = (y) => (top + y) * luma.width + left;
  return Array.from({ length: height }, (_, y) => luma.samples.subarray(start(y), start(y) + width).join()).join();
}

/** The frames of a cropped decode, which `verify` makes of whole pictures. */
const expectExact = async (bytes, region) => {
  const whole = await outcomeOf(bytes, { region, verify: true, strict: true });
  expect(whole.md5s.length).toBeGreaterThan(0);
  expect(await outcomeOf(bytes, { region, strict: true })).toEqual(whole);
};

describe('what is decoded', () => {
  test('only the subpicture is parsed', async () => {
    const { stats, share, close } = await run(subpictures, () => BOTTOM);
    close();
    expect({ share, jobs: stats.parseJobs }).toEqual({ share: 0.5, jobs: stats.pictures });
  });

  test.each(['mcts_sei', 'mcts_no_sei'])('%s: only the tile, unless its chroma crosses', async (name) => {
    for (let index = 0; index < 6; index++) {
      const share = await shareOf(tiled(name), tile(index));
      if (CONSTRAINED.includes(index)) expect(share).toBeCloseTo(1 / 6, 9);
      else expect(share).toBeGreaterThan(1 / 3);
    }
  });

  test('a tile needs its set, and no more', async () => {
    expect(await shareOf(tiled('mcts_sets'), tile(2))).toBeCloseTo(1 / 6, 9);
    const share = await shareOf(tiled('mcts_sets'), tile(4));
    expect(share).toBeGreaterThan(1 / 3);
    expect(share).toBeLessThanOrEqual(4 / 6);
  });

  test.each(TILED)('%s: every tile is exact', async (name) => {
    for (let index = 0; index < 6; index++) await expectExact(tiled(name), tile(index));
  });

  test.each(['candidates_cross', 'vectors_cross'])('%s: it goes back for the other tiles', async (name) => {
    expect(await shareOf(tiled(name), tile(0))).toBeGreaterThan(0.5);
  });

  test.each([
    ['calls each tile a set', '11'],
    ['is cut short', `100${ue(3)}`],
    ['names a tile that is not there', `100${ue(0)}${ue(0)}${ue(0)}${ue(0)}${ue(9)}${u(0, 1)}`],
  ])('an SEI message that %s gives no wrong sample', async (_, bits) => {
    const units = unitsOf(tiled('vectors_cross')).filter((unit) => !isSei(unit, TILE_SETS));
    const firstSlice = units.findIndex(({ role }) => role === 'slice');
    await expectExact(joined(units.toSpliced(firstSlice, 0, seiUnit('hevc', TILE_SETS, bits))), tile(1));
  });

  test.each(['erp_wrap_1k', 'temporal_layers'])(
    '%s has no parts, but its unreferenced pictures are cut',
    async (name) => {
      const region = { left: 0, top: 0, width: 16, height: 16 };
      const share = await shareOf(bytesOf(name), region);
      expect(share).toBeLessThan(0.9);
      expect(share).toBeGreaterThan(0.4);
    },
  );

  test('with verify, pictures are whole and their hashes are checked', async () => {
    const { stats, share, close } = await run(subpictures, () => TOP, { verify: true });
    close();
    expect({ share, hashes: stats.hashesChecked }).toEqual({ share: 1, hashes: stats.pictures });
  });

  test('past maxKeptBytes, the pictures that others refer to are decoded whole', async () => {
    expect(await shareOf(tiled('mcts_sei'), tile(0), { limits: { maxKeptBytes: 1 } })).toBeGreaterThan(0.5);
  });
});

describe('frames', () => {
  test('one rectangle crops, widened to whole chroma samples and cut to the picture', async () => {
    const { frames, close } = await run(subpictures, () => ({ left: 501, top: 3, width: 100, height: 8 }));
    const region = { left: 500, top: 2, width: 12, height: 10 };
    expect(frames[0]).toMatchObject({ region, width: 12, height: 10, displayWidth: 12, projection: undefined });
    expect((await frames[0].planes()).map(({ width, height }) => [width, height]).join(' ')).toBe('12,10 6,5 6,5');
    close();
  });

  test('a list keeps the size, and the next frame has what has just come into it', async () => {
    const { frames, close } = await run(tiled('mcts_sei'), (n) => (n < 5 ? [tile(0)] : [tile(2), tile(3)]));
    const whole = await run(tiled('mcts_sei'), () => undefined);
    for (let n = 5; n < frames.length; n++)
      for (const index of [2, 3])
        expect(await lumaOf(frames[n], tile(index))).toBe(await lumaOf(whole.frames[n], tile(index)));
    whole.close();
    close();
    expect(frames[4]).toMatchObject({ width: 768, height: 128, valid: [tile(0)] });
    const valid = frames[5].valid.map(({ left, top }) => [left, top]);
    expect(valid).toContainEqual([512, 0]);
    expect(frames[5].valid.reduce((sum, { width, height }) => sum + width * height, 0)).toBe(3 * 256 * 64);
  });

  test('any frame catches up after the end, and stays usable when the first is closed', async () => {
    const whole = await run(tiled('mcts_no_sei'), () => undefined);
    const part = await run(tiled('mcts_no_sei'), () => [tile(0)]);
    const caughtUp = Promise.all(part.frames.map((frame) => frame.catchUp([tile(3)])));
    part.close();
    for (const [index, frame] of (await caughtUp).entries()) {
      expect(frame.valid).toEqual([{ ...tile(0), height: 128 }]);
      expect(await lumaOf(frame, tile(3))).toBe(await lumaOf(whole.frames[index], tile(3)));
      frame.close();
    }
    whole.close();
    await expect(part.frames[0].catchUp([tile(1)])).rejects.toThrow('the frame is closed');
  });

  test('a rectangle outside the picture is an error that gives the size', async () => {
    const { error, md5s } = await outcomeOf(subpictures, { region: { left: 512, top: 0, width: 8, height: 8 } });
    expect(md5s).toEqual([]);
    expect(error).toBeInstanceOf(RangeError);
    expect(error.message).toBe('the region starts at 512,0, outside the picture of 512×256');
  });

  test.each([
    [{ x: 0, y: 0, width: 8, height: 8 }, 'a region is { left, top, width, height }'],
    ['0,0,8,8', 'a region is { left, top, width, height }'],
    [[{ ...TOP, width: 0 }], "a region's width must be a whole number from 1"],
    [{ ...TOP, left: -2 }, "a region's left must be a whole number from 0"],
    [{ ...TOP, top: 0.5 }, "a region's top must be a whole number"],
  ])('%j is refused', (region, message) => {
    expect(() => new Decoder({ region })).toThrow(message);
    expect(() => Object.assign(new Decoder(), { region })).toThrow(message);
  });
});

describe('damage outside the region', () => {
  /** The first picture's second slice, which is the bottom subpicture, is cut in half. */
  const units = unitsOf(subpictures);
  const hit = units.filter(({ role }) => role === 'slice')[1];
  const damaged = joined(
    units.map((unit) => (unit === hit ? { bytes: hit.bytes.subarray(0, hit.bytes.length >> 1) } : unit)),
  );

  test('is not met while it stays outside', async () => {
    expect(await outcomeOf(damaged, { region: TOP })).toEqual(await outcomeOf(subpictures, { region: TOP }));
  });

  test('is reported once when it comes into view, and concealed as in a whole decode', async () => {
    const whole = await run(damaged, () => undefined);
    const { frames, damage, close } = await run(damaged, (n) => [n < 4 ? TOP : BOTTOM]);
    expect(damage.map(({ message }) => message)).toEqual([whole.damage[0].message]);
    expect(frames.map((frame) => frame.damaged)).toEqual(frames.map((_, n) => n >= 4));
    expect(await lumaOf(frames[8], BOTTOM)).toBe(await lumaOf(whole.frames[8], BOTTOM));
    close();
    whole.close();
  });

  test('stops a strict decoder then, after the frames before it', async () => {
    let taken = 0;
    const regionAt = (n) => {
      taken = n;
      return [n < 4 ? TOP : BOTTOM];
    };
    await expect(run(damaged, regionAt, { strict: true })).rejects.toMatchObject({ code: 'invalid-data', picture: 0 });
    expect(taken).toBe(4);
  });
});

test.each(['temporal_layers', 'erp_wrap_1k'])('%s: a picture that conceals the next is not cut', async (name) => {
  const units = unitsOf(bytesOf(name));
  const hit = units.find(({ role }) => role === 'slice');
  const again = units.map((unit) => (unit === hit ? { bytes: hit.bytes.subarray(0, hit.bytes.length >> 1) } : unit));
  const [bytes, region] = [joined([...units, ...again]), { left: 96, top: 64, width: 32, height: 32 }];
  const whole = await outcomeOf(bytes, { region, verify: true });
  expect(whole.damage.length).toBeGreaterThan(0);
  expect((await outcomeOf(bytes, { region })).md5s).toEqual(whole.md5s);
});

test('damage that leaves the region and comes back is reported and counted once', async () => {
  const units = unitsOf(tiled('long_period'));
  const hit = units.filter(({ role }) => role === 'slice')[2];
  const bytes = joined(units.map((unit) => (unit === hit ? { bytes: hit.bytes.subarray(0, -3) } : unit)));
  const regionAt = (n) => [{ left: n >= 5 && n < 40 ? 0 : 448, top: 0, width: 64, height: 64 }];
  const damage = [];
  const decoder = new Decoder({ backend: 'cpu', workers: 0, region: regionAt(0), onDamage: (e) => damage.push(e) });
  let n = 0;
  for await (const frame of decoder.decode([bytes])) {
    frame.close();
    decoder.region = regionAt(++n);
  }
  expect([damage.length, decoder.stats.damagedPictures]).toEqual([1, n - 2]);
});

test('a picture that is damaged both in the first region and in the next is counted once', async () => {
  const units = unitsOf(subpictures);
  const hit = units.filter(({ role }) => role === 'slice').slice(1, 3);
  const bytes = joined(
    units.map((unit) => (hit.includes(unit) ? { bytes: unit.bytes.subarray(0, unit.bytes.length >> 1) } : unit)),
  );
  const { frames, stats, close } = await run(bytes, (n) => [n < 1 ? TOP : BOTTOM], { picturesInFlight: 1 });
  close();
  expect([frames.length, stats.damagedPictures]).toEqual([9, 9]);
});

test('the fuzzer finds no fault in its first cases, nor where subpictures leave a gap', async () => {
  const [seeds, backend] = [loadRegionSeeds(), new CpuBackend()];
  for (const index of [0, 1, 2, 3, 4, 5, 6, 7, 3092])
    expect(await runRegionCase(mutate(seeds, index).bytes, backend, index), `case ${index}`).toBeUndefined();
  backend.close();
});

describe('surfaces', () => {
  function countingBackend() {
    const backend = new CpuBackend();
    const { allocate, release } = backend;
    const counts = { held: 0, most: 0 };
    backend.allocate = (format) => {
      counts.most = Math.max(counts.most, ++counts.held);
      return allocate.call(backend, format);
    };
    backend.release = (surface) => {
      counts.held--;
      release.call(backend, surface);
    };
    return { backend, counts };
  }

  test.each([
    ['mcts_sei', Infinity],
    ['mcts_sei', 6],
    ['vectors_cross', 6],
  ])('all come back from %s, left after %d frames with a region that changes at each', async (name, frames) => {
    const { backend, counts } = countingBackend();
    const decoder = new Decoder({ backend, workers: 0, paced: true });
    let n = 0;
    for await (const frame of decoder.decode([tiled(name), tiled(name), tiled(name)])) {
      frame.close();
      decoder.region = n % 7 === 6 ? undefined : [tile(n % 6)];
      if (++n === frames) break;
    }
    expect(counts.held).toBe(0);
    backend.close();
  });

  test('a region that moves fits into any memory limit that suits the whole decode', async () => {
    const bytes = tiled('mcts_sei');
    let saving = 0;
    for (let pictures = 8; pictures <= 32; pictures += 4) {
      const limits = { maxMemoryBytes: pictures * 768 * 128 * 3 };
      const decoder = new Decoder({ backend: 'cpu', workers: 0, limits, region: [tile(0)] });
      let n = 0;
      for await (const frame of decoder.decode([bytes, bytes])) {
        frame.close();
        decoder.region = [tile(CONSTRAINED[(++n >> 2) % 3])];
      }
      expect(n).toBe(34);
      saving += +(decoder.stats.samplesDecoded < 0.6 * decoder.stats.samples);
    }
    expect(saving).toBeGreaterThan(0);
  });

  test('chains that overlap do not hold all the pictures between them', async () => {
    const { backend, counts } = countingBackend();
    const column = (n) => [{ left: 64 * (n % 8), top: 0, width: 64, height: 64 }];
    const decoder = new Decoder({ backend, workers: 0, picturesInFlight: 4, region: column(0) });
    const open = [];
    for await (const frame of decoder.decode([tiled('long_period')])) open.splice(0, 1, frame)[0]?.close();
    const [last] = open;
    // The second chain is asked for while the first still holds all its pictures, and is slower at each of them.
    const { submit } = backend;
    backend.submit = async (work, ...rest) => {
      if (work.areas[0].left === 128) for (let turns = 0; turns < 20; turns++) await new Promise(setImmediate);
      return submit.call(backend, work, ...rest);
    };
    for (const frame of await Promise.all([last.catchUp(column(1)), last.catchUp(column(2))])) frame.close();
    last.close();
    expect(counts.most).toBeLessThan(16);
    backend.close();
  });

  test('a long stream holds no more of them than a short one', async () => {
    const most = [];
    for (const copies of [3, 12]) {
      const { backend, counts } = countingBackend();
      const decoder = new Decoder({ backend, workers: 0, region: [tile(0)] });
      let n = 0;
      for await (const frame of decoder.decode(new Array(copies).fill(tiled('mcts_sei')))) {
        frame.close();
        if (++n % 17 === 8) decoder.region = [tile(CONSTRAINED[n % 3])];
      }
      most.push(counts.most);
      expect(decoder.stats.samplesDecoded / decoder.stats.samples).toBeLessThan(0.5);
      backend.close();
    }
    expect(most[1]).toBeLessThanOrEqual(most[0] + 2);
  });
});
