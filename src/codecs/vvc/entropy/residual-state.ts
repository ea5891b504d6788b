// The variables that the steps of residual_coding( ) and residual_ts_coding( ) share (H.266 7.3.11.11 and 7.3.11.12),
// and what the two have in common: the shape of a sub-block, and the words that they write.
import { invalid } from '../../../base/errors.js';
import { Coefficient } from '../../../work/layouts/residual.js';
import { Grid } from '../../common/scans.js';

/** Coefficients are coded in at most this many rows and columns of a block. */
const MAX_SIDE = 32;
const MAX_SUBBLOCK_ROWS = 8;

/**
 * For residual_coding( ). The arrays are indexed by `Grid` position. They are all zero between blocks and reach past
 * the largest block, so a neighbour outside the block needs no test.
 */
export class ResidualState {
  /** AbsLevelPass1 and sig_coeff_flag, as a `Pass1`. */
  readonly pass1 = new Uint8Array(Grid.Row * (MAX_SIDE + 2));
  readonly absLevel = new Int32Array(Grid.Row * (MAX_SIDE + 2));
  readonly sbCodedFlag = new Uint8Array(Grid.Row * (MAX_SUBBLOCK_ROWS + 1));
  /** The current sub-block's levels that are not zero, as `Significant` entries in the order parsed. */
  readonly significant = new Int32Array(16);
  numSigCoeff = 0;
  /** How many of them have an abs_remainder. */
  numRemainders = 0;

  chroma = false;
  /** The scan inside a sub-block. */
  scan: Int16Array = new Int16Array(0);
  /** How many more bins of the block's first passes may be coded with contexts. */
  remBinsPass1 = 0;
  /** QState, the state of dependent quantisation. */
  qState = 0;
  /** QStateTransTable, or zero without dependent quantisation, which keeps QState at 0. */
  qStateTransTable = 0;
}

export const enum Ts {
  /** Added to each position in `TransformSkipState`, so that the row above and the column before read as zero. */
  Margin = Grid.Row + 1,
}

/** For residual_ts_coding( ). */
export class TransformSkipState {
  /** AbsLevelPass1, then AbsLevelPass2 and at last AbsLevel. */
  readonly absLevel = new Int32Array(Ts.Margin + Grid.Row * MAX_SIDE);
  /** CoeffSignLevel: 1 or −1 for a coefficient that the first pass found. */
  readonly coeffSignLevel = new Int8Array(Ts.Margin + Grid.Row * MAX_SIDE);
  readonly sbCodedFlag = new Uint8Array(Ts.Margin + Grid.Row * MAX_SUBBLOCK_ROWS);
}

/** log2SbW. Called with the sides swapped, it gives log2SbH. */
export function logSubblockSide(logSide: number, logOther: number): number {
  if (logSide + logOther <= 3) return Math.min(logSide, 1);
  return logOther < 2 ? 4 - logOther : Math.min(logSide, 2);
}

/** The position of a sub-block's first coefficient, from its own position among the sub-blocks. */
export function subblockOrigin(subblock: number, log2SbW: number, log2SbH: number): number {
  return ((subblock & Grid.ColumnMask) << log2SbW) | ((subblock & ~Grid.ColumnMask) << log2SbH);
}

/** A block may have 1.75 context-coded bins of levels for each coefficient. */
export function contextCodedBinLimit(logArea: number): number {
  return (7 << logArea) >> 2;
}

/** A `Coefficient` word. The level may have `logRange` bits and a sign. */
export function coefficientWord(position: number, level: number, logRange: number): number {
  if ((level ^ (level >> 31)) >> logRange) invalid(`a coefficient does not fit in ${logRange + 1} bits`);
  return (level << Coefficient.Level) | ((position >> Grid.LogRow) << Coefficient.Y) | (position & Grid.ColumnMask);
}
