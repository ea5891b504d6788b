// The loop filters visit a picture in regions that no boundary crosses: CTUs, or their parts between virtual boundaries.
// This file finds the regions, and the neighbours that each may not read. Positions count luma samples, and every side of
// a region lies at a multiple of 8.

import { lists, params } from '../work/block.generated';
import { Around, Ctu } from '../work/layouts.generated';
import { get, recordAt } from '../work/record';
import { planeStride } from '../workspace';

const VIRTUAL_BOUNDARIES = 4;

/** The luma row after a range of CTU rows. @inline */
export function rowsEnd(first: i32, count: i32): i32 {
  return min((first + count) << params.logCtuSize, params.height);
}

/** The column after the region that starts at `x`. */
export function regionRight(x: i32): i32 {
  let next = min(params.width, ((x >> params.logCtuSize) + 1) << params.logCtuSize);
  for (let i = 0; i < VIRTUAL_BOUNDARIES; i++) if (params.virtualX(i) > x) next = min(next, params.virtualX(i));
  return next;
}

/** The row after the region that starts at `y`. */
export function regionBottom(y: i32): i32 {
  let next = min(params.height, ((y >> params.logCtuSize) + 1) << params.logCtuSize);
  for (let i = 0; i < VIRTUAL_BOUNDARIES; i++) if (params.virtualY(i) > y) next = min(next, params.virtualY(i));
  return next;
}

/** The address of the `Ctu` that holds a sample. @inline */
export function ctuAt(x: i32, y: i32): usize {
  return recordAt(lists.ctus, (y >> params.logCtuSize) * params.widthInCtus + (x >> params.logCtuSize), Ctu.Words);
}

/** Whether the CTU that holds a sample lies in none of the picture's areas. @inline */
export function isOutside(x: i32, y: i32): bool {
  return get(ctuAt(x, y), Ctu.Outside) !== 0;
}

/** The column after the run of CTUs from `x` on that are all inside the areas, or all outside. */
export function runRight(x: i32, y: i32): i32 {
  const outside = isOutside(x, y);
  do x = ((x >> params.logCtuSize) + 1) << params.logCtuSize;
  while (x < params.width && isOutside(x, y) === outside);
  return min(x, params.width);
}

/** The `Around` bits of the neighbours that no loop filter may read. */
export function closedAround(ctu: usize, x: i32, y: i32, right: i32, bottom: i32): i32 {
  let closed = get(ctu, Ctu.Closed);
  if (x === 0) closed |= Around.LeftColumn;
  if (y === 0) closed |= Around.TopRow;
  if (right === params.width) closed |= Around.RightColumn;
  if (bottom === params.height) closed |= Around.BottomRow;
  for (let i = 0; i < VIRTUAL_BOUNDARIES; i++) {
    if (params.virtualX(i) === x) closed |= Around.LeftColumn;
    if (params.virtualY(i) === y) closed |= Around.TopRow;
    if (params.virtualX(i) === right) closed |= Around.RightColumn;
    if (params.virtualY(i) === bottom) closed |= Around.BottomRow;
  }
  return closed;
}

/** How many bytes of a plane's row go with `width` luma samples. For a region it is a multiple of 16. @inline */
export function bytesAcross(plane: i32, width: i32): i32 {
  return plane ? (width >> params.chromaShiftX) << 2 : width << 1;
}

/** How many rows of a plane go with `height` luma rows. @inline */
export function rowsDown(plane: i32, height: i32): i32 {
  return plane ? height >> params.chromaShiftY : height;
}

/** How many bytes of a plane lie before a luma position. @inline */
export function offsetOf(plane: i32, x: i32, y: i32): usize {
  return usize(2 * rowsDown(plane, y) * planeStride(plane) + bytesAcross(plane, x));
}

/** Copies `rows` rows of a region from one plane to another. The width and the stride are in bytes. */
export function copyRegion(from: usize, to: usize, stride: i32, width: i32, rows: i32): void {
  for (; rows > 0; rows--, from += stride, to += stride) copyRow(from, to, width);
}

/** @inline */
export function copyRow(from: usize, to: usize, width: i32): void {
  let x = 0;
  for (; x + 64 <= width; x += 64) {
    v128.store(to + x, v128.load(from + x));
    v128.store(to + x, v128.load(from + x, 16), 16);
    v128.store(to + x, v128.load(from + x, 32), 32);
    v128.store(to + x, v128.load(from + x, 48), 48);
  }
  for (; x < width; x += 16) v128.store(to + x, v128.load(from + x));
}
