// This is the long luma filter of deblocking, and the choice between it and the short ones (H.266 8.8.3.6). Its
// settings are those of the short filters. Bounds are for 12 bits.

import {
  bothEnds,
  curvature,
  distance,
  FIVES,
  firstOf,
  isSmallStep,
  ONES,
  secondOf,
  TENS,
  THREES,
  TRANSPOSED_PITCH,
  transpose,
  transposed,
  transposeInline,
  twice,
  within,
} from '../common/deblock-lanes';
import { filterShort, storeShort } from '../common/deblock-short-filters';

/** Filters eight lines of an edge, whose first q0 is at `at`, where a side of a segment is longer than 3. */
export function filterLongEdge(
  at: usize,
  pitch: i32,
  horizontal: i32,
  thresholds: v128,
  lengths: v128,
  changeable: v128,
): void {
  const lines = horizontal ? at : transposed();
  const apart = horizontal ? pitch : TRANSPOSED_PITCH;
  if (!horizontal) {
    transposeInline(at - 16, pitch, lines - 8 * TRANSPOSED_PITCH, TRANSPOSED_PITCH);
    transposeInline(at, pitch, lines, TRANSPOSED_PITCH);
  }
  const long = suitsLong(lines, apart, thresholds, lengths);
  const anyLong = v128.any_true(long);
  if (anyLong) filterLong(lines, apart, v128.and(secondOf(thresholds), long), lengths, changeable);
  const rest = v128.andnot(thresholds, long);
  const reach = v128.any_true(rest) ? filterShort(lines, apart, rest, lengths, changeable) : 0;
  if (horizontal) return;
  if (anyLong) {
    transpose(lines - 8 * TRANSPOSED_PITCH, TRANSPOSED_PITCH, at - 16, pitch);
    transpose(lines, TRANSPOSED_PITCH, at, pitch);
  } else storeShort(at, pitch, reach);
}

/**
 * 8.8.3.6.6: a mask of the segments that take the long filter. The test of the total curvature against β is left out:
 * two lines that pass this pass that.
 * @inline
 */
function suitsLong(at: usize, pitch: i32, thresholds: v128, lengths: v128): v128 {
  const beta = firstOf(thresholds);
  const largeP = i16x8.gt_s(firstOf(lengths), v128.load(THREES));
  const largeQ = i16x8.gt_s(secondOf(lengths), v128.load(THREES));
  // Twice the sum of two curvatures is at most 32760.
  const bend = twice(i16x8.add(longCurvature(at - pitch, -pitch, largeP), longCurvature(at, pitch, largeQ)));
  const smallStep = isSmallStep(v128.load(at - pitch), v128.load(at), secondOf(thresholds));
  const smooth = bothEnds(
    v128.and(v128.and(i16x8.gt_s(i16x8.shr_u(beta, 4), bend), smallStep), v128.or(largeP, largeQ)),
  );
  if (!v128.any_true(smooth)) return smooth;
  const slopeP = longSlope(at - pitch, -pitch, firstOf(lengths), largeP);
  const slopeQ = longSlope(at, pitch, secondOf(lengths), largeQ);
  const limit = i16x8.shr_u(i16x8.add(twice(beta), beta), 5);
  return v128.and(smooth, bothEnds(i16x8.gt_s(limit, i16x8.add(slopeP, slopeQ))));
}

/** @inline */
function sampleAt(at: usize, outwards: i32, index: i32): v128 {
  return v128.load(at + index * outwards);
}

/** @inline */
function longCurvature(at: usize, outwards: i32, large: v128): v128 {
  const near = curvature(sampleAt(at, outwards, 0), sampleAt(at, outwards, 1), sampleAt(at, outwards, 2));
  const far = curvature(sampleAt(at, outwards, 3), sampleAt(at, outwards, 4), sampleAt(at, outwards, 5));
  return v128.bitselect(i16x8.avgr_u(near, far), near, large);
}

/** At most 8190. @inline */
function longSlope(at: usize, outwards: i32, length: v128, large: v128): v128 {
  const seven = i16x8.gt_s(length, v128.load(FIVES));
  const s3 = sampleAt(at, outwards, 3);
  const s5 = sampleAt(at, outwards, 5);
  const s7 = sampleAt(at, outwards, 7);
  const near = distance(sampleAt(at, outwards, 0), s3);
  const far = v128.and(
    seven,
    distance(i16x8.add(sampleAt(at, outwards, 4), s7), i16x8.add(s5, sampleAt(at, outwards, 6))),
  );
  return v128.bitselect(i16x8.avgr_u(i16x8.add(near, far), distance(s3, v128.bitselect(s7, s5, seven))), near, large);
}

/** 8.8.3.6.8: blends each side's samples between the middle of the edge and that side's outer end, unless tC is 0. */
function filterLong(at: usize, pitch: i32, tc: v128, lengths: v128, changeable: v128): void {
  const lengthP = firstOf(lengths);
  const lengthQ = secondOf(lengths);
  // The sum is at most 16·4095, which fits 16 bits without a sign.
  const sum = i16x8.add(middleShare(at - pitch, -pitch, lengthP, lengthQ), middleShare(at, pitch, lengthQ, lengthP));
  const middle = i16x8.avgr_u(i16x8.shr_u(sum, 3), i16x8.splat(0));
  blendSide(at - pitch, -pitch, lengthP, middle, v128.and(tc, firstOf(changeable)));
  blendSide(at, pitch, lengthQ, middle, v128.and(tc, secondOf(changeable)));
}

/**
 * One side's part of refMiddle. It is 2·s0 + s1 + s2 and four more samples, which depend on the two lengths:
 *
 * | Own | Other  | Samples     |
 * | 7   | 7 or 3 | s3 s4 s5 s6 |
 * | 7   | 5      | s3 s4 s5 s1 |
 * | 5   | 7      | s3 s4 s5 s1 |
 * | 5   | 5      | s3 s4 s2 s1 |
 * | 5   | 3      | s3 s3 s2 s1 |
 * | 3   | 5      | s3 s3 s2 s1 |
 * | 3   | 7      | s0 s1 s2 s1 |
 * @inline
 */
function middleShare(at: usize, outwards: i32, length: v128, otherLength: v128): v128 {
  const s0 = sampleAt(at, outwards, 0);
  const s1 = sampleAt(at, outwards, 1);
  const s2 = sampleAt(at, outwards, 2);
  const s3 = sampleAt(at, outwards, 3);
  const fives = v128.load(FIVES);
  const seven = i16x8.gt_s(length, fives);
  const otherSeven = i16x8.gt_s(otherLength, fives);
  const three = i16x8.gt_s(fives, length);
  const five = i16x8.eq(length, fives);
  const otherFive = i16x8.eq(otherLength, fives);
  const eight = i16x8.gt_s(v128.load(TENS), i16x8.add(length, otherLength));
  const third = i16x8.add(s3, v128.bitselect(s3, sampleAt(at, outwards, 4), eight));
  const firstTwo = v128.bitselect(i16x8.add(s0, s1), third, v128.and(three, otherSeven));
  const fifth = v128.bitselect(sampleAt(at, outwards, 5), s2, v128.or(seven, v128.and(five, otherSeven)));
  const sixth = v128.bitselect(sampleAt(at, outwards, 6), s1, v128.andnot(seven, otherFive));
  return i16x8.add(i16x8.add(i16x8.add(twice(s0), i16x8.add(s1, s2)), firstTwo), i16x8.add(fifth, sixth));
}

/** For lengths 3, 5 and 7: the weight of refMiddle at the edge, and how much it falls with each sample, in 64ths. */
const FIRST_WEIGHTS = memory.data<u8>([0, 0, 0, 53, 0, 58, 0, 59, 0, 0, 0, 0, 0, 0, 0, 0], 16);
const WEIGHT_FALLS = memory.data<u8>([0, 0, 0, 21, 0, 13, 0, 9, 0, 0, 0, 0, 0, 0, 0, 0], 16);

/** It writes no vector beyond the longer of the two segments, so it keeps to the three rows above a CTU. */
function blendSide(at: usize, outwards: i32, length: v128, middle: v128, tc: v128): void {
  const fives = v128.load(FIVES);
  const three = i16x8.gt_s(fives, length);
  const outer = v128.bitselect(
    i16x8.avgr_u(sampleAt(at, outwards, 2), sampleAt(at, outwards, 3)),
    v128.bitselect(
      i16x8.avgr_u(sampleAt(at, outwards, 6), sampleAt(at, outwards, 7)),
      i16x8.avgr_u(sampleAt(at, outwards, 4), sampleAt(at, outwards, 5)),
      i16x8.gt_s(length, fives),
    ),
    three,
  );
  const span = i16x8.sub(middle, outer);
  // A weight is at most 59/64, so it fits 15 fractional bits, and the rounding multiplication is exact.
  let weight = i16x8.shl(i8x16.swizzle(v128.load(FIRST_WEIGHTS), length), 9);
  const weightFall = i16x8.shl(i8x16.swizzle(v128.load(WEIGHT_FALLS), length), 9);
  // Twice the limit falls from 6·tC, by 2·tC for a length of 3 and else by tC, but never below tC.
  let limit = twice(i16x8.add(twice(tc), tc));
  const limitFall = i16x8.add(tc, v128.and(tc, three));
  const ones = v128.load(ONES);
  let count = max<i32>(i16x8.extract_lane_u(length, 0), i16x8.extract_lane_u(length, 4));
  let left = length;
  // Older V8 derives the constants above again in each turn of a `for` loop, but not of this one.
  do {
    const allowed = v128.and(i16x8.shr_u(i16x8.max_s(limit, tc), 1), i16x8.gt_s(left, i16x8.splat(0)));
    v128.store(at, within(i16x8.add(outer, i16x8.q15mulr_sat_s(span, weight)), v128.load(at), allowed));
    weight = i16x8.sub(weight, weightFall);
    limit = i16x8.sub(limit, limitFall);
    left = i16x8.sub(left, ones);
    at += outwards;
  } while (--count > 0);
}
