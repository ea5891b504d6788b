import { setImmediate } from 'node:timers/promises';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { CpuBackend } from '../../../src/backends/cpu/backend.js';
import { GpuBackend } from '../../../src/backends/gpu/backend.js';
import { SHADERS } from '../../../src/backends/gpu/shaders.generated.js';
import { copyPlanes, hashedPlanes, wholePicture } from '../../../src/backends/planes.js';
import { loadNodeGpu } from '../../../src/base/platform/node.js';
import { loadClip } from '../../../src/decoder/clips/index.js';
import { Decoder } from '../../../src/decoder/decoder.js';
import { FOLD_ALL } from '../../../src/work/kernels.js';
import { UnitTool } from '../../../src/work/layouts/inter.js';
import { ResidualClass } from '../../../src/work/picture-work.js';
import { expectedKernels } from '../../../src/work/tools.js';
import { blankWorkspace } from '../kernels/rig.js';

const FAILURE = { name: 'DecodeError', code: 'gpu-failure' };
const opened = [];

afterEach(() => {
  for (const backend of opened.splice(0)) backend.close();
});

/** A back end on a device with the default limits, and a list of what it has created and not destroyed. */
async function open(info = undefined) {
  const adapter = await (await loadNodeGpu()).requestAdapter();
  const device = await adapter.requestDevice();
  const created = [];
  const live = new Set();
  for (const method of ['createTexture', 'createBuffer', 'createBindGroup']) {
    const create = device[method].bind(device);
    device[method] = (descriptor) => {
      const object = create(descriptor);
      created.push(object);
      if (method !== 'createTexture') return object;
      const destroy = object.destroy.bind(object);
      object.destroy = () => live.delete(object) && destroy();
      live.add(object);
      return object;
    };
  }
  const standIn = {
    info: info ?? adapter.info,
    limits: device.limits,
    features: device.features,
    requestDevice: async () => device,
  };
  const backend = await GpuBackend.create({ requestAdapter: async () => standIn });
  opened.push(backend);
  return { backend, device, created, textures: live };
}

function format(width, height, overrides: { bitDepth?: number; [name: string]: number } = {}) {
  return {
    width,
    height,
    maxWidth: width,
    maxHeight: height,
    bitDepth: 10,
    chromaBitDepth: overrides.bitDepth ?? 10,
    chromaFormat: 1,
    capacity: 2,
    ...overrides,
  };
}

/** A picture with no blocks, which only stores what the back end's planes hold. */
function emptyWork(width, height, chromaFormat = 1) {
  const { params, lists, filters } = blankWorkspace({ width, height, chromaFormat });
  const residualStarts = Array(ResidualClass.Count + 1).fill(0);
  const unitStarts = Array(UnitTool.Count + 1).fill(0);
  return { params, lists, filters, residualStarts, unitStarts, levelStarts: [[], []], alfBanks: [] };
}

/** The distinct values of each plane. */
function values(backend, surface) {
  const { width } = surface.format;
  return backend.read(surface, ({ luma, chroma, stride }) =>
    [luma, chroma].map((plane) => [...new Set(plane.filter((_, index) => index % stride < width))]),
  );
}

test('clear makes the whole picture mid-grey', async () => {
  const { backend } = await open();
  const colour = backend.allocate(format(136, 152, { maxWidth: 200, maxHeight: 160 }));
  const grey = backend.allocate(format(72, 8, { bitDepth: 8, chromaFormat: 0 }));
  backend.clear(colour);
  backend.clear(grey);
  expect(await values(backend, colour)).toEqual([[512], [512]]);
  expect(await values(backend, grey)).toEqual([[128], []]);
  expect(backend.counts.bytesRead).toBe(3 * 256 * 152 + 2 * 128 * 8);
});

describe.each(['gpu', 'cpu'])('on the %s back end', (kind) => {
  const create = async () => (kind === 'gpu' ? (await open()).backend : new CpuBackend());

  test.each([0, 1, 2, 3])('patch greys and copies rectangles in chroma format %i', async (chromaFormat) => {
    const backend = await create();
    const shape = format(136, 88, { chromaFormat, bitDepth: 8, chromaBitDepth: 16 });
    const [donor, target, stranger] = [shape, shape, format(64, 32)].map((each) => backend.allocate(each));
    const ctus = (left, top, columns, rows) => ({
      left: 16 * left,
      top: 16 * top,
      width: 16 * columns,
      height: 16 * rows,
    });
    // Empty work stores zeros. The target starts grey, and then gets the zeros that the donor has left.
    await backend.submit(emptyWork(136, 88, chromaFormat), donor, [], false);
    backend.patch(donor, undefined, [ctus(2, 1, 1, 1)]);
    backend.clear(target);
    backend.patch(target, donor, [ctus(1, 1, 3, 1), ctus(7, 3, 4, 4), ctus(9, 0, 1, 1)]);
    backend.patch(target, stranger, [ctus(7, 4, 1, 1)]);
    backend.patch(target, target, [ctus(0, 0, 9, 6)]);
    const map = ['.........', '.0.0.....', '.........', '.......00', '........0', '.......00'];

    const planes = await backend.read(target, (stored) => copyPlanes(stored, target, wholePicture(shape)));
    const chromaSize = [[], [68, 44], [68, 88], [136, 88]][chromaFormat];
    expect(planes.map(({ width, height }) => [width, height])).toEqual([
      [136, 88],
      ...(chromaFormat ? [chromaSize, chromaSize] : []),
    ]);
    for (const [index, { width, height, samples }] of planes.entries()) {
      const expected = samples.map((_, at) => {
        const [x, y] = [((at % width) * 136) / width, (Math.floor(at / width) * 88) / height];
        return map[y >> 4][x >> 4] === '0' ? 0 : index ? 32768 : 128;
      });
      expect(samples.findIndex((value, at) => value !== expected[at])).toBe(-1);
    }
  });

  test('with unequal depths, output has one sample size and hashes have two', async () => {
    const backend = await create();
    const surface = backend.allocate(format(8, 8, { bitDepth: 8, chromaBitDepth: 12 }));
    backend.clear(surface);
    const summary = (planes) => planes.flatMap(({ samples }) => [samples.BYTES_PER_ELEMENT, samples[0]]);
    const output = await backend.read(surface, (stored) => copyPlanes(stored, surface, wholePicture(surface.format)));
    expect(summary(output)).toEqual([2, 128, 2, 2048, 2, 2048]);
    expect(summary(await backend.read(surface, (stored) => hashedPlanes(stored, surface)))).toEqual([
      1, 128, 2, 2048, 2, 2048,
    ]);
  });
});

test('pictures keep their samples when their array grows', async () => {
  const { backend, textures } = await open();
  const surfaces = [];
  for (let bitDepth = 1; bitDepth <= 12; bitDepth++) {
    surfaces.push(backend.allocate(format(64, 32, { bitDepth })));
    backend.clear(surfaces.at(-1));
    if (bitDepth % 3) await values(backend, surfaces.at(-1));
  }
  for (const [index, surface] of surfaces.entries()) {
    expect(await values(backend, surface)).toEqual([[1 << index], [1 << index]]);
  }
  expect(textures.size).toBe(2);
});

test('an array of an earlier size lives until its last picture is released', async () => {
  const { backend, textures } = await open();
  const old = backend.allocate(format(64, 32));
  backend.clear(old);
  const current = backend.allocate(format(128, 64));
  expect(await values(backend, old)).toEqual([[512], [512]]);
  expect(textures.size).toBe(4);
  await expect(backend.submit(emptyWork(128, 64), current, [old], false)).rejects.toMatchObject({
    code: 'invalid-data',
  });
  backend.release(old);
  await values(backend, current);
  expect(textures.size).toBe(2);
});

test('work reaches the GPU in the order of the calls', async () => {
  const { backend } = await open();
  const surface = backend.allocate(format(64, 32));
  const work = emptyWork(64, 32);
  work.filters.sao = [true, true];
  backend.clear(surface);
  const before = values(backend, surface);
  // This one has to wait for a pipeline.
  backend.submit(work, surface, [], false);
  const between = values(backend, surface);
  backend.clear(surface);
  const reads = await Promise.all([before, between, values(backend, surface)]);
  expect(reads.map(([luma]) => luma)).toEqual([[512], [0], [512]]);
});

test('later pictures create nothing', async () => {
  const { backend, created } = await open();
  const work = emptyWork(64, 32);
  work.filters.sao = [true, true];
  const decode = async () => {
    const surface = backend.allocate(format(64, 32));
    const { finished, refinements } = await backend.submit(work, surface, [], true);
    expect(await refinements).toHaveLength(0);
    await finished;
    await values(backend, surface);
    backend.release(surface);
  };
  await decode();
  const count = created.length;
  for (let picture = 0; picture < 4; picture++) await decode();
  expect(created.length).toBe(count);
  expect(backend.counts.dispatches).toBe(10);
});

test.each([
  [8192, 4352],
  [5760, 5760],
])('%i×%i fits the default limits', { timeout: 60_000 }, async (width, height) => {
  const { backend } = await open();
  const surface = backend.allocate(format(width, height));
  await (await backend.submit(emptyWork(width, height), surface, [], false)).finished;
  backend.clear(surface);
  expect(await backend.read(surface, ({ chroma }) => chroma.at(-1))).toBe(512);
});

test('what does not fit is refused, and the back end goes on', async () => {
  const { backend } = await open();
  const limit = expect.objectContaining({ code: 'limit-exceeded' });
  expect(() => backend.allocate(format(64, 8200))).toThrow(limit);
  expect(() => backend.allocate(format(16384, 8192))).toThrow(limit);
  expect(() => backend.allocate(format(8192, 4352, { chromaFormat: 3 }))).toThrow(
    /maxStorageBufferBindingSize of 142606336/,
  );
  const [surface] = Array.from({ length: 256 }, () => backend.allocate(format(8, 8)));
  expect(() => backend.allocate(format(8, 8))).toThrow(limit);
  const work = emptyWork(8, 8);
  work.lists.coefficients = new Int32Array(2 ** 25 + 1);
  await expect(backend.submit(work, surface, [], false)).rejects.toEqual(limit);
  backend.clear(surface);
  expect(await values(backend, surface)).toEqual([[512], [512]]);
});

test("an error in a reader is the reader's own", async () => {
  const { backend } = await open();
  const surface = backend.allocate(format(8, 8));
  const read = backend.read(surface, () => {
    throw new RangeError('no room');
  });
  await expect(read).rejects.toThrow(RangeError);
  expect(await values(backend, surface)).toEqual([[0], [0]]);
});

test('a validation error fails the picture and every later read', async () => {
  const { backend } = await open();
  const surface = backend.allocate(format(64, 32));
  const { finished } = await backend.submit(emptyWork(64, 64), surface, [], false);
  const read = values(backend, surface);
  await expect(read).rejects.toMatchObject(FAILURE);
  await expect(finished).rejects.toMatchObject(FAILURE);
});

test.each(['lost', 'closed'])('pending and later calls reject once the device is %s', async (how) => {
  const { backend, device } = await open();
  const surface = backend.allocate(format(64, 32));
  const pending = values(backend, surface);
  await backend.submit(emptyWork(64, 32), surface, [], false);
  if (how === 'lost') device.destroy();
  else backend.close();
  await expect(pending).rejects.toMatchObject(FAILURE);
  await expect(values(backend, surface)).rejects.toMatchObject(FAILURE);
  await expect(backend.submit(emptyWork(64, 32), surface, [], false)).rejects.toMatchObject(FAILURE);
  expect(() => backend.allocate(format(64, 32))).toThrow(expect.objectContaining(FAILURE));
  backend.release(surface);
});

test('no adapter is a GPU failure', async () => {
  await expect(GpuBackend.create({ requestAdapter: async () => null })).rejects.toMatchObject(FAILURE);
});

test.each([
  [undefined, 'high-performance'],
  [{ powerPreference: 'low-power' }, 'low-power'],
])('with the options %o the adapter is asked for %s', async (options, powerPreference) => {
  const requestAdapter = vi.fn(async () => null);
  await expect(GpuBackend.create({ requestAdapter }, options)).rejects.toMatchObject(FAILURE);
  expect(requestAdapter.mock.calls).toEqual([[{ powerPreference }]]);
});

test('spans name their picture, and the timings count pipelines and waits for DMVR', async () => {
  const { backend } = await open();
  const spans = [];
  backend.onSpan = (span) => spans.push(span);
  const decoder = new Decoder({ backend, workers: 0 });
  for await (const frame of decoder.decode([(await loadClip('vvc')).bytes])) frame.close();
  const intra = new Map(spans.map(({ picture, intra }) => [picture, intra]));
  expect(intra).toEqual(new Map(Array.from({ length: decoder.stats.pictures }, (_, serial) => [serial, serial === 0])));
  for (const total of Object.values(backend.timings)) expect(total).toBeGreaterThan(0);
});

test("a stream's later kernels are compiled one by one, behind any that a picture needs, until it ends", async () => {
  const { backend, device } = await open();
  const compiling = [];
  const compile = device.createComputePipelineAsync.bind(device);
  device.createComputePipelineAsync = (descriptor) =>
    new Promise((finish) => compiling.push({ kernel: descriptor.label.split(' ')[0], finish })).then(() =>
      compile(descriptor),
    );
  /** Lets the oldest compilations finish, and gives the kernels that are compiling once the back end has heard of it. */
  const finish = async (count) => {
    const total = backend.timings.pipelines + count;
    for (const { finish } of compiling.splice(0, count)) finish();
    await vi.waitUntil(() => backend.timings.pipelines === total, { timeout: 30_000, interval: 5 });
    await setImmediate();
    return compiling.map(({ kernel }) => kernel);
  };
  const tools = { codec: 'vvc', logRange: 15, units: [UnitTool.Plain, UnitTool.Dmvr, UnitTool.Affine] };
  const { first, later } = expectedKernels(format(64, 32), tools, FOLD_ALL);
  const ended = new AbortController();
  backend.prepare(format(64, 32), tools, ended.signal);
  expect(await finish(0)).toEqual(first);
  expect(await finish(first.length - 1)).toEqual(first.slice(-1));
  expect(await finish(1)).toEqual([later[0]]);

  const work = emptyWork(64, 32);
  work.filters.alf = [true, false];
  backend.submit(work, backend.allocate(format(64, 32)), [], false).catch(() => {});
  expect(await finish(0)).toEqual([later[0], 'alf_luma']);
  expect(await finish(1)).toEqual(['alf_luma']);
  expect(await finish(1)).toEqual([later[1]]);
  ended.abort();
  expect(await finish(1)).toEqual([]);
  expect(later.length).toBeGreaterThan(2);
});

test.each([false, true])('rare kernels are compiled ahead unless the adapter is software: %s', async (software) => {
  const { backend, device } = await open({ isFallbackAdapter: software });
  const compile = vi.spyOn(device, 'createComputePipelineAsync').mockResolvedValue({});
  const anticipate = vi.spyOn(backend.pipelines, 'anticipate');
  const tools = { codec: 'vvc', logRange: 15, units: [UnitTool.Plain, UnitTool.Scaled] };
  backend.prepare(format(64, 32), tools, new AbortController().signal);
  await anticipate.mock.results[0].value;
  const kernels = compile.mock.calls.map(([{ label }]) => label.split(' ')[0]);
  expect([kernels.includes('inter_luma'), kernels.includes('inter_scaled')]).toEqual([true, !software]);
});

test('DMVR writes nothing that the picture which it interrupts could be using', () => {
  const written = SHADERS.dmvr.bindings.filter(({ kind }) => kind === 'storage' || kind === 'storage-texture');
  expect(written.map(({ name }) => name)).toEqual(['refinements']);
});
