// This kernel deblocks all vertical chroma edges, or all horizontal ones (H.266 8.8.3).

import { clamp } from '../../../base/arithmetic.js';
import type { Step } from '../../../work/kernels.js';
import { ChromaCell, Slice } from '../../../work/layouts/filter.js';
import { bits, get } from '../../../work/record.js';
import { betaOf, deblockedSlice, firstEdgeClosed, HELD_SAMPLES, holdSide, tcOf } from '../common/deblock-edges.js';
import { filterWeakChroma } from '../common/deblock-short-filters.js';
import { forEachRegion, type Region } from '../common/filter-regions.js';
import { type PlaneFormat, planeFormat, valueAt } from '../common/plane-format.js';
import type { Workspace } from '../workspace.js';

export function deblockChroma(space: Workspace, step: Step): void {
  const format = planeFormat(space.params, 1);
  const held = new Uint16Array(HELD_SAMPLES);
  forEachRegion(space, (region) => {
    const slice = deblockedSlice(space, region);
    if (slice < 0) return;
    deblockRegion(space, region, format, slice, step.option, 0, held);
    deblockRegion(space, region, format, slice, step.option, 1, held);
  });
}

function deblockRegion(
  space: Workspace,
  region: Region,
  format: PlaneFormat,
  slice: number,
  horizontal: number,
  isCr: number,
  held: Uint16Array,
): void {
  const { params, chromaCells } = space;
  const { stride, bitDepth, max } = format;
  const samples = space.picture[1];
  const betaOffset = get(space.lists.slices, slice, isCr ? Slice.BetaCr : Slice.BetaCb);
  const tcOffset = get(space.lists.slices, slice, isCr ? Slice.TcCr : Slice.TcCb);
  const qpField = isCr ? ChromaCell.QpCr : ChromaCell.QpCb;
  const cellStride = params.width >> 2;
  const across = horizontal ? stride : 2;
  const along = horizontal ? 2 : stride;
  const direction = 1 << horizontal;
  // Edges lie 8 chroma samples apart.
  const grid = 8 << (horizontal ? format.shiftY : format.shiftX);
  const lines = 4 >> (horizontal ? format.shiftX : format.shiftY);
  const firstEdge =
    ((horizontal ? region.y : region.x) + grid - (firstEdgeClosed(space, region, horizontal) ? 0 : 1)) & -grid;

  for (let y = horizontal ? firstEdge : region.y; y < region.y + region.height; y += horizontal ? grid : 4) {
    const reachP = horizontal && (y & ((1 << params.logCtuSize) - 1)) === 0 ? 1 : 3;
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
      const at = valueAt(format, x, y) + isCr;
      const strong =
        large !== 0 &&
        suitsStrong(samples, at, across, reachP, beta, tc) &&
        suitsStrong(samples, at + (lines - 1) * along, across, reachP, beta, tc);
      const keptP = bits(p, ChromaCell.Palette);
      const kept = keptP | bits(q, ChromaCell.Palette);
      const side = keptP ? at - across : at;
      const outwards = keptP ? 0 - across : across;
      if (kept) holdSide(held, samples, side, outwards, along, lines, 3, false);
      for (let line = 0; line < lines; line++) {
        if (strong) filterStrong(samples, at + line * along, across, reachP, tc);
        else filterWeakChroma(samples, at + line * along, across, tc, max);
      }
      if (kept) holdSide(held, samples, side, outwards, along, lines, 3, true);
    }
  }
}

/** 8.8.3.6.9. Above a CTU, `reachP` is 1, and p1 stands in for the samples beyond it. */
function suitsStrong(s: Uint16Array, q: number, across: number, reachP: number, beta: number, tc: number): boolean {
  const p = q - across;
  const dp = Math.abs(s[p] - 2 * s[p - across] + s[p - Math.min(2, reachP) * across]);
  const dq = Math.abs(s[q] - 2 * s[q + across] + s[q + 2 * across]);
  return (
    2 * (dp + dq) < beta >> 2 &&
    Math.abs(s[p] - s[p - reachP * across]) + Math.abs(s[q] - s[q + 3 * across]) < beta >> 3 &&
    Math.abs(s[p] - s[q]) < (5 * tc + 1) >> 1
  );
}

/** 8.8.3.6.10: the long chroma filter. */
function filterStrong(s: Uint16Array, q: number, across: number, reachP: number, tc: number): void {
  const p = q - across;
  const p3 = s[p - reachP * across];
  const p2 = s[p - Math.min(2, reachP) * across];
  const p1 = s[p - across];
  const p0 = s[p];
  const q0 = s[q];
  const q1 = s[q + across];
  const q2 = s[q + 2 * across];
  const q3 = s[q + 3 * across];
  const sumP = p3 + p2 + p1 + p0 + q0 + 4;
  const sumQ = q3 + q2 + q1 + q0 + p0 + 4;
  if (reachP === 3) {
    s[p - 2 * across] = clamp((sumP + 2 * p3 + p2) >> 3, p2 - tc, p2 + tc);
    s[p - across] = clamp((sumP + p3 + p1 + q1) >> 3, p1 - tc, p1 + tc);
  }
  s[p] = clamp((sumP + p0 + q1 + q2) >> 3, p0 - tc, p0 + tc);
  s[q] = clamp((sumQ + q0 + p1 + p2) >> 3, q0 - tc, q0 + tc);
  s[q + across] = clamp((sumQ + q3 + q1 + p1) >> 3, q1 - tc, q1 + tc);
  s[q + 2 * across] = clamp((sumQ + 2 * q3 + q2) >> 3, q2 - tc, q2 + tc);
}
