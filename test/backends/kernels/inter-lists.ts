import { Slice } from '../../../src/work/layouts/filter.js';
import { Affine, Inter, InterKind, Reference, Refinement, Unit, Weight } from '../../../src/work/layouts/inter.js';
import { Mapping } from '../../../src/work/layouts/residual.js';
import type { Params } from '../../../src/work/picture-work.js';
import { concatenate } from '../../../src/work/record.js';
import { blankWorkspace, randomSource, record } from './rig.js';

const WIDTH = 256;
const HEIGHT = 128;
/** Slots below this are as large as the picture; the others are resampled. */
const PLAIN_SLOTS = 4;
const SIZES: [number, number][] = [
  ...Array.from({ length: PLAIN_SLOTS }, (): [number, number] => [WIDTH, HEIGHT]),
  [512, 256],
  [384, 128],
  [256, 200],
  [40, 24],
  [WIDTH, HEIGHT],
];
const WEIGHT_ROWS = 8;
/** Units before the step's, which no kernel may touch. */
const FIRST_UNIT = 3;

type Random = ReturnType<typeof randomSource>;
type Fields = [number, number | boolean][];

export interface Recipe {
  kinds: InterKind[];
  /** The share of translational blocks that DMVR refines, in percent. */
  refined?: number;
  /** Only blocks that DMVR and BDOF allow. */
  symmetric?: boolean;
  scaled?: boolean;
  /** The left half is one block of 128×128, and the right has none below 32×32. */
  large?: boolean;
}

/** Noise, extremes, or a smooth surface that is alike in all references, as DMVR and BDOF expect. */
function paint(random: Random, plane: Uint16Array, stride: number, max: number) {
  for (let at = 0; at < plane.length; at++) {
    const x = at % stride;
    const y = Math.floor(at / stride);
    const wave = Math.round((max / 2) * (1 + (Math.sin(x / 5) * Math.cos(y / 7)) / 2));
    const band = (x >> 6) & 3;
    if (band === 0) plane[at] = random.int(0, max);
    else if (band === 1) plane[at] = wave + random.int(0, max >> 8);
    else if (band === 2) plane[at] = y & 32 ? wave : max >> 1;
    else plane[at] = max * random.int(0, 1);
  }
}

function partition(random: Random, least: number, x: number, y: number, logW: number, logH: number): number[][] {
  const across = logW > least && random.int(0, 9) < logW + 1;
  const down = logH > least && random.int(0, 9) < logH + 1;
  if (across && (!down || random.int(0, 1))) {
    return [0, 1].flatMap((i) => partition(random, least, x + (i << (logW - 1)), y, logW - 1, logH));
  }
  if (down) return [0, 1].flatMap((i) => partition(random, least, x, y + (i << (logH - 1)), logW, logH - 1));
  return [[x, y, logW, logH]];
}

function vector(random: Random, reach: number) {
  if (reach > 131071) return random.pick([-131072, 131071, random.int(-131072, 131071)]);
  return random.int(-reach, reach) & random.pick([-1, -1, -1, ~7, ~15, ~31]);
}

function slopes(random: Random, scaled: boolean) {
  const reach = random.pick([16, 300, 5000, 1 << 22]);
  const all = [Affine.XPerColumn, Affine.YPerColumn, Affine.XPerRow, Affine.YPerRow];
  const fallback = random.int(0, 4) === 0;
  return record(Affine.Words, [
    ...all.map((field): Fields[0] => [field, random.int(-reach, reach)]),
    [Affine.Fallback, fallback],
    [Affine.Prof, !fallback && !scaled && random.int(0, 3) > 0],
  ]);
}

function interBlock(random: Random, recipe: Recipe, [x, y, logW, logH]: number[], affines: Int32Array[]) {
  const allowed = recipe.kinds.filter((kind) => {
    if (kind === InterKind.Gpm) return Math.min(logW, logH) >= 3 && Math.max(logW, logH) <= 6;
    return kind !== InterKind.Affine || Math.min(logW, logH) >= 3;
  });
  const kind = random.pick(allowed);
  const translation = kind === InterKind.Translation;
  const dmvr = translation && Math.min(logW, logH) >= 3 && random.int(0, 99) < (recipe.refined ?? 0);
  const even = dmvr || !!recipe.symmetric;
  const bi = even || (kind !== InterKind.Gpm && kind !== InterKind.Ibc && random.int(0, 2) > 0);
  const slots = [0, 1].map(() => random.int(0, (recipe.scaled ? SIZES.length : PLAIN_SLOTS) - 1));
  const reach = random.pick([4, 24, 24, 100, 1000, 6000, 1 << 17]);
  const fields: Fields = [
    [Inter.X, x],
    [Inter.Y, y],
    [Inter.LogWidth, logW],
    [Inter.LogHeight, logH],
    [Inter.Kind, kind],
    [Inter.Slot0, slots[0]],
    [Inter.Slot1, slots[1]],
    [Inter.Bi, bi],
    [Inter.Dmvr, dmvr],
    [Inter.Bcw, even ? 0 : random.int(0, 4)],
    [Inter.Weighted, !even && random.int(0, 2) === 0],
    [Inter.Weight0, random.int(0, WEIGHT_ROWS / 2 - 1)],
    [Inter.Weight1, random.int(0, WEIGHT_ROWS / 2 - 1)],
    [Inter.HalfSample, translation && random.int(0, 2) === 0],
    [Inter.GpmBoth, random.int(0, 1)],
    [Inter.Slice, x >> 7],
    [Inter.Detail, kind === InterKind.Affine ? affines.length : random.int(0, 63)],
    ...[Inter.Mv0X, Inter.Mv0Y, Inter.Mv1X, Inter.Mv1Y].map((field): Fields[0] => [field, vector(random, reach)]),
  ];
  if (kind === InterKind.Affine) affines.push(...slots.map((slot) => slopes(random, slot >= PLAIN_SLOTS)));
  return record(Inter.Words, fields);
}

function referenceList(random: Random) {
  return SIZES.map(([width, height], slot) => {
    const scaled = slot >= PLAIN_SLOTS;
    return record(Reference.Words, [
      [Reference.Width, width],
      [Reference.Height, height],
      [Reference.ScaleX, Math.round((width << 14) / WIDTH)],
      [Reference.ScaleY, Math.round((height << 14) / HEIGHT)],
      [Reference.WindowX, scaled ? 2 * random.int(-8, 8) : 0],
      [Reference.WindowY, scaled ? 2 * random.int(-8, 8) : 0],
      [Reference.Scaled, scaled],
      [Reference.Subpictures, slot === 0],
    ]);
  });
}

/** Two subpictures side by side, each a slice with its own weights. The second has LMCS. */
function sliceList() {
  return [0, 1].map((index) =>
    record(Slice.Words, [
      [Slice.Left, 128 * index],
      [Slice.Right, 128 * index + 127],
      [Slice.Bottom, HEIGHT - 1],
      [Slice.Lmcs, index],
      [Slice.FirstWeight, (3 * index * WEIGHT_ROWS) / 2],
    ]),
  );
}

function weightList(random: Random, depths: number[]) {
  const denominators = [random.int(0, 7), random.int(0, 7)];
  return Array.from({ length: 3 * WEIGHT_ROWS }, (_, index) => {
    const denominator = denominators[index % 3 ? 1 : 0];
    const half = 2 ** (depths[index % 3 ? 1 : 0] - 1);
    return record(Weight.Words, [
      [Weight.LogDenominator, denominator],
      [Weight.Factor, (1 << denominator) + random.pick([-128, 127, 0, random.int(-2, 2), random.int(-9, 9)])],
      [Weight.Offset, random.pick([-half, half - 1, random.int(-20, 20), random.int(-half / 8, half / 8)])],
    ]);
  });
}

/** A picture that is covered by random inter blocks. Every third seed has no wraparound. */
export function randomInterPicture(seed: number, recipe: Recipe, format: Partial<Params> = {}) {
  const random = randomSource(seed);
  const { bitDepth = 10, chromaBitDepth = bitDepth } = format;
  const max = (1 << bitDepth) - 1;
  const params = {
    width: WIDTH,
    height: HEIGHT,
    ...format,
    wrapOffset: seed % 3 ? 240 : 0,
    windowX: 2 * random.int(-4, 4),
    windowY: 2 * random.int(-4, 4),
    chromaCollocatedX: random.int(0, 1),
    chromaCollocatedY: random.int(0, 1),
    firstRefined: 1,
  };
  const space = blankWorkspace(params, SIZES);
  for (const { luma, chroma, stride, chromaStride } of space.references) {
    paint(random, luma, stride, max);
    paint(random, chroma, chromaStride, (1 << chromaBitDepth) - 1);
  }

  const least = recipe.symmetric || !recipe.kinds.includes(InterKind.Translation) ? 3 : 2;
  const shapes = [0, 128].flatMap((x) => partition(random, recipe.large ? (x ? 5 : 7) : least, x, 0, 7, 7));
  const affines: Int32Array[] = [];
  const blocks = shapes.map((shape) => interBlock(random, recipe, shape, affines));
  const units = shapes.flatMap(([, , logW, logH], block) => {
    const columns = Math.ceil(2 ** logW / 16);
    return Array.from({ length: columns * Math.ceil(2 ** logH / 16) }, (_, i) => {
      return (block << Unit.Block) | ((i % columns) << Unit.Column) | (Math.floor(i / columns) << Unit.Row);
    });
  });
  Object.assign(space.lists, {
    interBlocks: concatenate(blocks),
    affines: concatenate(affines),
    units: Int32Array.from(units),
    references: concatenate(referenceList(random)),
    slices: concatenate(sliceList()),
    weights: concatenate(weightList(random, [bitDepth, chromaBitDepth])),
    mappings: concatenate(
      Array.from({ length: max + 1 }, () => record(Mapping.Words, [[Mapping.Forward, random.int(0, max)]])),
    ),
  });
  space.refinements = concatenate(
    Array.from(space.lists.units, () =>
      record(Refinement.Words, [
        [Refinement.X, random.pick([-32, 32, random.int(-24, 24)])],
        [Refinement.Y, random.pick([-32, 32, random.int(-24, 24)])],
        [Refinement.SkipBdof, random.int(0, 3) === 0],
      ]),
    ),
  );
  // The last unit is left out too, so that the last workgroup has something to overrun into.
  return { space, random, first: FIRST_UNIT, count: units.length - FIRST_UNIT - 1 };
}
