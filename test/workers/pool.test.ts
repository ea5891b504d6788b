import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { LayoutCache } from '../../dist/workers/messages.js';
import { WorkerPool } from '../../dist/workers/pool.js';

/** A pool whose threads only keep their messages. The first thread is the header thread. */
function poolOf(cores, workers) {
  const threads = [];
  const spawn = (events) => {
    const messages = [];
    const answer = (result) =>
      events.message(messages.shift().requests.map(({ id }) => ({ id, stretches: [], result })));
    threads.push({ messages, answer });
    return { send: (message) => messages.push(message), setBusy() {}, terminate() {} };
  };
  return { pool: new WorkerPool({ cores, spawn, locate: async (name) => `${name}.js` }, workers), threads };
}

const job = () => ({ codec: 'vvc', picture: { layout: {} } });
const parse = (changes = {}) => ({ kind: 'parse', job: { ...job(), data: new Uint8Array(1), ...changes } });
const build = () => ({ kind: 'build', job: { ...job(), parsed: [], fieldMemory: new Int32Array(0) } });
const built = (bytes) => ({ work: { lists: { ctus: new Int32Array(bytes / 4) } } });

test.each([
  [1, 4, [1, 1, 1, 1, 2, 2]],
  [2, 2, [1, 1, 2, 2, 2, 2]],
  [4, 4, [2, 3, 4, 4, 4, 4]],
  [16, 16, [2, 6, 10, 14, 16, 16]],
  [16, 3, [2, 3, 3, 3, 3, 3]],
])('%i cores and at most %i workers have %j as they fall behind by 32 MiB of lists', (cores, workers, expected) => {
  const { pool, threads } = poolOf(cores, workers);
  for (let ticket = 0; ticket < 60; ticket++) pool.run(build(), ticket);
  const started = expected.map(() => {
    const count = threads.length - 1;
    threads[1].answer(built(32 << 20));
    return count;
  });
  expect(started).toEqual(expected);
});

test('workers that have kept up get no company at the first burst', () => {
  const { pool, threads } = poolOf(16, 16);
  for (let ticket = 0; ticket < 8; ticket++) {
    pool.run(build(), ticket);
    threads[1].answer(built(32 << 20));
  }
  for (let ticket = 8; ticket < 30; ticket++) pool.run(parse(), ticket);
  expect(threads).toHaveLength(1 + 2);
});

test('workers that started to help the CPU back end do not load the codec', () => {
  const { pool, threads } = poolOf(16, 16);
  pool.run({ kind: 'samples', job: { call: 'assist', seat: 3 } });
  threads[4].answer({});
  for (let ticket = 0; ticket < 20; ticket++) pool.run(parse(), ticket);
  expect(threads.slice(1).map(({ messages }) => messages.length)).toEqual([2, 2, 0, 0]);
});

test.each([
  [2, 1, [1]],
  [4, 1, [1, 2]],
  [16, 1, [1, 2, 2]],
  [16, 3, [1, 1, 1, 2, 2]],
  [16, 20, [1, 1, 1, 1, 1, 1, 1, 1]],
])('on %i cores nothing waits behind %i long jobs, and the workers hold %j', (cores, long, expected) => {
  const { pool, threads } = poolOf(cores, cores);
  for (let ticket = 0; ticket < 30; ticket++)
    pool.run(parse({ data: new Uint8Array(ticket < long ? 100_000 : 10_000) }), ticket);
  expect(threads.slice(1).map(({ messages }) => messages.length)).toEqual(expected);
});

test('a widened pool starts every worker that it has work for', () => {
  const { pool, threads } = poolOf(2, 8);
  pool.widen();
  for (let ticket = 0; ticket < 5; ticket++) pool.run(parse(), ticket);
  expect(threads).toHaveLength(1 + 5);
});

test('a cold worker builds the first picture before it parses the second, and then holds two jobs', async () => {
  const { pool, threads } = poolOf(2, 2);
  const [owner, worker] = [{}, threads[1]];
  const held = () =>
    worker.messages.flatMap(({ requests }) => requests).map(({ task, ticket }) => `${task.kind} ${ticket}`);
  pool.run(parse(), 1, owner).then(() => pool.run(build(), 1, owner));
  for (const ticket of [2, 3, 4]) pool.run(parse(), ticket, owner);
  expect(held()).toEqual(['parse 1']);
  worker.answer({});
  await turn();
  expect(held()).toEqual(['build 1']);
  worker.answer(built(4));
  expect(held()).toEqual(['parse 2', 'parse 3']);
});

/** The tickets of each message that one busy worker gets for these tasks. */
async function batchesOf(tasks) {
  const { pool, threads } = poolOf(1, 1);
  const results = tasks.map((task, ticket) => pool.run(task, ticket));
  const batches = [];
  for (const { messages, answer } = threads[1]; messages.length; answer({}))
    batches.push(messages[0].requests.map(({ ticket }) => ticket));
  await Promise.all(results);
  expect(batches.flat()).toEqual([...tasks.keys()]);
  return batches.map(({ length }) => length);
}

const many = (count, changes) => Array.from({ length: count }, (_, i) => parse(changes?.(i)));

test('small parse jobs travel together while the queue is long', async () => {
  expect(await batchesOf(many(26))).toEqual([1, 1, 8, 8, 4, 2, 1, 1]);
});

test.each([
  ['large jobs', () => ({ data: new Uint8Array(9000) })],
  ['jobs of two codecs', (i) => ({ codec: i % 2 ? 'vvc' : 'hevc' })],
  ['wavefront rows', () => ({ sharedRows: new SharedArrayBuffer(4), substreams: [{ top: 0, segment: { top: 0 } }] })],
])('%s travel alone', async (_, changes) => {
  expect(await batchesOf(many(12, changes))).toEqual(Array(12).fill(1));
});

test('a message holds a picture header once, and the parameter sets only when they change', () => {
  const [sender, receiver] = [new LayoutCache(), new LayoutCache()];
  const [one, two] = [{ sps: 1 }, { sps: 2 }];
  const pictures = [one, one, two, one].map((layout, order) => ({ order, layout }));
  const jobs = pictures.flatMap((picture) => [{ picture }, { picture }]);
  sender.strip(jobs);
  const arrived = structuredClone(jobs);
  const sent = [...new Set(arrived.map(({ picture }) => picture))];
  expect(sent.map(({ layout }) => layout)).toEqual([one, undefined, two, one]);
  receiver.restore(arrived);
  expect(sent).toEqual(pictures);
});

test('the header thread and the first worker are told once to load a codec, before any task', async () => {
  const { pool, threads } = poolOf(2, 2);
  await Promise.all([pool.load('vvc'), pool.load('vvc')]);
  pool.run(parse(), 1);
  const load = { name: 'vvc', url: 'vvc.js' };
  expect(threads.map(({ messages }) => messages.map((message) => message.load))).toEqual([[load], [load, undefined]]);
});
