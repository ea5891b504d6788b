// Sample adaptive offset adds to each deblocked sample an offset chosen by its value or by its neighbours (H.266 8.8.4,
// H.265 8.7.3). It reads the picture and writes the scratch plane.
//
// An offset is at most 31 << 2 at 12 bits, so a CTU's offsets are a table of bytes in one vector: luma's or Cb's from
// byte 0, and Cr's from byte 8. The syntax gives Cb and Cr one type and one edge class, so they are filtered together.

import { params } from '../work/block.generated';
import { Ctu, Sao, SaoType } from '../work/layouts.generated';
import { bits, get } from '../work/record';
import { picture, planeDepth, planeStride, scratch } from '../workspace';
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
  runRight,
} from './filter-regions';
import { clipSamples, largestSamples } from './lanes';

export function sao(plane: i32, first: i32, count: i32, _option: i32): void {
  const end = rowsEnd(first, count);
  for (let y = first << params.logCtuSize; y < end; y = regionBottom(y)) {
    const bottom = regionBottom(y);
    for (let left = 0, right = 0; left < params.width; left = right) {
      right = runRight(left, y);
      if (isOutside(left, y)) continue;
      // Copying long rows also brings both planes into the cache, sooner than the short rows of regions would.
      const at = offsetOf(plane, left, y);
      const width = bytesAcross(plane, right - left);
      copyRegion(picture(plane) + at, scratch(plane) + at, 2 * planeStride(plane), width, rowsDown(plane, bottom - y));
      for (let x = left; x < right; x = regionRight(x)) offsetRegion(plane, x, y, regionRight(x), bottom);
    }
  }
}

function offsetRegion(plane: i32, x: i32, y: i32, right: i32, bottom: i32): void {
  const ctu = ctuAt(x, y);
  const even = plane ? get(ctu, Ctu.SaoCb) : get(ctu, Ctu.SaoY);
  const odd = plane ? get(ctu, Ctu.SaoCr) : even;
  const from = picture(plane) + offsetOf(plane, x, y);
  const to = scratch(plane) + offsetOf(plane, x, y);
  const width = bytesAcross(plane, right - x);
  const rows = rowsDown(plane, bottom - y);
  const kind = bits(even, Sao.Kind);
  if (kind === SaoType.Band) offsetBands(plane, from, to, width, rows, even, odd);
  else if (kind === SaoType.Edge)
    offsetEdges(plane, from, to, width, rows, even, odd, closedAround(ctu, x, y, right, bottom));
}

/** SaoOffsetVal[1] to SaoOffsetVal[4], a byte each. */
function packedOffsets(plane: i32, word: i32): i32 {
  const shift = plane ? params.saoShiftChroma : params.saoShiftLuma;
  return (
    ((bits(word, Sao.Offset1) << shift) & 255) |
    (((bits(word, Sao.Offset2) << shift) & 255) << 8) |
    (((bits(word, Sao.Offset3) << shift) & 255) << 16) |
    (bits(word, Sao.Offset4) << (shift + 24))
  );
}

/** The offsets of the even lanes' component and of the odd lanes', each followed by four zeros. @inline */
function offsetTable(plane: i32, even: i32, odd: i32): v128 {
  return i32x4(packedOffsets(plane, even), 0, packedOffsets(plane, odd), 0);
}

/** Adds to each sample the entry of `table` that the upper byte of its lane of `indices` names. @inline */
function addOffsets(samples: v128, table: v128, indices: v128, largest: v128): v128 {
  return clipSamples(i16x8.add(samples, i16x8.shr_s(i8x16.swizzle(table, indices), 8)), largest);
}

function offsetBands(plane: i32, from: usize, to: usize, width: i32, rows: i32, even: i32, odd: i32): void {
  const stride = 2 * planeStride(plane);
  const largest = largestSamples(planeDepth(plane));
  const table = offsetTable(plane, even, odd);
  // With the band in a lane's top five bits, subtracting the first band wraps around as bandTable does.
  const toTop = i32x4.splat(0x10001 << (16 - planeDepth(plane)));
  const firstBands = i32x4.splat((bits(even, Sao.Position) << 11) | (bits(odd, Sao.Position) << 27));
  do {
    let x = 0;
    do {
      const samples = v128.load(from + x);
      const bands = i16x8.shr_u(i16x8.sub(i16x8.mul(samples, toTop), firstBands), 3);
      const indices = v128.or(i8x16.min_u(bands, i8x16.splat(4)), i32x4.splat(8 << 24));
      v128.store(to + x, addOffsets(samples, table, indices, largest));
      x += 16;
    } while (x < width);
    from += stride;
    to += stride;
  } while (--rows);
}

/** The sign of `a − b`, in both bytes of each lane. @inline */
function signs(a: v128, b: v128): v128 {
  return i8x16.sub(i16x8.gt_s(b, a), i16x8.gt_s(a, b));
}

function offsetEdges(
  plane: i32,
  from: usize,
  to: usize,
  width: i32,
  rows: i32,
  even: i32,
  odd: i32,
  closed: i32,
): void {
  const stride = 2 * planeStride(plane);
  const largest = largestSamples(planeDepth(plane));
  // The table is by the sum of the two signs plus 2, so a zero moves to its middle.
  const offsets = offsetTable(plane, even, odd);
  const table = i8x16.shuffle(offsets, offsets, 0, 1, 4, 2, 3, 4, 4, 4, 8, 9, 4, 10, 11, 4, 4, 4);
  const middles = i32x4.splat((2 << 8) | (10 << 24));
  // Where the second neighbour is. The first is opposite.
  const edgeClass = bits(even, Sao.Position);
  const dx = edgeClass === 1 ? 0 : edgeClass === 3 ? -1 : 1;
  const dy = i32(edgeClass !== 0);
  const sampleBytes = 2 << plane;
  let y = 0;
  do {
    // Bits 0 to 2 of each say whether a neighbour's row is closed left of the region, within it, and right of it.
    const above = (closed >> (y < dy ? 0 : 3)) & 7;
    const below = (closed >> (y + dy < rows ? 3 : 6)) & 7;
    // A row that is closed throughout may lie outside the picture, so it is not read.
    const neighbour = above === 7 || below === 7 ? 0 : dy * stride + dx * sampleBytes;
    const before = from - neighbour;
    const after = from + neighbour;
    let x = 0;
    do {
      const samples = v128.load(from + x);
      const shapes = i8x16.add(signs(samples, v128.load(before + x)), signs(samples, v128.load(after + x)));
      v128.store(to + x, addOffsets(samples, table, i8x16.add(shapes, middles), largest));
      x += 16;
    } while (x < width);
    if (above | below) restoreClosed(plane, from, to, width, dx, above, below);
    from += stride;
    to += stride;
  } while (++y < rows);
}

/** Puts back the samples of a row that have a closed neighbour. Those of the first and the last may be in other regions. */
function restoreClosed(plane: i32, from: usize, to: usize, width: i32, dx: i32, above: i32, below: i32): void {
  const sampleBytes = 2 << plane;
  const last = width - sampleBytes;
  if (((above >> i32(dx <= 0)) | (below >> i32(dx >= 0))) & 1) copySample(plane, from, to);
  if (((above >> (1 + i32(dx < 0))) | (below >> (1 + i32(dx > 0)))) & 1) copySample(plane, from + last, to + last);
  if ((above | below) & 2) for (let x = sampleBytes; x < last; x += sampleBytes) copySample(plane, from + x, to + x);
}

/** Copies a luma sample or a Cb-Cr pair. @inline */
function copySample(plane: i32, from: usize, to: usize): void {
  if (plane) store<u32>(to, load<u32>(from));
  else store<u16>(to, load<u16>(from));
}
