// These are the long luma filters of deblocking, and the choice between them and the short ones (H.266 8.8.3.6). One
// side of a line is given by the index of its sample at the edge, and the step that leads away from the edge.

import { curvature, filterShort, isSmallStep, slope, within } from '../common/deblock-short-filters.js';

/** 8.8.3.6.2: decides on and filters the four lines of the edge whose first Q sample is at `q`. */
export function filterLumaEdge(
  s: Uint16Array,
  q: number,
  across: number,
  along: number,
  lengthP: number,
  lengthQ: number,
  beta: number,
  tc: number,
  max: number,
): void {
  const last = 3 * along;
  if (
    (lengthP > 3 || lengthQ > 3) &&
    isSmallStep(s, q, across, last, tc) &&
    suitsLong(s, q, across, lengthP, lengthQ, beta) &&
    suitsLong(s, q + last, across, lengthP, lengthQ, beta)
  ) {
    for (let line = 0; line < 4; line++) filterLong(s, q + line * along, across, lengthP, lengthQ, tc);
  } else filterShort(s, q, across, along, lengthQ, beta, tc, tc, max);
}

/**
 * 8.8.3.6.6 for a large block. The test of the total curvature against β is left out: two lines that pass this pass
 * that.
 */
function suitsLong(s: Uint16Array, q: number, across: number, lengthP: number, lengthQ: number, beta: number): boolean {
  const p = q - across;
  const back = 0 - across;
  const dp = curvature(s, p, back);
  const dq = curvature(s, q, across);
  const longP = lengthP > 3 ? (dp + curvature(s, p + 3 * back, back) + 1) >> 1 : dp;
  const longQ = lengthQ > 3 ? (dq + curvature(s, q + 3 * across, across) + 1) >> 1 : dq;
  if (2 * (longP + longQ) >= beta >> 4) return false;
  return longSlope(s, p, back, lengthP) + longSlope(s, q, across, lengthQ) < (3 * beta) >> 5;
}

function longSlope(s: Uint16Array, at: number, step: number, length: number): number {
  const near = slope(s, at, step);
  if (length === 3) return near;
  const end = s[at + length * step];
  const far = length === 7 ? Math.abs(s[at + 4 * step] - s[at + 5 * step] - s[at + 6 * step] + end) : 0;
  return (near + far + Math.abs(s[at + 3 * step] - end) + 1) >> 1;
}

/** 8.8.3.6.8: blends each side's samples between the middle of the edge and that side's outer end. */
function filterLong(s: Uint16Array, q: number, across: number, lengthP: number, lengthQ: number, tc: number): void {
  const p = q - across;
  const back = 0 - across;
  const middle = (middleShare(s, p, back, lengthP, lengthQ) + middleShare(s, q, across, lengthQ, lengthP) + 8) >> 4;
  blendSide(s, p, back, lengthP, middle, tc);
  blendSide(s, q, across, lengthQ, middle, tc);
}

/** One side's part of refMiddle. Its weights add up to 8. */
function middleShare(s: Uint16Array, at: number, step: number, length: number, otherLength: number): number {
  const s0 = s[at];
  const s1 = s[at + step];
  const s2 = s[at + 2 * step];
  const s3 = s[at + 3 * step];
  if (length + otherLength === 8) return 2 * (s0 + s1 + s2 + s3);
  if (length === 3) return 3 * (s0 + s1) + 2 * s2;
  const shared = 2 * s0 + s1 + s2 + s3 + s[at + 4 * step];
  if (length + otherLength === 12) return shared + s1 + s[at + 5 * step];
  return length === 5 ? shared + s1 + s2 : shared + s[at + 5 * step] + s[at + 6 * step];
}

/** The weights of refMiddle, and the limits, fall in equal steps away from the edge. */
function blendSide(s: Uint16Array, at: number, step: number, length: number, middle: number, tc: number): void {
  const outer = (s[at + (length - 1) * step] + s[at + length * step] + 1) >> 1;
  const fall = length === 7 ? 9 : length === 5 ? 13 : 21;
  const limitFall = length === 3 ? 2 : 1;
  let weight = 32 + fall * (length >> 1);
  for (let i = 0; i < length; i++, weight -= fall) {
    const limit = (tc * Math.max(6 - i * limitFall, 1)) >> 1;
    s[at + i * step] = within((middle * weight + outer * (64 - weight) + 32) >> 6, s[at + i * step], limit);
  }
}
