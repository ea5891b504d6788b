// Lets wavefront rows on different threads follow one another: each reports in shared memory how far it has parsed, and
// the row below waits on that.
import type { Wait } from './jobs.js';

/** The progress of a row that will not get any further. */
export const FAILED = -1;

/** Cuts a buffer into arrays of the given lengths. */
export function divideBuffer(buffer: ArrayBufferLike, lengths: number[]): Int32Array[] {
  let offset = 0;
  return lengths.map((length) => {
    offset += 4 * length;
    return new Int32Array(buffer, offset - 4 * length, length);
  });
}

/** For each row of a wavefront, the column after the last that it has parsed. */
export class RowProgress {
  constructor(private readonly progress: Int32Array) {}

  report(row: number, progress: number): void {
    Atomics.store(this.progress, row, progress);
    Atomics.notify(this.progress, row);
  }

  progressOf(row: number): number {
    return Atomics.load(this.progress, row);
  }

  /** Ends when the row's progress is no longer `seen`. */
  wait(row: number, seen: number): Wait {
    return { words: this.progress, index: row, value: seen };
  }
}
