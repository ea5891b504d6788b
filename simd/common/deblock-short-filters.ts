// These are the luma filters that change at most three samples, with their decisions (H.266 8.8.3.6.7, H.265 8.7.2.5.7).
//
// They take two segments of an edge. `thresholds` holds β and tC, which are 0 for a segment that is left alone.
// `lengths` holds the filter lengths of P and Q, and `changeable` a mask for each side. Bounds are for 12 bits.
//
// Another thread may be filtering the edge of the CTU row below. It changes three rows of this one, and a segment
// within its reach has a length of 1. So a second row is written only if a length allows it.

import { params } from '../work/block.generated';
import {
  bothEnds,
  clipSamples,
  curvature,
  distance,
  firstOf,
  high16,
  high32,
  isSmallStep,
  limited,
  low16,
  low32,
  ONES,
  secondOf,
  storeHalves,
  sumOfEnds,
  TENS,
  THREE_SIXTEENTHS,
  TRANSPOSED_PITCH,
  TWOS,
  transpose,
  transposed,
  transposeInline,
  twice,
  within,
} from './deblock-lanes';

/** Filters eight lines of an edge, whose first q0 is at `at`. */
export function filterShortEdge(
  at: usize,
  pitch: i32,
  horizontal: i32,
  thresholds: v128,
  lengths: v128,
  changeable: v128,
): void {
  if (horizontal) {
    filterShort(at, pitch, thresholds, lengths, changeable);
    return;
  }
  const lines = transposed();
  transposeInline(at - 8, pitch, lines - 4 * TRANSPOSED_PITCH, TRANSPOSED_PITCH);
  storeShort(at, pitch, filterShort(lines, TRANSPOSED_PITCH, thresholds, lengths, changeable));
}

/** Writes the transposed vectors back beside a vertical edge, as far as `reach` says that they have changed. @inline */
export function storeShort(at: usize, pitch: i32, reach: i32): void {
  const lines = transposed();
  if (reach === 3) transpose(lines - 4 * TRANSPOSED_PITCH, TRANSPOSED_PITCH, at - 8, pitch);
  else if (reach) {
    const p1 = v128.load(lines - 2 * TRANSPOSED_PITCH);
    const p0 = v128.load(lines - TRANSPOSED_PITCH);
    const q0 = v128.load(lines);
    const q1 = v128.load(lines + TRANSPOSED_PITCH);
    storeHalves(at - 4, pitch, low32(low16(p1, p0), low16(q0, q1)));
    storeHalves(at - 4 + 2 * pitch, pitch, high32(low16(p1, p0), low16(q0, q1)));
    storeHalves(at - 4 + 4 * pitch, pitch, low32(high16(p1, p0), high16(q0, q1)));
    storeHalves(at - 4 + 6 * pitch, pitch, high32(high16(p1, p0), high16(q0, q1)));
  }
}

/** Filters the vectors that lie `pitch` apart around `at`. Returns how many on each side it may have changed. */
export function filterShort(at: usize, pitch: i32, thresholds: v128, lengths: v128, changeable: v128): i32 {
  const p2 = v128.load(at - 3 * pitch);
  const p1 = v128.load(at - 2 * pitch);
  const p0 = v128.load(at - pitch);
  const q0 = v128.load(at);
  const q1 = v128.load(at + pitch);
  const q2 = v128.load(at + 2 * pitch);
  const beta = firstOf(thresholds);
  const lineP = curvature(p2, p1, p0);
  const lineQ = curvature(q2, q1, q0);
  const dp = sumOfEnds(lineP);
  const dq = sumOfEnds(lineQ);
  // Four curvatures add up to at most 32760.
  const filtered = i16x8.gt_s(beta, i16x8.add(dp, dq));
  if (!v128.any_true(filtered)) return 0;

  const tc = secondOf(thresholds);
  const lengthQ = secondOf(lengths);
  const slope = i16x8.add(distance(v128.load(at - 4 * pitch), p0), distance(v128.load(at + 3 * pitch), q0));
  const flat = v128.and(
    i16x8.gt_s(i16x8.shr_u(beta, 2), twice(i16x8.add(lineP, lineQ))),
    i16x8.gt_s(i16x8.shr_u(beta, 3), slope),
  );
  // Two lines that are flat have passed the test of `filtered` too.
  const strong = v128.and(bothEnds(v128.and(flat, isSmallStep(p0, q0, tc))), i16x8.gt_s(lengthQ, v128.load(TWOS)));
  const weak = v128.andnot(filtered, strong);
  if (v128.any_true(weak)) {
    // 9·(q0 − p0) − 3·(q1 − p1) would pass 16 bits. A third of it is at most 16380, and the rounding multiplication by
    // 3/16 is exact.
    const step = i16x8.sub(q0, p0);
    const third = i16x8.add(twice(step), i16x8.sub(step, i16x8.sub(q1, p1)));
    const unclipped = i16x8.q15mulr_sat_s(third, v128.load(THREE_SIXTEENTHS));
    const changed = v128.and(weak, i16x8.gt_s(i16x8.mul(tc, v128.load(TENS)), i16x8.abs(unclipped)));
    const changedP = v128.and(changed, firstOf(changeable));
    const changedQ = v128.and(changed, secondOf(changeable));
    const delta = limited(unclipped, tc);
    const largest = i16x8.splat(i16((i32(1) << params.bitDepth) - 1));
    v128.store(at - pitch, clipSamples(i16x8.add(p0, v128.and(delta, changedP)), largest));
    v128.store(at, clipSamples(i16x8.sub(q0, v128.and(delta, changedQ)), largest));
    const two = v128.and(weak, i16x8.gt_s(lengthQ, v128.load(ONES)));
    if (v128.any_true(two)) {
      const smooth = v128.and(two, i16x8.shr_u(i16x8.add(beta, i16x8.shr_u(beta, 1)), 3));
      const halfTc = i16x8.shr_u(tc, 1);
      const deltaP = limited(i16x8.shr_s(i16x8.add(i16x8.sub(i16x8.avgr_u(p2, p0), p1), delta), 1), halfTc);
      const deltaQ = limited(i16x8.shr_s(i16x8.sub(i16x8.sub(i16x8.avgr_u(q2, q0), q1), delta), 1), halfTc);
      const twoP = v128.and(changedP, i16x8.gt_s(smooth, dp));
      const twoQ = v128.and(changedQ, i16x8.gt_s(smooth, dq));
      v128.store(at - 2 * pitch, clipSamples(i16x8.add(p1, v128.and(deltaP, twoP)), largest));
      v128.store(at + pitch, clipSamples(i16x8.add(q1, v128.and(deltaQ, twoQ)), largest));
    }
  }
  if (!v128.any_true(strong)) return 2;
  filterStrong(at, pitch, v128.and(tc, strong), changeable);
  return 3;
}

/** The strong filter, which leaves a line alone if its tC is 0. Its sums are at most 8·4095 + 4. */
function filterStrong(at: usize, pitch: i32, tc: v128, changeable: v128): void {
  const p2 = v128.load(at - 3 * pitch);
  const p1 = v128.load(at - 2 * pitch);
  const p0 = v128.load(at - pitch);
  const q0 = v128.load(at);
  const q1 = v128.load(at + pitch);
  const q2 = v128.load(at + 2 * pitch);
  const middle = i16x8.add(i16x8.add(p0, q0), v128.load(TWOS));
  const tapers = i16x8.splat(i16(params.hevc - 1));
  strongSide(at - pitch, -pitch, p0, p1, p2, q1, middle, v128.and(tc, firstOf(changeable)), tapers);
  strongSide(at, pitch, q0, q1, q2, p1, middle, v128.and(tc, secondOf(changeable)), tapers);
}

/**
 * `middle` is p0 + q0 + 2, and `other1` the second sample of the other side. HEVC limits each change to 2·tC. VVC's
 * limits taper from 3·tC to tC, which the mask `tapers` says.
 * @inline
 */
function strongSide(
  at: usize,
  outwards: i32,
  s0: v128,
  s1: v128,
  s2: v128,
  other1: v128,
  middle: v128,
  tc: v128,
  tapers: v128,
): void {
  const three = i16x8.add(middle, s1);
  const four = i16x8.add(three, s2);
  const outer = i16x8.add(twice(i16x8.add(v128.load(at + 3 * outwards), s2)), v128.load(TWOS));
  const limit = twice(tc);
  const taper = v128.and(tc, tapers);
  v128.store(at, within(i16x8.shr_u(i16x8.add(i16x8.add(four, three), other1), 3), s0, i16x8.add(limit, taper)));
  v128.store(at + outwards, within(i16x8.shr_u(four, 2), s1, limit));
  v128.store(at + 2 * outwards, within(i16x8.shr_u(i16x8.add(four, outer), 3), s2, i16x8.sub(limit, taper)));
}
