// These are the deblocking filters that change at most three samples, with their decisions (H.266 8.8.3.6.7, H.265
// 8.7.2.5.7). One side of a line is given by the index of its sample at the edge, and the step that leads away from the
// edge.

import { clamp } from '../../../base/arithmetic.js';

export function isSmallStep(s: Uint16Array, q: number, across: number, last: number, tc: number): boolean {
  return Math.max(Math.abs(s[q - across] - s[q]), Math.abs(s[q + last - across] - s[q + last])) < (5 * tc + 1) >> 1;
}

/**
 * Decides on and filters four lines. The strong filter moves the middle of a side's three samples by at most 2·tc. That
 * limit is `taper` higher for the sample at the edge, and `taper` lower for the furthest.
 */
export function filterShort(
  s: Uint16Array,
  q: number,
  across: number,
  along: number,
  lengthQ: number,
  beta: number,
  tc: number,
  taper: number,
  max: number,
): void {
  const p = q - across;
  const back = 0 - across;
  const last = 3 * along;
  const dp0 = curvature(s, p, back);
  const dp3 = curvature(s, p + last, back);
  const dq0 = curvature(s, q, across);
  const dq3 = curvature(s, q + last, across);
  if (dp0 + dq0 + dp3 + dq3 >= beta) return;
  if (
    isSmallStep(s, q, across, last, tc) &&
    lengthQ > 2 &&
    2 * Math.max(dp0 + dq0, dp3 + dq3) < beta >> 2 &&
    slope(s, p, back) + slope(s, q, across) < beta >> 3 &&
    slope(s, p + last, back) + slope(s, q + last, across) < beta >> 3
  ) {
    for (let line = 0; line < 4; line++) filterStrong(s, q + line * along, across, tc, taper);
    return;
  }
  const smooth = lengthQ > 1 ? (beta + (beta >> 1)) >> 3 : 0;
  for (let line = 0; line < 4; line++) {
    filterWeak(s, q + line * along, across, tc, dp0 + dp3 < smooth, dq0 + dq3 < smooth, max);
  }
}

export function curvature(s: Uint16Array, at: number, step: number): number {
  return Math.abs(s[at] - 2 * s[at + step] + s[at + 2 * step]);
}

export function slope(s: Uint16Array, at: number, step: number): number {
  return Math.abs(s[at] - s[at + 3 * step]);
}

export function within(value: number, centre: number, limit: number): number {
  return clamp(value, centre - limit, centre + limit);
}

/** The strong filter, for which dE is 2. */
function filterStrong(s: Uint16Array, q: number, across: number, tc: number, taper: number): void {
  const p2 = s[q - 3 * across];
  const p1 = s[q - 2 * across];
  const p0 = s[q - across];
  const q0 = s[q];
  const q1 = s[q + across];
  const q2 = s[q + 2 * across];
  const sumP = p1 + p0 + q0;
  const sumQ = p0 + q0 + q1;
  s[q - 3 * across] = within((2 * s[q - 4 * across] + 3 * p2 + sumP + 4) >> 3, p2, 2 * tc - taper);
  s[q - 2 * across] = within((p2 + sumP + 2) >> 2, p1, 2 * tc);
  s[q - across] = within((p2 + 2 * sumP + q1 + 4) >> 3, p0, 2 * tc + taper);
  s[q] = within((q2 + 2 * sumQ + p1 + 4) >> 3, q0, 2 * tc + taper);
  s[q + across] = within((q2 + sumQ + 2) >> 2, q1, 2 * tc);
  s[q + 2 * across] = within((2 * s[q + 3 * across] + 3 * q2 + sumQ + 4) >> 3, q2, 2 * tc - taper);
}

/** The weak filter, for which dE is 1. `twoP` and `twoQ` say whether it changes a second sample on that side. */
function filterWeak(
  s: Uint16Array,
  q: number,
  across: number,
  tc: number,
  twoP: boolean,
  twoQ: boolean,
  max: number,
): void {
  const p1 = s[q - 2 * across];
  const p0 = s[q - across];
  const q0 = s[q];
  const q1 = s[q + across];
  const step = (9 * (q0 - p0) - 3 * (q1 - p1) + 8) >> 4;
  if (Math.abs(step) >= 10 * tc) return;
  const delta = within(step, 0, tc);
  s[q - across] = clamp(p0 + delta, 0, max);
  s[q] = clamp(q0 - delta, 0, max);
  if (twoP) {
    const deltaP = (((s[q - 3 * across] + p0 + 1) >> 1) - p1 + delta) >> 1;
    s[q - 2 * across] = clamp(p1 + within(deltaP, 0, tc >> 1), 0, max);
  }
  if (twoQ) {
    const deltaQ = (((s[q + 2 * across] + q0 + 1) >> 1) - q1 - delta) >> 1;
    s[q + across] = clamp(q1 + within(deltaQ, 0, tc >> 1), 0, max);
  }
}

export function filterWeakChroma(s: Uint16Array, q: number, across: number, tc: number, max: number): void {
  const p0 = s[q - across];
  const q0 = s[q];
  const delta = clamp((4 * (q0 - p0) + s[q - 2 * across] - s[q + across] + 4) >> 3, 0 - tc, tc);
  s[q - across] = clamp(p0 + delta, 0, max);
  s[q] = clamp(q0 - delta, 0, max);
}
