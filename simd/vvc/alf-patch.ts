// ALF reads a region where it lies if all its neighbours are open. Any other is first copied into a patch with padded
// margins, so that the filters need no case for a boundary (H.266 8.8.5.5 and 8.8.5.6).

import { clamp } from '../arithmetic';
import { bytesAcross, copyRow, offsetOf, rowsDown } from '../common/filter-regions';
import { filters, params } from '../work/block.generated';
import { Around } from '../work/layouts.generated';
import { picture, planeStride, scratch, temporaries } from '../workspace';

/** The patch, in bytes from the start of `temporaries`. Its longest rows are 128 Cb-Cr pairs. */
export const enum Patch {
  Margin = 16,
  Stride = 512 + 2 * Margin,
  MarginRows = 3,
  Origin = MarginRows * Stride + Margin,
  End = (128 + 2 * MarginRows) * Stride,
}

/** The neighbours whose being closed makes ALF pad. */
const PADDED = Around.AboveLeft | Around.Above | Around.Left | Around.Right | Around.Below | Around.BelowRight;

/** @inline */
export function alfSource(plane: i32): usize {
  return filters.sao(plane) ? scratch(plane) : picture(plane);
}

/** How many bytes there are from one row to the next, in what `readable` returns. @inline */
export function readableStride(plane: i32, closed: i32): i32 {
  return closed & PADDED ? Patch.Stride : 2 * planeStride(plane);
}

/** The address of a region's first sample, in a place where the filters may read all around it. */
export function readable(plane: i32, x: i32, y: i32, right: i32, bottom: i32, closed: i32): usize {
  const first = alfSource(plane) + offsetOf(plane, x, y);
  if (!(closed & PADDED)) return first;
  const origin = temporaries + Patch.Origin;
  const stride = 2 * planeStride(plane);
  const width = bytesAcross(plane, right - x);
  const rows = rowsDown(plane, bottom - y);
  const highest = closed & Around.Above ? 0 : -Patch.MarginRows;
  const lowest = closed & Around.Below ? rows - 1 : rows + Patch.MarginRows;
  for (let i = -Patch.MarginRows; i < rows + Patch.MarginRows; i++) {
    const row = clamp(i, highest, lowest);
    const from = first + row * stride;
    const to = origin + i * Patch.Stride;
    // A raster-scan slice can close a corner while both sides next to it are open.
    const padLeft = closed & (row < 0 ? Around.Left | Around.AboveLeft : Around.Left);
    const padRight = closed & (row >= rows ? Around.Right | Around.BelowRight : Around.Right);
    v128.store(to - Patch.Margin, padLeft ? repeated(plane, from) : v128.load(from - Patch.Margin));
    copyRow(from, to, width);
    v128.store(to + width, padRight ? repeated(plane, from + width - (2 << plane)) : v128.load(from + width));
  }
  return origin;
}

/** A vector full of one luma sample or one Cb-Cr pair. @inline */
function repeated(plane: i32, at: usize): v128 {
  return plane ? v128.load32_splat(at) : v128.load16_splat(at);
}

/** How many rows up and down a filter may read at row `y`, given the row of the CTU's line-buffer boundary. @inline */
export function reachAt(y: i32, boundary: i32): i32 {
  return y < boundary ? boundary - 1 - y : y - boundary;
}

/** The first luma row below the line-buffer boundary of a CTU, counted from the row `top` within it. @inline */
export function lineBoundary(top: i32): i32 {
  return (1 << params.logCtuSize) - 4 - (top & ((1 << params.logCtuSize) - 1));
}
