// This kernel applies the adaptive loop filter and the cross-component filter to chroma, and writes the decoded picture
// (H.266 8.8.5.4 and 8.8.5.7). A vector is four Cb-Cr pairs, and a component without a filter has one of zeros.

import {
  bytesAcross,
  closedAround,
  copyRegion,
  ctuAt,
  isOutside,
  offsetOf,
  regionBottom,
  regionRight,
  rowsDown,
  rowsEnd,
} from '../common/filter-regions';
import { largestSamples, zipHigh, zipLow } from '../common/lanes';
import { params } from '../work/block.generated';
import { AlfTap, Ctu } from '../work/layouts.generated';
import { bits, get } from '../work/record';
import { target, temporaries } from '../workspace';
import { addFromLuma } from './alf-cross';
import { addTerms, clippedTerm, corrected, linearTerm, settle, tapOf } from './alf-diamond';
import { alfSource, lineBoundary, Patch, reachAt, readable, readableStride } from './alf-patch';

const PAIRS = 6;

/** The filters of both components, in bytes from the start of `temporaries`. */
const enum Unpacked {
  /** For each two pairs of taps, Cb's two coefficients and then Cr's, in 16 bits. */
  Coefficients = Patch.End,
  /** For each pair of taps, Cb's bound and Cr's, in 16 bits. */
  Bounds = Coefficients + 4 * PAIRS,
  /** For Cb and for Cr, the total of 2 · bound · coefficient, in 32 bits. */
  BoundsTotals = Bounds + 4 * PAIRS,
}

export function alf_chroma(_plane: i32, first: i32, count: i32, _option: i32): void {
  const end = rowsEnd(first, count);
  for (let y = first << params.logCtuSize; y < end; y = regionBottom(y)) {
    for (let x = 0; x < params.width; x = regionRight(x)) {
      if (!isOutside(x, y)) filterRegion(x, y, regionRight(x), regionBottom(y));
    }
  }
}

function filterRegion(x: i32, top: i32, right: i32, bottom: i32): void {
  const ctu = ctuAt(x, top);
  const closed = closedAround(ctu, x, top, right, bottom);
  const width = bytesAcross(1, right - x);
  const rows = rowsDown(1, bottom - top);
  let to = target(1) + offsetOf(1, x, top);
  if (get(ctu, Ctu.AlfCb) | get(ctu, Ctu.AlfCr)) {
    const clips = (unpackFilter(get(ctu, Ctu.AlfCb), 0) | unpackFilter(get(ctu, Ctu.AlfCr), 1)) !== 0;
    const stride = readableStride(1, closed);
    // Chroma's boundary is two of its own rows above the CTU's end.
    const boundary = rowsDown(1, lineBoundary(top) + 4) - 2;
    let from = readable(1, x, top, right, bottom, closed);
    for (let y = 0; y < rows; y++, from += stride, to += 2 * params.chromaStride) {
      if (clips) filterClippedRow(from, stride, to, width, reachAt(y, boundary));
      else filterLinearRow(from, stride, to, width, reachAt(y, boundary));
    }
  } else copyRegion(alfSource(1) + offsetOf(1, x, top), to, 2 * params.chromaStride, width, rows);
  if (get(ctu, Ctu.CrossCb) | get(ctu, Ctu.CrossCr)) addFromLuma(ctu, x, top, right, bottom, closed);
}

/** Takes the filter as a `Ctu` names it. Returns 0 unless one of its taps clips. */
function unpackFilter(filter: i32, isCr: i32): i32 {
  let clipShifts = 0;
  let boundsTotal = 0;
  for (let i = 0; i < PAIRS; i++) {
    const tap = tapOf(filter, i);
    const coefficient = bits(tap, AlfTap.Coefficient);
    const bound = 1 << (params.bitDepth - bits(tap, AlfTap.ClipShift));
    store<i16>(temporaries + 8 * (i >> 1) + 4 * isCr + 2 * (i & 1), coefficient, Unpacked.Coefficients);
    store<i16>(temporaries + 4 * i + 2 * isCr, bound, Unpacked.Bounds);
    boundsTotal += 2 * bound * coefficient;
    clipShifts |= bits(tap, AlfTap.ClipShift);
  }
  store<i32>(temporaries + 4 * isCr, boundsTotal, Unpacked.BoundsTotals);
  return clipShifts;
}

function filterLinearRow(from: usize, stride: i32, to: usize, width: i32, reach: i32): void {
  filterRow(from, stride, to, width, reach, false);
}

function filterClippedRow(from: usize, stride: i32, to: usize, width: i32, reach: i32): void {
  filterRow(from, stride, to, width, reach, true);
}

/**
 * The term of pair `index`, of which one tap is `across` samples to the right in the row `down`, and the other as far to
 * the left in the row `up`. Both addresses are two samples left of the centre's column. With so few taps, it is no
 * slower to subtract the centre from each. @inline
 */
function term(up: usize, down: usize, across: i32, index: i32, centre: v128, unpacked: usize, clips: bool): v128 {
  const before = v128.load(up + (8 - 4 * across));
  const after = v128.load(down + (8 + 4 * across));
  if (clips)
    return clippedTerm(
      before,
      after,
      centre,
      v128.load32_splat(unpacked + 4 * index, Unpacked.Bounds - Unpacked.Coefficients),
    );
  return i16x8.sub(linearTerm(before, after), i16x8.add(centre, centre));
}

/** @inline */
function filterRow(from: usize, stride: i32, to: usize, width: i32, reach: i32, clips: bool): void {
  const largest = largestSamples(params.bitDepth);
  const unpacked = temporaries + Unpacked.Coefficients;
  const first = v128.load64_splat(unpacked);
  const second = v128.load64_splat(unpacked, 8);
  const third = v128.load64_splat(unpacked, 16);
  const one = min(reach, 1) * stride;
  const two = min(reach, 2) * stride;
  const start = clips ? v128.load64_splat(temporaries, Unpacked.BoundsTotals) : i32x4.splat(0);
  const end = to + width;
  let row = from - 8;
  do {
    const centre = v128.load(row, 8);
    let a = term(row - two, row + two, 0, 0, centre, unpacked, clips);
    let b = term(row - one, row + one, 1, 1, centre, unpacked, clips);
    let low = addTerms(start, zipLow(a, b), first, clips);
    let high = addTerms(start, zipHigh(a, b), first, clips);
    settle(to, low, high);
    a = term(row - one, row + one, 0, 2, centre, unpacked, clips);
    b = term(row - one, row + one, -1, 3, centre, unpacked, clips);
    low = addTerms(low, zipLow(a, b), second, clips);
    high = addTerms(high, zipHigh(a, b), second, clips);
    settle(to, low, high);
    a = term(row, row, 2, 4, centre, unpacked, clips);
    b = term(row, row, 1, 5, centre, unpacked, clips);
    low = addTerms(low, zipLow(a, b), third, clips);
    high = addTerms(high, zipHigh(a, b), third, clips);
    v128.store(to, corrected(centre, low, high, reach === 0, largest));
    to += 16;
    row += 16;
  } while (to < end);
}
