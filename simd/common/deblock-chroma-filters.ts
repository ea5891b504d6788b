// These are the chroma filters of deblocking (H.266 8.8.3.6.9 and 8.8.3.6.10, H.265 8.7.2.5.8). They take four lines of
// Cb-Cr pairs at once. Their settings have a lane for each value, and tC is 0 in those that are left alone. Bounds are
// for 12 bits.
//
// Edges lie 8 samples apart and change at most 3, so no other thread changes what is written back here.

import { params } from '../work/block.generated';
import { picture } from '../workspace';
import { columnOf, rowOf } from './deblock-edges';
import {
  clipSamples,
  curvature,
  distance,
  EIGHTHS,
  high32,
  high64,
  isSmallStep,
  limited,
  low32,
  low64,
  storeHalves,
  TRANSPOSED_PITCH,
  TWOS,
  transposed,
  twice,
  within,
} from './deblock-lanes';

/**
 * Filters a stretch of cells. The settings have a 32-bit lane for each cell, with Cb's half first. β is 0 where the
 * strong filter is not allowed. `segments` has a bit for each cell that is filtered.
 * @inline
 */
export function filterChromaStretch(
  stretch: i32,
  horizontal: i32,
  segments: i32,
  beta: v128,
  tc: v128,
  changeableP: v128,
  changeableQ: v128,
): void {
  const pitch = 2 * params.chromaStride;
  const y = 4 * rowOf(stretch);
  let at = picture(1) + (y >> params.chromaShiftY) * pitch + ((16 * columnOf(stretch)) >> params.chromaShiftX);
  const subsampled = horizontal ? params.chromaShiftX : params.chromaShiftY;
  const belowCtu = horizontal & i32(!(y & ((1 << params.logCtuSize) - 1)));
  // Four lines are two cells or one. After each four, the settings of the next cells move down to the first lanes.
  for (; segments; segments >>= 1 + subsampled, at += horizontal ? 16 : 4 * pitch) {
    if (segments & (1 + 2 * subsampled)) {
      const lineBeta = linesOf(beta, subsampled);
      const lineTc = linesOf(tc, subsampled);
      const lineP = linesOf(changeableP, subsampled);
      const lineQ = linesOf(changeableQ, subsampled);
      if (v128.any_true(lineBeta))
        filterLarge(at, pitch, horizontal, belowCtu, subsampled, lineBeta, lineTc, lineP, lineQ);
      else filterSmall(at, pitch, horizontal, lineTc, lineP, lineQ);
    }
    beta = nextCells(beta, subsampled);
    tc = nextCells(tc, subsampled);
    changeableP = nextCells(changeableP, subsampled);
    changeableQ = nextCells(changeableQ, subsampled);
  }
}

/** @inline */
function linesOf(cells: v128, subsampled: i32): v128 {
  return subsampled ? low32(cells, cells) : v128.shuffle<i32>(cells, cells, 0, 0, 0, 0);
}

/** @inline */
function nextCells(cells: v128, subsampled: i32): v128 {
  return subsampled ? high64(cells, cells) : v128.shuffle<i32>(cells, cells, 1, 2, 3, 3);
}

/** The weak filter's Δ. Its sum is at most 5·4095, and the rounding multiplication by 1/8 is exact. @inline */
function weakDelta(p1: v128, p0: v128, q0: v128, q1: v128, tc: v128): v128 {
  const sum = i16x8.add(i16x8.shl(i16x8.sub(q0, p0), 2), i16x8.sub(p1, q1));
  return limited(i16x8.q15mulr_sat_s(sum, v128.load(EIGHTHS)), tc);
}

/** @inline */
function largestSample(): v128 {
  return i16x8.splat(i16((i32(1) << params.chromaBitDepth) - 1));
}

/** Transposes 4×4 pairs. @inline */
function transposePairs(from: usize, fromPitch: i32, to: usize, toPitch: i32): void {
  const a = v128.load(from);
  const b = v128.load(from + fromPitch);
  const c = v128.load(from + 2 * fromPitch);
  const d = v128.load(from + 3 * fromPitch);
  v128.store(to, low64(low32(a, b), low32(c, d)));
  v128.store(to + toPitch, high64(low32(a, b), low32(c, d)));
  v128.store(to + 2 * toPitch, low64(high32(a, b), high32(c, d)));
  v128.store(to + 3 * toPitch, high64(high32(a, b), high32(c, d)));
}

/** Filters lines that can take only the weak filter. @inline */
function filterSmall(at: usize, pitch: i32, horizontal: i32, tc: v128, changeableP: v128, changeableQ: v128): void {
  let p1: v128;
  let p0: v128;
  let q0: v128;
  let q1: v128;
  if (horizontal) {
    p1 = v128.load(at - 2 * pitch);
    p0 = v128.load(at - pitch);
    q0 = v128.load(at);
    q1 = v128.load(at + pitch);
  } else {
    const a = v128.load(at - 8);
    const b = v128.load(at - 8 + pitch);
    const c = v128.load(at - 8 + 2 * pitch);
    const d = v128.load(at - 8 + 3 * pitch);
    p1 = low64(low32(a, b), low32(c, d));
    p0 = high64(low32(a, b), low32(c, d));
    q0 = low64(high32(a, b), high32(c, d));
    q1 = high64(high32(a, b), high32(c, d));
  }
  const delta = weakDelta(p1, p0, q0, q1, tc);
  p0 = clipSamples(i16x8.add(p0, v128.and(delta, changeableP)), largestSample());
  q0 = clipSamples(i16x8.sub(q0, v128.and(delta, changeableQ)), largestSample());
  if (horizontal) {
    v128.store(at - pitch, p0);
    v128.store(at, q0);
  } else {
    storeHalves(at - 4, pitch, low32(p0, q0));
    storeHalves(at - 4 + 2 * pitch, pitch, high32(p0, q0));
  }
}

/** Filters lines that may take the strong filter. Just below a CTU's edge, p1 stands in for the samples beyond it. */
function filterLarge(
  at: usize,
  pitch: i32,
  horizontal: i32,
  belowCtu: i32,
  subsampled: i32,
  beta: v128,
  tc: v128,
  changeableP: v128,
  changeableQ: v128,
): void {
  const lines = horizontal ? at : transposed();
  const apart = horizontal ? pitch : TRANSPOSED_PITCH;
  if (!horizontal) {
    transposePairs(at - 16, pitch, lines - 4 * TRANSPOSED_PITCH, TRANSPOSED_PITCH);
    transposePairs(at, pitch, lines, TRANSPOSED_PITCH);
  }
  const beyond = select(0, apart, belowCtu);
  const p3 = v128.load(lines - 2 * (apart + beyond));
  const p2 = v128.load(lines - 2 * apart - beyond);
  const p1 = v128.load(lines - 2 * apart);
  let p0 = v128.load(lines - apart);
  let q0 = v128.load(lines);
  const q1 = v128.load(lines + apart);
  const q2 = v128.load(lines + 2 * apart);
  const q3 = v128.load(lines + 3 * apart);

  // Twice the sum of two curvatures is at most 32760.
  const flat = v128.and(
    i16x8.gt_s(i16x8.shr_u(beta, 2), twice(i16x8.add(curvature(p2, p1, p0), curvature(q2, q1, q0)))),
    i16x8.gt_s(i16x8.shr_u(beta, 3), i16x8.add(distance(p3, p0), distance(q3, q0))),
  );
  const suits = v128.and(flat, isSmallStep(p0, q0, tc));
  const strong = subsampled
    ? v128.and(suits, v128.shuffle<i32>(suits, suits, 1, 0, 3, 2))
    : v128.and(v128.shuffle<i32>(suits, suits, 0, 0, 0, 0), v128.shuffle<i32>(suits, suits, 3, 3, 3, 3));

  // The weak filter goes first. It leaves the strong filter's lanes as they were.
  const delta = weakDelta(p1, p0, q0, q1, v128.andnot(tc, strong));
  p0 = clipSamples(i16x8.add(p0, v128.and(delta, changeableP)), largestSample());
  q0 = clipSamples(i16x8.sub(q0, v128.and(delta, changeableQ)), largestSample());
  if (!v128.any_true(strong)) {
    if (horizontal) {
      v128.store(at - pitch, p0);
      v128.store(at, q0);
    } else {
      storeHalves(at - 4, pitch, low32(p0, q0));
      storeHalves(at - 4 + 2 * pitch, pitch, high32(p0, q0));
    }
    return;
  }

  // These sums are at most 8·4095 + 4.
  const middle = i16x8.add(i16x8.add(p0, q0), twice(v128.load(TWOS)));
  const sumP = i16x8.add(i16x8.add(middle, p1), i16x8.add(p2, p3));
  const sumQ = i16x8.add(i16x8.add(middle, q1), i16x8.add(q2, q3));
  const limitP = v128.and(v128.and(tc, strong), changeableP);
  const limitQ = v128.and(v128.and(tc, strong), changeableQ);
  if (!belowCtu) {
    v128.store(lines - 3 * apart, strongSample(sumP, p2, p3, p3, limitP));
    v128.store(lines - 2 * apart, strongSample(sumP, p1, p3, q1, limitP));
  }
  v128.store(lines - apart, strongSample(sumP, p0, q1, q2, limitP));
  v128.store(lines, strongSample(sumQ, q0, p1, p2, limitQ));
  v128.store(lines + apart, strongSample(sumQ, q1, q3, p1, limitQ));
  v128.store(lines + 2 * apart, strongSample(sumQ, q2, q3, q3, limitQ));
  if (horizontal) return;
  transposePairs(lines - 4 * TRANSPOSED_PITCH, TRANSPOSED_PITCH, at - 16, pitch);
  transposePairs(lines, TRANSPOSED_PITCH, at, pitch);
}

/** The mean of the five samples in `sum`, of `own` once more, and of two others. @inline */
function strongSample(sum: v128, own: v128, a: v128, b: v128, limit: v128): v128 {
  return within(i16x8.shr_u(i16x8.add(i16x8.add(sum, own), i16x8.add(a, b)), 3), own, limit);
}
