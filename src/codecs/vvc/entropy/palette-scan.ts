// Parses the runs and indices of a palette block (H.266 7.3.11.6), along a scan that takes every other line backwards.
import { Ctx } from '../tables/contexts.js';
import type { Cabac } from './cabac.js';

/** Each subset of this many samples has its runs, then its indices, then its escape values. */
export const enum Subset {
  Size = 16,
}

export class PaletteScan {
  /** PaletteIndexMap, line by line of the scan: by rows, or by columns if the block is transposed. */
  readonly indices = new Uint8Array(64 * 64);
  /** The subset's escape samples: the word of each one's colour, and whether chroma is coded there. */
  readonly escapeColours = new Int32Array(Subset.Size);
  readonly escapeChroma = new Uint8Array(Subset.Size);
  /** log2 of the length of a line. */
  logLine = 0;
  /** MaxPaletteIndex */
  maxIndex = 0;
  /** PreviousRunPosition */
  runStart = 0;
  /** PreviousRunType: 1 if the current run copies the line before. */
  copiesAbove = 0;

  /** Where the sample at a position of the scan is in `indices`. Odd lines run backwards. */
  place(position: number): number {
    return (position >> this.logLine) & 1 ? position ^ ((1 << this.logLine) - 1) : position;
  }

  parseSubset(cabac: Cabac, first: number): void {
    const { indices } = this;
    const line = 1 << this.logLine;
    // Bit i of `starts` says that sample i starts a run, and bit i + 1 of `copied` that it copies the line before.
    // Bit 0 of `copied` is for the last sample of the subset before.
    let starts = 0;
    let copied = this.copiesAbove;
    for (let i = 0; i < Subset.Size; i++) {
      const position = first + i;
      const distance = Math.min(position - this.runStart - 1, 4);
      // run_copy_flag
      if (position === 0 || !cabac.bin(Ctx.RunCopy + (this.copiesAbove ? 5 + ((distance + 1) >> 1) : distance))) {
        // copy_above_palette_indices_flag
        this.copiesAbove = position < line || this.copiesAbove ? 0 : cabac.bin(Ctx.CopyAbovePaletteIndices);
        this.runStart = position;
        starts |= 1 << i;
      }
      copied |= this.copiesAbove << (i + 1);
    }

    for (let i = 0; i < Subset.Size; i++) {
      const at = this.place(first + i);
      // palette_idx_idc, for each run that starts here and does not copy
      if (first + i === 0) indices[at] = cabac.truncatedBinary(this.maxIndex + 1);
      else if ((copied >> (i + 1)) & 1) indices[at] = indices[at - line];
      else {
        // The index that would have continued the run before. A new run cannot have it, so its code leaves it out.
        const continued = indices[(copied >> i) & 1 ? at - line : this.place(first + i - 1)];
        const coded = (starts >> i) & 1 ? cabac.truncatedBinary(this.maxIndex) : -1;
        indices[at] = coded < 0 ? continued : coded + (coded >= continued ? 1 : 0);
      }
    }
  }
}
