// Parses the levels of a transformed block: residual_coding( ) of H.266 7.3.11.11, with the clause's variable names.
// Each pass is a function of its own, which also gives it its own share of V8's budget for inlining `cabac.bin`.
import { Coefficient } from '../../../work/layouts/residual.js';
import { parseLastSuffix } from '../../common/arithmetic-decoder.js';
import { diagonalIndex, diagonalScan, Grid } from '../../common/scans.js';
import { Ctx } from '../tables/contexts.js';
import type { Cabac } from './cabac.js';
import {
  coefficientWord,
  contextCodedBinLimit,
  logSubblockSide,
  type ResidualState,
  subblockOrigin,
} from './residual-state.js';
import { BaseLevel, riceParameter } from './rice.js';
import type { SliceState } from './state.js';

/**
 * AbsLevelPass1 with sig_coeff_flag above it, so that one sum over the template gives both locSumAbsPass1 and
 * locNumSig. Packing the two sums into one number is a technique known from VVdeC.
 */
const enum Pass1 {
  LevelMask = 31,
  SigShift = 5,
}

/** An entry of `ResidualState.significant`. */
const enum Significant {
  PositionMask = 0xfff,
  /** One bit: QState was above 1, so the second quantiser applies. */
  QuantiserShift = 12,
  ScanPosShift = 13,
}

/** QStateTransTable, two bits for each of 2·QState + parity. */
const Q_STATE_TRANS_TABLE = 0b01_11_11_01_00_10_10_00;

/** 9.3.4.2.4: ctxOffset of luma's last position, by log2 of the side. */
const LAST_LUMA_OFFSETS = new Uint8Array([0, 0, 0, 3, 6, 10, 15]);
const LAST_CHROMA_OFFSET = 20;

/** Where chroma starts in the two tables below, which are indexed by the diagonal d = xC + yC. */
const CHROMA_DIAGONALS = 64;
function byDiagonal(luma: (d: number) => number, chroma: (d: number) => number): Uint8Array {
  return Uint8Array.from({ length: 2 * CHROMA_DIAGONALS }, (_, d) =>
    d < CHROMA_DIAGONALS ? luma(d) : chroma(d - CHROMA_DIAGONALS),
  );
}
/** 9.3.4.2.8: the diagonal's share of ctxInc for sig_coeff_flag. */
const SIG_BY_DIAGONAL = byDiagonal(
  (d) => (d < 2 ? 8 : d < 5 ? 4 : 0),
  (d) => (d < 2 ? 4 : 0),
);
/** 9.3.4.2.9: the same for par_level_flag and abs_level_gtx_flag. The last position has a context of its own. */
const LEVEL_BY_DIAGONAL = byDiagonal(
  (d) => (d === 0 ? 16 : d < 3 ? 11 : d < 10 ? 6 : 1),
  (d) => (d === 0 ? 27 : 22),
);
const LAST_LEVEL_LUMA = 0;
const LAST_LEVEL_CHROMA = 21;

/**
 * Appends the block's `Coefficient` words, and returns the last column plus 32 times the last row that hold one. `skip`
 * is transform_skip_flag.
 */
export function parseCoefficients(
  s: SliceState,
  component: number,
  log2TbWidth: number,
  log2TbHeight: number,
  skip: boolean,
): number {
  const { cabac, residual: r } = s;
  const chroma = component > 0;
  // Only the low frequencies of a large transform are coded: 32 of DCT-II, and 16 of the transforms that SBT implies.
  const logLimit = !chroma && s.sbt && s.sps.mts && log2TbWidth < 6 && log2TbHeight < 6 ? 4 : 5;
  const log2ZoTbWidth = Math.min(log2TbWidth, logLimit);
  const log2ZoTbHeight = Math.min(log2TbHeight, logLimit);
  const last = parseLastPosition(s, chroma, log2TbWidth, log2TbHeight, log2ZoTbWidth, log2ZoTbHeight);
  const lastX = last & Grid.ColumnMask;
  const lastY = last >> Grid.LogRow;

  const log2SbW = logSubblockSide(log2ZoTbWidth, log2ZoTbHeight);
  const log2SbH = logSubblockSide(log2ZoTbHeight, log2ZoTbWidth);
  const logColumns = log2ZoTbWidth - log2SbW;
  const logRows = log2ZoTbHeight - log2SbH;
  const subblocks = diagonalScan(logColumns, logRows);
  const numSbCoeff = 1 << (log2SbW + log2SbH);
  const lastSubBlock = diagonalIndex(logColumns, logRows, lastX >> log2SbW, lastY >> log2SbH);
  const lastScanPos = diagonalIndex(log2SbW, log2SbH, lastX & ((1 << log2SbW) - 1), lastY & ((1 << log2SbH) - 1));

  // What the last position says about whether lfnst_idx and mts_idx follow.
  if (log2TbWidth >= 2 && log2TbHeight >= 2) {
    const smallSquare = log2TbWidth === log2TbHeight && log2TbWidth < 4;
    if (lastSubBlock === 0 && lastScanPos > 0 && !skip) s.lfnstDcOnly = false;
    if (lastSubBlock > 0 || (lastScanPos > 7 && smallSquare)) s.lfnstZeroOut = false;
  }
  if (!chroma && lastSubBlock + lastScanPos > 0) s.mtsDcOnly = false;

  r.chroma = chroma;
  r.scan = diagonalScan(log2SbW, log2SbH);
  r.remBinsPass1 = contextCodedBinLimit(log2ZoTbWidth + log2ZoTbHeight);
  r.qState = 0;
  r.qStateTransTable = s.sh.depQuant ? Q_STATE_TRANS_TABLE : 0;
  s.rice?.startBlock(component, log2TbWidth, log2TbHeight);
  const firstWord = s.out.coefficients.length;

  for (let i = lastSubBlock; i >= 0; i--) {
    const subblock = subblocks[i];
    // The first and the last sub-block are always coded.
    const flagged = i < lastSubBlock && i > 0;
    if (flagged && !parseSbCodedFlag(cabac, r, subblock)) continue;
    r.sbCodedFlag[subblock] = 1;
    if (!chroma && isOutsideMtsRegion(subblock)) s.mtsZeroOut = false;

    const origin = subblockOrigin(subblock, log2SbW, log2SbH);
    const firstPosMode0 = i === lastSubBlock ? lastScanPos : numSbCoeff - 1;
    const firstPosMode1 = parseFirstPass(cabac, r, origin, firstPosMode0, i === lastSubBlock, flagged);
    if (r.numRemainders > 0) parseAbsRemainders(s, r);
    if (firstPosMode1 >= 0) parseDecAbsLevels(s, r, origin, firstPosMode1);
    if (r.numSigCoeff > 0) parseSignsAndWrite(s, r);
  }

  for (let i = lastSubBlock; i >= 0; i--) r.sbCodedFlag[subblocks[i]] = 0;
  return clearAndMeasure(r, s.out.coefficients.words, firstWord, s.out.coefficients.length);
}

/** LastSignificantCoeffX and LastSignificantCoeffY, as a `Grid` position. */
function parseLastPosition(
  { cabac, sh }: SliceState,
  chroma: boolean,
  log2TbWidth: number,
  log2TbHeight: number,
  log2ZoTbWidth: number,
  log2ZoTbHeight: number,
): number {
  // last_sig_coeff_x_prefix, last_sig_coeff_y_prefix, last_sig_coeff_x_suffix, last_sig_coeff_y_suffix
  const prefixX = parseLastPrefix(cabac, Ctx.LastXPrefix, chroma, log2TbWidth, log2ZoTbWidth);
  const prefixY = parseLastPrefix(cabac, Ctx.LastYPrefix, chroma, log2TbHeight, log2ZoTbHeight);
  const x = parseLastSuffix(cabac, prefixX);
  const y = parseLastSuffix(cabac, prefixY);
  if (!sh.reverseLastPosition) return x + Grid.Row * y;
  return (1 << log2ZoTbWidth) - 1 - x + Grid.Row * ((1 << log2ZoTbHeight) - 1 - y);
}

/** 9.3.4.2.4 */
function parseLastPrefix(cabac: Cabac, first: Ctx, chroma: boolean, log2TbSize: number, log2ZoTbSize: number): number {
  if (log2TbSize === 0) return 0;
  const context = first + (chroma ? LAST_CHROMA_OFFSET : LAST_LUMA_OFFSETS[log2TbSize]);
  const ctxShift = chroma ? Math.min(2, (1 << log2TbSize) >> 3) : (log2TbSize + 1) >> 2;
  let prefix = 0;
  while (prefix < 2 * log2ZoTbSize - 1 && cabac.bin(context + (prefix >> ctxShift))) prefix++;
  return prefix;
}

/** sb_coded_flag. Its context is whether the sub-block to the right or the one below is coded (9.3.4.2.6). */
function parseSbCodedFlag(cabac: Cabac, { sbCodedFlag, chroma }: ResidualState, subblock: number): number {
  return cabac.bin(Ctx.SbCoded + (chroma ? 2 : 0) + (sbCodedFlag[subblock + 1] | sbCodedFlag[subblock + Grid.Row]));
}

/** DST-VII and DCT-VIII have coefficients only in the first four columns and rows of sub-blocks. */
function isOutsideMtsRegion(subblock: number): boolean {
  return (subblock & Grid.ColumnMask) > 3 || subblock >> Grid.LogRow > 3;
}

/**
 * The context-coded flags of a sub-block, from scan position `firstPosMode0` down, for as long as the block may have
 * such bins. Returns firstPosMode1, the first position that it did not reach, or −1.
 */
function parseFirstPass(
  cabac: Cabac,
  r: ResidualState,
  origin: number,
  firstPosMode0: number,
  isLastSubBlock: boolean,
  sbCodedFlagWasRead: boolean,
): number {
  const { pass1, absLevel, significant, scan, chroma, qStateTransTable } = r;
  let { remBinsPass1, qState } = r;
  const sigContexts = chroma ? Ctx.SigCoeffChroma : Ctx.SigCoeffLuma;
  const sigContextsPerState = chroma ? 8 : 12;
  const diagonals = chroma ? CHROMA_DIAGONALS : 0;
  const lastScanPos = isLastSubBlock ? firstPosMode0 : -1;
  // A sub-block that is said to be coded has a coefficient. If no other position holds it, the last one must.
  let inferSbDcSigCoeffFlag = sbCodedFlagWasRead;
  let numSigCoeff = 0;
  let numRemainders = 0;
  let n = firstPosMode0;

  for (; n >= 0 && remBinsPass1 >= 4; n--) {
    const position = origin + scan[n];
    const d = diagonals + (position & Grid.ColumnMask) + (position >> Grid.LogRow);
    // 9.3.4.2.7: the template is the two neighbours to the right, the two below, and the one between them.
    const template =
      pass1[position + 1] +
      pass1[position + 2] +
      pass1[position + Grid.Row] +
      pass1[position + Grid.Row + 1] +
      pass1[position + 2 * Grid.Row];
    const locSumAbsPass1 = template & Pass1.LevelMask;

    if (n !== lastScanPos && (n > 0 || !inferSbDcSigCoeffFlag)) {
      const set = sigContexts + sigContextsPerState * Math.max(qState - 1, 0);
      remBinsPass1--;
      // sig_coeff_flag
      if (!cabac.bin(set + SIG_BY_DIAGONAL[d] + Math.min((locSumAbsPass1 + 1) >> 1, 3))) {
        qState = nextQState(qStateTransTable, qState, 0);
        continue;
      }
      inferSbDcSigCoeffFlag = false;
    }

    const locNumSig = template >> Pass1.SigShift;
    let ctxInc = LEVEL_BY_DIAGONAL[d] + Math.min(locSumAbsPass1 - locNumSig, 4);
    if (n === lastScanPos) ctxInc = chroma ? LAST_LEVEL_CHROMA : LAST_LEVEL_LUMA;
    let absLevelPass1 = 1;
    remBinsPass1--;
    // abs_level_gtx_flag[n][0]
    if (cabac.bin(Ctx.AbsLevelGt1 + ctxInc)) {
      absLevelPass1 = parseLevelAboveOne(cabac, ctxInc);
      numRemainders += absLevelPass1 >> 2;
      remBinsPass1 -= 2;
    }
    pass1[position] = absLevelPass1 | (1 << Pass1.SigShift);
    absLevel[position] = absLevelPass1;
    significant[numSigCoeff++] = significantEntry(position, n, qState);
    qState = nextQState(qStateTransTable, qState, absLevelPass1 & 1);
  }

  r.remBinsPass1 = remBinsPass1;
  r.qState = qState;
  r.numSigCoeff = numSigCoeff;
  r.numRemainders = numRemainders;
  return n;
}

/** par_level_flag and abs_level_gtx_flag[n][1]. Returns AbsLevelPass1, from 2 to 5. */
function parseLevelAboveOne(cabac: Cabac, ctxInc: number): number {
  const parity = cabac.bin(Ctx.ParLevel + ctxInc);
  return 2 + parity + 2 * cabac.bin(Ctx.AbsLevelGt3 + ctxInc);
}

function nextQState(qStateTransTable: number, qState: number, parity: number): number {
  return (qStateTransTable >> (4 * qState + 2 * parity)) & 3;
}

function significantEntry(position: number, scanPos: number, qState: number): number {
  return position | ((qState >> 1) << Significant.QuantiserShift) | (scanPos << Significant.ScanPosShift);
}

/** abs_remainder, for each level that the first pass found to be above 3. */
function parseAbsRemainders({ cabac, rice }: SliceState, { absLevel, significant, numSigCoeff }: ResidualState): void {
  for (let k = 0; k < numSigCoeff; k++) {
    const position = significant[k] & Significant.PositionMask;
    if (absLevel[position] < BaseLevel.AbsRemainder) continue;
    const remainder = rice
      ? rice.parse(cabac, rice.parameter(absLevel, position, true), true)
      : cabac.remainder(riceParameter(absLevel, position, BaseLevel.AbsRemainder));
    absLevel[position] += 2 * remainder;
  }
}

/** dec_abs_level: a whole level in bypass bins, for each position that the first pass did not reach. */
function parseDecAbsLevels({ cabac, rice }: SliceState, r: ResidualState, origin: number, firstPosMode1: number): void {
  const { absLevel, significant, scan, qStateTransTable } = r;
  let { qState, numSigCoeff } = r;
  for (let n = firstPosMode1; n >= 0; n--) {
    const position = origin + scan[n];
    const cRiceParam = rice
      ? rice.parameter(absLevel, position, false)
      : riceParameter(absLevel, position, BaseLevel.DecAbsLevel);
    const value = rice ? rice.parse(cabac, cRiceParam, false) : cabac.remainder(cRiceParam);
    // ZeroPos is the value that stands for a level of zero. Those below it move up by one.
    const zeroPos = (qState < 2 ? 1 : 2) << cRiceParam;
    const level = value === zeroPos ? 0 : value < zeroPos ? value + 1 : value;
    if (level > 0) {
      absLevel[position] = level;
      significant[numSigCoeff++] = significantEntry(position, n, qState);
    }
    qState = nextQState(qStateTransTable, qState, level & 1);
  }
  r.qState = qState;
  r.numSigCoeff = numSigCoeff;
}

/** coeff_sign_flag of each of the sub-block's levels. Appends their TransCoeffLevel as `Coefficient` words. */
function parseSignsAndWrite(
  { cabac, sh, out }: SliceState,
  { absLevel, significant, numSigCoeff }: ResidualState,
): void {
  const lastSigScanPosSb = significant[0] >> Significant.ScanPosShift;
  const firstSigScanPosSb = significant[numSigCoeff - 1] >> Significant.ScanPosShift;
  // With sign data hiding, the level that is parsed last has no flag: it is negative if the sum of the levels is odd.
  const signHidden = sh.signHiding && lastSigScanPosSb - firstSigScanPosSb > 3 ? 1 : 0;
  const numSigns = numSigCoeff - signHidden;
  const signs = cabac.bypassBits(numSigns);
  const depQuant = sh.depQuant ? 1 : 0;
  const logRange = cabac.logRange + depQuant;
  const { words, length } = out.coefficients;
  let sumAbsLevel = 0;
  for (let k = 0; k < numSigCoeff; k++) {
    const entry = significant[k];
    const position = entry & Significant.PositionMask;
    const level = absLevel[position];
    sumAbsLevel += level;
    const negative = (k < numSigns ? signs >> (numSigns - 1 - k) : sumAbsLevel) & 1;
    const magnitude = (level << depQuant) - ((entry >> Significant.QuantiserShift) & 1);
    // This negates without a branch, which would be mispredicted for every other sign.
    words[length + k] = coefficientWord(position, (magnitude ^ (0 - negative)) + negative, logRange);
  }
  out.coefficients.length = length + numSigCoeff;
}

/** Zeroes the state only where the block had coefficients, and finds their last column and row on the way. */
function clearAndMeasure({ pass1, absLevel }: ResidualState, words: Int32Array, first: number, end: number): number {
  let lastX = 0;
  let lastY = 0;
  for (let i = first; i < end; i++) {
    const x = words[i] & 31;
    const y = (words[i] >> Coefficient.Y) & 31;
    lastX = Math.max(lastX, x);
    lastY = Math.max(lastY, y);
    pass1[x + Grid.Row * y] = 0;
    absLevel[x + Grid.Row * y] = 0;
  }
  return lastX + 32 * lastY;
}
