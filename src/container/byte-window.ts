// Reads many small pieces of an input in order, without asking the input for each, and searches it for a signature.

import { CHUNK_BYTES, type Reader, readRange } from './reader.js';

export class ByteWindow {
  private start = 0;
  private bytes: Uint8Array = new Uint8Array(0);

  constructor(readonly reader: Reader) {}

  /** It waits for no more than it is asked for, and gives less only at the end of the input. */
  async read(at: number, length: number): Promise<Uint8Array> {
    if (length > CHUNK_BYTES) return readRange(this.reader, at, at + length);
    if (at < this.start || at + length > this.start + this.bytes.length) {
      const bytes = await this.reader.some(at, CHUNK_BYTES);
      if (bytes.length < length) return readRange(this.reader, at, at + length);
      [this.start, this.bytes] = [at, bytes];
    }
    return this.bytes.subarray(at - this.start, at - this.start + length);
  }

  /** The first place from `from` on that has the byte `first`, and whose `length` bytes satisfy `matches`. */
  async find(
    from: number,
    first: number,
    length: number,
    matches: (bytes: Uint8Array) => boolean,
  ): Promise<number | undefined> {
    for (let at = from; ; ) {
      const chunk = await this.reader.some(at, CHUNK_BYTES);
      if (!chunk.length) return undefined;
      for (let i = chunk.indexOf(first); i >= 0; i = chunk.indexOf(first, i + 1)) {
        const bytes = i + length <= chunk.length ? chunk.subarray(i, i + length) : await this.read(at + i, length);
        if (matches(bytes)) return at + i;
      }
      at += chunk.length;
    }
  }
}
