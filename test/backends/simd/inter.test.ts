import { describe, expect, it } from 'vitest';
import type { Kernel } from '../../../src/work/kernels.js';
import { InterKind, Refinement } from '../../../src/work/layouts/inter.js';
import { place } from '../../../src/work/record.js';
import { extremeInterPicture, GAUGES } from '../kernels/inter-extremes.js';
import { type Recipe, randomInterPicture } from '../kernels/inter-lists.js';
import { expectSimdEqualsTwin } from './rig.js';

const [Translation, Affine, Gpm] = [InterKind.Translation, InterKind.Affine, InterKind.Gpm];
const TIMEOUT = 120_000;

const FORMATS = [
  { bitDepth: 8 },
  { bitDepth: 10 },
  { bitDepth: 8, chromaBitDepth: 12, chromaFormat: 2 },
  { bitDepth: 12, chromaBitDepth: 8, chromaFormat: 3 },
  { bitDepth: 9, chromaBitDepth: 11, chromaFormat: 3 },
  { bitDepth: 11, chromaBitDepth: 9 },
];

const CASES: [Kernel, number, Recipe][] = [
  ['dmvr', 0, { kinds: [Translation], symmetric: true, refined: 100 }],
  ['inter_luma', 0, { kinds: [Translation, Translation, Gpm], refined: 40 }],
  ['inter_bdof', 0, { kinds: [Translation], symmetric: true, refined: 50 }],
  ['inter_affine', 0, { kinds: [Affine] }],
  ['inter_chroma', 1, { kinds: [Translation, Translation, Affine, Gpm], refined: 40 }],
];

describe.each(CASES)('%s', { timeout: TIMEOUT }, (kernel, plane, recipe) => {
  it.each(FORMATS)('equals its twin on random blocks of %o', (format) => {
    const { space, first, count } = randomInterPicture(FORMATS.indexOf(format) + 1, recipe, format);
    expectSimdEqualsTwin(space, { kernel, plane, first, count });
  });

  it.each([8, 12])('equals its twin on its worst case at %i bits', (depth) => {
    const { space, count } = extremeInterPicture(recipe, plane, depth, 1);
    expectSimdEqualsTwin(space, { kernel, plane, first: 0, count });
  });
});

describe.each(CASES.filter(([, , recipe]) => recipe.refined === 40))('%s', { timeout: TIMEOUT }, (kernel, plane) => {
  it.each([
    ['in order', { chromaFormat: 3 }],
    ['in order', { bitDepth: 8 }],
    ['shuffled', { chromaFormat: 3 }],
  ])('equals its twin on blocks of up to 128×128, with their units %s, of %o', (order, format) => {
    const { space, random, first, count } = randomInterPicture(7, { kinds: [Translation], large: true }, format);
    if (order === 'shuffled') space.lists.units.set(random.shuffle([...space.lists.units]));
    expectSimdEqualsTwin(space, { kernel, plane, first, count });
  });
});

it.each([
  ['greatest', 33271],
  ['least', 16893],
] as const)('keeps the %s prediction at 12 bits', { timeout: TIMEOUT }, (gauge, magnitude) => {
  const { space, count } = extremeInterPicture({ kinds: [Translation], gauge: GAUGES[gauge] }, 0, 12, 1);
  expectSimdEqualsTwin(space, { kernel: 'inter_luma', first: 0, count });
  expect(space.picture[0].reduce((most, value) => Math.max(most, value))).toBe((magnitude + 8) >> 4);
});

it.each([8, 10, 12])('ends DMVR at the centre, or searches on, as its twin does at %i bits', (bitDepth) => {
  const { space, first, count } = randomInterPicture(3, CASES[0][2], { bitDepth });
  // On this gentle slope, the distance between a unit's two vectors decides whether the centre is good enough.
  for (const { luma, stride } of space.references) {
    luma.set(luma.map((_, at) => (((at % stride) + at / stride) * 2 ** bitDepth) >> 10));
  }
  expectSimdEqualsTwin(space, { kernel: 'dmvr', first, count });
  const found = space.refinements.subarray(first - space.params.firstRefined).subarray(0, count);
  const ended = found.filter((word) => word === place(1, Refinement.SkipBdof)).length;
  expect(Math.min(ended, count - ended)).toBeGreaterThan(count / 10);
});
