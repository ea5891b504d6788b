// This kernel deblocks all vertical chroma edges, or all horizontal ones (H.266 8.8.3).

import type { Step } from '../../../work/kernels.js';
import { ChromaCell, Slice } from '../../../work/layouts/filter.js';
import { bits, get } from '../../../work/record.js';
import { betaOf, deblockedSlice, firstEdgeClosed, tcOf } from '../common/deblock-edges.js';
import { Segment } from '../common/deblock-segment.js';
import { filterWeakChroma, suitsStrong, within } from '../common/deblock-short-filters.js';
import { forEachRegion, type Region } from '../common/filter-regions.js';
import { type PlaneFormat, planeFormat, valueAt } from '../common/plane-format.js';
import type { Workspace } from '../workspace.js';

export function deblockChroma(space: Workspace, step: Step): void {
  const format = planeFormat(space.params, 1);
  const { stride, max } = format;
  const segment = new Segment(space.picture[1], step.option ? stride : 2, step.option ? 2 : stride, max);
  forEachRegion(space, step, (region) => {
    const slice = deblockedSlice(space, region);
    if (slice < 0) return;
    deblockRegion(space, region, format, slice, step.option, 0, segment);
    deblockRegion(space, region, format, slice, step.option, 1, segment);
  });
}

function deblockRegion(
  space: Workspace,
  region: Region,
  format: PlaneFormat,
  slice: number,
  horizontal: number,
  isCr: number,
  segment: Segment,
): void {
  const { params, chromaCells } = space;
  const { bitDepth } = format;
  const betaOffset = get(space.lists.slices, slice, isCr ? Slice.BetaCr : Slice.BetaCb);
  const tcOffset = get(space.lists.slices, slice, isCr ? Slice.TcCr : Slice.TcCb);
  const qpField = isCr ? ChromaCell.QpCr : ChromaCell.QpCb;
  const cellStride = params.width >> 2;
  const direction = 1 << horizontal;
  // Edges lie 8 chroma samples apart.
  const grid = 8 << (horizontal ? format.shiftY : format.shiftX);
  const lines = 4 >> (horizontal ? format.shiftX : format.shiftY);
  const firstEdge =
    ((horizontal ? region.y : region.x) + grid - (firstEdgeClosed(space, region, horizontal) ? 0 : 1)) & -grid;

  for (let y = horizontal ? firstEdge : region.y; y < region.y + region.height; y += horizontal ? grid : 4) {
    const lengthP = horizontal && (y & ((1 << params.logCtuSize) - 1)) === 0 ? 1 : 3;
    for (let x = horizontal ? region.x : firstEdge; x < region.x + region.width; x += horizontal ? 4 : grid) {
      const cell = (y >> 2) * cellStride + (x >> 2);
      const q = chromaCells[cell];
      if (!(bits(q, ChromaCell.Edge) & direction)) continue;
      const p = chromaCells[cell - (horizontal ? cellStride : 1)];
      const large = bits(p & q, ChromaCell.Large) & direction;
      const strength = bits(p | q, ChromaCell.Intra) ? 2 : large ? (bits(p | q, ChromaCell.Coded) >> isCr) & 1 : 0;
      if (strength === 0 || bits(p & q, ChromaCell.Bdpcm) || bits(p & q, ChromaCell.Palette)) continue;

      const qp = (bits(p, qpField) + bits(q, qpField) + 1) >> 1;
      const tc = tcOf(qp, strength, tcOffset, bitDepth);
      const beta = betaOf(qp, betaOffset, bitDepth);
      segment.at = valueAt(format, x, y) + isCr;
      segment.keepP = bits(p, ChromaCell.Palette) !== 0;
      segment.keepQ = bits(q, ChromaCell.Palette) !== 0;
      const strong =
        large !== 0 &&
        lineSuitsStrong(segment, 0, lengthP, beta, tc) &&
        lineSuitsStrong(segment, lines - 1, lengthP, beta, tc);
      if (strong) for (let k = 0; k < lines; k++) filterStrong(segment, k, lengthP, tc);
      else filterWeakChroma(segment, lines, tc);
    }
  }
}

/** Above a CTU, `lengthP` is 1, and p1 stands in for the samples beyond it. */
function readLine(segment: Segment, k: number, lengthP: number): void {
  segment.read(k, 4);
  if (lengthP === 1) segment.p[3] = segment.p[2] = segment.p[1];
}

/** 8.8.3.6.9 */
function lineSuitsStrong(segment: Segment, k: number, lengthP: number, beta: number, tc: number): boolean {
  readLine(segment, k, lengthP);
  return suitsStrong(segment, beta, tc);
}

/** 8.8.3.6.10: the long chroma filter. */
function filterStrong(segment: Segment, k: number, lengthP: number, tc: number): void {
  const { p, q } = segment;
  readLine(segment, k, lengthP);
  segment.writeP(0, within((p[3] + p[2] + p[1] + 2 * p[0] + q[0] + q[1] + q[2] + 4) >> 3, p[0], tc));
  if (lengthP === 3) {
    segment.writeP(1, within((2 * p[3] + p[2] + 2 * p[1] + p[0] + q[0] + q[1] + 4) >> 3, p[1], tc));
    segment.writeP(2, within((3 * p[3] + 2 * p[2] + p[1] + p[0] + q[0] + 4) >> 3, p[2], tc));
  }
  segment.writeQ(0, within((p[2] + p[1] + p[0] + 2 * q[0] + q[1] + q[2] + q[3] + 4) >> 3, q[0], tc));
  segment.writeQ(1, within((p[1] + p[0] + q[0] + 2 * q[1] + q[2] + 2 * q[3] + 4) >> 3, q[1], tc));
  segment.writeQ(2, within((p[0] + q[0] + q[1] + 2 * q[2] + 3 * q[3] + 4) >> 3, q[2], tc));
}
