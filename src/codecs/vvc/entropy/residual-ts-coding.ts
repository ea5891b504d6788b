import { diagonalScan } from '../../common/scans.js';
import { Ctx } from '../tables/contexts.js';
import { coefficientWord, logSubblockSide } from './residual-coding.js';
import type { SliceState } from './state.js';

// Each is indexed by `MARGIN` + 64·y + x, so that the row above the first and the column before it read as zero.
const MARGIN = 65;
const levels = new Int32Array(64 * 34);
/** CoeffSignLevel: 1 or −1 for a coefficient that the first pass found. */
const signs = new Int8Array(64 * 34);
const codedSubblocks = new Uint8Array(64 * 10);

/** 7.3.11.12. Appends the block's `Coefficient` words, and returns the last column plus 32 times the last row. */
export function parseSkipCoefficients(s: SliceState, logWidth: number, logHeight: number, bdpcm: boolean): number {
  const { cabac } = s;
  const { tsRice } = s.sh;
  const logSubWidth = logSubblockSide(logWidth, logHeight);
  const logSubHeight = logSubblockSide(logHeight, logWidth);
  const subblocks = diagonalScan(logWidth - logSubWidth, logHeight - logSubHeight);
  const scan = diagonalScan(logSubWidth, logSubHeight);
  levels.fill(0, 0, MARGIN + (64 << logHeight));
  signs.fill(0, 0, MARGIN + (64 << logHeight));
  const list = s.out.coefficients;
  let budget = ((1 << (logWidth + logHeight)) * 7) >> 2;
  let anyCoded = false;

  for (let i = 0; i < subblocks.length; i++) {
    const subblock = MARGIN + subblocks[i];
    const inferred = i === subblocks.length - 1 && !anyCoded;
    const coded = inferred
      ? 1
      : cabac.bin(Ctx.SbCodedTs + codedSubblocks[subblock - 1] + codedSubblocks[subblock - 64]);
    codedSubblocks[subblock] = coded;
    if (!coded) continue;
    anyCoded = true;
    const origin = MARGIN + (((subblocks[i] & 63) << logSubWidth) | ((subblocks[i] & ~63) << logSubHeight));

    let firstPassEnd = 0;
    for (let any = false; firstPassEnd < scan.length && budget >= 4; firstPassEnd++) {
      const at = origin + scan[firstPassEnd];
      const left = signs[at - 1];
      const above = signs[at - 64];
      const neighbours = (left & 1) + (above & 1);
      if (any || firstPassEnd < scan.length - 1) {
        budget--;
        if (!cabac.bin(Ctx.SigCoeffTs + neighbours)) continue;
      }
      any = true;
      const agreement = left + above === 0 ? 0 : left + above > 0 ? 1 : 2;
      signs[at] = 1 - 2 * cabac.bin(Ctx.CoeffSignTs + agreement + (bdpcm ? 3 : 0));
      const greater = cabac.bin(Ctx.AbsLevelGt1Ts + (bdpcm ? 3 : neighbours));
      levels[at] = greater ? 2 + cabac.bin(Ctx.ParLevelTs) : 1;
      budget -= 2 + greater;
    }

    let secondPassEnd = 0;
    for (; secondPassEnd < scan.length && budget >= 4; secondPassEnd++) {
      const at = origin + scan[secondPassEnd];
      for (let j = 0; j < 4 && levels[at] >= 2 + 2 * j; j++, budget--)
        levels[at] += 2 * cabac.bin(Ctx.AbsLevelGtxTs + j);
    }

    for (let n = 0; n < scan.length; n++) {
      const at = origin + scan[n];
      let level = levels[at];
      let sign = signs[at];
      if (n >= firstPassEnd) {
        level = cabac.remainder(tsRice);
        sign = level && 1 - 2 * cabac.bypass();
      } else if (level > 0) {
        if (level >= (n < secondPassEnd ? 10 : 2)) level += 2 * cabac.remainder(tsRice);
        // A level is coded relative to the larger of its two neighbours.
        const predicted = bdpcm ? 0 : Math.max(levels[at - 1], levels[at - 64]);
        if (level <= predicted) level = level === 1 ? predicted : level - 1;
      }
      levels[at] = level;
      if (level) list.words[list.length++] = coefficientWord(at - MARGIN, sign * level, cabac.logRange);
    }
  }
  return (1 << logWidth) - 1 + 32 * ((1 << logHeight) - 1);
}
