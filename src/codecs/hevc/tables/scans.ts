// Tabulates H.265's three coefficient scans (6.5.3 to 6.5.5), and the context of sig_coeff_flag at each of their places
// (9.3.4.2.5).
import { diagonalScan, Grid } from '../../common/scans.js';
import { Ctx } from './contexts.js';

/** scanIdx */
export const enum Scan {
  Diagonal,
  Horizontal,
  Vertical,
}

/** 6.5.3 to 6.5.5: at 64·(4·scanIdx + log2 of the side), the positions of a square in order, each as 32·y + x. */
export const SCANS = new Uint8Array(3 * 4 * 64);
/** In the same blocks, at 8·y + x, the place of a position in that order. */
export const SCAN_INDICES = new Uint8Array(SCANS.length);

for (let scan = 0; scan < 3; scan++) {
  for (let log = 0; log < 4; log++) {
    for (const [n, diagonal] of diagonalScan(log, log).entries()) {
      const [along, across] = [n & ((1 << log) - 1), n >> log];
      const [x, y] = [[diagonal & Grid.ColumnMask, diagonal >> Grid.LogRow], [along, across], [across, along]][scan];
      SCANS[64 * (4 * scan + log) + n] = 32 * y + x;
      SCAN_INDICES[64 * (4 * scan + log) + 8 * y + x] = n;
    }
  }
}

/** A pattern says how the contexts are spread over a sub-block. Patterns 0 to 3 are the values of prevCsbf. */
export const enum Pattern {
  /** A block of 4×4. */
  Small = 4,
  /** One context for every position, under transform_skip_context_enabled_flag. */
  Flat,
}

/** ctxIdxMap */
const SMALL_CONTEXTS = [0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8];

/** 9.3.4.2.5: the context of sig_coeff_flag before its offset, at 16·(8·scanIdx + pattern) + the place in the scan. */
export const SIGNIFICANCE_CONTEXTS = Uint8Array.from({ length: 3 * 8 * 16 }, (_, i) => {
  const position = SCANS[64 * (4 * (i >> 7) + 2) + (i & 15)];
  const [x, y] = [position & 31, position >> 5];
  const byPattern = [x + y === 0 ? 2 : x + y < 3 ? 1 : 0, Math.max(0, 2 - y), Math.max(0, 2 - x), 2, SMALL_CONTEXTS[4 * y + x]];
  return Ctx.Significant + (byPattern[(i >> 4) & 7] ?? 0);
});
