// These are the deblocking filters that change at most three samples, with their decisions (H.266 8.8.3.6.7, H.265
// 8.7.2.5.7).

import { clamp } from '../../../base/arithmetic.js';
import type { Segment } from './deblock-segment.js';

/** How far a side bends at its samples `i` to `i + 2`. */
export function curvature(side: Int32Array, i = 0): number {
  return Math.abs(side[i + 2] - 2 * side[i + 1] + side[i]);
}

export function isSmallStep({ p, q }: Segment, tc: number): boolean {
  return Math.abs(p[0] - q[0]) < (5 * tc + 1) >> 1;
}

export function within(value: number, centre: number, limit: number): number {
  return clamp(value, centre - limit, centre + limit);
}

/** dSam: whether the line last read suits a strong filter. */
export function suitsStrong(segment: Segment, beta: number, tc: number): boolean {
  const { p, q } = segment;
  return (
    2 * (curvature(p) + curvature(q)) < beta >> 2 &&
    Math.abs(p[3] - p[0]) + Math.abs(q[0] - q[3]) < beta >> 3 &&
    isSmallStep(segment, tc)
  );
}

/**
 * Decides on and filters four lines of luma. `length` is how many samples of a side may change. The strong filter moves
 * the middle of a side's three by at most 2·tc. That limit is `taper` higher for the sample at the edge, and `taper`
 * lower for the furthest.
 */
export function filterShort(segment: Segment, length: number, beta: number, tc: number, taper: number): void {
  let dp = 0;
  let dq = 0;
  let strong = length > 2;
  for (let k = 0; k < 4; k += 3) {
    segment.read(k, 4);
    dp += curvature(segment.p);
    dq += curvature(segment.q);
    strong &&= suitsStrong(segment, beta, tc);
  }
  if (dp + dq >= beta) return;
  const smooth = (beta + (beta >> 1)) >> 3;
  for (let k = 0; k < 4; k++) {
    segment.read(k, 4);
    if (strong) filterStrong(segment, tc, taper);
    else filterWeak(segment, tc, length > 1 && dp < smooth, length > 1 && dq < smooth);
  }
}

/** The strong filter, for which dE is 2. */
function filterStrong(segment: Segment, tc: number, taper: number): void {
  const { p, q } = segment;
  segment.writeP(0, within((p[2] + 2 * p[1] + 2 * p[0] + 2 * q[0] + q[1] + 4) >> 3, p[0], 2 * tc + taper));
  segment.writeP(1, within((p[2] + p[1] + p[0] + q[0] + 2) >> 2, p[1], 2 * tc));
  segment.writeP(2, within((2 * p[3] + 3 * p[2] + p[1] + p[0] + q[0] + 4) >> 3, p[2], 2 * tc - taper));
  segment.writeQ(0, within((p[1] + 2 * p[0] + 2 * q[0] + 2 * q[1] + q[2] + 4) >> 3, q[0], 2 * tc + taper));
  segment.writeQ(1, within((p[0] + q[0] + q[1] + q[2] + 2) >> 2, q[1], 2 * tc));
  segment.writeQ(2, within((p[0] + q[0] + q[1] + 3 * q[2] + 2 * q[3] + 4) >> 3, q[2], 2 * tc - taper));
}

/** The weak filter, for which dE is 1. `dEp` and `dEq` say whether it changes a second sample on that side. */
function filterWeak(segment: Segment, tc: number, dEp: boolean, dEq: boolean): void {
  const { p, q, max } = segment;
  const step = (9 * (q[0] - p[0]) - 3 * (q[1] - p[1]) + 8) >> 4;
  if (Math.abs(step) >= 10 * tc) return;
  const delta = within(step, 0, tc);
  segment.writeP(0, clamp(p[0] + delta, 0, max));
  segment.writeQ(0, clamp(q[0] - delta, 0, max));
  if (dEp) {
    const deltaP = within((((p[2] + p[0] + 1) >> 1) - p[1] + delta) >> 1, 0, tc >> 1);
    segment.writeP(1, clamp(p[1] + deltaP, 0, max));
  }
  if (dEq) {
    const deltaQ = within((((q[2] + q[0] + 1) >> 1) - q[1] - delta) >> 1, 0, tc >> 1);
    segment.writeQ(1, clamp(q[1] + deltaQ, 0, max));
  }
}

export function filterWeakChroma(segment: Segment, lines: number, tc: number): void {
  const { p, q, max } = segment;
  for (let k = 0; k < lines; k++) {
    segment.read(k, 2);
    const delta = within((((q[0] - p[0]) << 2) + p[1] - q[1] + 4) >> 3, 0, tc);
    segment.writeP(0, clamp(p[0] + delta, 0, max));
    segment.writeQ(0, clamp(q[0] - delta, 0, max));
  }
}
