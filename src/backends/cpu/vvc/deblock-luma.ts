// This kernel deblocks all vertical luma edges, or all horizontal ones (H.266 8.8.3). It finds each edge's strength,
// thresholds and filter lengths from the cells on its two sides.

import type { Step } from '../../../work/kernels.js';
import { CellEdge, LumaCell, Slice } from '../../../work/layouts/filter.js';
import type { Params } from '../../../work/picture-work.js';
import { bits, get } from '../../../work/record.js';
import { betaOf, deblockedSlice, firstEdgeClosed, motionDiffers, tcOf } from '../common/deblock-edges.js';
import { Segment } from '../common/deblock-segment.js';
import { forEachRegion, type Region } from '../common/filter-regions.js';
import type { Workspace } from '../workspace.js';
import { filterLumaEdge } from './deblock-luma-filters.js';

const ANY_EDGE = (1 << CellEdge.Transform) | (1 << CellEdge.Motion);
const MOTION_DECIDES = -1;
/** Vectors that differ by this many sixteenths of a sample make an edge. */
const HALF_SAMPLE = 8;

export function deblockLuma(space: Workspace, step: Step): void {
  const { stride, bitDepth } = space.params;
  const horizontal = step.option;
  const segment = new Segment(space.picture[0], horizontal ? stride : 1, horizontal ? 1 : stride, (1 << bitDepth) - 1);
  forEachRegion(space, step, (region) => deblockRegion(space, region, horizontal, segment));
}

function deblockRegion(space: Workspace, region: Region, horizontal: number, segment: Segment): void {
  const slice = deblockedSlice(space, region);
  if (slice < 0) return;
  const { params, lumaCells, motionCells } = space;
  const { stride, bitDepth } = params;
  const betaOffset = get(space.lists.slices, slice, Slice.BetaY);
  const tcOffset = get(space.lists.slices, slice, Slice.TcY);
  const cellStride = params.width >> 2;
  const cellBefore = horizontal ? cellStride : 1;
  const edgeShift = horizontal ? LumaCell.Top & 31 : LumaCell.Left & 31;
  const skip = firstEdgeClosed(space, region, horizontal) ? 4 : 0;
  const left = horizontal ? region.x : region.x + skip;
  const right = region.x + region.width;

  for (let y = horizontal ? region.y + skip : region.y; y < region.y + region.height; y += 4) {
    const longestP = horizontal && (y & ((1 << params.logCtuSize) - 1)) === 0 ? 3 : 7;
    for (let x = left, cell = (y >> 2) * cellStride + (x >> 2); x < right; x += 4, cell++) {
      const q = lumaCells[cell];
      const edge = q >> edgeShift;
      if (!(edge & ANY_EDGE)) continue;
      const p = lumaCells[cell - cellBefore];
      let strength = strengthFromModes(p, q, edge);
      if (strength === MOTION_DECIDES)
        strength = motionDiffers(motionCells, cell - cellBefore, cell, HALF_SAMPLE) ? 1 : 0;
      if (strength === 0) continue;

      let lengthP = bits(edge, CellEdge.InnerLength);
      let lengthQ = lengthP;
      if (bits(edge, CellEdge.Transform)) {
        // Every length is odd, but beyond the edge of an area P's cell can hold anything.
        lengthP = Math.min(bits(p >> edgeShift, CellEdge.Length) | 1, longestP);
        lengthQ = bits(edge, CellEdge.Length);
        if (lengthP === 1 || lengthQ === 1) lengthP = lengthQ = 1;
      }
      segment.at = y * stride + x;
      segment.keepP = bits(p, LumaCell.Palette) !== 0;
      segment.keepQ = bits(q, LumaCell.Palette) !== 0;
      let qp = (bits(p, LumaCell.Qp) + bits(q, LumaCell.Qp) + 1) >> 1;
      if (params.ladfCount) qp += levelOffset(params, segment);
      const beta = betaOf(qp, betaOffset, bitDepth);
      const tc = tcOf(qp, strength, tcOffset, bitDepth);
      filterLumaEdge(segment, lengthP, lengthQ, beta, tc);
    }
  }
}

/** 8.8.3.5: bS, as far as the modes of the two cells settle it. */
function strengthFromModes(p: number, q: number, edge: number): number {
  if (bits(p & q, LumaCell.Bdpcm) | bits(p & q, LumaCell.Palette)) return 0;
  if (bits(p | q, LumaCell.Intra)) return 2;
  if (bits(p | q, LumaCell.Palette)) return 1;
  if (bits(edge, CellEdge.Transform) & bits(p | q, LumaCell.Coded)) return 1;
  return bits(edge, CellEdge.Motion) ? MOTION_DECIDES : 0;
}

/** 8.8.3.6.2: qpOffset of luma-adaptive deblocking. */
function levelOffset(params: Params, segment: Segment): number {
  segment.read(0, 1);
  const firstLine = segment.p[0] + segment.q[0];
  segment.read(3, 1);
  const level = (firstLine + segment.p[0] + segment.q[0]) >> 2;
  let offset = params.ladfLowest;
  for (let i = 0; i < params.ladfCount && level > params.ladfBounds[i]; i++) offset = params.ladfOffsets[i];
  return offset;
}
