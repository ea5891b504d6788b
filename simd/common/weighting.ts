// Weighted sample prediction combines a unit's one or two predictions and writes the result to the picture (H.266
// 8.5.6.6 and 8.5.7.2, H.265 8.5.3.3.4).

import { lists } from '../work/block.generated';
import { Inter, InterKind, Mapping, Slice, Weight } from '../work/layouts.generated';
import { bits, get, recordAt } from '../work/record';
import { GPM_LINES } from '../work/tables.generated';
import { BIAS, format, PITCH, unit, unitAddress, VALUES_APART, valuesAcross, valuesAddress } from './inter-state';
import { addDot, clampLanes, largestSamples, splat16, zipHigh, zipLow } from './lanes';

/** 8.5.6.6.2: bcwWLut, the weight of prediction 1 in eighths. */
const BCW_WEIGHTS = memory.data<i8>([4, 5, 3, 10, -2, 0, 0, 0]);

/**
 * Turns the saturated sum of two predictions into samples. A sum that has saturated is clipped anyway, and the largest
 * 16-bit value shifts down to the largest sample.
 * @inline
 */
export function roundSum(sum: v128, rounding: v128, shift: i32): v128 {
  return i16x8.shr_s(i16x8.max_s(i16x8.add_sat_s(sum, rounding), i16x8.splat(0)), shift);
}

/** Whether the unit's predictions are simply averaged, or it has just one and no weight. @inline */
export function hasDefaultWeights(): bool {
  const block = unit.block;
  const unequal = unit.count === 2 && (get(block, Inter.Bcw) !== 0 || get(block, Inter.Kind) === InterKind.Gpm);
  return !unequal && !get(block, Inter.Weighted);
}

/** A row has four values, or a multiple of eight. @inline */
function storeValues(to: usize, samples: v128, width: i32): void {
  if (width === 4) v128.store64_lane(to, samples, 0);
  else v128.store(to, samples);
}

/**
 * (w0·p0 + w1·p1 + offset) >> shift, clipped, for eight values. The weights are pairs in 32-bit lanes. Their products
 * are below 2²⁴, and an offset below 2²⁶.
 * @inline
 */
function weigh(
  p0: v128,
  p1: v128,
  lowWeights: v128,
  highWeights: v128,
  offsets: v128,
  shift: i32,
  largest: v128,
): v128 {
  const low = i32x4.shr_s(addDot(offsets, zipLow(p0, p1), lowWeights), shift);
  const high = i32x4.shr_s(addDot(offsets, zipHigh(p0, p1), highWeights), shift);
  return i16x8.min_u(i16x8.narrow_i32x4_u(low, high), largest);
}

/** Weights the whole unit. Even and odd lanes of `weights` and `offsets` serve Cb and Cr. */
function blend(weights: v128, offsets: v128, shift: i32): void {
  const unbiased = addDot(offsets, weights, i16x8.splat(BIAS));
  const largest = largestSamples(format.bitDepth);
  const width = valuesAcross();
  const stride = format.stride;
  const second = unit.count === 2 ? VALUES_APART : 0;
  const end = valuesAddress() + (unit.height >> format.shiftY) * PITCH;
  for (let from = valuesAddress(), to = unitAddress(); from < end; from += PITCH, to += stride) {
    for (let x = 0; x < 2 * width; x += 16) {
      const samples = weigh(
        v128.load(from + x),
        v128.load(from + second + x),
        weights,
        weights,
        unbiased,
        shift,
        largest,
      );
      storeValues(to + x, samples, width);
    }
  }
}

/** @inline */
function pairOf(w0: i32, w1: i32): i32 {
  return (w0 & 0xffff) | (w1 << 16);
}

/** 8.5.6.6.3: explicit weighted prediction. Cb and Cr have one denominator. */
function blendExplicit(): void {
  const table = lists.weights + 4 * (get(unit.slice, Slice.FirstWeight) + format.plane);
  const row0 = table + 12 * get(unit.block, Inter.Weight0);
  const row1 = table + 12 * get(unit.block, Inter.Weight1);
  const bi = unit.count - 1;
  const log2Wd = bits(load<i32>(row0), Weight.LogDenominator) + 14 - format.bitDepth;
  let weights = i32x4.splat(0);
  let offsets = weights;
  for (let c = 0; c < 2; c++) {
    const first = load<i32>(row0 + 4 * (c & format.plane));
    const second = bi ? load<i32>(row1 + 4 * (c & format.plane)) : 0;
    const o0 = bits(first, Weight.Offset);
    const offset = bi ? (o0 + bits(second, Weight.Offset) + 1) << log2Wd : (2 * o0 + 1) << (log2Wd - 1);
    const pair = pairOf(bits(first, Weight.Factor), bits(second, Weight.Factor));
    // After two turns, the first component is in the even lanes.
    weights = v128.shuffle<i32>(weights, i32x4.splat(pair), 1, 4, 3, 4);
    offsets = v128.shuffle<i32>(offsets, i32x4.splat(offset), 1, 4, 3, 4);
  }
  blend(weights, offsets, log2Wd + bi);
}

/** 8.5.7.2: the blend of GPM, whose weights follow each sample's distance from the split. That is below 2¹². */
function blendPartitions(): void {
  const block = unit.block;
  const shape = 4 * (get(block, Inter.LogWidth) - 3) + get(block, Inter.LogHeight) - 3;
  const line = GPM_LINES + 8 * (16 * get(block, Inter.Detail) + shape);
  const perColumn: i32 = load<i16>(line);
  const perRow: i32 = load<i16>(line, 2);
  const start = perColumn * unit.offsetX + perRow * unit.offsetY + load<i16>(line, 4) + 36;
  const columns = format.plane ? i16x8(0, 0, 1, 1, 2, 2, 3, 3) : i16x8(0, 1, 2, 3, 4, 5, 6, 7);
  const perSample = perColumn << format.shiftX;
  const across = splat16(perSample * (8 >> format.plane));
  const down = splat16(perRow << format.shiftY);
  const shift = 17 - format.bitDepth;
  const offsets = i32x4.splat(8 * i32(BIAS) + (1 << (shift - 1)));
  const largest = largestSamples(format.bitDepth);
  const eight = i16x8.splat(8);
  const bytes = 2 * valuesAcross();
  const stride = format.stride;
  const end = valuesAddress() + (unit.height >> format.shiftY) * PITCH;
  let rowDistances = i16x8.add(splat16(start), i16x8.mul(columns, splat16(perSample)));
  for (let from = valuesAddress(), to = unitAddress(); from < end; from += PITCH, to += stride) {
    let distances = rowDistances;
    for (let x = 0; x < bytes; x += 16) {
      const w0 = clampLanes(i16x8.shr_s(distances, 3), i16x8.splat(0), eight);
      const w1 = i16x8.sub(eight, w0);
      const p1 = v128.load(from + x, VALUES_APART);
      v128.store(to + x, weigh(v128.load(from + x), p1, zipLow(w0, w1), zipHigh(w0, w1), offsets, shift, largest));
      distances = i16x8.add(distances, across);
    }
    rowDistances = i16x8.add(rowDistances, down);
  }
}

/** 8.5.6.6: weights the unit's kept predictions and writes the result to the picture. */
export function storeUnit(): void {
  if (get(unit.block, Inter.Kind) === InterKind.Gpm) {
    blendPartitions();
  } else if (get(unit.block, Inter.Weighted)) {
    blendExplicit();
  } else {
    const w1: i32 = unit.count === 2 ? load<i8>(BCW_WEIGHTS + get(unit.block, Inter.Bcw)) : 0;
    const shift = 17 - format.bitDepth;
    blend(i32x4.splat(pairOf(8 - w1, w1)), i32x4.splat(1 << (shift - 1)), shift);
  }
}

/** @inline */
function mapped(mappings: usize, sample: i32): u16 {
  return u16(get(recordAt(mappings, sample, Mapping.Words), Mapping.Forward));
}

/** 8.7.5.2: with LMCS, luma is reconstructed in the mapped domain. */
export function mapLuma(): void {
  if (!get(unit.slice, Slice.Lmcs)) return;
  const mappings = lists.mappings;
  const stride = format.stride;
  const bytes: i32 = 2 * unit.width;
  let row = unitAddress();
  const end = row + unit.height * stride;
  do {
    let at = row;
    do {
      store<u16>(at, mapped(mappings, load<u16>(at)));
      store<u16>(at, mapped(mappings, load<u16>(at, 2)), 2);
      store<u16>(at, mapped(mappings, load<u16>(at, 4)), 4);
      store<u16>(at, mapped(mappings, load<u16>(at, 6)), 6);
      at += 8;
    } while (at < row + bytes);
    row += stride;
  } while (row < end);
}
