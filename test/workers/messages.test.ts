import { expect, test } from 'vitest';
import { buffersOfResult, buffersOfTask } from '../../src/workers/messages.js';

const sent = (message, transfer) => structuredClone(message, { transfer });

test('short slices travel in one buffer, and each can be sent on without taking the others away', () => {
  const data = [3, 0, 5000, 7].map((length, index) => new Uint8Array(length).fill(index + 1));
  const result = { events: data.map((bytes) => ({ kind: 'parse', job: { data: bytes.slice() } })) };
  const buffers = buffersOfResult('control', result);
  expect(buffers.map(({ byteLength }) => byteLength)).toEqual([10, 5000]);
  const [first, ...others] = sent(result, buffers).events.map(({ job }) => job);

  const parse = { kind: 'parse', job: first };
  expect(sent(parse, buffersOfTask(parse)).job.data).toEqual(data[0]);
  const build = { kind: 'build', job: { whole: others, fieldMemory: new Int32Array(0) } };
  expect(sent(build, buffersOfTask(build)).job.whole.map((job) => job.data)).toEqual(data.slice(1));
});
