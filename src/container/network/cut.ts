// Ends a file where the server's answers stay cut short. That is damage, as it is in a file on a disk.

import type { DecodeError } from '../../base/errors.js';
import type { Reader } from '../reader.js';
import { isCut } from './faults.js';

export class CutReader implements Reader {
  /** The damage that has been reported, if any. */
  cut: DecodeError | undefined;
  private end: number | undefined;

  constructor(
    private readonly reader: Reader,
    private readonly warn: (warning: DecodeError) => void,
  ) {}

  get size(): number | undefined {
    return this.end ?? this.reader.size;
  }

  get seekable(): boolean {
    return this.reader.seekable;
  }

  async some(start: number, most: number): Promise<Uint8Array> {
    try {
      const left = (this.end ?? Infinity) - start;
      if (left > 0) return await this.reader.some(start, Math.min(most, left));
    } catch (error) {
      if (!isCut(error)) throw error;
      if (error.message !== this.cut?.message) this.warn(error);
      this.cut = error;
      this.end = Math.min(start, this.end ?? Infinity);
    }
    return new Uint8Array(0);
  }

  keep(bytes: number): void {
    this.reader.keep?.(bytes);
  }

  close(): void {
    this.reader.close();
  }
}
