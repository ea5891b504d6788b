// Writes the bits of a placeholder frame, most significant first.

export class BitWriter {
  private bits = '';

  /** Writes `value` in `count` bits. `_name` is the syntax element's. */
  u(count: number, value: number | bigint, _name: string): this {
    this.bits += value.toString(2).padStart(count, '0');
    return this;
  }

  /** Writes an unsigned Exp-Golomb code. */
  ue(value: number, name: string): this {
    return this.u(2 * (value + 1).toString(2).length - 1, value + 1, name);
  }

  se(value: number, name: string): this {
    return this.ue(value > 0 ? 2 * value - 1 : -2 * value, name);
  }

  /** Zeros fill the last byte. */
  bytes(): Uint8Array {
    return Uint8Array.from(this.bits.match(/.{1,8}/g) ?? [], (byte) => Number.parseInt(byte.padEnd(8, '0'), 2));
  }
}
