// Parses the levels of a block: residual_coding( ) of H.265 7.3.8.11, from the last position on.
import { invalid } from '../../../base/errors.js';
import { Coefficient } from '../../../work/layouts/residual.js';
import { parseLastSuffix } from '../../common/arithmetic-decoder.js';
import { Ctx } from '../tables/contexts.js';
import { Pattern, SCAN_INDICES, SCANS, Scan, SIGNIFICANCE_CONTEXTS } from '../tables/scans.js';
import type { Cabac } from './cabac.js';
import type { SliceState } from './state.js';

/** Only this many levels of a sub-block have a coeff_abs_level_greater1_flag. */
const FLAGGED_LEVELS = 8;
/** A bit for each of the levels after those. */
const UNFLAGGED_LEVELS = -1 << FLAGGED_LEVELS;
/** ivlCurrRange under cabac_bypass_alignment_enabled_flag. */
const ALIGNED_RANGE = 256;

/** greater1Ctx of each flag while all before it are 0, in two bits. */
const GREATER1_CONTEXTS = 0b11_11_11_11_11_11_10_01;

const BIT_COUNTS = new Uint8Array(256);
for (let byte = 1; byte < 256; byte++) BIT_COUNTS[byte] = BIT_COUNTS[byte >> 1] + (byte & 1);

/** 9.3.4.2.3 */
function parseLastPrefix(cabac: Cabac, first: Ctx, chroma: number, logSize: number): number {
  const context = first + (chroma ? 15 : 3 * (logSize - 2) + ((logSize - 1) >> 2));
  const shift = chroma ? logSize - 2 : (logSize + 1) >> 2;
  let prefix = 0;
  while (prefix < 2 * logSize - 1 && cabac.bin(context + (prefix >> shift))) prefix++;
  return prefix;
}

/** 9.3.3.11: StatCoeff follows the first remainder of each sub-block. */
function adaptRice(contexts: Int32Array, statistic: number, remainder: number): void {
  const rice = contexts[statistic] >> 2;
  if (remainder >= 3 << rice) contexts[statistic]++;
  else if (2 * remainder < 1 << rice && contexts[statistic] > 0) contexts[statistic]--;
}

/**
 * `plain` says that the block has no transform. Appends its `Coefficient` words,
 * and returns the last column plus 32 times the last row.
 */
export function parseCoefficients(
  s: SliceState,
  chroma: number,
  logSize: number,
  scan: Scan,
  plain: boolean,
  mayHideSign: boolean,
): number {
  const { cabac, codedSubblockRows: codedRows, remainders } = s;
  const { skipContexts, alignedBypass } = s.sps.range;
  // last_sig_coeff_x_prefix, last_sig_coeff_y_prefix, last_sig_coeff_x_suffix, last_sig_coeff_y_suffix
  const prefixA = parseLastPrefix(cabac, Ctx.LastX, chroma, logSize);
  const prefixB = parseLastPrefix(cabac, Ctx.LastY, chroma, logSize);
  const lastA = parseLastSuffix(cabac, prefixA);
  const lastB = parseLastSuffix(cabac, prefixB);
  // The vertical scan swaps the two coordinates.
  const lastX = scan === Scan.Vertical ? lastB : lastA;
  const lastY = scan === Scan.Vertical ? lastA : lastB;

  // Where the scan of the sub-blocks and the scan inside each start in `SCANS`.
  const outer = 64 * (4 * scan + logSize - 2);
  const inner = 64 * (4 * scan + 2);
  const lastSubblock = SCAN_INDICES[outer + 8 * (lastY >> 2) + (lastX >> 2)];
  for (let row = 1 << (logSize - 2); row >= 0; row--) codedRows[row] = 0;

  // 9.3.4.2.5: the parts of sig_coeff_flag's context that hold for the whole block.
  const flat = plain && skipContexts;
  const dcOffset = flat ? 42 + chroma : 27 * chroma;
  const sizeOffset = logSize === 3 ? (scan === Scan.Diagonal || chroma ? 9 : 15) : chroma ? 12 : 21;
  const statistic = Ctx.StatCoeff + 2 * (1 - chroma) + (plain ? 1 : 0);
  const out = s.out.coefficients.words;
  let length = s.out.coefficients.length;
  let greater1 = 0;
  let columns = 0;
  let rows = 0;

  for (let i = lastSubblock; i >= 0; i--) {
    const subblock = SCANS[outer + i];
    const column = subblock & 31;
    const row = subblock >> 5;
    const neighbours = ((codedRows[row] >> (column + 1)) & 1) | (((codedRows[row + 1] >> column) & 1) << 1);
    const signalled = i > 0 && i < lastSubblock;
    // coded_sub_block_flag
    if (signalled && !cabac.bin(Ctx.CodedSubblock + 2 * chroma + (neighbours ? 1 : 0))) continue;
    codedRows[row] |= 1 << column;

    const pattern = 16 * (8 * scan + (flat ? Pattern.Flat : logSize === 2 ? Pattern.Small : neighbours));
    const offset = flat || logSize === 2 ? dcOffset : dcOffset + sizeOffset + (i > 0 && !chroma ? 3 : 0);
    const end = i === lastSubblock ? SCAN_INDICES[inner + 8 * (lastY & 3) + (lastX & 3)] : 16;
    // sig_coeff_flag, a bit for each place in the scan. That of the last position is inferred.
    let significant = ((1 << end) & 0xffff) | parseSignificance(cabac, pattern, offset, end - 1);
    // A sub-block that is said to be coded has a coefficient. If no other position holds it, the first one must.
    if (signalled && !significant) significant = 1;
    else if (end > 0)
      significant |= cabac.bin(i > 0 ? SIGNIFICANCE_CONTEXTS[pattern] + offset : Ctx.Significant + dcOffset);
    if (!significant) continue;

    // 9.3.4.2.6: ctxSet depends on whether the sub-block before had a level above 1.
    const count = countBits(significant);
    const set = (chroma ? 4 : i > 0 ? 2 : 0) + (greater1 ? 1 : 0);
    greater1 = parseGreater1Flags(cabac, set, count);
    // coeff_abs_level_greater2_flag, which only the first level above 1 has
    const greater2 = greater1 && cabac.bin(Ctx.Greater2 + set) ? greater1 & (0 - greater1) : 0;
    // A bit for each level that its flags leave open, and so has a remainder.
    const escapes = ((greater1 & (greater1 - 1)) | greater2 | UNFLAGGED_LEVELS) & ((1 << count) - 1);
    if (alignedBypass && escapes) cabac.range = ALIGNED_RANGE;

    // coeff_sign_flag. With sign data hiding the last level has none: it is negative if the sum of the levels is odd.
    const hidden = mayHideSign && significant >= (significant & (0 - significant)) << 4 ? 1 : 0;
    let signs = cabac.bypassBits(count - hidden) << hidden;
    const sum = escapes && parseRemainders(s, statistic, escapes, greater1, greater2);
    if (hidden) signs |= (count + countBits(greater1) + (greater2 ? 1 : 0) + sum) & 1;

    const origin = subblock << 2;
    signs <<= 32 - count;
    for (let k = 0; k < count; k++, signs <<= 1) {
      const n = 31 - Math.clz32(significant);
      significant ^= 1 << n;
      const level = 1 + ((greater1 >> k) & 1) + ((greater2 >> k) & 1) + (remainders[k] & ((escapes << (31 - k)) >> 31));
      const position = origin + SCANS[inner + n];
      columns |= 1 << position;
      rows |= 1 << (position >> 5);
      out[length++] = (((level ^ (signs >> 31)) - (signs >> 31)) << Coefficient.Level) | position;
    }
  }
  s.out.coefficients.length = length;
  return 31 - Math.clz32(columns) + 32 * (31 - Math.clz32(rows));
}

/** sig_coeff_flag of the places from `last` down to 1, as the bits of a mask. */
function parseSignificance(cabac: Cabac, pattern: number, offset: number, last: number): number {
  let flags = 0;
  for (let n = last; n > 0; n--) flags = (flags << 1) | cabac.bin(SIGNIFICANCE_CONTEXTS[pattern + n] + offset);
  return flags << 1;
}

/** How many bits of a 16-bit mask are set. */
function countBits(mask: number): number {
  return BIT_COUNTS[mask & 255] + BIT_COUNTS[mask >> 8];
}

/** coeff_abs_level_greater1_flag, with the contexts of 9.3.4.2.6. Bit k of the result is that of level k. */
function parseGreater1Flags(cabac: Cabac, set: number, count: number): number {
  let flags = 0;
  for (let k = 0, end = Math.min(count, FLAGGED_LEVELS); k < end; k++) {
    // greater1Ctx goes 1, 2, 3, 3 and so on, and is 0 after any flag of 1.
    const greater1Ctx = (GREATER1_CONTEXTS >> (2 * k)) & 3 & ((flags - 1) >> 31);
    flags |= cabac.bin(Ctx.Greater1 + 4 * set + greater1Ctx) << k;
  }
  return flags;
}

/** coeff_abs_level_remaining of each level that has a bit in `escapes`, into `s.remainders`. Returns their sum. */
function parseRemainders(
  s: SliceState,
  statistic: number,
  escapes: number,
  greater1: number,
  greater2: number,
): number {
  const { cabac, remainders } = s;
  const { persistentRice, extendedPrecision } = s.sps.range;
  const maxRice = persistentRice ? 16 : 4;
  let rice = persistentRice ? cabac.contexts[statistic] >> 2 : 0;
  let sum = 0;
  for (let left = escapes; left; left &= left - 1) {
    const k = 31 - Math.clz32(left & (0 - left));
    const remainder = cabac.remainder(rice, extendedPrecision);
    if (persistentRice && left === escapes) adaptRice(cabac.contexts, statistic, remainder);
    const level = 1 + ((greater1 >> k) & 1) + ((greater2 >> k) & 1) + remainder;
    if (level > 32768) invalid('a coefficient does not fit in 16 bits');
    // The parameter grows after a level above 3 << rice. A branch on that would often be mispredicted.
    rice = Math.min(rice - (((3 << rice) - level) >> 31), maxRice);
    remainders[k] = remainder;
    sum += remainder;
  }
  return sum;
}
