import { describe, expect, it } from 'vitest';
import type { Kernel } from '../../../src/work/kernels.js';
import { Slice } from '../../../src/work/layouts/filter.js';
import { Inter, InterKind, Reference, Refinement } from '../../../src/work/layouts/inter.js';
import { bits, concatenate } from '../../../src/work/record.js';
import { LumaFilter } from '../../../src/work/tables/interpolation.js';
import { extremeInterPicture, filtersOf, GAUGES, positiveSum } from './inter-extremes.js';
import { type Recipe, randomInterPicture } from './inter-lists.js';
import { blankWorkspace, expectShaderEqualsTwin, record } from './rig.js';

const [Translation, Affine, Gpm, Ibc] = [InterKind.Translation, InterKind.Affine, InterKind.Gpm, InterKind.Ibc];
const TIMEOUT = 120_000;

const FORMATS = [
  { bitDepth: 8 },
  { bitDepth: 10 },
  { bitDepth: 10 },
  { bitDepth: 8, chromaBitDepth: 12, chromaFormat: 2 },
  { bitDepth: 12, chromaBitDepth: 9, chromaFormat: 3 },
  { bitDepth: 12 },
  { bitDepth: 13, chromaFormat: 2 },
  { bitDepth: 16, chromaFormat: 3 },
];

const CASES: [Kernel, number, Recipe][] = [
  ['dmvr', 0, { kinds: [Translation], symmetric: true, refined: 100 }],
  ['inter_luma', 0, { kinds: [Translation, Translation, Gpm], refined: 40 }],
  ['inter_bdof', 0, { kinds: [Translation], symmetric: true, refined: 50 }],
  ['inter_affine', 0, { kinds: [Affine] }],
  ['inter_chroma', 1, { kinds: [Translation, Affine, Gpm], refined: 40 }],
  ['inter_scaled', 0, { kinds: [Translation, Affine, Gpm], scaled: true }],
  ['inter_scaled', 1, { kinds: [Translation, Affine, Gpm], scaled: true }],
  ['motion_cells', 0, { kinds: [Translation, Affine, Gpm, Ibc], refined: 40 }],
];

describe.each(CASES)('%s, plane %i', { timeout: TIMEOUT }, (kernel, plane, recipe) => {
  it('equals its twin on random blocks of each format', async () => {
    for (const [seed, format] of FORMATS.entries()) {
      const { space, first, count } = randomInterPicture(seed + 1, recipe, format);
      await expectShaderEqualsTwin(space, { kernel, plane, first, count });
    }
  });

  it('gives the same result with its units shuffled', async () => {
    const ordered = randomInterPicture(10, recipe);
    const { space, random, first, count } = randomInterPicture(10, recipe);
    const order = random.shuffle(Array.from({ length: count }, (_, i) => first + i));
    const refinementsInOrder = () => order.map((index) => ordered.space.refinements[index - space.params.firstRefined]);
    const firstRefinement = first - space.params.firstRefined;
    const units = order.map((index) => ordered.space.lists.units[index]);
    space.lists.units.set(units, first);
    space.refinements.set(refinementsInOrder(), firstRefinement);

    await expectShaderEqualsTwin(ordered.space, { kernel, plane, first, count });
    await expectShaderEqualsTwin(space, { kernel, plane, first, count });
    expect(space.picture[plane]).toEqual(ordered.space.picture[plane]);
    expect(space.motionCells).toEqual(ordered.space.motionCells);
    expect([...space.refinements.subarray(firstRefinement, firstRefinement + count)]).toEqual(refinementsInOrder());
  });
});

describe('the bounds of f32 arithmetic', { timeout: TIMEOUT }, () => {
  it('hold for every filter', () => {
    const filters = [0, 1].flatMap(filtersOf);
    expect(new Set(filters.map((taps) => taps.reduce((sum, tap) => sum + tap)))).toEqual(new Set([64]));
    expect(Math.max(...filters.map(positiveSum))).toBe(88);
  });

  it('may leave out the outer taps of the affine filters', () => {
    const affine = filtersOf(0).slice(LumaFilter.Affine, LumaFilter.Affine + 16);
    expect(new Set(affine.flatMap((taps) => [taps[0], taps[7]]))).toEqual(new Set([0]));
  });

  it.each([
    [12, 1, 'greatest', 33271],
    [12, 1, 'least', 16893],
    [16, 3, 'greatest', 532471],
    [16, 3, 'least', 270333],
  ] as const)('are reached at %i bits, format %i, by the %s prediction', async (depth, format, gauge, magnitude) => {
    const { space, count } = extremeInterPicture({ kinds: [Translation], gauge: GAUGES[gauge] }, 0, depth, format);
    await expectShaderEqualsTwin(space, { kernel: 'inter_luma', count });
    expect(space.picture[0].reduce((most, value) => Math.max(most, value))).toBe((magnitude + 8) >> 4);
  });

  // The second pass is in f32 up to 12 bits, and the rest up to 16.
  it.each(CASES.filter(([kernel]) => kernel !== 'motion_cells'))(
    'leave %s, plane %i, equal to its twin on its worst case',
    async (kernel, plane, recipe) => {
      for (const [depth, format] of [
        [12, 1],
        [16, 3],
      ]) {
        const { space, count } = extremeInterPicture(recipe, plane, depth, format);
        await expectShaderEqualsTwin(space, { kernel, plane, count });
      }
    },
  );
});

type Fields = [number, number | boolean][];

/** One 16×16 block at (x, 16) of a picture 256 wide, with two references whose samples are `sample(x, y, slot)`. */
function oneBlock(
  x: number,
  block: Fields,
  reference: Fields = [],
  sample = (x: number, _y: number, _slot: number) => x,
) {
  const size: [number, number] = [256, 64];
  const space = blankWorkspace({ width: 256, height: 64, wrapOffset: 240 }, [size, size]);
  space.references.forEach(({ luma, chroma, stride }, slot) => {
    for (let at = 0; at < luma.length; at++) luma[at] = sample(at % stride, Math.floor(at / stride), slot);
    for (let at = 0; at < chroma.length; at++) chroma[at] = sample((at % stride) >> 1, Math.floor(at / stride), slot);
  });
  const plain = record(Reference.Words, [
    [Reference.Width, 256],
    [Reference.Height, 64],
    [Reference.ScaleX, 1 << 14],
    [Reference.ScaleY, 1 << 14],
    ...reference,
  ]);
  space.lists.references = concatenate([plain, plain]);
  space.lists.units = new Int32Array(1);
  // No result looks like these.
  space.picture[0].fill(0xffff);
  space.refinements.fill(-1);
  space.lists.interBlocks = record(Inter.Words, [
    [Inter.X, x],
    [Inter.Y, 16],
    [Inter.LogWidth, 4],
    [Inter.LogHeight, 4],
    [Inter.Slot1, 1],
    ...block,
  ]);
  space.lists.slices = record(Slice.Words, [
    [Slice.Left, 64],
    [Slice.Right, 191],
    [Slice.Bottom, 63],
  ]);
  return space;
}

describe('reference boundaries', { timeout: TIMEOUT }, () => {
  it.each<[string, Kernel, number, number, number, Fields]>([
    ['wraps to the right edge', 'inter_luma', 0, -1, 239, []],
    ['wraps to the left edge', 'inter_luma', 0, 256, 16, []],
    ['wraps only once', 'inter_luma', 0, -300, 0, []],
    ['halves the offset for chroma', 'inter_chroma', 1, -1, 119, []],
    ['halves the width for chroma', 'inter_chroma', 1, 128, 8, []],
    ['clamps to the subpicture', 'inter_luma', 0, 10, 64, [[Reference.Subpictures, true]]],
    ['wraps before it clamps', 'inter_luma', 0, -1, 191, [[Reference.Subpictures, true]]],
    ['halves the subpicture for chroma', 'inter_chroma', 1, 100, 95, [[Reference.Subpictures, true]]],
    ['never wraps a resampled reference', 'inter_scaled', 0, -1, 0, [[Reference.Scaled, true]]],
  ])('%s', async (_, kernel, plane, column, expected, reference) => {
    const space = oneBlock(0, [[Inter.Mv0X, column << (4 + plane)]], reference);
    await expectShaderEqualsTwin(space, { kernel, plane, count: 1 });
    expect(space.picture[plane][(16 >> plane) * space.params.stride]).toBe(expected);
  });

  it.each([
    ['inside the picture', 32, 29],
    ['and wraps afterwards', 0, 237],
  ])('holds a refined vector to the unrefined window %s', async (_, x, firstColumn) => {
    // At half a sample less two, the first two taps fall on the window's first column: −1 + 4 = 3 sixty-fourths.
    const fields: Fields = [
      [Inter.Bi, true],
      [Inter.Dmvr, true],
      [Inter.Mv0X, 8],
    ];
    const marked = (column: number, _y: number, slot: number) => (slot === 0 && column === firstColumn ? 896 : 256);
    const space = oneBlock(x, fields, [], marked);
    space.refinements.set(record(Refinement.Words, [[Refinement.X, -32]]));
    await expectShaderEqualsTwin(space, { kernel: 'inter_luma', count: 1 });
    expect(space.picture[0][16 * space.params.stride + x + 1]).toBe(256 + (640 * 3) / 64 / 2);
  });
});

describe('known results', { timeout: TIMEOUT }, () => {
  const refine = async (sample: (x: number, y: number, slot: number) => number) => {
    const space = oneBlock(32, [[Inter.Bi, true]], [], sample);
    await expectShaderEqualsTwin(space, { kernel: 'dmvr', count: 1 });
    return [Refinement.X, Refinement.Y, Refinement.SkipBdof].map((field) => bits(space.refinements[0], field));
  };
  const texture = (x: number, y: number) => (37 * x * x + 91 * y * y + 13 * x * y) & 511;

  it('DMVR finds mirrored motion', async () => {
    const moved = (x: number, y: number, slot: number) => (slot ? texture(x + 2, y - 1) : texture(x - 2, y + 1));
    expect(await refine(moved)).toEqual([32, -16, 1]);
  });

  it('DMVR leaves BDOF on where the references differ', async () => {
    expect((await refine((x, y, slot) => texture(x, y) + 8 * slot))[2]).toBe(0);
  });

  it('GPM gives the right of a vertical split to the first partition', async () => {
    const space = oneBlock(32, [[Inter.Kind, InterKind.Gpm]], [], (_x, _y, slot) => (slot ? 0 : 800));
    await expectShaderEqualsTwin(space, { kernel: 'inter_luma', count: 1 });
    const start = 16 * space.params.stride + 32;
    expect([...space.picture[0].subarray(start + 3, start + 9)]).toEqual([0, 100, 300, 500, 700, 800]);
  });
});
