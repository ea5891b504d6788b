import { afterEach, expect, test, vi } from 'vitest';
import { Decoder } from '../../dist/api/index.js';
import { Picture } from '../../dist/decoder/picture.js';
import { bytesOf } from '../support/edit.js';

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const tiny = bytesOf('tiny.266');

async function count(frames) {
  let total = 0;
  for await (const frame of frames) frame.close() ?? total++;
  return total;
}

test.each([0, 1])('close() ends a loop that has only just been made or started, with %i workers', async (workers) => {
  const decoder = new Decoder({ backend: 'cpu', workers });
  const made = decoder.decode([tiny]);
  const started = decoder.decode([tiny]).next();
  decoder.close();
  await expect(started).rejects.toMatchObject({ name: 'AbortError' });
  await expect(made.next()).rejects.toMatchObject({ name: 'AbortError' });
  expect(await count(decoder.decode([tiny]))).toBe(5);
});

test('without workers, a timer can end a decode that never waits for input', async () => {
  const abort = new AbortController();
  function* copies() {
    for (let copy = 0; copy < 2000; copy++) yield tiny;
  }
  const frames = new Decoder({ backend: 'cpu', workers: 0 }).decode(copies(), { signal: abort.signal });
  // The modules have loaded by the first frame, and nothing else waits for the event loop.
  (await frames.next()).value.close();
  setTimeout(() => abort.abort(new Error('time is up')));
  await expect(count(frames)).rejects.toThrow('time is up');
});

test('pictures that wait for ever are an error, and not a hang', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const { submittedSurface } = Picture.prototype;
  vi.spyOn(Picture.prototype, 'submittedSurface').mockImplementation(function () {
    return this.serial === 1 ? new Promise(() => {}) : submittedSurface.call(this);
  });
  let error: unknown;
  count(new Decoder({ backend: 'cpu', workers: 0 }).decode([tiny])).catch((thrown) => (error = thrown));
  while (!error) {
    await new Promise(setImmediate);
    vi.advanceTimersByTime(1000);
  }
  expect(error).toMatchObject({ code: 'worker-failure', message: expect.stringContaining('stalled') });
});

test('without workers, waiting for a turn of the event loop is no stall', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  // The clock leaps at each stage, so that every picture waits for a turn, and the watchdog looks while it does.
  let now = 1e9;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const { advance } = Picture.prototype;
  vi.spyOn(Picture.prototype, 'advance').mockImplementation(function (stage) {
    now += 1000;
    advance.call(this, stage);
  });
  let outcome: unknown;
  const settle = (result) => (outcome = result);
  count(new Decoder({ backend: 'cpu', workers: 0 }).decode([tiny])).then(settle, settle);
  while (outcome === undefined) {
    await new Promise(setImmediate);
    vi.advanceTimersByTime(1000);
  }
  expect(outcome).toBe(5);
});
