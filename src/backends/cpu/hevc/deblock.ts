// This kernel deblocks all vertical edges of a plane, or all horizontal ones (H.265 8.7.2). Chroma has no cells of its
// own, and uses luma's.

import { clamp } from '../../../base/arithmetic.js';
import type { Step } from '../../../work/kernels.js';
import { CellEdge, LumaCell, Slice } from '../../../work/layouts/filter.js';
import { bits, get } from '../../../work/record.js';
import { DEBLOCK_BETA } from '../../../work/tables/deblock.js';
import { HEVC_TC, hevcChromaQp } from '../../../work/tables/hevc.js';
import { deblockedSlice, firstEdgeClosed, motionDiffers } from '../common/deblock-edges.js';
import { Segment } from '../common/deblock-segment.js';
import { filterShort, filterWeakChroma } from '../common/deblock-short-filters.js';
import { forEachRegion, type Region } from '../common/filter-regions.js';
import { type PlaneFormat, planeFormat, valueAt } from '../common/plane-format.js';
import type { Workspace } from '../workspace.js';

const ANY_EDGE = (1 << CellEdge.Transform) | (1 << CellEdge.Motion);
/** Vectors that differ by this many sixteenths of a sample make an edge. */
const WHOLE_SAMPLE = 16;

function tcOf(qp: number, strength: number, offsetDiv2: number, bitDepth: number): number {
  return HEVC_TC[clamp(qp + 2 * (strength - 1 + offsetDiv2), 0, 53)] << (bitDepth - 8);
}

function deblockRegion(
  space: Workspace,
  region: Region,
  format: PlaneFormat,
  horizontal: number,
  segment: Segment,
): void {
  const slice = deblockedSlice(space, region);
  if (slice < 0) return;
  const { params, lumaCells } = space;
  const { plane, bitDepth } = format;
  const betaOffset = get(space.lists.slices, slice, Slice.BetaY);
  const tcOffset = get(space.lists.slices, slice, Slice.TcY);
  const cellStride = params.width >> 2;
  const cellBefore = horizontal ? cellStride : 1;
  const lines = 4 >> (horizontal ? format.shiftX : format.shiftY);
  // Edges lie 8 samples of the plane apart.
  const grid = 8 << (horizontal ? format.shiftY : format.shiftX);
  const skip = firstEdgeClosed(space, region, horizontal) ? grid : 0;

  for (let y = region.y + (horizontal ? skip : 0); y < region.y + region.height; y += horizontal ? grid : 4) {
    for (let x = region.x + (horizontal ? 0 : skip); x < region.x + region.width; x += horizontal ? 4 : grid) {
      const cell = (y >> 2) * cellStride + (x >> 2);
      const q = lumaCells[cell];
      const edge = horizontal ? bits(q, LumaCell.Top) : q;
      if (!(edge & ANY_EDGE)) continue;
      const p = lumaCells[cell - cellBefore];
      // 8.7.2.4: bS is 2 beside an intra block, and 1 beside a residual or where motion differs. Chroma needs 2.
      const intra = bits(p | q, LumaCell.Intra);
      if (!intra) {
        if (plane) continue;
        const coded = bits(edge, CellEdge.Transform) & bits(p | q, LumaCell.Coded);
        if (
          !coded &&
          !(bits(edge, CellEdge.Motion) && motionDiffers(space.motionCells, cell - cellBefore, cell, WHOLE_SAMPLE))
        )
          continue;
      }
      // In HEVC, `Palette` marks the lossless and PCM blocks, whose samples must stay as they are.
      segment.keepP = bits(p, LumaCell.Palette) !== 0;
      segment.keepQ = bits(q, LumaCell.Palette) !== 0;
      const qp = (bits(p, LumaCell.Qp) + bits(q, LumaCell.Qp) + 1) >> 1;
      for (let half = 0; half <= plane; half++) {
        segment.at = valueAt(format, x, y) + half;
        if (plane) {
          const chromaQp = hevcChromaQp(qp + (half ? params.qpOffsetCr : params.qpOffsetCb), params.chromaFormat);
          filterWeakChroma(segment, lines, tcOf(chromaQp, 2, tcOffset, bitDepth));
        } else {
          const beta = DEBLOCK_BETA[clamp(qp + 2 * betaOffset, 0, 51)] << (bitDepth - 8);
          filterShort(segment, 3, beta, tcOf(qp, 1 + intra, tcOffset, bitDepth), 0);
        }
      }
    }
  }
}

/** The twin of `deblock_luma` and of `deblock_chroma`. */
export function deblock(space: Workspace, step: Step): void {
  const format = planeFormat(space.params, step.plane);
  const { plane, stride, max } = format;
  const horizontal = step.option;
  const segment = new Segment(
    space.picture[plane],
    horizontal ? stride : 1 + plane,
    horizontal ? 1 + plane : stride,
    max,
  );
  forEachRegion(space, step, (region) => deblockRegion(space, region, format, horizontal, segment));
}
