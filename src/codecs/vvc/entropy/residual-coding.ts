import { invalid } from '../../../base/errors.js';
import { Coefficient } from '../../../work/layouts/residual.js';
import { parseLastSuffix } from '../../common/arithmetic-decoder.js';
import { diagonalIndex, diagonalScan } from '../../common/scans.js';
import { Ctx } from '../tables/contexts.js';
import type { Cabac } from './cabac.js';
import { riceParameter } from './rice.js';
import type { SliceState } from './state.js';

// Positions are 64·y + x. Both arrays are all zero between blocks, and are cleared coefficient by coefficient.

/** AbsLevel. */
const levels = new Int32Array(64 * 35);
/**
 * At `MARGIN` + position: locSumAbsPass1 in the low five bits and locNumSig above them. A coefficient adds itself to
 * the five positions whose template it is in, so the many zeros cost one read each.
 */
const templates = new Uint8Array(64 * 36);
const MARGIN = 130;
/** sb_coded_flag by sub-block position. */
const codedSubblocks = new Uint8Array(64 * 17);
/** The sub-block's coefficients in the order parsed: twice the position, plus 1 if the quantiser state was above 1. */
const found = new Int32Array(16);
/** Whether an error left the arrays in use. */
let dirty = false;

/** QStateTransTable, two bits for each of 2·state + parity. */
const STATE_TRANSITIONS = 0b01_11_11_01_00_10_10_00;
/** 9.3.4.2.8 and 9.3.4.2.9: what x + y adds to the contexts, for luma and from 64 on for chroma. */
const SIG_BY_DIAGONAL = Uint8Array.from({ length: 128 }, (_, d) => (d < 2 ? 8 : d < 5 || d === 64 || d === 65 ? 4 : 0));
const LEVEL_BY_DIAGONAL = Uint8Array.from({ length: 128 }, (_, d) =>
  d < 64 ? (d === 0 ? 16 : d < 3 ? 11 : d < 10 ? 6 : 1) : d === 64 ? 27 : 22,
);
const LAST_LUMA_OFFSETS = new Uint8Array([0, 0, 0, 3, 6, 10, 15]);

/** log2SbW of 7.3.11.11. Called with the sides swapped, it gives log2SbH. */
export function logSubblockSide(logSide: number, logOther: number): number {
  if (logSide + logOther <= 3) return Math.min(logSide, 1);
  return logOther < 2 ? 4 - logOther : Math.min(logSide, 2);
}

/** A `Coefficient` word. The level may have `logRange` bits and a sign. */
export function coefficientWord(position: number, level: number, logRange: number): number {
  if ((level ^ (level >> 31)) >> logRange) invalid(`a coefficient does not fit in ${logRange + 1} bits`);
  return (level << Coefficient.Level) | ((position >> 6) << Coefficient.Y) | (position & 31);
}

/** 9.3.4.2.4 */
function parseLastPrefix(cabac: Cabac, first: Ctx, chroma: boolean, logSize: number, logCoded: number): number {
  if (logSize === 0) return 0;
  const context = first + (chroma ? 20 : LAST_LUMA_OFFSETS[logSize]);
  const shift = chroma ? Math.min(2, (1 << logSize) >> 3) : (logSize + 1) >> 2;
  let prefix = 0;
  while (prefix < 2 * logCoded - 1 && cabac.bin(context + (prefix >> shift))) prefix++;
  return prefix;
}

/** 7.3.11.11. Appends the block's `Coefficient` words, and returns the last column plus 32 times the last row. */
export function parseCoefficients(
  s: SliceState,
  component: number,
  logWidth: number,
  logHeight: number,
  skip: boolean,
): number {
  const { cabac, rice } = s;
  const chroma = component > 0;
  if (dirty) {
    levels.fill(0);
    templates.fill(0);
    codedSubblocks.fill(0);
  }
  dirty = true;

  const logLimit = !chroma && s.sbt && s.sps.mts && logWidth < 6 && logHeight < 6 ? 4 : 5;
  const logCodedWidth = Math.min(logWidth, logLimit);
  const logCodedHeight = Math.min(logHeight, logLimit);
  const prefixX = parseLastPrefix(cabac, Ctx.LastXPrefix, chroma, logWidth, logCodedWidth);
  const prefixY = parseLastPrefix(cabac, Ctx.LastYPrefix, chroma, logHeight, logCodedHeight);
  let lastX = parseLastSuffix(cabac, prefixX);
  let lastY = parseLastSuffix(cabac, prefixY);
  if (s.sh.reverseLastPosition) {
    lastX = (1 << logCodedWidth) - 1 - lastX;
    lastY = (1 << logCodedHeight) - 1 - lastY;
  }
  rice?.startBlock(component, logWidth, logHeight);

  const logSubWidth = logSubblockSide(logCodedWidth, logCodedHeight);
  const logSubHeight = logSubblockSide(logCodedHeight, logCodedWidth);
  const logColumns = logCodedWidth - logSubWidth;
  const logRows = logCodedHeight - logSubHeight;
  const subblocks = diagonalScan(logColumns, logRows);
  const scan = diagonalScan(logSubWidth, logSubHeight);
  const lastSubblock = diagonalIndex(logColumns, logRows, lastX >> logSubWidth, lastY >> logSubHeight);
  const lastIndex = diagonalIndex(
    logSubWidth,
    logSubHeight,
    lastX & ((1 << logSubWidth) - 1),
    lastY & ((1 << logSubHeight) - 1),
  );

  if (logWidth >= 2 && logHeight >= 2) {
    if (lastSubblock === 0 && lastIndex > 0 && !skip) s.lfnstDcOnly = false;
    if (lastSubblock > 0 || (lastIndex > 7 && logWidth === logHeight && logWidth < 4)) s.lfnstZeroOut = false;
  }
  if (!chroma && lastSubblock + lastIndex > 0) s.mtsDcOnly = false;

  const out = s.out.coefficients.words;
  const first = s.out.coefficients.length;
  const depQuant = s.sh.depQuant ? 1 : 0;
  const transitions = depQuant ? STATE_TRANSITIONS : 0;
  const sigContexts = chroma ? Ctx.SigCoeffChroma : Ctx.SigCoeffLuma;
  const sigStride = chroma ? 8 : 12;
  const diagonals = chroma ? 64 : 0;
  const logRange = cabac.logRange + depQuant;
  let length = first;
  let budget = ((1 << (logCodedWidth + logCodedHeight)) * 7) >> 2;
  let state = 0;

  for (let i = lastSubblock; i >= 0; i--) {
    const subblock = subblocks[i];
    const inner = i < lastSubblock && i > 0;
    if (inner) {
      const neighbours = codedSubblocks[subblock + 1] | codedSubblocks[subblock + 64];
      if (!cabac.bin(Ctx.SbCoded + (chroma ? 2 : 0) + neighbours)) continue;
    }
    codedSubblocks[subblock] = 1;
    if (!chroma && subblock & 0b111100_111100) s.mtsZeroOut = false;
    const origin = ((subblock & 63) << logSubWidth) | ((subblock & ~63) << logSubHeight);
    let n = i === lastSubblock ? lastIndex : scan.length - 1;
    // The position whose sig_coeff_flag is inferred to be 1 if nothing before it in the sub-block was.
    const inferred = i === lastSubblock ? lastIndex : inner ? 0 : -1;
    let count = 0;
    let firstIndex = 0;
    let finalIndex = 0;
    let remainders = 0;

    for (; n >= 0 && budget >= 4; n--) {
      const position = origin + scan[n];
      const template = templates[MARGIN + position];
      const diagonal = diagonals + (position & 63) + (position >> 6);
      const certain = n === inferred && count === 0;
      if (!certain) {
        budget--;
        const activity = Math.min(((template & 31) + 1) >> 1, 3);
        if (!cabac.bin(sigContexts + sigStride * Math.max(state - 1, 0) + SIG_BY_DIAGONAL[diagonal] + activity)) {
          state = (transitions >> (4 * state)) & 3;
          continue;
        }
      }
      let context = LEVEL_BY_DIAGONAL[diagonal] + Math.min((template & 31) - (template >> 5), 4);
      if (certain && i === lastSubblock) context = chroma ? 21 : 0;
      let level = 1;
      budget--;
      if (cabac.bin(Ctx.AbsLevelGt1 + context)) {
        level = 2 + cabac.bin(Ctx.ParLevel + context);
        level += 2 * cabac.bin(Ctx.AbsLevelGt3 + context);
        remainders |= (level >> 2) << count;
        budget -= 2;
      }
      levels[position] = level;
      const at = MARGIN + position;
      const added = 32 + level;
      templates[at - 1] += added;
      templates[at - 2] += added;
      templates[at - 64] += added;
      templates[at - 65] += added;
      templates[at - 128] += added;
      if (count === 0) firstIndex = n;
      finalIndex = n;
      found[count++] = 2 * position + (state >> 1);
      state = (transitions >> (4 * state + 2 * (level & 1))) & 3;
    }

    for (let k = 0; remainders !== 0; k++, remainders >>= 1) {
      if (!(remainders & 1)) continue;
      const position = found[k] >> 1;
      if (rice) levels[position] += 2 * rice.parse(cabac, rice.parameter(levels, position, true), true);
      else levels[position] += 2 * cabac.remainder(riceParameter(levels, position, 20));
    }

    // With the budget of context-coded bins spent, the rest is dec_abs_level.
    for (; n >= 0; n--) {
      const position = origin + scan[n];
      const parameter = rice ? rice.parameter(levels, position, false) : riceParameter(levels, position, 0);
      const zero = (state < 2 ? 1 : 2) << parameter;
      const value = rice ? rice.parse(cabac, parameter, false) : cabac.remainder(parameter);
      const level = value === zero ? 0 : value < zero ? value + 1 : value;
      if (level) {
        levels[position] = level;
        if (count === 0) firstIndex = n;
        finalIndex = n;
        found[count++] = 2 * position + (state >> 1);
      }
      state = (transitions >> (4 * state + 2 * (level & 1))) & 3;
    }

    const hidden = s.sh.signHiding && firstIndex - finalIndex > 3 ? 1 : 0;
    const signs = cabac.bypassBits(count - hidden) << hidden;
    let sum = 0;
    for (let k = 0; k < count; k++) {
      const position = found[k] >> 1;
      sum += levels[position];
      const level = (levels[position] << depQuant) - (found[k] & 1);
      const negative = hidden && k === count - 1 ? sum & 1 : (signs >> (count - 1 - k)) & 1;
      out[length++] = coefficientWord(position, (level ^ (0 - negative)) + negative, logRange);
    }
  }

  s.out.coefficients.length = length;
  for (let i = lastSubblock; i >= 0; i--) codedSubblocks[subblocks[i]] = 0;
  return clearAndMeasure(out, first, length);
}

function clearAndMeasure(words: Int32Array, first: number, end: number): number {
  let lastX = 0;
  let lastY = 0;
  for (let i = first; i < end; i++) {
    const x = words[i] & 31;
    const y = (words[i] >> Coefficient.Y) & 31;
    lastX = Math.max(lastX, x);
    lastY = Math.max(lastY, y);
    const at = MARGIN + 64 * y + x;
    levels[at - MARGIN] = 0;
    templates[at - 1] = templates[at - 2] = templates[at - 64] = templates[at - 65] = templates[at - 128] = 0;
  }
  dirty = false;
  return lastX + 32 * lastY;
}
