// Follows what the needed blocks read of their own picture, until nothing more is needed.

import { logRegionSize } from '../intra/dependencies.js';
import { Intra, IntraGroup, IntraKind, IntraSide } from '../layouts/intra.js';
import { Mix, Residual, ScaleRegion } from '../layouts/residual.js';
import { type Params, type PictureWork, ResidualClass } from '../picture-work.js';
import { bits, get } from '../record.js';
import type { Needs } from './needs.js';

/** Each is 1 for a record that is needed. */
export interface Readers {
  intraBlocks: Uint8Array;
  /** By `ScaleRegion.Index`. */
  scaleRegions: Uint8Array;
}

/**
 * Adds to `needs` all that is read for them. Luma reads no chroma and no block reads a later one of its list, so one
 * pass backwards finds everything.
 */
export function followReads(work: PictureWork, needs: Needs): Readers {
  const { intraBlocks: blocks, intraGroups } = work.lists;
  const intraBlocks = new Uint8Array(blocks.length / Intra.Words);
  const follow = (starts: number[], shiftX: number, shiftY: number): void => {
    for (let group = (starts.at(-1) ?? 0) - 1; group >= (starts[0] ?? 0); group--) {
      const first = bits(intraGroups[group], IntraGroup.First);
      for (let block = first + bits(intraGroups[group], IntraGroup.Count) - 1; block >= first; block--) {
        if (!needs.hasBlock(blocks, block * Intra.Words, shiftX, shiftY)) continue;
        intraBlocks[block] = 1;
        addSources(needs, blocks, block * Intra.Words, shiftX, shiftY, work.params);
      }
    }
  };
  follow(work.levelStarts[1], work.params.chromaShiftX, work.params.chromaShiftY);
  const scaleRegions = followScales(work, needs);
  follow(work.levelStarts[0], 0, 0);
  return { intraBlocks, scaleRegions };
}

/** Further reference lines, and the luma that CCLM downsamples, lie in the same cells as the nearest line. */
function addSources(
  needs: Needs,
  blocks: Int32Array,
  at: number,
  shiftX: number,
  shiftY: number,
  params: Params,
): void {
  const shape = blocks[at + 1];
  const kind = bits(shape, Intra.Kind);
  const width = 1 << (bits(shape, Intra.LogWidth) + shiftX);
  const height = 1 << (bits(shape, Intra.LogHeight) + shiftY);
  const aboveField = bits(blocks[at + 2], Intra.Above);
  const leftField = bits(blocks[at + 2], Intra.Left);
  if (kind === IntraKind.Ibc) {
    needs.add(aboveField << shiftX, leftField << shiftY, width, height);
    return;
  }
  const x = bits(blocks[at], Intra.X) << shiftX;
  const y = bits(blocks[at], Intra.Y) << shiftY;
  const above = bits(aboveField, IntraSide.Count) << shiftX;
  const left = bits(leftField, IntraSide.Count) << shiftY;
  if (above) needs.add(x, y - 1, above, 1);
  if (left) needs.add(x - 1, y, 1, left);
  if (params.hevc ? !bits(shape, Intra.NoCorner) : above && left) needs.add(x - 1, y - 1, 1, 1);
  if (kind === IntraKind.Cclm) {
    // Downsampling reads the whole column to the left and the whole row above, whichever side the model comes from.
    const before = left ? 1 : 0;
    const over = above ? 1 : 0;
    needs.add(x - before, y - over, width + before, height + over);
  }
}

/** 8.7.5.3: a region in which LMCS scales a needed residual reads the luma beside its first coding unit. */
function followScales({ params, lists, residualStarts }: PictureWork, needs: Needs): Uint8Array {
  const { residuals, mixes, scaleRegions } = lists;
  if (!scaleRegions.length) return new Uint8Array(0);
  const logSize = logRegionSize(params);
  const columns = ((params.width - 1) >> logSize) + 1;
  const used = new Uint8Array(columns * (((params.height - 1) >> logSize) + 1));
  const note = (list: Int32Array, at: number, shiftX: number, shiftY: number): void => {
    if (!needs.hasBlock(list, at, shiftX, shiftY)) return;
    const column = (bits(list[at], Residual.X) << shiftX) >> logSize;
    used[((bits(list[at], Residual.Y) << shiftY) >> logSize) * columns + column] = 1;
  };
  for (let at = residualStarts[ResidualClass.CbSmall] * Residual.Words; at < residuals.length; at += Residual.Words) {
    if (get(residuals, at, Residual.ChromaScaled)) note(residuals, at, params.chromaShiftX, params.chromaShiftY);
  }
  for (let at = 0; at < mixes.length; at += Mix.Words) if (get(mixes, at, Mix.ChromaScaled)) note(mixes, at, 0, 0);

  for (let at = 0; at < scaleRegions.length; at += ScaleRegion.Words) {
    if (!used[get(scaleRegions, at, ScaleRegion.Index)]) continue;
    const x = get(scaleRegions, at, ScaleRegion.X);
    const y = get(scaleRegions, at, ScaleRegion.Y);
    if (get(scaleRegions, at, ScaleRegion.Left)) needs.add(x - 1, y, 1, 1 << logSize);
    if (get(scaleRegions, at, ScaleRegion.Above)) needs.add(x, y - 1, 1 << logSize, 1);
  }
  return used;
}
