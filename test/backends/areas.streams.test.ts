// Real pictures' work, cut to areas and run on dirty memory, against the same work run whole.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Decoder } from '../../dist/api/index.js';
import { CpuBackend } from '../../dist/backends/cpu/backend.js';
import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import { SHADERS } from '../../dist/backends/gpu/shaders.generated.js';
import { copyPlanes, wholePicture } from '../../dist/backends/planes.js';
import { loadNodeGpu } from '../../dist/base/platform/node.js';
import { leaseRunner } from '../../dist/decoder/resources.js';
import { cutWork } from '../../dist/work/cut/index.js';
import { maskOf, rectanglesOf } from '../../dist/work/cut/rectangles.js';
import { WorkerBackend } from '../../dist/workers/worker-backend.js';
import { goldens, pick } from '../../harness/streams.js';
import { Ctu, EdgeBlock } from '../../src/work/layouts/filter.js';
import { get } from '../../src/work/record.js';
import { randomSource } from './kernels/rig.js';

const STREAMS = [
  'erp_wrap_subpics.266',
  'temporal_alf.266',
  'cropped_8bit_low_delay.266',
  'tiles.265',
  'fade_weighted_scaling.265',
  'range_422_10bit.265',
  'range_444_12bit.265',
  'lossless_sao.265',
];
const PICTURES = 3;
/** Deblocking at an open edge writes so far beyond it. */
const DEBLOCKING_REACH = 8;

const recordings = new Map();

/** A stream's first pictures in decoding order, each with the indices of its references. */
async function record(name) {
  const backend = new CpuBackend();
  const submit = backend.submit.bind(backend);
  const [pictures, indices] = [[], new Map()];
  backend.submit = (work, target, surfaces, wantRefinements) => {
    const references = surfaces.map((surface) => indices.get(surface));
    indices.set(target, pictures.push({ work: structuredClone(work), format: target.format, references }) - 1);
    return submit(work, target, surfaces, wantRefinements);
  };
  const source = [readFileSync(pick(goldens, name).path)];
  for await (const frame of new Decoder({ backend, workers: 0, picturesInFlight: 1 }).decode(source)) {
    frame.close();
    if (pictures.length >= PICTURES) break;
  }
  return pictures.slice(0, PICTURES);
}

/** Decodes a stream's first pictures whole, and lends them with their surfaces. */
async function withPictures(backend, name, use) {
  if (!recordings.has(name)) recordings.set(name, await record(name));
  const [pictures, surfaces] = [[], []];
  const allocate = (format) => surfaces[surfaces.push(backend.allocate(format)) - 1];
  for (const { work, format, references } of recordings.get(name)) {
    const picture = { work, whole: allocate(format), references: references.map((index) => pictures[index].whole) };
    await (await backend.submit(work, picture.whole, picture.references, false)).finished;
    pictures.push(picture);
  }
  await use(pictures, () => allocate(pictures[0].whole.format));
  for (const surface of surfaces) backend.release(surface);
}

let lastNoise = new Int32Array(0);

function noise(words) {
  const { int } = randomSource(1);
  if (lastNoise.length < words) lastNoise = new Int32Array(words).map(() => int(-(2 ** 31), 2 ** 31 - 1));
  return lastNoise.subarray(0, words);
}

function soil({ buffer, byteOffset, byteLength }) {
  new Int32Array(buffer, byteOffset, byteLength / 4).set(noise(byteLength / 4));
}

/** Fills all that one picture leaves for the next with arbitrary values. A worker's keeps what other pictures left. */
function soilWorkingMemory(backend, target) {
  if (backend instanceof CpuBackend) {
    const { alfTaps, ...arrays } = backend.arenas?.holding(target).working ?? backend.memory;
    Object.values(arrays).flat().forEach(soil);
  } else if (backend instanceof GpuBackend) {
    for (const [name, buffer] of backend.pictures.main.buffers.buffers) {
      if (/^picture|^scratch|_cells$|_scales$/.test(name))
        backend.gpu.queue.writeBuffer(buffer, 0, noise(buffer.size / 4));
    }
  }
}

/** Rectangles of CTUs: at the first turn those at both sides of a seam, and then any. */
function randomAreas(params, random, turn) {
  const mask = maskOf([], params).map((_, ctu) => {
    const column = ctu % params.widthInCtus;
    return turn ? random.int(0, 3) === 0 : ctu < params.widthInCtus && column % (params.widthInCtus - 1) === 0;
  });
  mask[turn ? random.int(0, mask.length - 1) : 0] = 1;
  return rectanglesOf(mask, params);
}

/** The work with no filtering across the edges of each area, as if it were a subpicture. */
function closedAround(work, areas) {
  const { params } = work;
  const masks = areas.map((area) => maskOf([area], params));
  const ctus = work.lists.ctus.slice();
  for (const ctu of masks[0].keys()) {
    const own = masks.find((mask) => mask[ctu]);
    for (let bit = 0; bit < 9; bit++) {
      const other = ctu + (Math.floor(bit / 3) - 1) * params.widthInCtus + (bit % 3) - 1;
      if (!own?.[other]) ctus[ctu * Ctu.Words] |= 1 << ((Ctu.Closed & 31) + bit);
    }
  }
  return { ...work, lists: { ...work.lists, ctus } };
}

function onlyIn(work, areas) {
  const cut = cutWork(work, areas);
  const { params, lists } = cut;
  const mask = maskOf(areas, params);
  const edgeBlocks = lists.edgeBlocks.filter((_, word) => {
    const [x, y] = [EdgeBlock.X, EdgeBlock.Y].map((field) =>
      get(lists.edgeBlocks, word - (word % EdgeBlock.Words), field),
    );
    return mask[(y >> params.logCtuSize) * params.widthInCtus + (x >> params.logCtuSize)];
  });
  return { ...cut, lists: { ...lists, edgeBlocks }, areas };
}

/** The samples of each rectangle, from a read of `wanted`. */
function samplesOf(backend, surface, rectangles, wanted = undefined) {
  const bytes = ({ samples }) => Buffer.from(samples.buffer);
  const copy = (stored) => rectangles.map((crop) => Buffer.concat(copyPlanes(stored, surface, crop).map(bytes)));
  return backend.read(surface, copy, wanted);
}

async function expectEqual(backend, surface, expected, rectangles) {
  const own = await samplesOf(backend, surface, rectangles, rectangles);
  const whole = await samplesOf(backend, expected, rectangles);
  expect(rectangles.filter((_, index) => !own[index].equals(whole[index]))).toEqual([]);
}

async function reconstruct(backend, work, target, references) {
  backend.clear(target);
  await backend.read(target, () => {}, []);
  soilWorkingMemory(backend, target);
  const { finished, path } = await backend.submit(work, target, references, false);
  await finished;
  expect((await path)?.warning).toBeUndefined();
}

/** All that is further from the areas than deblocking writes. */
function beyond(areas, { width, height }) {
  const grid = { width, height, logCtuSize: 3 };
  const grown = areas.map((area) => {
    const [left, top] = [area.left, area.top].map((start) => Math.max(start - DEBLOCKING_REACH, 0));
    const right = Math.min(area.left + area.width + DEBLOCKING_REACH, width);
    return {
      left,
      top,
      width: right - left,
      height: Math.min(area.top + area.height + DEBLOCKING_REACH, height) - top,
    };
  });
  return rectanglesOf(
    maskOf(grown, grid).map((inside) => 1 - inside),
    grid,
  );
}

async function checkAreas(backend, name, visitsAll = false) {
  const random = randomSource(name.length);
  await withPictures(backend, name, async (pictures, allocate) => {
    const [target, expected, grey] = [allocate(), allocate(), allocate()];
    backend.clear(grey);
    for (const [turn, { work, whole, references }] of pictures.entries()) {
      const areas = randomAreas(work.params, random, turn);
      const open = cutWork(work, areas);
      await reconstruct(backend, open, target, references);
      await expectEqual(backend, target, whole, areas);
      if (open.areas && !visitsAll) await expectEqual(backend, target, grey, beyond(open.areas, work.params));

      const closed = closedAround(work, areas);
      await reconstruct(backend, closed, expected, references);
      await reconstruct(backend, onlyIn(closed, areas), target, references);
      await expectEqual(backend, target, expected, areas);
    }
  });
}

let runner: Awaited<ReturnType<typeof leaseRunner>>;
let gpu: GpuBackend;

beforeAll(async () => {
  runner = await leaseRunner({ workers: 3 });
  await runner.value.load('cpu');
  gpu = await GpuBackend.create(await loadNodeGpu());
});

afterAll(() => {
  runner.value.close();
  gpu.close();
});

function onWorkers(sharedMemory) {
  const backend = new WorkerBackend(runner.value, { wasm: true, sharedMemory, eager: true });
  const submit = backend.submit.bind(backend);
  // A worker takes the lists away, and the tests use them again.
  backend.submit = (work, ...rest) => submit(structuredClone(work), ...rest);
  return backend;
}

const BACKENDS = {
  'the GPU': () => gpu,
  'the SIMD kernels': () => new CpuBackend(),
  'the twins': () => new CpuBackend({ wasm: false }),
  'a team of threads': () => onWorkers(true),
  'a thread for each plane': () => onWorkers(false),
};

describe.each(Object.keys(BACKENDS))('on %s', (kind) => {
  // Each profile costs the GPU a compilation of its kernels.
  const streams = kind === 'the GPU' ? STREAMS.filter((name) => !name.includes('422')) : STREAMS;

  test.each(streams)('the areas of %s are exact, with open edges and with closed ones', (name) =>
    checkAreas(BACKENDS[kind](), name),
  );

  test('a picture without areas writes nothing, and disturbs no other', async () => {
    const backend = BACKENDS[kind]();
    await withPictures(backend, STREAMS[0], async ([, { work, whole, references }], allocate) => {
      const [target, other, grey] = [allocate(), allocate(), allocate()];
      for (const surface of [target, grey]) backend.clear(surface);
      await Promise.all([
        backend.submit(work, other, references, false),
        backend.submit(cutWork(work, []), target, references, false),
      ]);
      await expectEqual(backend, target, grey, [wholePicture(work.params)]);
      await expectEqual(backend, other, whole, [wholePicture(work.params)]);
    });
  });

  test('a patch follows the pictures that use its surfaces, and precedes later ones', async () => {
    const backend = BACKENDS[kind]();
    await withPictures(backend, STREAMS[0], async ([first, second], allocate) => {
      const [target, donor, grey, before, after, fromGrey] = Array.from({ length: 6 }, allocate);
      const all = [wholePicture(first.work.params)];
      const predict = (into, from) => backend.submit(second.work, into, [from], false);
      for (const surface of [target, grey]) backend.clear(surface);
      const submitted = [predict(before, target), backend.submit(first.work, donor, [], false)];
      backend.patch(target, donor, all);
      backend.clear(donor);
      await Promise.all([...submitted, predict(after, target), predict(fromGrey, grey)]);
      await expectEqual(backend, before, fromGrey, all);
      await expectEqual(backend, after, second.whole, all);
    });
  });

  test.each([STREAMS[2], 'range_444_12bit.265'])('any rectangles of %s can be read alone', async (name) => {
    const backend = BACKENDS[kind]();
    const { int } = randomSource(3);
    await withPictures(backend, name, async (pictures) => {
      for (const { whole } of pictures) {
        const { width, height } = whole.format;
        const inner = { left: 2 * int(0, 99), top: 2 * int(0, 60), width: 2 * int(1, 30), height: 2 * int(1, 9) };
        await expectEqual(backend, whole, whole, [inner, { left: width - 6, top: height - 2, width: 6, height: 2 }]);
      }
    });
  });
});

test.each(['the SIMD kernels', 'the twins'])('%s survive references and targets that hold anything', async (kind) => {
  const backend = BACKENDS[kind]();
  for (const name of STREAMS) {
    await withPictures(backend, name, async (pictures, allocate) => {
      const [target, stale] = [allocate(), allocate()];
      for (const { work, references } of pictures) {
        [target.luma, target.chroma, stale.luma, stale.chroma].forEach(soil);
        soilWorkingMemory(backend, target);
        const cut = cutWork(work, randomAreas(work.params, randomSource(work.serial), 1));
        backend.reconstruct(cut, target, Array(references.length).fill(stale));
        expect(backend.path).toEqual({ simd: kind !== 'the twins', helpedChunks: 0 });
      }
    });
  }
});

test('on the GPU, many areas need no more dispatches than a whole picture, and a read brings little else', () =>
  withPictures(gpu, 'tiles.265', async ([{ work }], allocate) => {
    const { counts } = gpu;
    const target = allocate();
    const dispatchesOf = async (areas) => {
      const before = counts.dispatches;
      await reconstruct(gpu, { ...work, areas }, target, []);
      return counts.dispatches - before;
    };
    const chequered = maskOf([], work.params).map((_, ctu) => ctu & 1);
    expect(await dispatchesOf(rectanglesOf(chequered, work.params))).toBe(await dispatchesOf(undefined));

    const before = counts.bytesRead;
    await gpu.read(target, () => {}, [{ left: 64, top: 64, width: 128, height: 16 }]);
    expect(counts.bytesRead - before).toBe(3 * 128 * 16);
  }));

test('the areas are exact at other workgroup sizes', async () => {
  // These two work in place, so a workgroup that overran its piece would filter an edge twice.
  for (const kernel of ['deblock_luma', 'deblock_chroma']) await gpu.replaceKernel(kernel, { lanes: 48 });
  await checkAreas(gpu, STREAMS[1]);
});

test("a caller's own filter kernel visits the whole picture, and the areas stay exact", async () => {
  await gpu.replaceKernel('deblock_luma', { code: SHADERS.deblock_luma.code });
  await checkAreas(gpu, STREAMS[0], true);
});

test("a surface made after its stream's end lies on the threads of the stream's other surfaces", async () => {
  const backend = onWorkers(true);
  const [{ work, format }] = await record('tiles.265');
  const [other, own] = [new AbortController(), new AbortController()];
  backend.prepare({ ...format, stream: -1 }, undefined, other.signal);
  backend.prepare(format, undefined, own.signal);
  const target = backend.allocate(format);
  other.abort();
  own.abort();
  const donor = backend.allocate(format);
  await backend.submit(work, donor, [], false);
  backend.patch(target, donor, [wholePicture(format)]);
  await expectEqual(backend, target, donor, [wholePicture(format)]);
  for (const surface of [target, donor]) backend.release(surface);
  expect(backend.placements.size).toBe(0);
});
