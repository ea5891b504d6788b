// The cross-component filter (CC-ALF) corrects chroma by the luma around it (H.266 8.8.5.7). Its seven taps and its centre
// are weighed two at a time, for four chroma positions at once.

import { bytesAcross, offsetOf } from '../common/filter-regions';
import { clipSamples, joinHalves, largestSamples, zipLow } from '../common/lanes';
import { params } from '../work/block.generated';
import { AlfTap, Ctu } from '../work/layouts.generated';
import { bits, get } from '../work/record';
import { target, temporaries } from '../workspace';
import { tapOf } from './alf-diamond';
import { lineBoundary, Patch, reachAt, readable, readableStride } from './alf-patch';

/** The weights, in bytes from the start of `temporaries`. Each is two values of 16 bits, and Cr's follow Cb's. */
const enum Weights {
  LeftAndCentre = Patch.End,
  BelowLeftAndBelow = LeftAndCentre + 4,
  RightAndBelowRight = LeftAndCentre + 8,
  AboveAndTwoBelow = LeftAndCentre + 12,
  Size = 16,
}

/** Corrects a region of the target. */
export function addFromLuma(ctu: usize, x: i32, top: i32, right: i32, bottom: i32, closed: i32): void {
  unpackWeights(get(ctu, Ctu.CrossCb), temporaries);
  unpackWeights(get(ctu, Ctu.CrossCr), temporaries + Weights.Size);
  const luma = readable(0, x, top, right, bottom, closed);
  const stride = readableStride(0, closed);
  const width = bytesAcross(1, right - x);
  const boundary = lineBoundary(top);
  let to = target(1) + offsetOf(1, x, top);
  for (let y = 0; y < bottom - top; y += 1 << params.chromaShiftY, to += 2 * params.chromaStride) {
    if (!params.chromaShiftY && (y === boundary || y === boundary + 1)) continue;
    if (params.chromaShiftX) correctSubsampledRow(luma + y * stride, stride, to, width, reachAt(y, boundary));
    else correctFullRow(luma + y * stride, stride, to, width, reachAt(y, boundary));
  }
}

function unpackWeights(filter: i32, to: usize): void {
  let total = 0;
  for (let i = 0; i < 7; i++) total += coefficientOf(filter, i);
  store<i32>(to, paired(coefficientOf(filter, 1), -total), Weights.LeftAndCentre);
  store<i32>(to, paired(coefficientOf(filter, 3), coefficientOf(filter, 4)), Weights.BelowLeftAndBelow);
  store<i32>(to, paired(coefficientOf(filter, 2), coefficientOf(filter, 5)), Weights.RightAndBelowRight);
  store<i32>(to, paired(coefficientOf(filter, 0), coefficientOf(filter, 6)), Weights.AboveAndTwoBelow);
}

/** @inline */
function coefficientOf(filter: i32, index: i32): i32 {
  return bits(tapOf(filter, index), AlfTap.Coefficient);
}

/** @inline */
function paired(first: i32, second: i32): i32 {
  return (first & 0xffff) | (second << 16);
}

function correctSubsampledRow(luma: usize, stride: i32, to: usize, width: i32, reach: i32): void {
  correctRow(luma, stride, to, width, reach, true);
}

function correctFullRow(luma: usize, stride: i32, to: usize, width: i32, reach: i32): void {
  correctRow(luma, stride, to, width, reach, false);
}

/** The samples of two taps in turns, for four chroma positions. @inline */
function twoTaps(first: usize, second: usize, isSubsampled: bool): v128 {
  if (isSubsampled) return joinHalves(v128.load(first), v128.load(second - 2));
  return zipLow(v128.load64_zero(first), v128.load64_zero(second));
}

/** The same for a tap and the one to its right. @inline */
function adjacentTaps(first: usize, isSubsampled: bool): v128 {
  return isSubsampled ? v128.load(first) : twoTaps(first, first + 2, false);
}

/** @inline */
function weigh(
  a: v128,
  b: v128,
  c: v128,
  d: v128,
  weightsA: v128,
  weightsB: v128,
  weightsC: v128,
  weightsD: v128,
): v128 {
  const firstHalf = i32x4.add(i32x4.dot_i16x8_s(a, weightsA), i32x4.dot_i16x8_s(b, weightsB));
  return i32x4.add(firstHalf, i32x4.add(i32x4.dot_i16x8_s(c, weightsC), i32x4.dot_i16x8_s(d, weightsD)));
}

/** @inline */
function correctRow(luma: usize, stride: i32, to: usize, width: i32, reach: i32, isSubsampled: bool): void {
  const largest = largestSamples(params.bitDepth);
  const highest = i16x8.shr_u(largest, 1);
  const cb0 = v128.load32_splat(temporaries, Weights.LeftAndCentre);
  const cb1 = v128.load32_splat(temporaries, Weights.BelowLeftAndBelow);
  const cb2 = v128.load32_splat(temporaries, Weights.RightAndBelowRight);
  const cb3 = v128.load32_splat(temporaries, Weights.AboveAndTwoBelow);
  const cr0 = v128.load32_splat(temporaries, Weights.Size + Weights.LeftAndCentre);
  const cr1 = v128.load32_splat(temporaries, Weights.Size + Weights.BelowLeftAndBelow);
  const cr2 = v128.load32_splat(temporaries, Weights.Size + Weights.RightAndBelowRight);
  const cr3 = v128.load32_splat(temporaries, Weights.Size + Weights.AboveAndTwoBelow);
  const one = min(reach, 1) * stride;
  const two = min(reach, 2) * stride;
  const end = to + width;
  do {
    const a = adjacentTaps(luma - 2, isSubsampled);
    const b = adjacentTaps(luma + one - 2, isSubsampled);
    const c = twoTaps(luma + 2, luma + one + 2, isSubsampled);
    const d = twoTaps(luma - one, luma + two, isSubsampled);
    // A sum is at most 7 · 128 · 4095. It is cut to twice the correction, which saturates only far beyond the clipping.
    const cb = i32x4.shr_s(weigh(a, b, c, d, cb0, cb1, cb2, cb3), 6);
    const cr = i32x4.shr_s(weigh(a, b, c, d, cr0, cr1, cr2, cr3), 6);
    const doubled = zipLow(i16x8.narrow_i32x4_s(cb, cb), i16x8.narrow_i32x4_s(cr, cr));
    const correction = i16x8.sub(doubled, i16x8.shr_s(doubled, 1));
    const clipped = i16x8.min_s(i16x8.max_s(correction, v128.not(highest)), highest);
    v128.store(to, clipSamples(i16x8.add(v128.load(to), clipped), largest));
    to += 16;
    luma += isSubsampled ? 16 : 8;
  } while (to < end);
}
