import { invalid } from '../../base/errors.js';

/**
 * 9.3.4.3 of either standard, apart from the contexts.
 *
 * `value` is ivlOffset followed by `ahead` bits that were read early, so renormalising only counts `ahead` down. It
 * stays below 2³⁰, a small integer in every engine.
 */
export abstract class ArithmeticDecoder {
  data: Uint8Array = new Uint8Array(0);
  position = 0;
  range = 0;
  value = 0;
  ahead = 0;

  abstract bin(context: number): number;

  /** 9.3.2.5 */
  start(data: Uint8Array, position: number): void {
    this.data = data;
    this.position = position;
    this.range = 510;
    this.value = 0;
    this.ahead = -9;
    this.refill();
    this.refill();
    if (this.value >> this.ahead >= 510) invalid('a substream starts with a forbidden arithmetic offset');
  }

  /** Reads zeros past the end; `overrun` tells. */
  refill(): void {
    const position = this.position++;
    this.value = (this.value << 8) | (position < this.data.length ? this.data[position] : 0);
    this.ahead += 8;
  }

  get overrun(): boolean {
    return this.position - (this.ahead >> 3) > this.data.length;
  }

  bypass(): number {
    if (--this.ahead < 0) this.refill();
    const scaled = this.range << this.ahead;
    const mask = (scaled - 1 - this.value) >> 31;
    this.value -= scaled & mask;
    return mask & 1;
  }

  /** Up to 28 bypass bins. A run of them is the quotient of the offset by the range. */
  bypassBits(count: number): number {
    if (count > 14) return (this.bypassBits(count - 14) << 14) | this.bypassBits(14);
    this.ahead -= count;
    while (this.ahead < 0) this.refill();
    const scaled = this.range << this.ahead;
    const bins = (this.value / scaled) | 0;
    this.value -= Math.imul(bins, scaled);
    return bins;
  }

  /** Counts bypass bins that are 1, up to `max`. */
  bypassUnary(max: number): number {
    let count = 0;
    while (count < max && this.bypass()) count++;
    return count;
  }

  /** A truncated unary value whose first bin alone has a context. */
  unary(context: number, max: number): number {
    return max > 0 && this.bin(context) ? 1 + this.bypassUnary(max - 1) : 0;
  }

  expGolomb(order: number): number {
    const prefix = this.bypassUnary(20);
    if (prefix === 20) invalid('an Exp-Golomb code in the slice data is too long');
    return (((1 << prefix) - 1) << order) + this.bypassBits(prefix + order);
  }

  /** Reads the terminating bin and the alignment bits that end a substream, and returns the byte after them. */
  finish(): number {
    const end = this.position - (this.ahead >> 3);
    // The last bit that the decoder took in is the one bit before the alignment zeros.
    const padding = this.ahead & 7;
    const terminated = this.value >= (this.range - 2) << this.ahead;
    if (!terminated || this.overrun || (this.data[end - 1] & ((2 << padding) - 1)) !== 1 << padding) {
      invalid('the slice data does not end on its terminating bit');
    }
    return end;
  }
}

/** A coordinate of the last coefficient, from its prefix. */
export function parseLastSuffix(cabac: ArithmeticDecoder, prefix: number): number {
  const length = (prefix >> 1) - 1;
  return prefix < 4 ? prefix : ((2 + (prefix & 1)) << length) + cabac.bypassBits(length);
}
