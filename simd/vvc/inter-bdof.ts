// This kernel predicts luma with bi-directional optical flow, which corrects the average of two predictions by their
// gradients (H.266 8.5.6.5). A unit is one or two strips of eight columns.

import { predictLuma } from '../common/inter-luma';
import {
  BIAS,
  choosePlane,
  format,
  PITCH,
  Prediction,
  patchAddress,
  predictionOf,
  unit,
  unitAddress,
  VALUES_APART,
  valuesAddress,
} from '../common/inter-state';
import { loadUnit, refinementAddress, refineUnit } from '../common/inter-unit';
import { interpolateLuma, Sink } from '../common/interpolation';
import { addDot, clampLanes, dot, joinHalves, repeatPair, splat16, zipHigh, zipLow } from '../common/lanes';
import { fetchedStride } from '../common/reference-fetch';
import { mapLuma, roundSum } from '../common/weighting';
import { Inter, Refinement } from '../work/layouts.generated';
import { bits, get } from '../work/record';

/**
 * What is kept for each row of a strip, by its offset in bytes. The rows take the place of the patch, which is free by
 * then. The first five are the terms of the sums of 8.5.6.5.
 */
const GX2 = 0;
const GY2 = 16;
const GX_GY = 32;
const GX_DI = 48;
const GY_DI = 64;
/** Prediction 0's gradients less prediction 1's, as pairs of horizontal and vertical, in two vectors. */
const DIFFERENCES = 80;
const STRIP = 112;
const ROW = 2 * STRIP;

/** Predicts with a border of the nearest whole samples (8.5.6.3.3). */
function predictBordered(prediction: Prediction, values: usize): void {
  const whole = interpolateLuma(prediction, Sink.Keep, values, true);
  const stride = fetchedStride;
  const nearest = whole + ((prediction.mvY >> 3) & 1) * stride + 2 * ((prediction.mvX >> 3) & 1);
  const bytes: i32 = 2 * unit.width;
  const height = unit.height;
  const scale = 1 << (14 - format.bitDepth);
  const scales = splat16(scale);
  const bias = i16x8.splat(BIAS);
  for (let x = 0; x < bytes; x += 16) {
    v128.store(values + x - PITCH, i16x8.sub(i16x8.mul(v128.load(nearest + x - stride), scales), bias));
    v128.store(
      values + x + height * PITCH,
      i16x8.sub(i16x8.mul(v128.load(nearest + x + height * stride), scales), bias),
    );
  }
  for (let from = nearest - 2, to = values - 2, end = to + height * PITCH; to < end; from += stride, to += PITCH) {
    store<i16>(to, i32(load<u16>(from)) * scale - BIAS);
    store<i16>(to + bytes, i32(load<u16>(from + bytes, 2)) * scale - BIAS, 2);
  }
}

/** @inline */
function coarse(values: v128): v128 {
  return i16x8.shr_s(values, 6);
}

/** Derives the terms of one strip. A gradient is at most 784, and a difference of predictions 3136. */
function deriveTerms(values: usize, to: usize): void {
  const one = i16x8.splat(1);
  const minusOne = i16x8.splat(-1);
  // This is the sample above and to the left, so that every offset is positive.
  let from = values - PITCH - 2;
  const end = from + unit.height * PITCH;
  do {
    const h0 = i16x8.sub(coarse(v128.load(from, PITCH + 4)), coarse(v128.load(from, PITCH)));
    const h1 = i16x8.sub(
      coarse(v128.load(from, VALUES_APART + PITCH + 4)),
      coarse(v128.load(from, VALUES_APART + PITCH)),
    );
    const v0 = i16x8.sub(coarse(v128.load(from, 2 * PITCH + 2)), coarse(v128.load(from, 2)));
    const v1 = i16x8.sub(
      coarse(v128.load(from, VALUES_APART + 2 * PITCH + 2)),
      coarse(v128.load(from, VALUES_APART + 2)),
    );
    const p0 = v128.load(from, PITCH + 2);
    const p1 = v128.load(from, VALUES_APART + PITCH + 2);
    const change = i16x8.sub(i16x8.shr_s(p1, 4), i16x8.shr_s(p0, 4));
    const tempH = i16x8.shr_s(i16x8.add(h0, h1), 1);
    const tempV = i16x8.shr_s(i16x8.add(v0, v1), 1);
    const signV = clampLanes(tempV, minusOne, one);
    const differenceH = i16x8.sub(h0, h1);
    const differenceV = i16x8.sub(v0, v1);
    v128.store(to, i16x8.abs(tempH), GX2);
    v128.store(to, i16x8.abs(tempV), GY2);
    v128.store(to, i16x8.mul(signV, tempH), GX_GY);
    v128.store(to, i16x8.mul(clampLanes(tempH, minusOne, one), change), GX_DI);
    v128.store(to, i16x8.mul(signV, change), GY_DI);
    v128.store(to, zipLow(differenceH, differenceV), DIFFERENCES);
    v128.store(to, zipHigh(differenceH, differenceV), DIFFERENCES + 16);
    from += PITCH;
    to += ROW;
  } while (from < end);
}

/**
 * Sums a term over four rows and the rows `above` and `below` them. That is at most 6·3136, which fits 16 bits.
 * @inline
 */
function sumColumns(rows: usize, above: usize, below: usize): v128 {
  const outer = i16x8.add(v128.load(above), v128.load(below));
  const upper = i16x8.add(v128.load(rows), v128.load(rows, ROW));
  return i16x8.add(i16x8.add(outer, upper), i16x8.add(v128.load(rows, 2 * ROW), v128.load(rows, 3 * ROW)));
}

/** Sums a term over the 6×6 windows of a row of sub-blocks, as floats. Beyond the unit, its edge repeats. @inline */
function sumWindows(rows: usize, above: usize, below: usize, wide: bool): v128 {
  const left = sumColumns(rows, above, below);
  const right = wide ? sumColumns(rows + STRIP, above + STRIP, below + STRIP) : repeatPair(zipHigh(left, left), 3);
  // These hold the first two and the last two columns of each sub-block.
  const starts = v128.shuffle<i32>(left, right, 0, 2, 4, 6);
  const ends = v128.shuffle<i32>(left, right, 1, 3, 5, 7);
  const before = v128.shuffle<i32>(i32x4.shl(starts, 16), ends, 0, 4, 5, 6);
  const after = v128.shuffle<i32>(starts, i32x4.shr_u(ends, 16), 1, 2, 3, 7);
  const ones = i16x8.splat(1);
  return f32x4.convert_i32x4_s(addDot(addDot(dot(starts, ones), ends, ones), joinHalves(after, before), ones));
}

/**
 * Clip3(−15, 15, value >> Floor(Log2(sum))), by a power of two that is made from the sum's exponent. Values are whole
 * and below 2²⁰, so floats hold all this exactly. Where a sum is 0, so is the value.
 * @inline
 */
function flowOf(value: v128, sum: v128): v128 {
  const reciprocal = i32x4.sub(i32x4.splat(0x7f000000), v128.and(sum, i32x4.splat(0x7f800000)));
  return f32x4.pmin(f32x4.pmax(f32x4.floor(f32x4.mul(value, reciprocal)), f32x4.splat(-15)), f32x4.splat(15));
}

/** Adding this to a small whole float leaves it, in two's complement, in the low bits. */
const TO_INTEGER: f32 = 12582912;

/** Predicts two sub-blocks side by side, from their vx and vy in pairs. @inline */
function applyFlow(terms: usize, values: usize, to: usize, leftFlow: v128, rightFlow: v128): void {
  const ones = i16x8.splat(1);
  const rounding = format.averageRounding;
  const shift = format.averageShift;
  const stride = format.stride;
  const end = terms + 4 * ROW;
  do {
    const p0 = v128.load(values);
    const p1 = v128.load(values, VALUES_APART);
    const left = addDot(dot(zipLow(p0, p1), ones), v128.load(terms, DIFFERENCES), leftFlow);
    const right = addDot(dot(zipHigh(p0, p1), ones), v128.load(terms, DIFFERENCES + 16), rightFlow);
    v128.store(to, roundSum(i16x8.narrow_i32x4_s(left, right), rounding, shift));
    terms += ROW;
    values += PITCH;
    to += stride;
  } while (terms < end);
}

/** Predicts the sub-blocks whose first row is `y`. */
function predictSubblocks(y: i32, to: usize): void {
  const wide = unit.width > 8;
  const rows = patchAddress() + y * ROW;
  const above = y ? rows - ROW : rows;
  const below = rows + (y + 4 < unit.height ? 4 : 3) * ROW;
  const four = f32x4.splat(4);
  const sGxdI = sumWindows(rows + GX_DI, above + GX_DI, below + GX_DI, wide);
  const vx = flowOf(f32x4.mul(sGxdI, four), sumWindows(rows + GX2, above + GX2, below + GX2, wide));
  const sGxGy = sumWindows(rows + GX_GY, above + GX_GY, below + GX_GY, wide);
  const explained = f32x4.floor(f32x4.mul(f32x4.mul(vx, sGxGy), f32x4.splat(0.5)));
  const sGydI = sumWindows(rows + GY_DI, above + GY_DI, below + GY_DI, wide);
  const vy = flowOf(
    f32x4.sub(f32x4.mul(sGydI, four), explained),
    sumWindows(rows + GY2, above + GY2, below + GY2, wide),
  );
  const toInteger = f32x4.splat(TO_INTEGER);
  const flows = joinHalves(f32x4.add(vx, toInteger), i32x4.shl(f32x4.add(vy, toInteger), 16));
  const values = valuesAddress() + y * PITCH;
  applyFlow(rows, values, to, repeatPair(flows, 0), repeatPair(flows, 1));
  if (wide) applyFlow(rows + STRIP, values + 16, to + 16, repeatPair(flows, 2), repeatPair(flows, 3));
}

function predictUnit(index: i32): void {
  loadUnit(index);
  if (get(unit.block, Inter.Dmvr)) {
    const refinement = load<i32>(refinementAddress(index));
    refineUnit(refinement);
    if (bits(refinement, Refinement.SkipBdof)) {
      predictLuma();
      return;
    }
  }
  for (let i = 0; i < 2; i++) predictBordered(predictionOf(i), valuesAddress() + i * VALUES_APART);
  for (let strip = 0; strip < unit.width >> 3; strip++)
    deriveTerms(valuesAddress() + 16 * strip, patchAddress() + STRIP * strip);
  for (let y = 0, to = unitAddress(); y < unit.height; y += 4, to += 4 * format.stride) predictSubblocks(y, to);
  mapLuma();
}

export function inter_bdof(_plane: i32, first: i32, count: i32, _option: i32): void {
  choosePlane(0);
  for (let index = first; index < first + count; index++) predictUnit(index);
}
