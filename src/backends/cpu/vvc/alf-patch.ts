// ALF copies each region into a patch with padded margins, so that its filters need no case for a boundary (H.266
// 8.8.5.5 and 8.8.5.6).

import { clamp } from '../../../base/arithmetic.js';
import { Around } from '../../../work/layouts/filter.js';
import type { Region } from '../common/filter-regions.js';
import { type PlaneFormat, valueAt, valuesAcross } from '../common/plane-format.js';
import type { Workspace } from '../workspace.js';

/**
 * The layout of a patch, which is a region with its margins. The margin's four values hold the three luma
 * samples, or the two Cb-Cr pairs, that a filter reaches.
 */
export const enum Patch {
  Margin = 4,
  Stride = 264,
  Rows = 136,
  Origin = Margin * Stride + Margin,
  Size = Stride * Rows,
}

export function alfSource(space: Workspace, plane: number): Uint16Array {
  return (space.filters.sao[plane] ? space.scratch : space.picture)[plane];
}

/** 8.8.5.5 and 8.8.5.6: fills `patch`, and repeats the nearest sample in place of those that may not be read. */
export function loadPatch(space: Workspace, region: Region, format: PlaneFormat, patch: Uint16Array): void {
  const { plane, stride } = format;
  const source = alfSource(space, plane);
  const { closed } = region;
  const first = valueAt(format, region.x, region.y);
  const width = valuesAcross(format, region.width);
  const height = region.height >> format.shiftY;
  const top = closed & Around.Above ? 0 : -3;
  const bottom = closed & Around.Below ? height - 1 : height + 2;
  for (let y = -3; y < height + 3; y++) {
    const row = clamp(y, top, bottom);
    const from = first + row * stride;
    const to = Patch.Origin + y * Patch.Stride;
    // A raster-scan slice can close a corner while both sides next to it are open.
    const padLeft = closed & (row < 0 ? Around.Left | Around.AboveLeft : Around.Left);
    const padRight = closed & (row >= height ? Around.Right | Around.BelowRight : Around.Right);
    for (let x = 0; x < width; x++) patch[to + x] = source[from + x];
    for (let i = 0; i < Patch.Margin; i++) {
      patch[to - 1 - i] = source[padLeft ? from + (~i & plane) : from - 1 - i];
      patch[to + width + i] = source[padRight ? from + width - 1 - (~i & plane) : from + width + i];
    }
  }
}

/** How many rows up and down a filter may read at row `y`, given the row of the CTU's line-buffer boundary. */
export function reachAt(y: number, boundary: number): number {
  return y < boundary ? boundary - 1 - y : y - boundary;
}

/** The first luma row below the line-buffer boundary of the region's CTU, counted from the region's top. */
export function lineBoundary(region: Region, logCtuSize: number): number {
  return (1 << logCtuSize) - 4 - (region.y & ((1 << logCtuSize) - 1));
}
