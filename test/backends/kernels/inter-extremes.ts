// Pictures that take the inter kernels' sums as far as they can go, to test the bounds of their f32 arithmetic.
import { Slice } from '../../../src/work/layouts/filter.js';
import { Affine, Inter, InterKind, Reference, Unit, Weight } from '../../../src/work/layouts/inter.js';
import { plainReferences } from '../../../src/work/picture-work.js';
import { concatenate, get } from '../../../src/work/record.js';
import { CHROMA_FILTERS, LUMA_FILTERS } from '../../../src/work/tables/interpolation.js';
import { blankWorkspace, randomSource, record } from './rig.js';

const [WIDTH, HEIGHT] = [256, 256];
const BLOCKS = (WIDTH * HEIGHT) / 256;

export function filtersOf(plane: number) {
  const [table, length] = plane ? [CHROMA_FILTERS, 4] : [LUMA_FILTERS, 8];
  return Array.from({ length: table.length / length }, (_, row) => [...table.slice(row * length, (row + 1) * length)]);
}

export const positiveSum = (taps: number[]) => taps.reduce((sum, tap) => sum + Math.max(tap, 0), 0);

/** The phase whose taps have the most gain. For luma it is the same among the affine filters, with the same signs. */
function strongestPhase(plane: number) {
  const gains = filtersOf(plane)
    .slice(0, 16 << plane)
    .map(positiveSum);
  return gains.indexOf(Math.max(...gains));
}

/** The weights across and down of what is to be made extreme: a prediction, each of its gradients, and a flat area. */
function targetsOf(plane: number) {
  const taps = filtersOf(plane)[strongestPhase(plane)];
  const gradient = [...taps, 0, 0].map((tap, index) => (taps[index - 2] ?? 0) - tap);
  return [
    [taps, taps],
    [gradient, taps],
    [taps, gradient],
    [[1], [1]],
  ];
}

/** A target has a slot for each combination of these. Noise in the low bits makes any lost bit matter. */
const [INVERTED, NOISY] = [1, 2];
const SLOTS_OF_TARGET = 4;

/**
 * w0, w1, the logarithm of their denominator, and the sign of the largest offset. Opposite extremes nearly cancel under
 * the first of these, and equal ones under the second and third, so that clipping hides no error and the weights
 * magnify it. The last are the largest weights that a stream can have.
 */
const WEIGHTS = [
  [32, 63, 0, 0],
  [128, -127, 0, 0],
  [-127, 128, 0, -1],
  [255, 255, 7, -1],
  [255, 255, 7, 1],
];

/** Rows of the weight table that make one prediction a sixteenth of itself, or of its negative, at 12 bits or more. */
export const GAUGES = { greatest: 2 * WEIGHTS.length, least: 2 * WEIGHTS.length + 1 };

function weightList(bitDepth: number) {
  const half = 2 ** (bitDepth - 1);
  const rows = WEIGHTS.flatMap(([w0, w1, log, sign]) => [w0, w1].map((factor) => [factor, log, sign * (half - 1)]));
  rows[GAUGES.greatest] = [1, 2, 0];
  rows[GAUGES.least] = [-1, 2, 0];
  return rows.flatMap(([factor, log, offset]) => {
    const fields = [
      [Weight.Factor, factor],
      [Weight.LogDenominator, log],
      [Weight.Offset, offset],
    ] as const;
    return Array.from({ length: 3 }, () => record(Weight.Words, fields));
  });
}

/** These move each sub-block by whole samples, which keeps its phase, and give every sample PROF's largest diffMv. */
function steepSlopes(random: ReturnType<typeof randomSource>, prof: boolean) {
  const fields = [Affine.XPerColumn, Affine.YPerColumn, Affine.XPerRow, Affine.YPerRow];
  // The slopes down are steeper, so that the two never cancel.
  const slopes = fields.map((field, index) => [field, random.pick([-1, 1]) * (index < 2 ? 4096 : 16384)] as const);
  return record(Affine.Words, [...slopes, [Affine.Prof, prof]]);
}

export interface Extremes {
  kinds: InterKind[];
  /** Only blocks that DMVR and BDOF allow. */
  symmetric?: boolean;
  /** Every other reference counts as resampled, at a ratio of one. */
  scaled?: boolean;
  /** Every block has just one prediction, from the pattern that is extreme for it, weighted by one of `GAUGES`. */
  gauge?: number;
}

/** 16×16 blocks of the strongest phase, whose references repeat the signs of the taps in both directions. */
export function extremeInterPicture(recipe: Extremes, plane: number, bitDepth: number, chromaFormat: number) {
  const random = randomSource(bitDepth);
  const targets = targetsOf(plane);
  const slots = SLOTS_OF_TARGET * targets.length;
  const space = blankWorkspace(
    { width: WIDTH, height: HEIGHT, bitDepth, chromaFormat, chromaCollocatedX: 1, chromaCollocatedY: 1 },
    Array.from({ length: slots }, () => [WIDTH, HEIGHT]),
  );
  const max = 2 ** bitDepth - 1;
  space.references.forEach(({ luma, chroma, stride, chromaStride }, slot) => {
    const [across, down] = targets[Math.floor(slot / SLOTS_OF_TARGET)];
    const [values, pitch] = plane ? [chroma, chromaStride] : [luma, stride];
    for (let at = 0; at < values.length; at++) {
      const positive = across[((at % pitch) >> plane) % across.length] * down[Math.floor(at / pitch) % down.length] > 0;
      const noise = slot & NOISY ? random.int(0, 15) : 0;
      values[at] = positive !== !!(slot & INVERTED) ? max - noise : noise;
    }
  });
  const references = plainReferences(slots, space.params);
  const scaled = record(Reference.Words, [
    [Reference.Width, WIDTH],
    [Reference.Height, HEIGHT],
    [Reference.ScaleX, 1 << 14],
    [Reference.ScaleY, 1 << 14],
    [Reference.Scaled, true],
  ]);
  for (let slot = 1; recipe.scaled && slot < slots; slot += 2) references.set(scaled, slot * Reference.Words);

  // Chroma that is not subsampled takes a luma vector's sixteenths as its even phases.
  const { chromaShiftX } = space.params;
  const phase = strongestPhase(plane) >> (plane && !chromaShiftX ? 1 : 0);
  const whole = 16 << (plane * chromaShiftX);
  const affines: Int32Array[] = [];
  const blocks = Array.from({ length: BLOCKS }, (_, index) => {
    const { gauge, symmetric } = recipe;
    const kind = random.pick(recipe.kinds);
    const target = gauge ? 0 : SLOTS_OF_TARGET * random.int(0, targets.length - 1);
    const slots = [0, 1].map(() => target + random.int(0, gauge ? INVERTED : SLOTS_OF_TARGET - 1));
    const weights = gauge ?? 2 * random.int(0, WEIGHTS.length - 1);
    const vector = [0, 1].map(() => phase + whole * random.int(-4, 4));
    const detail = kind === InterKind.Affine ? affines.length : random.int(0, 63);
    if (kind === InterKind.Affine) {
      // Both predictions have the same model, so that their extremes meet in every sub-block.
      const resampled = slots.some((slot) => get(references, slot * Reference.Words, Reference.Scaled));
      const slopes = steepSlopes(random, !resampled && random.int(0, 1) > 0);
      affines.push(slopes, slopes);
    }
    return record(Inter.Words, [
      [Inter.X, (16 * index) % WIDTH],
      [Inter.Y, 16 * Math.floor((16 * index) / WIDTH)],
      [Inter.LogWidth, 4],
      [Inter.LogHeight, 4],
      [Inter.Kind, kind],
      [Inter.Slot0, slots[0]],
      [Inter.Slot1, slots[1]],
      [Inter.Bi, !gauge && kind !== InterKind.Gpm && (symmetric || random.int(0, 7) > 0)],
      [Inter.Bcw, symmetric ? 0 : random.int(0, 4)],
      [Inter.Weighted, !!gauge || (!symmetric && random.int(0, 1))],
      [Inter.Weight0, weights],
      [Inter.Weight1, weights + 1],
      [Inter.Detail, detail],
      [Inter.Mv0X, vector[0]],
      [Inter.Mv0Y, vector[1]],
      // Mostly the same, so that the extremes of both predictions meet.
      [Inter.Mv1X, vector[0] + whole * random.pick([0, 0, 0, 1])],
      [Inter.Mv1Y, vector[1] + whole * random.pick([0, 0, 0, 1])],
    ]);
  });
  Object.assign(space.lists, {
    interBlocks: concatenate(blocks),
    affines: concatenate(affines),
    units: Int32Array.from(blocks, (_, index) => index << Unit.Block),
    references,
    slices: new Int32Array(Slice.Words),
    weights: concatenate(weightList(bitDepth)),
  });
  return { space, count: BLOCKS };
}
