// Deblocking in both codecs asks these questions of an edge: whether it may be filtered, whether motion differs across
// it, and what its thresholds are (H.266 8.8.3, H.265 8.7.2).

import { clamp } from '../../../base/arithmetic.js';
import { Around, Ctu, MotionCell, Slice } from '../../../work/layouts/filter.js';
import { bits, get } from '../../../work/record.js';
import { DEBLOCK_BETA, DEBLOCK_TC } from '../../../work/tables/deblock.js';
import type { Workspace } from '../workspace.js';
import type { Region } from './filter-regions.js';

/** The first word of the region's `Slice`, or −1 if that slice is not deblocked. */
export function deblockedSlice(space: Workspace, region: Region): number {
  const slice = get(space.lists.ctus, region.ctu, Ctu.Slice) * Slice.Words;
  return get(space.lists.slices, slice, Slice.Deblock) ? slice : -1;
}

/** 8.8.3.2: whether the region's left or top edge is left alone. Either of two subpictures may close their edge. */
export function firstEdgeClosed(space: Workspace, region: Region, horizontal: number): boolean {
  if (region.closed & (horizontal ? Around.Above : Around.Left)) return true;
  const before = region.ctu - (horizontal ? space.params.widthInCtus : 1) * Ctu.Words;
  return (get(space.lists.ctus, before, Ctu.Closed) & (horizontal ? Around.Below : Around.Right)) !== 0;
}

/** 8.8.3.6.2: the threshold β. `tcOf` gives tC. */
export function betaOf(qp: number, offsetDiv2: number, bitDepth: number): number {
  return DEBLOCK_BETA[clamp(qp + 2 * offsetDiv2, 0, 63)] << (bitDepth - 8);
}

export function tcOf(qp: number, strength: number, offsetDiv2: number, bitDepth: number): number {
  return ((DEBLOCK_TC[clamp(qp + 2 * (strength - 1 + offsetDiv2), 0, 65)] << bitDepth) + 512) >> 10;
}

/** Room for what `holdSide` saves: four lines of the longest filter's seven samples. */
export const HELD_SAMPLES = 4 * 7;

/**
 * Saves to `held`, or restores from it, the first `length` samples of each line on one side of an edge. Deblocking must
 * not change a palette, PCM or lossless block, so its side is filtered like any other, and then put back.
 */
export function holdSide(
  held: Uint16Array,
  s: Uint16Array,
  at: number,
  outwards: number,
  along: number,
  lines: number,
  length: number,
  restore: boolean,
): void {
  for (let line = 0, n = 0; line < lines; line++) {
    for (let i = 0, sample = at + line * along; i < length; i++, n++, sample += outwards) {
      if (restore) s[sample] = held[n];
      else held[n] = s[sample];
    }
  }
}

/** Motion is the same if the predictions pair up, in either order, within `limit` sixteenths of a sample. */
export function motionDiffers(cells: Int32Array, cellP: number, cellQ: number, limit: number): boolean {
  const p = cellP * MotionCell.Words;
  const q = cellQ * MotionCell.Words;
  const slotP0 = bits(cells[p], MotionCell.Slot0);
  const slotP1 = bits(cells[p], MotionCell.Slot1);
  const slotQ0 = bits(cells[q], MotionCell.Slot0);
  const slotQ1 = bits(cells[q], MotionCell.Slot1);
  const xP0 = bits(cells[p], MotionCell.Mv0X);
  const xQ0 = bits(cells[q], MotionCell.Mv0X);
  const straight =
    slotP0 === slotQ0 &&
    slotP1 === slotQ1 &&
    isNear(xP0 - xQ0, cells[p + 1] - cells[q + 1], limit) &&
    isNear(cells[p + 2] - cells[q + 2], cells[p + 3] - cells[q + 3], limit);
  if (straight) return false;
  return !(
    slotP0 === slotQ1 &&
    slotP1 === slotQ0 &&
    isNear(xP0 - cells[q + 2], cells[p + 1] - cells[q + 3], limit) &&
    isNear(cells[p + 2] - xQ0, cells[p + 3] - cells[q + 1], limit)
  );
}

function isNear(dx: number, dy: number, limit: number): boolean {
  return (Math.abs(dx) | Math.abs(dy)) < limit;
}
