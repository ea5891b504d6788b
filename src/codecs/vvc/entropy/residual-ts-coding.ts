// Parses the levels of a block that skips the transform: residual_ts_coding( ) of H.266 7.3.11.12. It scans forwards,
// and its contexts come from the neighbours to the left and above.
import { diagonalScan, Grid } from '../../common/scans.js';
import { Ctx } from '../tables/contexts.js';
import { coefficientWord, contextCodedBinLimit, logSubblockSide, subblockOrigin, Ts } from './residual-state.js';
import type { SliceState } from './state.js';

/** Appends the block's `Coefficient` words, and returns the last column plus 32 times the last row. */
export function parseSkipCoefficients(s: SliceState, logWidth: number, logHeight: number, bdpcm: boolean): number {
  const { cabac } = s;
  const { absLevel, coeffSignLevel, sbCodedFlag } = s.transformSkip;
  const { tsRice } = s.sh;
  const logSubWidth = logSubblockSide(logWidth, logHeight);
  const logSubHeight = logSubblockSide(logHeight, logWidth);
  const subblocks = diagonalScan(logWidth - logSubWidth, logHeight - logSubHeight);
  const scan = diagonalScan(logSubWidth, logSubHeight);
  absLevel.fill(0, 0, Ts.Margin + (Grid.Row << logHeight));
  coeffSignLevel.fill(0, 0, Ts.Margin + (Grid.Row << logHeight));
  const list = s.out.coefficients;
  // RemCcbs: how many more bins of the block may be coded with contexts.
  let remCcbs = contextCodedBinLimit(logWidth + logHeight);
  let anyCoded = false;

  for (let i = 0; i < subblocks.length; i++) {
    const subblock = Ts.Margin + subblocks[i];
    // sb_coded_flag. The last sub-block must be coded if no other is.
    const inferred = i === subblocks.length - 1 && !anyCoded;
    const coded = inferred
      ? 1
      : cabac.bin(Ctx.SbCodedTs + sbCodedFlag[subblock - 1] + sbCodedFlag[subblock - Grid.Row]);
    sbCodedFlag[subblock] = coded;
    if (!coded) continue;
    anyCoded = true;
    const origin = Ts.Margin + subblockOrigin(subblocks[i], logSubWidth, logSubHeight);

    let firstPassEnd = 0;
    for (let any = false; firstPassEnd < scan.length && remCcbs >= 4; firstPassEnd++) {
      const at = origin + scan[firstPassEnd];
      const left = coeffSignLevel[at - 1];
      const above = coeffSignLevel[at - Grid.Row];
      const neighbours = (left & 1) + (above & 1);
      // sig_coeff_flag. The last position must be significant if no other is.
      if (any || firstPassEnd < scan.length - 1) {
        remCcbs--;
        if (!cabac.bin(Ctx.SigCoeffTs + neighbours)) continue;
      }
      any = true;
      // coeff_sign_flag, with the context of 9.3.4.2.10
      const agreement = left + above === 0 ? 0 : left + above > 0 ? 1 : 2;
      coeffSignLevel[at] = 1 - 2 * cabac.bin(Ctx.CoeffSignTs + agreement + (bdpcm ? 3 : 0));
      // abs_level_gtx_flag[n][0], par_level_flag
      const greater = cabac.bin(Ctx.AbsLevelGt1Ts + (bdpcm ? 3 : neighbours));
      absLevel[at] = greater ? 2 + cabac.bin(Ctx.ParLevelTs) : 1;
      remCcbs -= 2 + greater;
    }

    let secondPassEnd = 0;
    for (; secondPassEnd < scan.length && remCcbs >= 4; secondPassEnd++) {
      const at = origin + scan[secondPassEnd];
      // abs_level_gtx_flag[n][1] to abs_level_gtx_flag[n][4]
      for (let j = 0; j < 4 && absLevel[at] >= 2 + 2 * j; j++, remCcbs--)
        absLevel[at] += 2 * cabac.bin(Ctx.AbsLevelGtxTs + j);
    }

    for (let n = 0; n < scan.length; n++) {
      const at = origin + scan[n];
      let level = absLevel[at];
      let sign = coeffSignLevel[at];
      if (n >= firstPassEnd) {
        // The first pass did not get here, so abs_remainder is the whole level and coeff_sign_flag is a bypass bin.
        level = cabac.remainder(tsRice);
        sign = level && 1 - 2 * cabac.bypass();
      } else if (level > 0) {
        // abs_remainder, if every flag that the passes read was 1
        if (level >= (n < secondPassEnd ? 10 : 2)) level += 2 * cabac.remainder(tsRice);
        // A level is coded relative to the larger of its two neighbours.
        const predicted = bdpcm ? 0 : Math.max(absLevel[at - 1], absLevel[at - Grid.Row]);
        if (level <= predicted) level = level === 1 ? predicted : level - 1;
      }
      absLevel[at] = level;
      if (level) list.words[list.length++] = coefficientWord(at - Ts.Margin, sign * level, cabac.logRange);
    }
  }
  return (1 << logWidth) - 1 + 32 * ((1 << logHeight) - 1);
}
