// Deblocking in both codecs asks these questions of an edge: whether it may be filtered, whether motion differs across
// it, and what its thresholds are (H.266 8.8.3, H.265 8.7.2).

import { clamp } from '../../../base/arithmetic.js';
import { Around, Ctu, MotionCell, Slice } from '../../../work/layouts/filter.js';
import { get } from '../../../work/record.js';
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

/** The fields of a `MotionCell` that hold each of its two predictions. */
const PREDICTIONS = [
  { slot: MotionCell.Slot0, x: MotionCell.Mv0X, y: MotionCell.Mv0Y },
  { slot: MotionCell.Slot1, x: MotionCell.Mv1X, y: MotionCell.Mv1Y },
];

/** 8.8.3.5: motion is the same if the predictions pair up, in either order, within `limit` sixteenths of a sample. */
export function motionDiffers(cells: Int32Array, cellP: number, cellQ: number, limit: number): boolean {
  const p = cellP * MotionCell.Words;
  const q = cellQ * MotionCell.Words;
  const straight = agree(cells, p, 0, q, 0, limit) && agree(cells, p, 1, q, 1, limit);
  return !straight && !(agree(cells, p, 0, q, 1, limit) && agree(cells, p, 1, q, 0, limit));
}

/** Whether prediction `i` of the cell at `p` and prediction `j` of that at `q` have one reference and close vectors. */
function agree(cells: Int32Array, p: number, i: number, q: number, j: number, limit: number): boolean {
  const a = PREDICTIONS[i];
  const b = PREDICTIONS[j];
  return (
    get(cells, p, a.slot) === get(cells, q, b.slot) &&
    Math.abs(get(cells, p, a.x) - get(cells, q, b.x)) < limit &&
    Math.abs(get(cells, p, a.y) - get(cells, q, b.y)) < limit
  );
}
