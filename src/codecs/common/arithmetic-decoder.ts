// The part of CABAC's decoding engine that H.266 and H.265 share (9.3.4.3 of either): reading bits, bypass bins and the
// binarisations made of them. Each codec adds its own context model.
import { invalid } from '../../base/errors.js';

/** ivlCurrRange at the start of a substream. */
const INITIAL_RANGE = 510;

export const enum Bypass {
  /** As many bins as one division can read while `value` stays a small integer. */
  Batch = 14,
  /** No value in a valid stream has an Exp-Golomb prefix this long. */
  ExpGolombLimit = 20,
}

/**
 * `value` is ivlOffset followed by `ahead` bits that were read early, so renormalising only counts `ahead` down. It
 * stays below 2³⁰, a small integer in every engine.
 */
export abstract class ArithmeticDecoder {
  data: Uint8Array = new Uint8Array(0);
  position = 0;
  range = 0;
  value = 0;
  ahead = 0;

  /** Decodes one bin with the context variable at this index, and updates the variable. */
  abstract bin(context: number): number;

  /** 9.3.2.5 */
  start(data: Uint8Array, position: number): void {
    this.data = data;
    this.position = position;
    this.range = INITIAL_RANGE;
    this.value = 0;
    this.ahead = -9;
    this.refill();
    this.refill();
    if (this.value >> this.ahead >= INITIAL_RANGE) invalid('a substream starts with a forbidden arithmetic offset');
  }

  /** Takes in one more byte. Past the end of the data it takes zeros, and `overrun` becomes true. */
  refill(): void {
    const position = this.position++;
    this.value = (this.value << 8) | (position < this.data.length ? this.data[position] : 0);
    this.ahead += 8;
  }

  /** The same for two bytes, for which there is room after a single bin. The branch that leads here is seldom predicted. */
  protected refillPair(): void {
    const { data, position } = this;
    const first = position < data.length ? data[position] : 0;
    const second = position + 1 < data.length ? data[position + 1] : 0;
    this.position = position + 2;
    this.value = (this.value << 16) | (first << 8) | second;
    this.ahead += 16;
  }

  get overrun(): boolean {
    return this.position - (this.ahead >> 3) > this.data.length;
  }

  bypass(): number {
    if (--this.ahead < 0) this.refillPair();
    const scaled = this.range << this.ahead;
    const mask = (scaled - 1 - this.value) >> 31;
    this.value -= scaled & mask;
    return mask & 1;
  }

  /** Up to 28 bypass bins. A run of them is the quotient of the offset by the range. */
  bypassBits(count: number): number {
    if (count > Bypass.Batch)
      return (this.bypassBits(count - Bypass.Batch) << Bypass.Batch) | this.bypassBits(Bypass.Batch);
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

  /** A k-th order Exp-Golomb code (EGk) of bypass bins. */
  expGolomb(order: number): number {
    const prefix = this.bypassUnary(Bypass.ExpGolombLimit);
    if (prefix === Bypass.ExpGolombLimit) invalid('an Exp-Golomb code in the slice data is too long');
    return (((1 << prefix) - 1) << order) + this.bypassBits(prefix + order);
  }

  /** Reads the terminating bin and the alignment bits that end a substream, and returns the byte after them. */
  finish(): number {
    const end = this.position - (this.ahead >> 3);
    // The last bit that the decoder took in must be the 1 of rbsp_stop_one_bit or byte_alignment( ), and zeros follow.
    const padding = this.ahead & 7;
    const terminated = this.value >= (this.range - 2) << this.ahead;
    if (!terminated || this.overrun || (this.data[end - 1] & ((2 << padding) - 1)) !== 1 << padding) {
      invalid('the slice data does not end on its terminating bit');
    }
    return end;
  }
}

/** Reads last_sig_coeff_x_suffix or last_sig_coeff_y_suffix if the prefix calls for one, and returns the coordinate. */
export function parseLastSuffix(cabac: ArithmeticDecoder, prefix: number): number {
  const length = (prefix >> 1) - 1;
  return prefix < 4 ? prefix : ((2 + (prefix & 1)) << length) + cabac.bypassBits(length);
}
