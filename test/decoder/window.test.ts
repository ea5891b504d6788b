// When pictures may take surfaces.
import { setImmediate } from 'node:timers/promises';
import { afterEach, expect, test } from 'vitest';
import { Budget } from '../../src/decoder/budget.js';
import { Window } from '../../src/decoder/window.js';

const UHD = { maxWidth: 3840, maxHeight: 2160, chromaFormat: 1, capacity: 6 };
let budget: Budget;
afterEach(() => budget.close());

/** The stream holds `held` surfaces already, and its pictures come in the order of `serials`. */
function open(format, held, serials, picturesInFlight = undefined) {
  budget = new Budget(2 ** 40, picturesInFlight);
  const window = new Window(budget);
  for (let count = 0; count < held; count++) budget.take(format);
  const started = [];
  for (const serial of serials)
    window.enter(serial, format, () => budget.take(format)).then(() => started.push(serial));
  return { window, started: () => setImmediate(started) };
}

const EIGHT = [0, 1, 2, 3, 4, 5, 6, 7];

test.each([
  [0, 6],
  [3, 6],
  [5, 4],
  [7, 2],
  [12, 2],
])('at 4K, with %i surfaces held, %i pictures start', async (held, count) => {
  expect(await open(UHD, held, EIGHT).started()).toEqual(EIGHT.slice(0, count));
  expect(budget.capacity(UHD)).toBe(9);
});

test('a picture that comes early leaves a surface for each one before it', async () => {
  const { started } = open(UHD, 5, [5, 4, 3, 2, 1, 0]);
  expect(await started()).toEqual([3, 2, 1, 0]);
  expect(budget.freeSurfaces(UHD)).toBe(0);
});

test('a picture starts when a surface comes back, or when the window has moved up to it', async () => {
  const { window, started } = open(UHD, 5, EIGHT);
  budget.give(UHD);
  expect(await started()).toEqual([0, 1, 2, 3, 4]);
  window.advance(4);
  expect(await started()).toEqual([0, 1, 2, 3, 4, 5]);
});

test.each([
  ['small pictures', { ...UHD, maxWidth: 1920, maxHeight: 1080 }, undefined, 8],
  ['picturesInFlight', UHD, 5, 5],
])('with %s, the frames that the caller holds do not narrow the window', async (_, format, inFlight, count) => {
  expect(await open(format, 40, EIGHT, inFlight).started()).toEqual(EIGHT.slice(0, count));
});
