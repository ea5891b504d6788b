// The scheduler, with jobs and a back end that end when the test says so.
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { afterEach, describe, expect, test } from 'vitest';
import { DecodeError } from '../../src/base/errors.js';
import { leaseOf } from '../../src/base/leases.js';
import { Lead, leadingWorkers } from '../../src/decoder/lead.js';
import { Budget } from '../../src/decoder/memory.js';
import { Scheduler } from '../../src/decoder/scheduler.js';
import { DecoderStats } from '../../src/decoder/stats.js';
import { enqueue } from '../../src/workers/priority.js';

const UHD = { width: 64, height: 64, maxWidth: 3840, maxHeight: 2160, chromaFormat: 1, capacity: 6 };

const budgets = [];
const closeBudgets = () => {
  for (const budget of budgets.splice(0)) budget.close();
};
afterEach(closeBudgets);

/** A picture's id is its serial. `pending` has what is under way by name, such as "build 3" or "finish 3". */
function open({ format = UHD, picturesInFlight = undefined, leading = 0 } = {}) {
  const budget = new Budget(2 ** 40, picturesInFlight);
  budgets.push(budget);
  const [pending, surfaces, submitted, faults] = [new Map(), new Set(), [], []];
  const later = (name, value) =>
    new Promise((resolve, reject) => pending.set(name, (error) => (error ? reject(error) : resolve(value))));
  const check = (what, holds) => holds || faults.push(what);
  const backend = {
    allocate(given) {
      const surface = { format: given };
      surfaces.add(surface);
      return surface;
    },
    release: (surface) => check('a surface was released twice', surfaces.delete(surface)),
    patch: (target, donor) =>
      check('a freed surface was patched', surfaces.has(target) && surfaces.has(donor ?? target)),
    async submit({ serial }, target, references) {
      const alive = () => [target, ...references].every((surface) => surfaces.has(surface));
      check('a freed surface was submitted', alive());
      await undefined;
      check('a surface was freed during a submit', alive());
      submitted.push(serial);
      return { finished: later(`finish ${serial}`) };
    },
    read: async (surface) => surfaces.has(surface),
  };
  const runner = {
    cancel() {},
    // Each picture is one job, which its build task parses.
    run: ({ job: { serial } }) =>
      later(`build ${serial}`, { result: { work: { serial, params: format, alfBanks: [] }, holes: [], motionMs: 0 } }),
  };
  const scheduler = new Scheduler({
    runner,
    budget,
    lead: new Lead(leading),
    backend: leaseOf(backend),
    presentation: { describe: ({ serial, health }) => ({ order: serial, damaged: health.damaged }) },
    stats: new DecoderStats(),
    meter: () => 0,
    onDamage() {},
    wake() {},
  });
  const startOf = (order) => ({ format, order, layerId: 0, kind: 'trailing' });
  /** A picture whose end was refused has begun all the same. */
  let begun: number | undefined;
  return {
    scheduler,
    pending,
    surfaces,
    submitted,
    faults,
    add(id, references = [], bytes = 0) {
      if (id !== begun) {
        scheduler.apply({ kind: 'begin', id, start: startOf(id), origin: {} });
        scheduler.apply({ kind: 'parse', id, slice: 0, job: { data: { length: bytes } } });
        begun = id;
      }
      return scheduler.apply({ kind: 'end', id, end: { job: {}, references, output: true }, sei: [] });
    },
    lose: (id) => scheduler.apply({ kind: 'generate', id, start: startOf(0), lost: true }),
    /** Takes surfaces as the picture buffer and the caller's frames do. */
    hold: (count) => Array.from({ length: count }, () => budget.leaseSurface(backend, format, 0)),
    async end(name, error = undefined) {
      await setImmediate();
      const settle = pending.get(name);
      pending.delete(name);
      settle(error);
      await setImmediate();
    },
  };
}

describe('when a picture may take a surface', () => {
  const EIGHT = [0, 1, 2, 3, 4, 5, 6, 7];

  /** The stream holds `held` surfaces already, and its pictures are built in the order of `serials`. */
  async function build(held, serials, options = undefined) {
    const rig = open(options);
    const leases = rig.hold(held);
    for (const serial of serials.toSorted()) rig.add(serial);
    for (const serial of serials) await rig.end(`build ${serial}`);
    return { ...rig, leases };
  }

  test.each([
    [0, 6],
    [3, 6],
    [5, 4],
    [7, 2],
    [12, 2],
  ])('at 4K, with %i surfaces held, %i pictures start', async (held, count) => {
    const { submitted, surfaces } = await build(held, EIGHT);
    expect(submitted).toEqual(EIGHT.slice(0, count));
    expect([...surfaces][0].format.capacity).toBe(9);
  });

  test('a picture that comes early leaves a surface for each one before it', async () => {
    const { submitted, surfaces } = await build(5, [5, 4, 3, 2, 1, 0]);
    expect(submitted).toEqual([3, 2, 1, 0]);
    expect(surfaces.size).toBe(9);
  });

  test('a picture starts when a surface comes back, or when the caller has seen those before it settle', async () => {
    const { scheduler, submitted, leases, end } = await build(5, EIGHT);
    leases[0].release();
    await setImmediate();
    expect(submitted).toEqual([0, 1, 2, 3, 4]);
    for (const serial of [0, 1, 2, 3]) await end(`finish ${serial}`);
    expect(submitted).toEqual([0, 1, 2, 3, 4]);
    scheduler.take();
    await setImmediate();
    expect(submitted).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test.each([
    ['small pictures', { format: { ...UHD, maxWidth: 1920, maxHeight: 1080 } }, 8],
    ['picturesInFlight', { picturesInFlight: 5 }, 5],
  ])('with %s, the frames that the caller holds do not narrow the window', async (_, options, count) => {
    const { submitted, add } = await build(40, EIGHT.slice(0, count), options);
    expect(submitted).toEqual(EIGHT.slice(0, count));
    expect(add(count)).toBe(!options.picturesInFlight);
  });
});

describe('how far parsing runs ahead', () => {
  const KB = 1024;

  test.each([
    ['short jobs', 16, 8 * KB, 8 * KB, 24],
    ['a long intra picture, without a lead', 0, 420 * KB, 8 * KB, 24],
    ['a long intra picture and 2 workers', 2, 420 * KB, 8 * KB, 30],
    ['a long intra picture and 4 workers', 4, 420 * KB, 8 * KB, 60],
    ['a long intra picture and 16 workers', 16, 420 * KB, 8 * KB, 128],
    ['a high bit rate and 2 workers', 2, 1024 * KB, 96 * KB, 33],
    ['long jobs only', 16, 1024 * KB, 1024 * KB, 24],
  ])('at 4K with %s', (_, leading, firstBytes, laterBytes, pictures) => {
    const rig = open({ leading });
    let count = 0;
    while (rig.add(count, [], count ? laterBytes : firstBytes)) count++;
    expect(count).toBe(pictures);
  });

  test.each([
    [{}, 8, 'gpu', 8],
    [{ paced: true }, 8, 'gpu', 3],
    [{ picturesInFlight: 4 }, 8, 'gpu', 0],
    [{}, 1, 'gpu', 0],
    [{}, 8, 'cpu', 0],
  ])('with %j and %i workers on the %s, the lead is for %i', (options, workers, backend, leading) => {
    expect(leadingWorkers(options, workers, backend)).toBe(leading);
  });
});

test('a picture waits for its references, and not for decoding order', async () => {
  const { add, end, submitted } = open();
  for (const [id, references] of [[], [0], []].entries()) add(id, references);
  for (const serial of [1, 2, 0]) await end(`build ${serial}`);
  expect(submitted).toEqual([2, 0, 1]);
});

test('a released reference lasts until its last user is submitted, and an output one until its frames close', async () => {
  const { scheduler, add, end, surfaces } = open();
  for (const [id, references] of [[], [], [0], []].entries()) add(id, references);
  for (const name of ['build 0', 'build 1', 'finish 0', 'finish 1']) await end(name);
  const [reference, shown] = surfaces;
  scheduler.apply({ kind: 'output', id: 1 });
  for (const id of [0, 1]) scheduler.apply({ kind: 'release', id });
  const frame = scheduler.take();
  const clone = frame.clone();
  frame.close();
  frame.close();
  expect([surfaces.has(reference), surfaces.has(shown)]).toEqual([true, true]);
  await end('build 2');
  expect([surfaces.has(reference), surfaces.has(shown)]).toEqual([false, true]);
  clone.close();
  expect(surfaces.has(shown)).toBe(false);
});

test('whatever ends, fails or is closed when, no surface is used after it is freed, and none is left', () => {
  const ACTIONS = ['add', 'add', 'add', 'end', 'end', 'end', 'end', 'end', 'output', 'release', 'take', 'lose', 'fail'];
  const steps = fc.array(fc.tuple(fc.constantFrom(...ACTIONS), fc.nat(1000)), { maxLength: 80, size: 'max' });
  const property = fc.asyncProperty(steps, async (actions) => {
    const { scheduler, add, lose, end, pending, surfaces, faults } = open();
    const [named, unshown, frames] = [[], [], []];
    let [coded, lost] = [0, 0];
    const remove = (list, pick) => list.splice(pick % list.length, 1)[0];
    for (const [action, pick] of actions) {
      const job = [...pending.keys()][pick % pending.size];
      const references = named.filter((_, index) => (pick >> index) & 1);
      if (action === 'add' && add(coded, references)) {
        named.push(coded);
        unshown.push(coded++);
      } else if (action === 'lose' && lose(--lost)) named.push(lost);
      else if (action === 'end' && job) await end(job);
      else if (action === 'fail' && job) await end(job, new DecodeError(pick % 4 ? 'invalid-data' : 'gpu-failure', ''));
      else if (action === 'output' && unshown.length) scheduler.apply({ kind: 'output', id: remove(unshown, pick) });
      else if (action === 'release' && named.length && !unshown.includes(named[pick % named.length]))
        scheduler.apply({ kind: 'release', id: remove(named, pick) });
      else if (action === 'take') frames.push(...[scheduler.take()].filter(Boolean));
      await setImmediate();
    }
    const closing = scheduler.close();
    await setImmediate();
    while (pending.size) await end([...pending.keys()][0]);
    await closing;
    closeBudgets();
    // This back end's `read` says whether the surface is still allocated.
    expect(await Promise.all(frames.map((frame) => frame.planes()))).not.toContain(false);
    expect(surfaces.size).toBe(frames.length);
    for (const frame of frames) frame.close();
    expect([faults, surfaces.size]).toEqual([[], 0]);
  });
  return fc.assert(property, { seed: 13, numRuns: 200 });
});

test('build jobs go before parse jobs, older pictures first, and equal jobs keep their order', () => {
  const queue = [];
  for (const name of ['parse 2 a', 'parse 1', 'build 9', 'parse 2 b', 'build 3']) {
    const [kind, ticket] = name.split(' ');
    enqueue(queue, { name, task: { kind, job: {} }, ticket: Number(ticket) });
  }
  expect(queue.map(({ name }) => name)).toEqual(['build 3', 'build 9', 'parse 1', 'parse 2 a', 'parse 2 b']);
});
