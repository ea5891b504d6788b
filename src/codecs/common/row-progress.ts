// Lets wavefront rows on different threads follow one another: each reports in shared memory how far it has parsed, and
// the row below waits on that.
import type { Wait } from './jobs.js';
import type { CtuRect } from './substreams.js';

/** The progress of a row that will not get any further. */
export const FAILED = -1;

/** Waking a thread takes as long as parsing several CTUs, so a row reports only about this many times. */
const REPORTS_PER_ROW = 8;

/** Cuts a buffer into arrays of the given lengths, and one more with the rest. */
export function divideBuffer(buffer: ArrayBufferLike, lengths: number[]): Int32Array[] {
  let offset = 0;
  const arrays = lengths.map((length) => {
    offset += 4 * length;
    return new Int32Array(buffer, offset - 4 * length, length);
  });
  return [...arrays, new Int32Array(buffer, offset)];
}

/** For each row of a wavefront, the column after the last that it has parsed. */
export class RowProgress {
  constructor(private readonly progress: Int32Array) {}

  report(row: number, progress: number): void {
    Atomics.store(this.progress, row, progress);
    Atomics.notify(this.progress, row);
  }

  /** A CTU has been parsed. The last is reported only when the row's ending has been checked too. */
  pass(row: number, column: number, { left, right }: CtuRect): void {
    const step = Math.ceil((right - left) / REPORTS_PER_ROW);
    if (column + 1 < right && (column + 1 - left) % step === 0) this.report(row, column + 1);
  }

  /** Waits until a row has got as far as `needed`, and returns its progress, which may be `FAILED`. */
  *reach(row: number, needed: number): Generator<Wait, number> {
    for (;;) {
      const value = Atomics.load(this.progress, row);
      if (value >= needed || value === FAILED) return value;
      yield { words: this.progress, index: row, value };
    }
  }
}
