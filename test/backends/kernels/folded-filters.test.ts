// The loop filters as the GPU back end folds them must give the picture that the twins of the plain stages give.
import { describe, expect, test } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import { planFilters } from '../../../src/work/filter-steps.js';
import { FOLD_ALL } from '../../../src/work/kernels.js';
import { AlfTable, AlfTap, Ctu, Slice } from '../../../src/work/layouts/filter.js';
import { Mapping } from '../../../src/work/layouts/residual.js';
import { Fold } from '../../../src/work/layouts/step.js';
import { concatenate, set } from '../../../src/work/record.js';
import { randomEdgeBlocks, randomPicture } from './filter-pictures.js';
import { differences, expectShaderEqualsTwin, record, runShaders } from './rig.js';

const ALL = { unmap: true, deblock: true, sao: [true, true], alf: [true, true], lossless: false };
const LADF = { ladfCount: 2, ladfLowest: 3, ladfBounds: [300, 600, 0, 0], ladfOffsets: [-7, 9, 0, 0] };
const BOUNDARIES = { virtualX: [8, 96, 208, -1], virtualY: [24, 64, 144, -1] };

function setEach(list, words, fields, value) {
  for (let at = 0; at < list.length; at += words) for (const field of fields) set(list, at, field, value);
}

function randomWork(seed, params, filters, { cross = true, everySlice = true } = {}) {
  const { random, space } = randomPicture(seed, { width: 328, height: 200, logCtuSize: 6, ...params });
  const { lists } = space;
  const max = 2 ** space.params.bitDepth - 1;
  // Smooth enough to leave deblocking something to do, and wrong wherever it is applied twice or not at all.
  const mapping = (_, value) => record(Mapping.Words, [[Mapping.Inverse, max - value + (value >> 3)]]);
  lists.mappings = concatenate(Array.from({ length: max + 1 }, mapping));
  lists.edgeBlocks = concatenate(randomEdgeBlocks(random, space.params));
  setEach(lists.slices, Slice.Words, [Slice.Lmcs], 1);
  if (!everySlice) set(lists.slices, 0, Slice.Lmcs, 0);
  space.filters = { ...ALL, ...filters };
  const { sao, alf } = space.filters;
  const unused = [
    ...(sao[0] ? [] : [Ctu.SaoY]),
    ...(sao[1] ? [] : [Ctu.SaoCb, Ctu.SaoCr]),
    ...(alf[0] ? [] : [Ctu.AlfY]),
    ...(alf[1] ? [] : [Ctu.AlfCb, Ctu.AlfCr]),
    ...(alf[1] && cross ? [] : [Ctu.CrossCb, Ctu.CrossCr]),
  ];
  setEach(lists.ctus, Ctu.Words, unused, 0);
  return { ...space, codec: 'vvc', unitStarts: Array(8).fill(0) };
}

const { Mapped, SaoCtus, Store, CrossComponent } = Fold;

test.each([
  ['every filter', LADF, {}, {}, Mapped | SaoCtus | CrossComponent],
  [
    'small CTUs and virtual boundaries',
    { ...BOUNDARIES, logCtuSize: 5, bitDepth: 8 },
    {},
    {},
    Mapped | SaoCtus | CrossComponent,
  ],
  ['CTUs of 128 without SAO', { logCtuSize: 7 }, { sao: [false, false] }, {}, Mapped | CrossComponent],
  ['CC-ALF without luma ALF', {}, { alf: [false, true] }, {}, Mapped | SaoCtus | CrossComponent],
  ['SAO without ALF', BOUNDARIES, { alf: [false, false] }, {}, Mapped | Store],
  ['unmapping alone', {}, { deblock: false, sao: [false, false], alf: [false, false] }, {}, Mapped | Store],
  ['a slice without LMCS', {}, {}, { everySlice: false }, SaoCtus | CrossComponent],
  ['16 bits', { bitDepth: 16 }, {}, {}, SaoCtus | CrossComponent],
  ['15 bits at 4:4:4', { bitDepth: 15, chromaFormat: 3 }, {}, { cross: false }, Mapped | SaoCtus],
  ['CC-ALF at 4:2:2', { chromaFormat: 2 }, {}, {}, 0],
])('%s', async (name, params, filters, options, folds) => {
  const work = randomWork(name.length, params, filters, options);
  const steps = planFilters(work, FOLD_ALL);
  expect(steps.reduce((all, step) => all | step.folds, 0)).toBe(folds | (work.filters.deblock ? Fold.EdgesOnly : 0));
  const outputs = await runShaders(work, steps);
  for (const step of planFilters(work, () => false)) runStep(work, step);
  expect(differences(outputs, work, ['target0', 'target1'])).toBe('');
});

test.each([
  ['unmap', Fold.EdgesOnly],
  ['sao', Fold.EdgesOnly],
  ['alf_luma', Fold.EdgesOnly],
  ['alf_chroma', Fold.EdgesOnly],
  ['deblock_luma', 0],
])("a caller's own %s gets the plain plan, but for folds that it has no part in", (replaced, cellFolds) => {
  const work = randomWork(1, {}, {});
  const plain = planFilters(work, () => false);
  const expected = plain.map((step) => (step.kernel === 'edge_cells' ? { ...step, folds: cellFolds } : step));
  expect(planFilters(work, (kernel) => kernel !== replaced)).toEqual(expected);
});

// 12 bits are the most whose sums are taken in f32, and 16 the most whose products are.
describe.each([12, 16])('ALF at the bounds of f32, at %i bits', (bitDepth) => {
  // The order in which the kernels add up their taps. Signs that change half-way let the largest partial sum cancel out,
  // so that clipping cannot hide an error in it.
  const ORDERS = { alf_luma: [9, 10, 11, 4, 5, 6, 7, 8, 1, 2, 3, 0], alf_chroma: [4, 5, 1, 2, 3, 0] };

  test.each([
    ['alf_luma', false],
    ['alf_luma', true],
    ['alf_chroma', false],
  ])('%s, linear: %s', async (kernel, linear) => {
    const order = ORDERS[kernel];
    const patterns = [() => -128, () => 127, (place) => (place < order.length / 2 ? 127 : -127)];
    for (const coefficient of patterns) {
      const { random, space } = randomPicture(bitDepth, { width: 256, height: 128, logCtuSize: 6, bitDepth });
      const max = 2 ** bitDepth - 1;
      // Lone dots of one extreme on the other, with a little noise so that the low bits matter.
      for (const values of space.picture) {
        for (const at of values.keys()) {
          const dot = at % 5 === 0 && Math.floor(at / space.params.stride) % 5 === 0;
          values[at] = dot === at < values.length / 2 ? max - random.int(0, 3) : random.int(0, 3);
        }
      }
      for (let at = AlfTable.FirstBank * AlfTable.Taps; at < space.alfTaps.length; at++) {
        space.alfTaps[at] = record(AlfTap.Words, [
          [AlfTap.Coefficient, coefficient(order.indexOf(at % AlfTable.Taps))],
          [AlfTap.Linear, linear],
        ])[0];
      }
      setEach(space.lists.ctus, Ctu.Words, [Ctu.AlfY], 1 + AlfTable.FirstBank);
      await expectShaderEqualsTwin(space, { kernel, plane: kernel === 'alf_chroma' ? 1 : 0 });
    }
  });
});
