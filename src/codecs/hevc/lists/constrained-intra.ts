// Applies constrained_intra_pred_flag (8.4.4.2.2): the reference samples that inter prediction gave are marked as not
// available to intra blocks.

import { Inter } from '../../../work/layouts/inter.js';
import { Intra, IntraSide } from '../../../work/layouts/intra.js';
import type { Params } from '../../../work/picture-work.js';
import { bits, get, set } from '../../../work/record.js';

/** Sets `IntraSide.Gaps` and `Intra.NoCorner` in the `Intra` records of `planes`, which are luma's and chroma's. */
export function hideInterSamples(params: Params, interBlocks: Int32Array, planes: Int32Array[]): void {
  // A coding unit is at least 8×8, so one flag for each 8×8 luma samples is enough.
  const columns = params.width >> 3;
  const isInter = new Uint8Array(columns * (params.height >> 3));
  for (let at = 0; at < interBlocks.length; at += Inter.Words) {
    const x = get(interBlocks, at, Inter.X);
    const y = get(interBlocks, at, Inter.Y);
    const end = (x + (1 << get(interBlocks, at, Inter.LogWidth)) + 7) >> 3;
    for (let row = y >> 3; 8 * row < y + (1 << get(interBlocks, at, Inter.LogHeight)); row++) {
      isInter.fill(1, row * columns + (x >> 3), row * columns + end);
    }
  }

  for (const [plane, blocks] of planes.entries()) {
    const toColumn = 3 - plane * params.chromaShiftX;
    const toRow = 3 - plane * params.chromaShiftY;
    const interAt = (x: number, y: number): number => isInter[(y >> toRow) * columns + (x >> toColumn)];
    for (let at = 0; at < blocks.length; at += Intra.Words) {
      const x = get(blocks, at, Intra.X);
      const y = get(blocks, at, Intra.Y);
      // Each side has twice the block's length, in eight runs with a gap bit each.
      const run = (1 << get(blocks, at, Intra.LogWidth)) >> 2;
      let above = get(blocks, at, Intra.Above);
      let left = get(blocks, at, Intra.Left);
      for (let i = 0; i < 8; i++) {
        if (i * run < bits(above, IntraSide.Count)) above |= interAt(x + i * run, y - 1) << (IntraSide.Gaps + i);
        if (i * run < bits(left, IntraSide.Count)) left |= interAt(x - 1, y + i * run) << (IntraSide.Gaps + i);
      }
      set(blocks, at, Intra.Above, above);
      set(blocks, at, Intra.Left, left);
      if (!get(blocks, at, Intra.NoCorner)) set(blocks, at, Intra.NoCorner, interAt(x - 1, y - 1));
    }
  }
}
