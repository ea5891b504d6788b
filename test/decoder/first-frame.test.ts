// What the session does, and leaves undone, before a stream's first frame.
import { setImmediate as turn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Decoder, decode } from '../../dist/api/index.js';
import { leaseRunner } from '../../dist/decoder/resources.js';
import { WorkerPool } from '../../dist/workers/pool.js';
import { InlineRunner } from '../../dist/workers/runner.js';
import { bytesOf } from '../support/edit.js';

/** The events that the header thread has given by the time that everything waits for the first build. */
async function eventsBeforeFirstBuild(cramped) {
  const lease = await leaseRunner({ workers: 1 });
  const inline = new InlineRunner();
  await inline.load('vvc');
  const [events, busy] = [[], new Set()];
  let open = () => {};
  const gate = new Promise((resolve) => {
    open = resolve;
  });
  vi.spyOn(lease.value, 'cramped', 'get').mockReturnValue(cramped);
  vi.spyOn(lease.value, 'run').mockImplementation(async (task) => {
    if (task.kind === 'build') await gate;
    busy.add(task);
    const finished = await inline.run(task);
    if (task.kind === 'control') events.push(...finished.result.events.map(({ kind }) => kind));
    busy.delete(task);
    return finished;
  });
  await inline.load('cpu');
  onTestFinished(() => lease.release());
  const frames = new Decoder({ backend: 'cpu', workers: 1, sharedMemory: false }).decode([
    bytesOf('long_open_gop.266'),
  ]);
  const first = frames.next();
  while (!events.includes('output') || busy.size) await turn();
  const before = [...events];
  open();
  (await first).value.close();
  // Frames after those of the first headers come too.
  for (let count = 0; count < 20; count++) (await frames.next()).value.close();
  await frames.return();
  vi.restoreAllMocks();
  return before;
}

test('with few cores, headers are read only up to the first output until the first picture is built', async () => {
  const outputs = async (cramped) => (await eventsBeforeFirstBuild(cramped)).filter((kind) => kind === 'output').length;
  expect(await outputs(true)).toBe(1);
  expect(await outputs(false)).toBeGreaterThan(20);
});

test('decode starts its threads before its input has come', async () => {
  const spawn = vi.spyOn(WorkerPool.prototype, 'spawn');
  async function* source() {
    await vi.waitUntil(() => spawn.mock.calls.length === 2, 60_000);
    yield bytesOf('tiny.266');
  }
  let count = 0;
  for await (const frame of decode(source(), { backend: 'cpu', workers: 2 })) {
    frame.close();
    count++;
  }
  expect(count).toBe(5);
  spawn.mockRestore();
});
