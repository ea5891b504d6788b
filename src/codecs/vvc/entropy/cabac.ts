// H.266's context model for the arithmetic decoder (9.3.2.2 and 9.3.4.3), and the binarisations that H.265 lacks.
import { clamp } from '../../../base/arithmetic.js';
import { ArithmeticDecoder, Bypass } from '../../common/arithmetic-decoder.js';
import { CONTEXT_INIT, Ctx } from '../tables/contexts.js';

/**
 * A context variable is one word: pStateIdx0 in bits 0–9, pStateIdx1 in 10–23, shift0 − 2 in 24–25, and shift1 in
 * 26–29. `bin` spells these positions out because its bytecode must stay short for V8 to inline it.
 */
export class Cabac extends ArithmeticDecoder {
  readonly contexts = new Int32Array(Ctx.Count);

  /** `logRange` is Log2TransformRange. */
  constructor(readonly logRange: number) {
    super();
  }

  /** 9.3.2.2 */
  initContexts(initType: number, sliceQp: number): void {
    const qp = clamp(sliceQp, 0, 63);
    for (const run of CONTEXT_INIT) {
      const values = run[1 + initType] as number[];
      for (let i = 0; i < values.length; i++) {
        const state = clamp(((((values[i] >> 3) - 4) * (qp - 16)) >> 1) + (values[i] & 7) * 18 + 1, 1, 127);
        const rate = run[4][i];
        const shift1 = (rate & 3) + 5 + (rate >> 2);
        this.contexts[run[0] + i] = (state << 3) | (state << 17) | ((rate >> 2) << 24) | (shift1 << 26);
      }
    }
  }

  bin(context: number): number {
    const state = this.contexts[context];
    const fast = state & 1023;
    const slow = (state >> 10) & 16383;
    const probability = slow + (fast << 4);
    let bin = probability >> 14;
    const lps = (((this.range >> 5) * (((probability ^ -bin) >> 9) & 31)) >> 1) + 4;
    let range = this.range - lps;
    const scaled = range << this.ahead;
    // The mask is all ones for the less probable symbol. It replaces a branch that would often be mispredicted.
    const mask = (scaled - 1 - this.value) >> 31;
    this.value -= scaled & mask;
    range ^= (range ^ lps) & mask;
    bin ^= mask & 1;

    const shift0 = ((state >> 24) & 3) + 2;
    const shift1 = state >> 26;
    // 9.3.4.3.2.2: each estimate moves towards the bin at its own rate.
    const change0 = ((1023 & -bin) >> shift0) - (fast >> shift0);
    const change1 = ((16383 & -bin) >> shift1) - (slow >> shift1);
    this.contexts[context] = (state + change0 + (change1 << 10)) | 0;

    // 9.3.4.3.3: renormalise the range to nine bits.
    const shift = Math.clz32(range) - 23;
    this.range = range << shift;
    this.ahead -= shift;
    if (this.ahead < 0) this.refillPair();
    return bin;
  }

  /** 9.3.3.4: the truncated binary code of one of `count` values. */
  truncatedBinary(count: number): number {
    const length = 31 - Math.clz32(count);
    const short = (2 << length) - count;
    const value = this.bypassBits(length);
    return value < short ? value : 2 * value + this.bypass() - short;
  }

  /** 9.3.3.11: abs_remainder and dec_abs_level. It looks at a batch of bins, and takes as many as the code has. */
  remainder(rice: number): number {
    while (this.ahead < Bypass.Batch) this.refill();
    const bins = (this.value / (this.range << (this.ahead - Bypass.Batch))) | 0;
    const prefix = Math.clz32(~(bins << (32 - Bypass.Batch)));
    const length = prefix + 1 + rice;
    if (prefix > 5 || length > Bypass.Batch) return this.longRemainder(rice);
    const code = bins >> (Bypass.Batch - length);
    this.ahead -= length;
    this.value -= Math.imul(code, this.range << this.ahead);
    return (prefix << rice) + (code & ((1 << rice) - 1));
  }

  /** The same bin by bin. */
  private longRemainder(rice: number): number {
    const longest = 32 - this.logRange;
    const prefix = this.bypassUnary(longest);
    if (prefix < 6) return (prefix << rice) + this.bypassBits(rice);
    return (
      (((1 << (prefix - 5)) + 4) << rice) + this.bypassBits(prefix === longest ? this.logRange : prefix - 5 + rice)
    );
  }
}
