import { describe, test } from 'vitest';
import { planeFormat } from '../../../src/backends/cpu/common/plane-format.js';
import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import { AlfTable, AlfTap, Ctu, Slice } from '../../../src/work/layouts/filter.js';
import { Mapping } from '../../../src/work/layouts/residual.js';
import type { Params } from '../../../src/work/picture-work.js';
import { concatenate, set } from '../../../src/work/record.js';
import { type Random, randomPicture } from '../kernels/filter-pictures.js';
import { expectSimdEqualsTwin, record } from './rig.js';

const DEEP = { bitDepth: 12, saoShiftLuma: 2, saoShiftChroma: 2 };
const VIRTUAL: Partial<Params> = { virtualX: [8, 96, 112, -1], virtualY: [24, 64, 120, -1] };

const PICTURES: [string, Partial<Params>][] = [
  ['10 bits, CTUs of 128', { width: 392, height: 264, logCtuSize: 7 }],
  ['8 bits, CTUs of 64', { width: 280, height: 208, logCtuSize: 6, bitDepth: 8 }],
  ['10 bits, CTUs of 32, virtual boundaries', { width: 200, height: 136, logCtuSize: 5, ...VIRTUAL }],
  ['12 bits, 4:2:2, CTUs of 64', { width: 216, height: 152, logCtuSize: 6, chromaFormat: 2, ...DEEP }],
  ['12 bits, 4:4:4, CTUs of 32', { width: 168, height: 136, logCtuSize: 5, chromaFormat: 3, ...DEEP, ...VIRTUAL }],
  ['10 bits, 4:4:4, CTUs of 128', { width: 136, height: 136, logCtuSize: 7, chromaFormat: 3 }],
];

/** Random CTUs are rarely open on every side, as nearly all real ones are. */
function openEveryCtu({ lists }: Workspace) {
  for (let at = 0; at < lists.ctus.length; at += Ctu.Words) set(lists.ctus, at, Ctu.Closed, 0);
}

/** Tiles of 16×16 values, each of which repeats a pattern of 4×4 that has little but the two ends of the range. */
function fillWithExtremes(random: Random, space: Workspace) {
  for (const [index, values] of [...space.picture, ...space.scratch].entries()) {
    const { stride, max } = planeFormat(space.params, index & 1);
    const patterns = [0x0001, 0xfffe, 0x5555, 0x0f0f, 0x5a5a, 0x0505, 0x8421, 0x1248, 0x3333, random.int(0, 0xffff)];
    const tiles = Array.from({ length: 97 }, () => [random.pick(patterns), random.pick([0, 0, 1, 200])]);
    for (let at = 0; at < values.length; at++) {
      const [x, y] = [at % stride, Math.floor(at / stride)];
      const [pattern, noise] = tiles[((x >> 4) + 13 * (y >> 4)) % tiles.length];
      const inwards = random.int(0, noise);
      values[at] = (pattern >> (4 * (y & 3) + (x & 3))) & 1 ? max - inwards : inwards;
    }
  }
}

describe.each(PICTURES)('%s', (name, params) => {
  test.each([
    ['sao', 0],
    ['sao', 1],
    ['alf_luma', 0],
    ['alf_chroma', 1],
  ] as const)('%s of plane %i', (kernel, plane) => {
    for (const open of [false, true]) {
      const { space } = randomPicture(name.length, params);
      if (open) openEveryCtu(space);
      space.filters.sao = [open, !open];
      expectSimdEqualsTwin(space, { kernel, plane });
    }
  });

  test('unmap', () => {
    const { random, space } = randomPicture(name.length, params);
    const { lists } = space;
    const max = 2 ** space.params.bitDepth - 1;
    const mapping = () =>
      record(Mapping.Words, [
        [Mapping.Forward, random.int(0, max)],
        [Mapping.Inverse, random.int(0, max)],
      ]);
    lists.mappings = concatenate(Array.from({ length: max + 1 }, mapping));
    for (let at = 0; at < lists.slices.length; at += Slice.Words) set(lists.slices, at, Slice.Lmcs, at ? 1 : 0);
    expectSimdEqualsTwin(space, { kernel: 'unmap' });
  });
});

test.each([1, 2, 3])('sao in CTUs of 16 with unequal depths, in chroma format %i', (chromaFormat) => {
  const depths = { bitDepth: 8, chromaBitDepth: 12, saoShiftChroma: 2 };
  const { space } = randomPicture(chromaFormat, { width: 200, height: 136, logCtuSize: 4, chromaFormat, ...depths });
  for (const plane of [0, 1]) expectSimdEqualsTwin(space, { kernel: 'sao', plane });
});

test.each([
  [-128, 0, 1],
  [128, 0, 3],
  [-128, 3, 3],
  [128, 3, 1],
])(
  'extreme samples of 12 bits, coefficients of %i, a first clip shift of %i',
  (coefficient, clipShift, chromaFormat) => {
    const { random, space } = randomPicture(clipShift, {
      width: 160,
      height: 96,
      logCtuSize: 5,
      chromaFormat,
      ...DEEP,
    });
    fillWithExtremes(random, space);
    for (let at = AlfTable.FirstBank * AlfTable.Taps; at < space.alfTaps.length; at++) {
      set(space.alfTaps, at, AlfTap.Coefficient, coefficient);
      set(space.alfTaps, at, AlfTap.ClipShift, at % AlfTable.Taps ? 0 : clipShift);
    }
    for (const plane of [0, 1]) {
      expectSimdEqualsTwin(space, { kernel: plane ? 'alf_chroma' : 'alf_luma', plane });
      expectSimdEqualsTwin(space, { kernel: 'sao', plane });
    }
  },
);
