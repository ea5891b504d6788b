// Luma and chroma have the same kind of adaptive loop filter: a diamond of taps in opposite pairs, which weighs clipped
// differences from its centre (H.266 8.8.5.2 and 8.8.5.4). This file has the arithmetic of both, for eight values at once.
//
// A pair of taps gives a term of 16 bits, and the terms are weighed two at a time into sums of 32. A term is at most
// 4 · 4096 and a coefficient at most 128, so twelve terms add up to 25 bits.

import { clipSamples } from '../common/lanes';
import { AlfTable } from '../work/layouts.generated';
import { recordAt } from '../work/record';
import { alfTaps } from '../workspace';

/** An `AlfTap` of a filter as a `Ctu` names it, or 0 if it names none. */
export function tapOf(filter: i32, index: i32): i32 {
  return filter ? load<i32>(recordAt(alfTaps(), filter - 1, AlfTable.Taps) + 4 * index) : 0;
}

/** Without clipping, a pair's term is the sum of its samples. The centre is subtracted from all pairs at once. @inline */
export function linearTerm(before: v128, after: v128): v128 {
  return i16x8.add(before, after);
}

/**
 * With clipping it is 2 · bound less the two clipped differences, since a subtraction that saturates then clips one side
 * for nothing. The filter subtracts its sum from the total of 2 · bound · coefficient. @inline
 */
export function clippedTerm(before: v128, after: v128, centre: v128, bound: v128): v128 {
  const highest = i16x8.add(centre, bound);
  const range = i16x8.add(bound, bound);
  return i16x8.add(
    i16x8.min_u(i16x8.sub_sat_u(highest, before), range),
    i16x8.min_u(i16x8.sub_sat_u(highest, after), range),
  );
}

/** Takes two zipped terms, times their coefficients, into a sum. @inline */
export function addTerms(sum: v128, terms: v128, coefficients: v128, clips: bool): v128 {
  const products = i32x4.dot_i16x8_s(terms, coefficients);
  return clips ? i32x4.sub(sum, products) : i32x4.add(sum, products);
}

/**
 * Has the sums so far computed before the next loads. Otherwise V8 starts a turn of the loop with all its loads, and
 * spills most of them. The result will overwrite what this stores. @inline
 */
export function settle(result: usize, low: v128, high: v128): void {
  v128.store(result, low);
  v128.store(result, high);
}

/**
 * Rounds the sums of the first and the last four lanes, and adds them to the centre. Beside the line-buffer boundary the
 * filter is weakened by three bits. A sum that saturates still takes every sample out of range. @inline
 */
export function corrected(centre: v128, low: v128, high: v128, isWeak: bool, largest: v128): v128 {
  if (isWeak) {
    low = i32x4.shr_s(low, 3);
    high = i32x4.shr_s(high, 3);
  }
  const doubled = i16x8.narrow_i32x4_s(i32x4.shr_s(low, 6), i32x4.shr_s(high, 6));
  // This is the half, rounded up.
  const correction = i16x8.sub(doubled, i16x8.shr_s(doubled, 1));
  return clipSamples(i16x8.add(centre, correction), largest);
}
