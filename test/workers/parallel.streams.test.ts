import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, describe, expect, test } from 'vitest';
import { Decoder } from '../../dist/api/index.js';
import { CpuBackend } from '../../dist/tools/experiment/index.js';
import { digest } from '../../harness/digest.js';
import { ROOT } from '../../harness/setup/shell.js';
import { goldens, pick, readFrameMd5s } from '../../harness/streams.js';

const bytesOf = (name) => readFileSync(pick(goldens, name).path);

/** A CPU back end that counts the surfaces in use. */
function countingBackend() {
  const backend = Object.assign(new CpuBackend(), { held: 0 });
  backend.allocate = (format) => ++backend.held && CpuBackend.prototype.allocate.call(backend, format);
  backend.release = (surface) => backend.held-- && CpuBackend.prototype.release.call(backend, surface);
  return backend;
}

async function decodeAll(source, options) {
  const backend = countingBackend();
  const decoder = new Decoder({ backend, strict: true, ...options });
  const result = { orders: [], error: undefined, stats: decoder.stats, backend };
  try {
    for await (const frame of decoder.decode(source)) {
      result.orders.push(frame.order);
      frame.close();
    }
  } catch (error) {
    result.error = error;
  }
  decoder.close();
  return result;
}

// Jobs a picture: unsplit, split between tiles, and split between rows too for 2 and for 8 workers.
const STREAMS = [
  { name: 'tiles.266', mode: 'tiles', jobs: [1, 6, 6, 6] },
  { name: 'wpp.', mode: 'wavefronts', jobs: [1, 1, 2, 4] },
  { name: 'tiles_wpp.', mode: 'both', jobs: [1, 4, 8, 8] },
  { name: 'tiles_wpp_no_entry', mode: 'both', jobs: [1, 1, 1, 1] },
  { name: 'tiles.265', mode: 'tiles', jobs: [1, 4, 4, 4] },
  { name: 'wpp_dependent_slices', mode: 'wavefronts', jobs: [1, 1, 2, 4] },
  { name: 'wpp_one_ctu_wide', mode: 'wavefronts', jobs: [1, 1, 2, 4] },
  { name: 'slices_shared_lists.266', mode: 'tiles', jobs: [4, 4, 4, 4] },
];

describe.each(STREAMS)('$name', ({ name, mode, jobs }) => {
  const stream = pick(goldens, name);
  test.each([
    [0, true],
    [1, true],
    [2, false],
    [2, true],
    [8, true],
  ])('%i workers, shared memory: %s', async (workers, sharedMemory) => {
    const result = await digest(new CpuBackend(), [bytesOf(name)], { workers, sharedMemory, minJobBytes: 0 });
    expect(result.frameMd5s).toEqual(readFrameMd5s(stream));
    expect(result.parseJobs).toBe(stream.frames * jobs[workers < 2 ? 0 : !sharedMemory ? 1 : workers === 2 ? 2 : 3]);
  });

  test('names its mode', async () => {
    expect((await decodeAll([bytesOf(name)], { workers: 0 })).stats.modes).toEqual([mode]);
  });
});

test('by default a short wavefront is shared only when there are too few pictures for the workers', async () => {
  const extraJobs = async (options) => {
    const { stats } = await decodeAll([bytesOf('wpp.')], { workers: 2, ...options });
    return stats.parseJobs - stats.slices;
  };
  expect(await extraJobs({ minJobBytes: 2048 })).toBeGreaterThan(0);
  expect(await extraJobs({})).toBe(0);
  expect(await extraJobs({ picturesInFlight: 1 })).toBeGreaterThan(0);
  expect(await extraJobs({ optimizeForLatency: true })).toBeGreaterThan(0);
});

/** The offsets of the slices' NAL units. */
function sliceOffsets(bytes) {
  const offsets = [];
  for (let at = 3; at < bytes.length; at++)
    if (bytes.readUIntBE(at - 3, 3) === 1 && bytes[at + 1] >> 3 <= 10) offsets.push(at);
  return offsets;
}

describe.each([{ workers: 0 }, { workers: 2, sharedMemory: false }, { workers: 3, sharedMemory: true }])(
  'damage, with %o',
  (threads) => {
    test.each(['wpp.', 'tiles_wpp.'])('a wrong entry point in %s is an error', async (name) => {
      const clean = bytesOf(name);
      const [first] = sliceOffsets(clean);
      // A byte less at the start of the first substream puts every entry point after it off by one.
      const shifted = await decodeAll([clean.subarray(0, first + 40), clean.subarray(first + 41)], {
        ...threads,
        minJobBytes: 0,
      });
      expect(shifted.error).toMatchObject({ code: 'invalid-data', message: expect.stringMatching(/^picture 0/) });
      expect(shifted.backend.held).toBe(0);

      // One of the slice header's last bytes holds the low bits of an offset.
      const messages = [];
      for (let at = first + 6; at < first + 18 && !messages.some((text) => /entry point/.test(text)); at++) {
        const bytes = Buffer.from(clean);
        bytes[at] ^= 4;
        messages.push((await decodeAll([bytes], { ...threads, minJobBytes: 0 })).error?.message);
      }
      expect(messages.at(-1)).toMatch(/entry point/);
    });

    test('the pictures before a damaged one are delivered in order, and no others', async () => {
      const bytes = Buffer.from(bytesOf('long_open_gop.266'));
      const { orders } = await decodeAll([bytes.subarray(0, sliceOffsets(bytes)[40] - 3)], threads);
      bytes.fill(0x55, sliceOffsets(bytes)[40] + 12, sliceOffsets(bytes)[40] + 20);
      const damaged = await decodeAll([bytes], threads);
      expect(damaged.error.code).toBe('invalid-data');
      expect(orders).toHaveLength(40);
      expect(damaged.orders).toEqual(orders);
      expect(damaged.backend.held).toBe(0);
    });
  },
);

describe('a worker that dies', () => {
  const folder = mkdtempSync(join(tmpdir(), 'shadec-'));
  afterAll(() => rmSync(folder, { recursive: true }));

  test.each([
    ['exits in a wavefront row', 'if (task.job.sharedRows && task.job.substreams[0].top === 1) process.exit(3)'],
    ['throws while building', "if (task.kind === 'build' && task.job.serial === 4) throw new Error('broken')"],
    ['exits while reading headers', "if (task.kind === 'control') process.exit(0)"],
  ])('%s', async (name, fault) => {
    const workerUrl = pathToFileURL(join(folder, `${name}.mjs`));
    const script = `import { parentPort } from 'node:worker_threads';
      import '${pathToFileURL(join(ROOT, 'dist/workers/worker.js'))}';
      parentPort.on('message', ({ requests }) => { for (const { task } of requests) { ${fault}; } });`;
    writeFileSync(workerUrl, script);
    const { error, backend } = await decodeAll([bytesOf('wpp.')], { workers: 2, minJobBytes: 0, workerUrl });
    expect(error).toMatchObject({ code: 'worker-failure', message: expect.stringMatching(/a worker died/) });
    expect(backend.held).toBe(0);
  });

  test('or never starts', async () => {
    const workerUrl = pathToFileURL(join(folder, 'missing.mjs'));
    expect((await decodeAll([bytesOf('tiny.266')], { workerUrl })).error.code).toBe('worker-failure');
  });
});

describe.each([0, 2])('flow, with %i workers', (workers) => {
  test('a consumer that stops holds the decoder back, and leaving frees every surface', async () => {
    const backend = countingBackend();
    const decoder = new Decoder({ backend, workers, picturesInFlight: 2 });
    const frames = decoder.decode([bytesOf('long_open_gop.266')]);
    (await frames.next()).value.close();
    await new Promise((resolve) => setTimeout(resolve, 300));
    expect(decoder.stats.pictures).toBeLessThan(10);
    await frames.return();
    expect(backend.held).toBe(0);
    decoder.close();
  });

  test('frames come out while the source has stalled', async () => {
    async function* stalling() {
      yield bytesOf('long_open_gop.266').subarray(0, 20_000);
      await new Promise(() => {});
    }
    const decoder = new Decoder({ backend: new CpuBackend(), workers });
    const orders = [];
    for await (const frame of decoder.decode(stalling())) {
      frame.close();
      if (orders.push(frame.order) === 40) break;
    }
    expect(orders).toEqual([...orders].sort((a, b) => a - b));
    decoder.close();
  });

  test('a source that fails gives its whole pictures, and then its own error', async () => {
    function* failing() {
      yield bytesOf('tiny.266');
      throw new Error('the cable is out');
    }
    const { orders, error } = await decodeAll(failing(), { workers });
    expect(orders).toHaveLength(5);
    expect(error.message).toBe('the cable is out');
  });

  test('one decoder takes several streams at once, and another after it was closed', async () => {
    const decoder = new Decoder({ backend: new CpuBackend(), workers, minJobBytes: 0 });
    const count = async (name) => {
      let frames = 0;
      for await (const frame of decoder.decode([bytesOf(name)])) frames += frame.close() ?? 1;
      return frames;
    };
    expect(await Promise.all(['wpp.', 'erp_wrap.', 'wpp.', 'tiles_wpp.', 'wpp.'].map(count))).toEqual([9, 17, 9, 9, 9]);
    decoder.close();
    expect(await count('tiny.266')).toBe(5);
    decoder.close();
  });
});

test('wrong arguments are named', async () => {
  expect(() => new Decoder({ backend: new CpuBackend(), workers: -1 })).toThrow(/workers must be a whole number/);
  expect((await decodeAll(bytesOf('tiny.266'), { workers: 0 })).error.message).toMatch(/pass \[bytes\]/);
});

test('no frame is lost, whichever microtask the last picture finishes in', async () => {
  for (let ticks = 0; ticks < 40; ticks++) {
    const others = new Promise((resolve) => setTimeout(resolve, 30));
    const last = others.then(async () => {
      for (let tick = 0; tick < ticks; tick++) await undefined;
    });
    const backend = new CpuBackend();
    backend.submit = async (work, ...rest) => ({
      ...(await CpuBackend.prototype.submit.call(backend, work, ...rest)),
      finished: work.serial === 4 ? last : others,
    });
    expect((await decodeAll([bytesOf('tiny.266')], { backend, workers: 0 })).orders).toHaveLength(5);
  }
});

test('the pictures before an IDR picture are output even if it has sh_no_output_of_prior_pics_flag', async () => {
  const flagged = Buffer.from(bytesOf('tiny.266'));
  flagged[sliceOffsets(flagged)[0] + 4] |= 8;
  expect(flagged.equals(bytesOf('tiny.266'))).toBe(false);
  const { orders } = await decodeAll([bytesOf('tiny.266'), flagged], { workers: 0 });
  expect(orders).toEqual([0, 1, 2, 3, 4, 0, 1, 2, 3, 4]);
});
