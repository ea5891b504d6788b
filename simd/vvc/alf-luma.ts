// This kernel applies the adaptive loop filter to luma, and writes the decoded picture (H.266 8.8.5.2). A vector is a
// row of two 4×4 blocks, which have a filter each.

import {
  closedAround,
  copyRegion,
  ctuAt,
  isOutside,
  offsetOf,
  regionBottom,
  regionRight,
  rowsEnd,
} from '../common/filter-regions';
import { largestSamples, zipHigh, zipLow } from '../common/lanes';
import { params } from '../work/block.generated';
import { AlfTable, Ctu } from '../work/layouts.generated';
import { get } from '../work/record';
import { target, temporaries } from '../workspace';
import { Classes, classifyRow } from './alf-classes';
import { addTerms, clippedTerm, corrected, linearTerm, settle } from './alf-diamond';
import { unpackSet, Variant } from './alf-luma-filters';
import { alfSource, lineBoundary, reachAt, readable, readableStride } from './alf-patch';

/** The clipping bounds of a row of blocks, in `temporaries`: for each two blocks, a vector for each pair of taps. */
const enum Bounds {
  First = Variant.End,
  Size = 16 * AlfTable.Taps,
}

export function alf_luma(_plane: i32, first: i32, count: i32, _option: i32): void {
  const end = rowsEnd(first, count);
  let unpacked = 0;
  let clips = false;
  for (let y = first << params.logCtuSize; y < end; y = regionBottom(y)) {
    for (let x = 0; x < params.width; x = regionRight(x)) {
      if (isOutside(x, y)) continue;
      const set = get(ctuAt(x, y), Ctu.AlfY);
      if (set === 0) {
        const at = offsetOf(0, x, y);
        copyRegion(alfSource(0) + at, target(0) + at, 2 * params.stride, 2 * (regionRight(x) - x), regionBottom(y) - y);
        continue;
      }
      if (set !== unpacked) clips = unpackSet(set - 1);
      unpacked = set;
      filterRegion(x, y, regionRight(x), regionBottom(y), clips);
    }
  }
}

function filterRegion(x: i32, top: i32, right: i32, bottom: i32, clips: bool): void {
  const closed = closedAround(ctuAt(x, top), x, top, right, bottom);
  const stride = readableStride(0, closed);
  const width = 2 * (right - x);
  const boundary = lineBoundary(top);
  let from = readable(0, x, top, right, bottom, closed);
  let to = target(0) + offsetOf(0, x, top);
  for (let y = 0; y < bottom - top; y++, from += stride, to += 2 * params.stride) {
    if ((y & 3) === 0) {
      classifyRow(from, stride, width, y, boundary);
      if (clips) spreadBounds(width);
    }
    if (clips) filterClippedRow(from, stride, to, width, reachAt(y, boundary));
    else filterLinearRow(from, stride, to, width, reachAt(y, boundary));
  }
}

/** The `Variant` of the left or the right block, given the address of their two entries in `Classes.Variants`. @inline */
function variantAt(variants: usize, entries: usize, isRight: i32): usize {
  return variants + (load<i32>(entries + 4 * isRight) << Variant.LogSize);
}

function spreadBounds(width: i32): void {
  const variants = temporaries + Variant.First;
  let to = temporaries + Bounds.First;
  for (let entries = temporaries + Classes.Variants; width > 0; width -= 16, entries += 8, to += Bounds.Size) {
    const left = variantAt(variants, entries, 0);
    const right = variantAt(variants, entries, 1);
    const firstLeft = v128.load(left, Variant.Bounds);
    const firstRight = v128.load(right, Variant.Bounds);
    spreadFour(to, zipLow(firstLeft, firstRight));
    spreadFour(to + 64, zipHigh(firstLeft, firstRight));
    spreadFour(to + 128, zipLow(v128.load(left, Variant.Bounds + 16), v128.load(right, Variant.Bounds + 16)));
  }
}

/** `bounds` has the left and the right block's in turns, for four pairs of taps. @inline */
function spreadFour(to: usize, bounds: v128): void {
  const low = zipLow(bounds, bounds);
  const high = zipHigh(bounds, bounds);
  v128.store(to, i32x4.shuffle(low, low, 0, 0, 1, 1));
  v128.store(to, i32x4.shuffle(low, low, 2, 2, 3, 3), 16);
  v128.store(to, i32x4.shuffle(high, high, 0, 0, 1, 1), 32);
  v128.store(to, i32x4.shuffle(high, high, 2, 2, 3, 3), 48);
}

function filterLinearRow(from: usize, stride: i32, to: usize, width: i32, reach: i32): void {
  filterRow(from, stride, to, width, reach, false);
}

function filterClippedRow(from: usize, stride: i32, to: usize, width: i32, reach: i32): void {
  filterRow(from, stride, to, width, reach, true);
}

/**
 * The term of pair `index`, of which one tap is `across` samples to the right in the row `down`, and the other as far to
 * the left in the row `up`. Both addresses are three samples left of the centre's column. @inline
 */
function term(up: usize, down: usize, across: i32, index: i32, centre: v128, bounds: usize, clips: bool): v128 {
  const before = v128.load(up + (6 - 2 * across));
  const after = v128.load(down + (6 + 2 * across));
  return clips ? clippedTerm(before, after, centre, v128.load(bounds + 16 * index)) : linearTerm(before, after);
}

/** Takes in a block's two zipped terms, whose coefficients start with that of pair `index`. @inline */
function weigh(sum: v128, terms: v128, variant: usize, index: i32, clips: bool): v128 {
  return addTerms(sum, terms, v128.load32_splat(variant + 2 * index, Variant.Coefficients), clips);
}

/** What a block's terms leave out of its sum. `centres` has each of its four samples twice. @inline */
function startingSum(variant: usize, centres: v128, clips: bool): v128 {
  if (clips) return v128.load32_splat(variant, Variant.BoundsTotal);
  return i32x4.dot_i16x8_s(centres, v128.load32_splat(variant, Variant.CentreWeights));
}

/** @inline */
function filterRow(from: usize, stride: i32, to: usize, width: i32, reach: i32, clips: bool): void {
  const largest = largestSamples(params.bitDepth);
  const variants = temporaries + Variant.First;
  const one = min(reach, 1) * stride;
  const two = min(reach, 2) * stride;
  const three = min(reach, 3) * stride;
  const end = to + width;
  let entries = temporaries + Classes.Variants;
  let bounds = temporaries + Bounds.First;
  let row = from - 6;
  do {
    const left = variantAt(variants, entries, 0);
    const right = variantAt(variants, entries, 1);
    const centre = v128.load(row, 6);
    let a = term(row - three, row + three, 0, 0, centre, bounds, clips);
    let b = term(row - two, row + two, 1, 1, centre, bounds, clips);
    let low = weigh(startingSum(left, zipLow(centre, centre), clips), zipLow(a, b), left, 0, clips);
    let high = weigh(startingSum(right, zipHigh(centre, centre), clips), zipHigh(a, b), right, 0, clips);
    settle(to, low, high);
    a = term(row - two, row + two, 0, 2, centre, bounds, clips);
    b = term(row - two, row + two, -1, 3, centre, bounds, clips);
    low = weigh(low, zipLow(a, b), left, 2, clips);
    high = weigh(high, zipHigh(a, b), right, 2, clips);
    settle(to, low, high);
    a = term(row - one, row + one, 2, 4, centre, bounds, clips);
    b = term(row - one, row + one, 1, 5, centre, bounds, clips);
    low = weigh(low, zipLow(a, b), left, 4, clips);
    high = weigh(high, zipHigh(a, b), right, 4, clips);
    settle(to, low, high);
    a = term(row - one, row + one, 0, 6, centre, bounds, clips);
    b = term(row - one, row + one, -1, 7, centre, bounds, clips);
    low = weigh(low, zipLow(a, b), left, 6, clips);
    high = weigh(high, zipHigh(a, b), right, 6, clips);
    settle(to, low, high);
    a = term(row - one, row + one, -2, 8, centre, bounds, clips);
    b = term(row, row, 3, 9, centre, bounds, clips);
    low = weigh(low, zipLow(a, b), left, 8, clips);
    high = weigh(high, zipHigh(a, b), right, 8, clips);
    settle(to, low, high);
    a = term(row, row, 2, 10, centre, bounds, clips);
    b = term(row, row, 1, 11, centre, bounds, clips);
    low = weigh(low, zipLow(a, b), left, 10, clips);
    high = weigh(high, zipHigh(a, b), right, 10, clips);
    v128.store(to, corrected(centre, low, high, reach === 0, largest));
    to += 16;
    row += 16;
    entries += 8;
    bounds += Bounds.Size;
  } while (to < end);
}
