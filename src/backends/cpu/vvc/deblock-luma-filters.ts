// These are the long luma filters of deblocking, and the choice between them and the short ones (H.266 8.8.3.6).

import type { Segment } from '../common/deblock-segment.js';
import { curvature, filterShort, isSmallStep, within } from '../common/deblock-short-filters.js';

/** 8.8.3.6.8: the weights f and g of refMiddle, and the limits tCPD and tCQD, for the lengths 3, 5 and 7. */
const WEIGHTS = [
  [53, 32, 11],
  [58, 45, 32, 19, 6],
  [59, 50, 41, 32, 23, 14, 5],
];
const LIMITS = [
  [6, 4, 2],
  [6, 5, 4, 3, 2],
  [6, 5, 4, 3, 2, 1, 1],
];

/** 8.8.3.6.2: decides on and filters the four lines of a segment. */
export function filterLumaEdge(segment: Segment, lengthP: number, lengthQ: number, beta: number, tc: number): void {
  const long =
    (lengthP > 3 || lengthQ > 3) &&
    suitsLong(segment, 0, lengthP, lengthQ, beta, tc) &&
    suitsLong(segment, 3, lengthP, lengthQ, beta, tc);
  if (long) for (let k = 0; k < 4; k++) filterLong(segment, k, lengthP, lengthQ, tc);
  else filterShort(segment, lengthQ, beta, tc, tc);
}

/**
 * 8.8.3.6.6 for line `k` beside a large block. The test of the total curvature against β is left out: two lines that
 * pass this pass that.
 */
function suitsLong(segment: Segment, k: number, lengthP: number, lengthQ: number, beta: number, tc: number): boolean {
  const { p, q } = segment;
  segment.read(k, lengthP + 1, lengthQ + 1);
  return (
    2 * (longCurvature(p, lengthP) + longCurvature(q, lengthQ)) < beta >> 4 &&
    longSlope(p, lengthP) + longSlope(q, lengthQ) < (3 * beta) >> 5 &&
    isSmallStep(segment, tc)
  );
}

function longCurvature(side: Int32Array, length: number): number {
  return length > 3 ? (curvature(side) + curvature(side, 3) + 1) >> 1 : curvature(side);
}

/** sp or sq. */
function longSlope(side: Int32Array, length: number): number {
  let slope = Math.abs(side[3] - side[0]);
  if (length === 7) slope += Math.abs(side[4] - side[5] - side[6] + side[7]);
  return length > 3 ? (slope + Math.abs(side[3] - side[length]) + 1) >> 1 : slope;
}

/** 8.8.3.6.8: blends each side's samples between the middle of the edge and that side's outer end. */
function filterLong(segment: Segment, k: number, lengthP: number, lengthQ: number, tc: number): void {
  const { p, q } = segment;
  segment.read(k, lengthP + 1, lengthQ + 1);
  const middle = lengthP >= lengthQ ? refMiddle(p, q, lengthP, lengthQ) : refMiddle(q, p, lengthQ, lengthP);
  for (let i = 0; i < lengthP; i++) segment.writeP(i, blend(p, i, lengthP, middle, tc));
  for (let i = 0; i < lengthQ; i++) segment.writeQ(i, blend(q, i, lengthQ, middle, tc));
}

/** The side `a` is at least as long as `b`. */
function refMiddle(a: Int32Array, b: Int32Array, lengthA: number, lengthB: number): number {
  if (lengthA === 5) {
    if (lengthB === 3) return (sum(a, 0, 3) + sum(b, 0, 3) + 4) >> 3;
    return (2 * (sum(a, 0, 2) + sum(b, 0, 2)) + sum(a, 3, 4) + sum(b, 3, 4) + 8) >> 4;
  }
  if (lengthB === 7) return (2 * (a[0] + b[0]) + sum(a, 1, 6) + sum(b, 1, 6) + 8) >> 4;
  if (lengthB === 5) return (2 * (sum(a, 0, 1) + sum(b, 0, 1)) + sum(a, 2, 5) + sum(b, 2, 5) + 8) >> 4;
  return (2 * (a[0] + sum(b, 0, 2)) + sum(b, 0, 1) + sum(a, 1, 6) + 8) >> 4;
}

function sum(side: Int32Array, first: number, last: number): number {
  let total = 0;
  for (let i = first; i <= last; i++) total += side[i];
  return total;
}

function blend(side: Int32Array, i: number, length: number, middle: number, tc: number): number {
  const outer = (side[length] + side[length - 1] + 1) >> 1;
  const weight = WEIGHTS[(length - 3) >> 1][i];
  const limit = (tc * LIMITS[(length - 3) >> 1][i]) >> 1;
  return within((middle * weight + outer * (64 - weight) + 32) >> 6, side[i], limit);
}
