// The driver's queue against a model of a GPU, on a clock that moves only when all else is still.
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ModelGpu } from '../../../harness/bench/gpu-model.js';
import { totalCost } from '../../../src/backends/gpu/costs.js';
import { WorkQueue } from '../../../src/backends/gpu/queue.js';
import { takeLayer } from '../../../src/backends/gpu/surfaces.js';

const wide = (steps, ms) => Array(steps).fill({ wideMs: ms, chainMs: 0 });
const chain = (steps, ms) => Array(steps).fill({ wideMs: 0, chainMs: ms });
const INTRA = [...chain(300, 0.06), ...wide(6, 0.4)];
const INTER = wide(15, 0.4);

/** The GPU takes `wideScale` and `chainScale` times the estimates. */
function rig({ latencyMs = 3, wideScale = 1, chainScale = wideScale } = {}) {
  let time = 0;
  const timers = [];
  const clock = { now: () => time, at: (at) => new Promise((resolve) => timers.push({ at, resolve })) };
  const gpu = new ModelGpu(clock, latencyMs);
  const queue = new WorkQueue(gpu);
  const submits = [];
  const picture = (name, costs, more = {}) =>
    queue.picture({
      reads: [],
      writes: [{}],
      earlySteps: 0,
      costs,
      submit(first, end) {
        const { wideMs, chainMs } = totalCost(costs.slice(first, end));
        const waitMs = gpu.backlogMs;
        gpu.submit(wideScale * wideMs + chainScale * chainMs);
        submits.push({ name, first, end, time, waitMs, backlogMs: gpu.backlogMs });
      },
      ...more,
    });
  const run = async (until = Infinity) => {
    for (await setImmediate(); timers.length; await setImmediate()) {
      timers.sort((a, b) => a.at - b.at);
      if (timers[0].at > until) break;
      time = Math.max(time, timers[0].at);
      timers.shift().resolve();
    }
  };
  /** The caller's thread is busy, and hears nothing meanwhile. */
  const pause = (ms) => {
    time += ms;
  };
  const starts = () => submits.filter(({ first }) => first === 0).map(({ name }) => name);
  return { gpu, queue, clock, submits, picture, run, pause, starts };
}

describe.each([
  ['a laptop', {}],
  ['a desktop, which gains little on intra levels', { wideScale: 0.2, chainScale: 0.6 }],
  ['a very fast GPU', { wideScale: 0.05 }],
  ['a slow GPU', { wideScale: 4 }],
  ['a laptop that answers at once', { latencyMs: 0.2 }],
  ['a laptop that answers late', { latencyMs: 15 }],
])('on %s', (_, settings) => {
  test('once its speed is known, the GPU never idles, and has only a few milliseconds ahead of it', async () => {
    const { gpu, clock, submits, picture, run } = rig(settings);
    const latencyMs = settings.latencyMs ?? 3;
    const decode = () => {
      for (let index = 0; index < 96; index++) picture(index, index % 16 ? INTER : INTRA);
      return run();
    };
    await decode();
    const [start, busyBefore] = [clock.now(), gpu.busyMs];
    submits.length = 0;
    await decode();
    expect(clock.now() - start - latencyMs).toBeLessThan(1.02 * (gpu.busyMs - busyBefore));
    // At the start, the queue also holds the work that will be done while the first news travels.
    const steady = submits.filter(({ time }) => time > start);
    expect(Math.max(...steady.map(({ backlogMs }) => backlogMs))).toBeLessThan(8.5);
  });
});

test('steps that are longer than a slice go one by one, and the GPU always has the next', async () => {
  const { submits, picture, run } = rig({ wideScale: 100 });
  for (let index = 0; index < 8; index++) picture(index, INTER);
  await run();
  for (const { first, end, waitMs, backlogMs } of submits.slice(-30)) {
    expect([end - first, waitMs, backlogMs]).toEqual([1, expect.closeTo(37), expect.closeTo(77)]);
  }
});

test("pauses of the caller's thread are not taken for a slow GPU", async () => {
  const { clock, submits, picture, run, pause } = rig();
  for (let index = 0; index < 100; index++) picture(index, INTER);
  for (let frame = 0; frame < 10; frame++) {
    await run(clock.now() + 20);
    pause(200);
  }
  expect(submits.at(-1).name).toBeGreaterThan(30);
  expect(Math.min(...submits.filter(({ end }) => end < 15).map(({ first, end }) => end - first))).toBeGreaterThan(2);
});

test('a drawing waits for its own picture, and for no other', async () => {
  const { queue, submits, picture, run } = rig();
  const [old, own] = [{}, {}];
  picture('long', INTRA, { reads: [old] });
  picture('unrelated', INTER);
  picture('own', INTER, { writes: [own] });
  picture('later', INTER, { reads: [own] });
  const draw = (layer) => queue.action({ reads: [layer], writes: [] }, () => submits.at(-1));
  const drawn = Promise.all([draw(old), draw(own)]);
  await run();
  const [beforeOld, beforeOwn] = await drawn;
  expect(beforeOld).toMatchObject({ name: 'long', time: 0 });
  expect(beforeOwn).toMatchObject({ name: 'own', end: INTER.length });
  expect(submits.find(({ name }) => name === 'unrelated').time).toBeGreaterThanOrEqual(beforeOwn.time);
});

test('DMVR runs in the middle of a picture that it does not depend on', async () => {
  const { submits, picture, run } = rig();
  const reference = {};
  picture('long', INTRA);
  picture('refined', INTER, { reads: [reference], earlySteps: 1 });
  await run();
  const [early, rest] = submits.filter(({ name }) => name === 'refined');
  expect([early.end, rest.first]).toEqual([1, 1]);
  expect(early.time + early.backlogMs).toBeLessThan(9);
  expect(submits[submits.indexOf(early) + 1].name).toBe('long');
  expect(submits[submits.indexOf(rest) - 1]).toMatchObject({ name: 'long', end: INTRA.length });
});

test("DMVR's references overtake other pictures, but none is put off for ever", async () => {
  const { picture, run, starts } = rig();
  picture('running', INTRA);
  picture('leaf', INTER);
  const layers = [{}, {}, {}, {}, {}, {}];
  for (const [index, layer] of layers.entries())
    picture(index, INTER, { reads: layers.slice(0, index), writes: [layer] });
  picture('refined', INTER, { reads: layers, earlySteps: 1 });
  await run();
  expect(starts()).toEqual(['running', 0, 1, 2, 'leaf', 3, 4, 5, 'refined']);
});

test('a picture that fails takes no other with it', async () => {
  const { picture, run, starts } = rig();
  const layer = {};
  const refuse = () => {
    throw new Error('too large');
  };
  const outcomes = Promise.allSettled([
    picture('uncompiled', INTER, { writes: [layer], earlySteps: 1, ready: Promise.reject(new Error('no pipeline')) }),
    picture('refused', INTER, { writes: [layer], submit: refuse }),
    picture('good', INTER, { reads: [layer] }),
  ]);
  await run();
  expect((await outcomes).map(({ reason }) => reason?.message)).toEqual(['no pipeline', 'too large', undefined]);
  expect(starts()).toEqual(['good']);
});

test('whatever the jobs, each reads what it would read in the order of the calls', () => {
  const layer = fc.nat(4);
  const job = fc.record({
    reads: fc.array(layer, { maxLength: 2 }),
    write: layer,
    kind: fc.constantFrom('picture', 'refined', 'patch', 'draw'),
    readyAt: fc.nat(30),
  });
  const property = fc.asyncProperty(fc.array(job, { minLength: 8, maxLength: 20 }), async (jobs) => {
    const { queue, gpu, clock, picture, run } = rig();
    const layers = Array.from({ length: 5 }, () => ({ content: 'first' }));
    const inOrder = layers.map(({ content }) => content);
    let workingBuffers = 'free';
    const all = jobs.map(({ reads, write, kind, readyAt }, id) => {
      const sources = reads.filter((index) => index !== write);
      const expected = sources.map((index) => inOrder[index]);
      const access = { reads: sources.map((index) => layers[index]), writes: kind === 'draw' ? [] : [layers[write]] };
      const touch = (content) => {
        expect(access.reads.map((source) => source.content)).toEqual(expected);
        for (const target of content === undefined ? [] : access.writes) target.content = content;
      };
      if (kind !== 'draw') inOrder[write] = id;
      if (kind === 'draw' || kind === 'patch') return queue.action(access, () => touch(id));
      const earlySteps = kind === 'refined' ? 1 : 0;
      let next = 0;
      const submit = (first, end) => {
        expect(first).toBe(next);
        next = end;
        gpu.submit(0.4 * (end - first));
        if (end === earlySteps) return touch(undefined);
        expect(workingBuffers).toBe(first === earlySteps ? 'free' : id);
        workingBuffers = end === INTER.length ? 'free' : id;
        touch(end === INTER.length ? id : 'half done');
      };
      return picture(id, INTER, { ...access, earlySteps, ready: clock.at(readyAt), submit });
    });
    await Promise.all([...all, run()]);
    expect(layers.map(({ content }) => content)).toEqual(inOrder);
  });
  return fc.assert(property, { seed: 1, numRuns: 200 });
});

test('a new picture avoids a free layer that held work still reads', () => {
  const { queue, picture } = rig();
  const layers = [{ used: false }, { used: true }, { used: false }];
  picture('long', INTRA, { reads: [layers[0]] });
  const take = () => takeLayer(layers, (layer) => queue.holds(layer));
  expect([take(), take()]).toEqual([2, 0]);
});
