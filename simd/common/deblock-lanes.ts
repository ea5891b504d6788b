// The deblocking filters take eight values along an edge at once, with a vector for each distance from it. This file
// rearranges lanes for them, and turns the samples beside a vertical edge into such vectors and back.

import { temporaries } from '../workspace';

// V8 builds a constant vector from several instructions each time, but loads one with a single instruction.
export const ONES = memory.data<i16>([1, 1, 1, 1, 1, 1, 1, 1], 16);
export const TWOS = memory.data<i16>([2, 2, 2, 2, 2, 2, 2, 2], 16);
export const THREES = memory.data<i16>([3, 3, 3, 3, 3, 3, 3, 3], 16);
export const FIVES = memory.data<i16>([5, 5, 5, 5, 5, 5, 5, 5], 16);
export const TENS = memory.data<i16>([10, 10, 10, 10, 10, 10, 10, 10], 16);
/** With 15 fractional bits. */
export const THREE_SIXTEENTHS = memory.data<i16>([6144, 6144, 6144, 6144, 6144, 6144, 6144, 6144], 16);
export const EIGHTHS = memory.data<i16>([4096, 4096, 4096, 4096, 4096, 4096, 4096, 4096], 16);

/** The bytes from one transposed vector to the next. */
export const TRANSPOSED_PITCH = 16;
/** The transposed vectors of p7 to q7 are the first temporaries. */
export const TRANSPOSED_BYTES = 16 * TRANSPOSED_PITCH;

/** The address of the transposed q0. @inline */
export function transposed(): usize {
  return temporaries + TRANSPOSED_BYTES / 2;
}

// These interleave the lower or upper halves of two vectors, in pieces of 16, 32 or 64 bits.

/** @inline */
export function low16(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

/** @inline */
export function high16(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** @inline */
export function low32(a: v128, b: v128): v128 {
  return v128.shuffle<i32>(a, b, 0, 4, 1, 5);
}

/** @inline */
export function high32(a: v128, b: v128): v128 {
  return v128.shuffle<i32>(a, b, 2, 6, 3, 7);
}

/** @inline */
export function low64(a: v128, b: v128): v128 {
  return v128.shuffle<i64>(a, b, 0, 2);
}

/** @inline */
export function high64(a: v128, b: v128): v128 {
  return v128.shuffle<i64>(a, b, 1, 3);
}

/** Joins the lower halves of two vectors' 32-bit lanes. @inline */
export function lowerHalves(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, i32x4.shl(b, 16), 0, 9, 2, 11, 4, 13, 6, 15);
}

/** Joins the upper halves. @inline */
export function upperHalves(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(i32x4.shr_u(a, 16), b, 0, 9, 2, 11, 4, 13, 6, 15);
}

/**
 * A luma filter takes two segments of four lines. It gets its settings two to a vector, as a a b b for each segment,
 * which is a word of a and b interleaved with itself. This gives each line its a.
 * @inline
 */
export function firstOf(settings: v128): v128 {
  return v128.shuffle<i32>(settings, settings, 0, 0, 2, 2);
}

/** This gives each line its b. @inline */
export function secondOf(settings: v128): v128 {
  return v128.shuffle<i32>(settings, settings, 1, 1, 3, 3);
}

/** @inline */
function firstLine(lines: v128): v128 {
  return v128.shuffle<i16>(lines, lines, 0, 0, 0, 0, 4, 4, 4, 4);
}

/** Gives each line of a luma segment the sum of the segment's first and last lines. @inline */
export function sumOfEnds(lines: v128): v128 {
  return firstLine(i16x8.add(lines, i64x2.shr_u(lines, 48)));
}

/** A mask of the luma segments whose first and last lines are both in a mask. @inline */
export function bothEnds(mask: v128): v128 {
  return firstLine(v128.and(mask, i64x2.shr_u(mask, 48)));
}

/** @inline */
export function twice(values: v128): v128 {
  return i16x8.add(values, values);
}

/** @inline */
export function distance(a: v128, b: v128): v128 {
  return i16x8.abs(i16x8.sub(a, b));
}

/** At most 8190 at 12 bits. @inline */
export function curvature(a: v128, b: v128, c: v128): v128 {
  return distance(i16x8.add(a, c), twice(b));
}

/** A mask of the lines in which |p0 − q0| < (5·tC + 1) >> 1. @inline */
export function isSmallStep(p0: v128, q0: v128, tc: v128): v128 {
  return i16x8.gt_s(i16x8.avgr_u(i16x8.shl(tc, 2), tc), distance(p0, q0));
}

/** Clips to ±`limit`. @inline */
export function limited(values: v128, limit: v128): v128 {
  return i16x8.max_s(i16x8.min_s(values, limit), i16x8.neg(limit));
}

/** Clips to within `limit` of `centre`, for values that are not negative. @inline */
export function within(values: v128, centre: v128, limit: v128): v128 {
  return i16x8.max_s(i16x8.min_s(values, i16x8.add(centre, limit)), i16x8.sub(centre, limit));
}

/** Clip1 @inline */
export function clipSamples(values: v128, largest: v128): v128 {
  return i16x8.min_s(i16x8.max_s(values, i16x8.splat(0)), largest);
}

/** Transposes 8×8 samples. */
export function transpose(from: usize, fromPitch: i32, to: usize, toPitch: i32): void {
  transposeInline(from, fromPitch, to, toPitch);
}

/** @inline */
export function transposeInline(from: usize, fromPitch: i32, to: usize, toPitch: i32): void {
  const r0 = v128.load(from);
  const r1 = v128.load(from + fromPitch);
  const r2 = v128.load(from + 2 * fromPitch);
  const r3 = v128.load(from + 3 * fromPitch);
  const upper01 = low32(low16(r0, r1), low16(r2, r3));
  const upper23 = high32(low16(r0, r1), low16(r2, r3));
  const upper45 = low32(high16(r0, r1), high16(r2, r3));
  const upper67 = high32(high16(r0, r1), high16(r2, r3));
  const r4 = v128.load(from + 4 * fromPitch);
  const r5 = v128.load(from + 5 * fromPitch);
  const r6 = v128.load(from + 6 * fromPitch);
  const r7 = v128.load(from + 7 * fromPitch);
  const lower01 = low32(low16(r4, r5), low16(r6, r7));
  const lower23 = high32(low16(r4, r5), low16(r6, r7));
  const lower45 = low32(high16(r4, r5), high16(r6, r7));
  const lower67 = high32(high16(r4, r5), high16(r6, r7));
  v128.store(to, low64(upper01, lower01));
  v128.store(to + toPitch, high64(upper01, lower01));
  v128.store(to + 2 * toPitch, low64(upper23, lower23));
  v128.store(to + 3 * toPitch, high64(upper23, lower23));
  v128.store(to + 4 * toPitch, low64(upper45, lower45));
  v128.store(to + 5 * toPitch, high64(upper45, lower45));
  v128.store(to + 6 * toPitch, low64(upper67, lower67));
  v128.store(to + 7 * toPitch, high64(upper67, lower67));
}

/** Stores the two halves of a vector in consecutive rows. @inline */
export function storeHalves(at: usize, pitch: i32, halves: v128): void {
  v128.store64_lane(at, halves, 0);
  v128.store64_lane(at + pitch, halves, 1);
}
