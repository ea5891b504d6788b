// The CPU back end as a decoder opens it: its threads, its memory, and what it does when either fails.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Decoder } from '../../../dist/api/index.js';
import { CpuBackend, CpuServer } from '../../../dist/backends/cpu/server.js';
import { bytesOf } from '../../../dist/backends/planes.js';
import { Placement } from '../../../dist/workers/sample-threads.js';
import { digestOnCpu } from '../../../harness/digest.js';
import { ROOT } from '../../../harness/setup/shell.js';
import { goldens, pick, readFrameMd5s } from '../../../harness/streams.js';
import { Board } from '../../../src/backends/cpu/simd/team.js';
import { useFolder } from '../../support/run-cli.js';

const file = useFolder();
const sourceOf = ({ path }) => [readFileSync(path)];

/** The address of a workers' script that first runs some code. */
function workerWith(name, code) {
  const imports = `import { parentPort } from 'node:worker_threads';
    import '${pathToFileURL(join(ROOT, 'dist/workers/worker.js'))}';`;
  return pathToFileURL(file(`${name}.mjs`, Buffer.from(`${imports}\n${code}`)));
}

/** Code that makes a thread do `fault` in place of its first chunk of another thread's step. */
const onHelping = (fault) => `let helps = false;
  parentPort.on('message', (message) => { helps ||= /"assist"/.test(JSON.stringify(message, (_, value) => ArrayBuffer.isView(value) ? 0 : value)); });
  WebAssembly.Instance = new Proxy(WebAssembly.Instance, { construct(Instance, args) {
    const { exports } = new Instance(...args);
    return helps ? { exports: { ...exports, enter() { ${fault}; } } } : { exports };
  } });`;

/** Holds every frame until the stream ends, and only then reads them. */
async function decodeHolding(stream, options) {
  const [frames, warnings, hash] = [[], [], createHash('md5')];
  const decoder = new Decoder({ backend: 'cpu', workers: 2, onWarning: (text) => warnings.push(text), ...options });
  for await (const frame of decoder.decode(sourceOf(stream))) frames.push(frame);
  for (const frame of frames) {
    for (const plane of await frame.planes()) hash.update(bytesOf(plane));
    frame.close();
  }
  expect(hash.digest('hex')).toBe(stream.md5);
  return { warnings, stats: decoder.stats, description: decoder.backend.description };
}

describe.each([true, false])('shared memory: %s', (sharedMemory) => {
  const options = { workers: 3, sharedMemory, minJobBytes: 0 };

  test('the goldens', async () => {
    let helpedChunks = 0;
    for (const stream of goldens) {
      const result = await digestOnCpu(sourceOf(stream), { ...options, onWarning() {} });
      const splitPictures = sharedMemory || /_4(22|44)_/.test(stream.name) ? 0 : stream.frames;
      expect(result, stream.name).toMatchObject({ md5: stream.md5, simdPictures: stream.frames, splitPictures });
      helpedChunks += result.helpedChunks;
    }
    expect(helpedChunks > 0).toBe(sharedMemory);
  });

  test('more streams at once than threads, some of one size', async () => {
    const streams = ['tiles.266', 'wpp.266', 'tiles.265', 'temporal_alf', 'erp_wrap_subpics'].map((name) =>
      pick(goldens, name),
    );
    await Promise.all(streams.map((stream) => decodeHolding(stream, options)));
  });

  test('the memory grows for a caller who holds every frame', async () => {
    const { stats, warnings } = await decodeHolding(pick(goldens, 'long_open_gop'), options);
    expect([stats.simdPictures, warnings]).toEqual([300, []]);
  });
});

describe('without WebAssembly', () => {
  test('the goldens, on threads that have none', async () => {
    const workerUrl = workerWith('none', 'delete globalThis.WebAssembly;');
    for (const stream of goldens) {
      const onWarning = vi.fn();
      const result = await digestOnCpu(sourceOf(stream), { workers: 2, workerUrl, onWarning });
      expect(result, stream.name).toMatchObject({ frameMd5s: readFrameMd5s(stream), simdPictures: 0 });
      expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('WebAssembly is not available'));
    }
  });

  test.each([0, 2])('the option leaves all to the twins without a warning, with %i workers', async (workers) => {
    const result = await decodeHolding(pick(goldens, 'tiny.266'), { workers, wasm: false, minJobBytes: 0 });
    expect(result).toMatchObject({ warnings: [], description: 'CPU (TypeScript)', stats: { simdPictures: 0 } });
  });
});

describe('a stream that is too large', () => {
  test('for any WebAssembly memory is decoded by the twins', async () => {
    const workerUrl = workerWith('refused', 'WebAssembly.Memory = function () { throw new RangeError(); };');
    const { warnings, stats } = await decodeHolding(pick(goldens, 'fade_weighted.266'), { workerUrl });
    expect([stats.simdPictures, warnings]).toEqual([0, [expect.stringContaining('no memory')]]);
  });

  test.each([true, false])('for its memory goes on outside it, shared: %s', async (sharedMemory) => {
    const workerUrl = workerWith('full', 'WebAssembly.Memory.prototype.grow = () => { throw new RangeError(); };');
    const { warnings, stats } = await decodeHolding(pick(goldens, 'temporal_layers.265'), {
      workerUrl,
      sharedMemory,
      picturesInFlight: 2,
    });
    expect(warnings).toEqual([expect.stringContaining('no memory')]);
    expect(stats.simdPictures).toBeGreaterThan(0);
  });
});

describe('a helper that holds a chunk', () => {
  /** Whether a helper gets a chunk at all is a race, so this decodes until one has. */
  async function untilHelped(workerUrl) {
    for (;;) {
      const { warnings, stats } = await decodeHolding(pick(goldens, 'erp_wrap.'), { workerUrl });
      if (warnings.length || stats.helpedChunks) return warnings;
    }
  }

  test('and dies fails the decode', async () => {
    const failure = { code: 'worker-failure', message: expect.stringContaining('a worker died') };
    await expect(untilHelped(workerWith('dies', onHelping('process.exit(3)')))).rejects.toMatchObject(failure);
  });

  test('and traps leaves the picture to the twins', async () => {
    const warnings = await untilHelped(workerWith('traps', onHelping('throw new WebAssembly.RuntimeError()')));
    expect(warnings).toContainEqual(expect.stringContaining('a SIMD kernel failed'));
  });
});

test('a thread keeps its memory for the next stream, and gives it up after five seconds without one', () => {
  vi.useFakeTimers();
  const server = new CpuServer();
  const size = { width: 64, height: 64, maxWidth: 64, maxHeight: 64 };
  const target = { id: 1, format: { ...size, bitDepth: 8, chromaBitDepth: 8, chromaFormat: 1, capacity: 2 } };
  const call = (call) => server.run({ call, target, rectangles: [], thread: 0, options: { helpers: 1 } });
  const [{ board }] = call('patch').teams;
  call('release');
  vi.advanceTimersByTime(4000);
  expect(call('patch').teams).toEqual([]);
  vi.advanceTimersByTime(60_000);
  call('release');
  expect(board[Board.Dismissed]).toBe(0);
  vi.advanceTimersByTime(5000);
  expect(board[Board.Dismissed]).toBe(1);
  expect(call('patch').teams).toHaveLength(1);
  vi.useRealTimers();
});

test('a memory that was opened for few surfaces grows seldom, and still serves the next stream', () => {
  const backend = new CpuBackend();
  const size = { width: 640, height: 360, maxWidth: 640, maxHeight: 360 };
  const format = { ...size, bitDepth: 8, chromaBitDepth: 8, chromaFormat: 1, capacity: 40 };
  backend.open({ ...format, capacity: 2 });
  const grow = vi.spyOn(WebAssembly.Memory.prototype, 'grow');
  const surfaces = Array.from({ length: format.capacity }, () => backend.allocate(format));
  expect(grow.mock.calls.length).toBeLessThan(5);
  grow.mockRestore();
  for (const surface of surfaces) backend.release(surface);
  expect(backend.allocate(format).luma.buffer === surfaces[0].luma.buffer).toBe(true);
});

describe('sizes that follow each other', () => {
  const formats = [64, 1280, 416, 1920, 200, 960, 640].map((width) => {
    const size = { width, height: width / 2, maxWidth: width, maxHeight: width / 2 };
    return { ...size, bitDepth: 8, chromaBitDepth: 8, chromaFormat: 1, capacity: 2 };
  });
  const rounds = [...formats, ...formats, ...formats];
  const memoriesMade = (backend) => new Set(backend.takeNewTeams().map(({ memory }) => memory)).size;
  afterEach(() => vi.restoreAllMocks());

  test.each([1, 2, 3])('need as many shared memories as are in use at once: %i', (atOnce) => {
    const backend = new CpuBackend({ helpers: 3 });
    const held = [];
    for (const format of rounds) {
      // These are so many that the arena is swollen.
      held.push(Array.from({ length: 3 * format.capacity }, () => backend.allocate(format)));
      if (held.length === atOnce) for (const surface of held.shift()) backend.release(surface);
    }
    expect(memoriesMade(backend)).toBe(atOnce);
  });

  test.each([0, 3])('find zeros in a memory that stops growing, with %i helpers', (helpers) => {
    const backend = new CpuBackend({ helpers });
    const bytes = rounds.map((format) => {
      const surface = backend.allocate(format);
      for (const plane of [surface.luma, surface.chroma]) {
        expect(plane.indexOf(0xffff)).toBe(-1);
        plane.fill(0xffff);
      }
      backend.release(surface);
      return surface.luma.buffer.byteLength;
    });
    expect(new Set(bytes.slice(formats.length - 1)).size).toBe(1);
  });

  test('each get the helpers that they can keep busy', () => {
    const backend = new CpuBackend({ helpers: 3 });
    for (const format of formats.slice(0, 3)) backend.open(format);
    const teams = backend.takeNewTeams();
    expect(teams.map(({ temporaries }) => temporaries.length)).toEqual([1, 3, 1]);
    expect(teams.map(({ board, predecessors }) => board[Board.Dismissed] === predecessors)).toEqual([
      false,
      false,
      true,
    ]);
  });

  test('after pauses take the memory that has not been collected, with a new team', () => {
    const backend = new CpuBackend({ helpers: 1 });
    // A weak reference holds its target at least until the current task ends.
    for (const format of formats) {
      backend.close();
      backend.open(format);
    }
    const teams = backend.takeNewTeams();
    expect(teams.map(({ predecessors }) => predecessors)).toEqual([...formats.keys()]);
    expect(new Set(teams.map(({ memory }) => memory)).size).toBe(1);
  });

  test('get a new memory if the empty one cannot grow', () => {
    const backend = new CpuBackend({ helpers: 1 });
    vi.spyOn(WebAssembly.Memory.prototype, 'grow').mockImplementation(() => {
      throw new RangeError();
    });
    for (const format of formats.slice(0, 2)) backend.open(format);
    expect(backend.takeNewTeams().map(({ board }) => board[Board.Dismissed])).toEqual([1, 0]);
  });
});

test('each stream gets the thread with the least work, and a second only if that is idle', () => {
  const runner = { workers: 3 };
  const first = new AbortController();
  const place = ({ signal } = new AbortController()) => {
    const placement = new Placement(runner, true);
    placement.occupy(signal);
    return [placement.thread, placement.chromaThread];
  };
  expect([place(first), place(), place()]).toEqual([
    [0, 1],
    [2, undefined],
    [1, undefined],
  ]);
  first.abort();
  expect(place()).toEqual([0, undefined]);
});
