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
  const { cabac, codedSubblockRows: codedRows, significant: found } = s;
  const { skipContexts, persistentRice, alignedBypass, extendedPrecision } = s.sps.range;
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
  const maxRice = persistentRice ? 16 : 4;
  const out = s.out.coefficients.words;
  let length = s.out.coefficients.length;
  let greater1Context = 1;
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

    let count = 0;
    let n = 15;
    if (i === lastSubblock) {
      n = SCAN_INDICES[inner + 8 * (lastY & 3) + (lastX & 3)];
      found[count++] = n--;
    }
    const pattern = 16 * (8 * scan + (flat ? Pattern.Flat : logSize === 2 ? Pattern.Small : neighbours));
    const offset = flat || logSize === 2 ? dcOffset : dcOffset + sizeOffset + (i > 0 && !chroma ? 3 : 0);
    // sig_coeff_flag. Each position is stored and then kept only if its flag is 1, which needs no branch.
    for (; n > 0; n--) {
      found[count] = n;
      count += cabac.bin(SIGNIFICANCE_CONTEXTS[pattern + n] + offset);
    }
    // A sub-block that is said to be coded has a coefficient. If no other position holds it, this one must.
    if (n === 0) {
      found[count] = 0;
      count +=
        signalled && count === 0
          ? 1
          : cabac.bin(i > 0 ? SIGNIFICANCE_CONTEXTS[pattern] + offset : Ctx.Significant + dcOffset);
    }
    if (count === 0) continue;

    // coeff_abs_level_greater1_flag, with the contexts of 9.3.4.2.6. Bit k of `greater1` is that of level k.
    const set = (chroma ? 4 : i > 0 ? 2 : 0) + (greater1Context === 0 ? 1 : 0);
    let greater1 = 0;
    greater1Context = 1;
    for (let k = 0, end = Math.min(count, FLAGGED_LEVELS); k < end; k++) {
      greater1 |= cabac.bin(Ctx.Greater1 + 4 * set + greater1Context) << k;
      greater1Context = greater1 ? 0 : Math.min(k + 2, 3);
    }
    const firstGreater1 = greater1 & (0 - greater1);
    // coeff_abs_level_greater2_flag, which only the first level above 1 has
    const greater2 = greater1 && cabac.bin(Ctx.Greater2 + set) ? firstGreater1 : 0;
    // A bit for each level that its flags leave open, and so has a remainder.
    const escapes = ((greater1 ^ firstGreater1) | greater2 | UNFLAGGED_LEVELS) & ((1 << count) - 1);
    if (alignedBypass && escapes) cabac.range = ALIGNED_RANGE;

    // coeff_sign_flag. With sign data hiding the last level has none: it is negative if the sum of the levels is odd.
    const hidden = mayHideSign && found[0] - found[count - 1] > 3 ? 1 : 0;
    const signs = cabac.bypassBits(count - hidden) << hidden;
    const origin = subblock << 2;
    let rice = persistentRice ? cabac.contexts[statistic] >> 2 : 0;
    let adapts = persistentRice;
    let sum = 0;
    for (let k = 0; k < count; k++) {
      let level = 1 + ((greater1 >> k) & 1) + ((greater2 >> k) & 1);
      if ((escapes >> k) & 1) {
        // coeff_abs_level_remaining
        const remainder = cabac.remainder(rice, extendedPrecision);
        if (adapts) adaptRice(cabac.contexts, statistic, remainder);
        adapts = false;
        level += remainder;
        if (level > 32768) invalid('a coefficient does not fit in 16 bits');
        if (level > 3 << rice) rice = Math.min(rice + 1, maxRice);
      }
      sum += level;
      const negative = k === count - hidden ? sum & 1 : (signs >> (count - 1 - k)) & 1;
      const position = origin + SCANS[inner + found[k]];
      columns |= 1 << (position & 31);
      rows |= 1 << (position >> 5);
      out[length++] = (((level ^ (0 - negative)) + negative) << Coefficient.Level) | position;
    }
  }
  s.out.coefficients.length = length;
  return 31 - Math.clz32(columns) + 32 * (31 - Math.clz32(rows));
}
