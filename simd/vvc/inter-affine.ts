// This kernel predicts the luma of affine blocks, with a vector for each 4×4 sub-block, and refines it with optical
// flow (H.266 8.5.6.3 and 8.5.6.4). A sub-block is two vectors of two rows each.

import { affineOf, deriveSubblockVectors, roundMvs, VECTOR_BYTES, VECTOR_ROW } from '../common/affine-vectors';
import {
  BIAS,
  choosePlane,
  format,
  PITCH,
  Prediction,
  pairsAddress,
  predictionOf,
  unit,
  VALUES_APART,
  valuesAddress,
  vectorsAddress,
} from '../common/inter-state';
import { loadUnit } from '../common/inter-unit';
import { addDot, clampLanes, dot, joinHalves, joinRows, repeatPair, splat16, zipHigh, zipLow } from '../common/lanes';
import { fetch, fetchedStride } from '../common/reference-fetch';
import { mapLuma, storeUnit } from '../common/weighting';
import { Affine, LumaFilter } from '../work/layouts.generated';
import { get } from '../work/record';
import { LUMA_FILTERS } from '../work/tables.generated';

/** dILimit of 8.5.6.4, up to 12 bits. */
const PROF_LIMIT: i16 = 8192;

/** diffMv of 8.5.5.9, as the upper and lower rows of its x, and then those of its y. @inline */
function diffMvAddress(): usize {
  return pairsAddress();
}

function deriveDiffMv(to: usize, perColumn: i32, perRow: i32): void {
  const down = i32x4.splat(4 * perRow);
  let exact = i32x4.sub(i32x4.mul(i32x4(-6, -2, 2, 6), i32x4.splat(perColumn)), i32x4.splat(6 * perRow));
  for (let half = 0; half < 2; half++) {
    const below = i32x4.add(exact, down);
    const rows = i16x8.narrow_i32x4_s(roundMvs(exact, 8), roundMvs(below, 8));
    v128.store(to + 16 * half, clampLanes(rows, i16x8.splat(-31), i16x8.splat(31)));
    exact = i32x4.add(below, down);
  }
}

/** The six taps of an affine filter, whose outer two are 0. @inline */
function tapsOf(mv: i32): v128 {
  return v128.load8x8_s(LUMA_FILTERS + 8 * (LumaFilter.Affine + (mv & 15)) + 1);
}

/** The sums of the horizontal filter for four samples, scaled so that they need a shift of 4. @inline */
function filterRow(from: usize, t0: v128, t1: v128, t2: v128): v128 {
  const samples = v128.load(from);
  const next = v128.load(from, 2);
  const low = zipLow(samples, next);
  const high = zipHigh(samples, next);
  return addDot(addDot(dot(low, t0), v128.shuffle<i32>(low, high, 2, 3, 4, 5), t1), high, t2);
}

/** Shifts two rows of sums, and interleaves them. @inline */
function pairRows(above: v128, below: v128): v128 {
  return joinHalves(i32x4.shr_s(above, 4), i32x4.shl(below, 12));
}

/** The vertical filter. It takes the bias off, after which its values fit 16 signed bits. @inline */
function filterColumns(a: v128, b: v128, c: v128, t0: v128, t1: v128, t2: v128): v128 {
  return i32x4.shr_s(addDot(addDot(addDot(i32x4.splat(-64 * i32(BIAS)), a, t0), b, t1), c, t2), 6);
}

/**
 * Four whole samples from each of two rows, as PROF's gradients take a prediction: biased, and shifted down by 6.
 * @inline
 */
function borderRows(first: usize, second: usize, scale: v128): v128 {
  const samples = joinRows(v128.load64_zero(first), v128.load64_zero(second));
  return i16x8.shr_s(i16x8.sub(i16x8.mul(samples, scale), i16x8.splat(BIAS)), 6);
}

/**
 * 8.5.6.4: refines two rows. A gradient is at most 729 and diffMv 31, so each product fits 16 bits, and their sum
 * saturates only beyond the limit.
 * @inline
 */
function refineRows(
  rows: v128,
  coarse: v128,
  gradientV: v128,
  nearest: usize,
  stride: i32,
  scale: v128,
  diffMv: usize,
): v128 {
  const before = borderRows(nearest - 2, nearest + stride - 2, scale);
  const after = borderRows(nearest + 2, nearest + stride + 2, scale);
  const left = v128.shuffle<i16>(i64x2.shl(coarse, 16), before, 8, 1, 2, 3, 12, 5, 6, 7);
  const right = v128.shuffle<i16>(i64x2.shr_u(coarse, 16), after, 0, 1, 2, 11, 4, 5, 6, 15);
  const across = i16x8.mul(i16x8.sub(right, left), v128.load(diffMv));
  const change = i16x8.add_sat_s(across, i16x8.mul(gradientV, v128.load(diffMv, 32)));
  return i16x8.add(rows, clampLanes(change, i16x8.splat(-PROF_LIMIT), i16x8.splat(PROF_LIMIT - 1)));
}

/** The filter of phase 0 changes nothing, so every sub-block takes both passes. */
function predictSubblock(prediction: Prediction, x: i32, y: i32, vector: usize, prof: bool, to: usize): void {
  const mvX = load<i32>(vector);
  const mvY = load<i32>(vector, 4);
  const corner = fetch(prediction, x + (mvX >> 4) - 2, y + (mvY >> 4) - 2, 9, 9);
  const stride = fetchedStride;
  const across = i16x8.shl(tapsOf(mvX), 12 - format.bitDepth);
  const h0 = repeatPair(across, 0);
  const h1 = repeatPair(across, 1);
  const h2 = repeatPair(across, 2);
  const row0 = filterRow(corner, h0, h1, h2);
  const row1 = filterRow(corner + stride, h0, h1, h2);
  const pair0 = pairRows(row0, row1);
  const row2 = filterRow(corner + 2 * stride, h0, h1, h2);
  const pair1 = pairRows(row1, row2);
  const row3 = filterRow(corner + 3 * stride, h0, h1, h2);
  const pair2 = pairRows(row2, row3);
  const row4 = filterRow(corner + 4 * stride, h0, h1, h2);
  const pair3 = pairRows(row3, row4);
  const row5 = filterRow(corner + 5 * stride, h0, h1, h2);
  const pair4 = pairRows(row4, row5);
  const row6 = filterRow(corner + 6 * stride, h0, h1, h2);
  const pair5 = pairRows(row5, row6);
  const row7 = filterRow(corner + 7 * stride, h0, h1, h2);
  const pair6 = pairRows(row6, row7);
  const pair7 = pairRows(row7, filterRow(corner + 8 * stride, h0, h1, h2));
  const down = tapsOf(mvY);
  const v0 = repeatPair(down, 0);
  const v1 = repeatPair(down, 1);
  const v2 = repeatPair(down, 2);
  let upper = i16x8.narrow_i32x4_s(
    filterColumns(pair0, pair2, pair4, v0, v1, v2),
    filterColumns(pair1, pair3, pair5, v0, v1, v2),
  );
  let lower = i16x8.narrow_i32x4_s(
    filterColumns(pair2, pair4, pair6, v0, v1, v2),
    filterColumns(pair3, pair5, pair7, v0, v1, v2),
  );
  if (prof) {
    const nearest = corner + (2 + ((mvY >> 3) & 1)) * stride + 2 * (2 + ((mvX >> 3) & 1));
    const scale = splat16(1 << (14 - format.bitDepth));
    const coarseUpper = i16x8.shr_s(upper, 6);
    const coarseLower = i16x8.shr_s(lower, 6);
    const outer = borderRows(nearest + 4 * stride, nearest - stride, scale);
    const middle = v128.shuffle<i64>(coarseUpper, coarseLower, 1, 2);
    const upperGradient = i16x8.sub(middle, v128.shuffle<i64>(outer, coarseUpper, 1, 2));
    const lowerGradient = i16x8.sub(v128.shuffle<i64>(coarseLower, outer, 1, 2), middle);
    upper = refineRows(upper, coarseUpper, upperGradient, nearest, stride, scale, diffMvAddress());
    lower = refineRows(lower, coarseLower, lowerGradient, nearest + 2 * stride, stride, scale, diffMvAddress() + 16);
  }
  v128.store64_lane(to, upper, 0);
  v128.store64_lane(to, upper, 1, PITCH);
  v128.store64_lane(to, lower, 0, 2 * PITCH);
  v128.store64_lane(to, lower, 1, 3 * PITCH);
}

function predictUnit(index: i32): void {
  loadUnit(index);
  for (let i = 0; i < unit.count; i++) {
    const prediction = predictionOf(i);
    const affine = affineOf(i);
    const prof = get(affine, Affine.Prof) !== 0;
    deriveSubblockVectors(prediction, affine);
    if (prof) {
      deriveDiffMv(diffMvAddress(), get(affine, Affine.XPerColumn), get(affine, Affine.XPerRow));
      deriveDiffMv(diffMvAddress() + 32, get(affine, Affine.YPerColumn), get(affine, Affine.YPerRow));
    }
    for (let y = 0; y < unit.height; y += 4) {
      let vector = vectorsAddress() + (y >> 2) * VECTOR_ROW;
      const to = valuesAddress() + i * VALUES_APART + y * PITCH;
      for (let x = 0; x < unit.width; x += 4, vector += VECTOR_BYTES) {
        predictSubblock(prediction, unit.x + x, unit.y + y, vector, prof, to + 2 * x);
      }
    }
  }
  storeUnit();
  mapLuma();
}

export function inter_affine(_plane: i32, first: i32, count: i32, _option: i32): void {
  choosePlane(0);
  for (let index = first; index < first + count; index++) predictUnit(index);
}
