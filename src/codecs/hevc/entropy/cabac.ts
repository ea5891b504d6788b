// H.265's context model for the arithmetic decoder (9.3.2.2 and 9.3.4.3), with its terminating bin and the code of
// coeff_abs_level_remaining.
import { clamp } from '../../../base/arithmetic.js';
import { invalid } from '../../../base/errors.js';
import { ArithmeticDecoder, Bypass } from '../../common/arithmetic-decoder.js';
import { CONTEXT_INIT, Ctx } from '../tables/contexts.js';
import { AFTER_LPS, LPS_RANGES } from '../tables/states.js';

/**
 * A context variable is 2·pStateIdx + valMps, and this table is indexed by four times that plus qRangeIdx. An entry has
 * three bytes: ivlLpsRange, the next state after the more probable symbol, and the next state after the other.
 */
const TRANSITIONS = Int32Array.from({ length: 126 * 4 }, (_, i) => {
  const [index, mps] = [i >> 3, (i >> 2) & 1];
  const afterLps = 2 * AFTER_LPS[index] + (index ? mps : 1 - mps);
  return LPS_RANGES[4 * index + (i & 3)] | ((2 * Math.min(index + 1, 62) + mps) << 8) | (afterLps << 16);
});

/** initValue of every context, for each initType. */
const INIT_VALUES = [1, 2, 3].map((column) => {
  const values = new Uint8Array(Ctx.StatCoeff).fill(154);
  for (const run of CONTEXT_INIT) values.set(run[column] as number[], run[0]);
  return values;
});

export class Cabac extends ArithmeticDecoder {
  readonly contexts = new Int32Array(Ctx.Count);

  /** 9.3.2.2 */
  initContexts(initType: number, sliceQp: number): void {
    const values = INIT_VALUES[initType];
    const qp = clamp(sliceQp, 0, 51);
    for (let i = 0; i < values.length; i++) {
      const state = clamp(((((values[i] >> 4) * 5 - 45) * qp) >> 4) + ((values[i] & 15) << 3) - 16, 1, 126);
      this.contexts[i] = state > 63 ? 2 * (state - 64) + 1 : 2 * (63 - state);
    }
    this.contexts.fill(0, Ctx.StatCoeff);
  }

  bin(context: number): number {
    const state = this.contexts[context];
    const transition = TRANSITIONS[(state << 2) | ((this.range >> 6) & 3)];
    const lps = transition & 255;
    let range = this.range - lps;
    const scaled = range << this.ahead;
    // The mask is all ones for the less probable symbol. It replaces a branch that would often be mispredicted.
    const mask = (scaled - 1 - this.value) >> 31;
    this.value -= scaled & mask;
    range ^= (range ^ lps) & mask;
    this.contexts[context] = (transition >> (8 + (mask & 8))) & 255;
    const shift = Math.clz32(range) - 23;
    this.range = range << shift;
    this.ahead -= shift;
    if (this.ahead < 0) this.refillPair();
    return (state ^ mask) & 1;
  }

  /** 9.3.4.3.5. A bin of 1 is left for `finish` to read. */
  terminates(): boolean {
    if (this.value >= (this.range - 2) << this.ahead) return true;
    this.range -= 2;
    if (this.range < 256) {
      this.range <<= 1;
      if (--this.ahead < 0) this.refill();
    }
    return false;
  }

  /** 9.3.3.11: coeff_abs_level_remaining. It looks at a batch of bins, and takes as many as the code has. */
  remainder(rice: number, limited: boolean): number {
    while (this.ahead < Bypass.Batch) this.refill();
    const bins = (this.value / (this.range << (this.ahead - Bypass.Batch))) | 0;
    const prefix = Math.clz32(~(bins << (32 - Bypass.Batch)));
    const excess = Math.max(prefix - 3, 0);
    const suffixBits = excess + rice;
    const length = prefix + 1 + suffixBits;
    if (length > Bypass.Batch) return this.longRemainder(rice, limited);
    const code = bins >> (Bypass.Batch - length);
    this.ahead -= length;
    this.value -= Math.imul(code, this.range << this.ahead);
    return (((1 << excess) - 1 + prefix - excess) << rice) + (code & ((1 << suffixBits) - 1));
  }

  /**
   * The same bin by bin. With extended precision the prefix is `limited` (9.3.3.12), and the longest prefix is followed
   * by a suffix as wide as a coefficient.
   */
  private longRemainder(rice: number, limited: boolean): number {
    const prefix = this.bypassUnary(limited ? 17 : 20);
    const excess = Math.max(prefix - 3, 0);
    if (excess + rice > 16) invalid('a coefficient does not fit in 16 bits');
    return (
      (((1 << excess) - 1 + prefix - excess) << rice) + this.bypassBits(limited && prefix === 17 ? 15 : excess + rice)
    );
  }
}
