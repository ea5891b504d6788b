// Reads the descriptors u(n), ue(v) and se(v) from an RBSP (7.2 of H.266 and of H.265), and checks each value's range.

import { inRange, invalid } from '../base/errors.js';

/** Each read is given its syntax element's name in the standard, which an error then quotes. */
export class BitReader {
  /** In bits. */
  position = 0;

  constructor(private readonly data: Uint8Array) {}

  flag(name: string): boolean {
    return this.u(1, name) === 1;
  }

  /** u(n), for n up to 32. */
  u(count: number, name: string): number {
    let at = this.position;
    this.skip(count, name);
    let value = 0;
    for (; at < this.position; at++) value = value * 2 + ((this.data[at >>> 3] >> (7 - (at & 7))) & 1);
    return value < 2 ** 31 ? value | 0 : value;
  }

  /** ue(v), at most `max`. */
  ue(name: string, max = 2 ** 32 - 2): number {
    let zeros = 0;
    while (!this.flag(name)) if (++zeros > 31) invalid(`${name} is longer than 32 bits`);
    const value = inRange(2 ** zeros - 1 + this.u(zeros, name), 0, max, name);
    // `**` gives a double. Left as one, it would make V8 store the field that takes it as a double in every object.
    return value < 2 ** 31 ? value | 0 : value;
  }

  /** se(v), from `min` to `max`. */
  se(name: string, min: number, max: number): number {
    const code = this.ue(name, 2 ** 31 - 2);
    return inRange(code & 1 ? (code + 1) >> 1 : 0 - (code >> 1), min, max, name);
  }

  skip(count: number, name: string): void {
    this.position += count;
    if (this.position > this.data.length * 8) invalid(`the data ends in the middle of ${name}`);
  }

  align(): void {
    this.position += -this.position & 7;
  }
}

export function ceilLog2(value: number): number {
  return value <= 1 ? 0 : 32 - Math.clz32(value - 1);
}
