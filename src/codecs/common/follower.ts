// Derives motion inside a parse job, a CTU behind the parser, so that it is divided between threads as parsing is.
// Slices and tiles take no motion from each other. A wavefront row gets that of the row above through a shared line.
import type { ListWriter } from '../../work/record.js';
import type { MotionCells } from './motion.js';
import type { Substream } from './substreams.js';

/** The first word of a line's entry, which stands for 4 luma samples at the bottom of the latest CTU in its column. */
const enum Entry {
  None,
  /** The codec's words of a motion follow. */
  Motion,
  /** It has the motion of the entry before it. */
  Repeat,
}

export type Lists = Record<string, ListWriter>;

export abstract class Follower<Parsed extends Lists = Lists> {
  /** The syntax has no valid motion. The build job will find the same fault, and report it in its turn. */
  failed = false;

  /** `reach` is how many CTUs to the right of the one above can hold neighbours. */
  constructor(
    private readonly cells: MotionCells,
    private readonly logCtuSize: number,
    private readonly entryWords: number,
    readonly reach: number,
  ) {}

  /** Starts the part that begins with this substream, and returns its lists, which are empty. */
  abstract startPart(substream: Substream): Lists;
  /** Gives the memory back for another job. */
  abstract close(): void;
  /** Derives the units that have been parsed since the last call. */
  protected abstract derive(parsed: Parsed): void;
  protected abstract save(motion: number, line: Int32Array, at: number): void;
  /** Returns the new motion. */
  protected abstract load(line: Int32Array, at: number): number;

  /** Call it when a CTU has been parsed, and before the row below is told so. `line` is empty if no row is shared. */
  follow(parsed: Parsed, line: Int32Array, column: number, row: number, { segment }: Substream): void {
    if (this.failed) return;
    try {
      if (line.length && row > segment.top) {
        const last = Math.min(column + this.reach, segment.right - 1);
        for (let above = column > segment.left ? column + this.reach : column; above <= last; above++)
          this.receive(line, above, row);
      }
      this.derive(parsed);
      if (line.length && row + 1 < segment.bottom) this.send(line, column, row);
    } catch {
      this.failed = true;
    }
  }

  private receive(line: Int32Array, column: number, row: number): void {
    const { cells, logCtuSize, entryWords } = this;
    const y = (row << logCtuSize) - 1;
    const end = Math.min((column + 1) << logCtuSize, cells.width);
    for (let x = column << logCtuSize, motion = 0; x < end; x += 4) {
      const at = (x >> 2) * entryWords;
      if (line[at] !== Entry.Repeat) motion = line[at] === Entry.Motion ? this.load(line, at + 1) : 0;
      cells.set(x, y, motion);
    }
  }

  private send(line: Int32Array, column: number, row: number): void {
    const { cells, logCtuSize, entryWords } = this;
    const y = ((row + 1) << logCtuSize) - 1;
    const end = Math.min((column + 1) << logCtuSize, cells.width);
    for (let x = column << logCtuSize, previous = 0; x < end; x += 4) {
      const at = (x >> 2) * entryWords;
      const motion = cells.at(x, y);
      line[at] = motion ? (motion === previous ? Entry.Repeat : Entry.Motion) : Entry.None;
      if (line[at] === Entry.Motion) this.save(motion, line, at + 1);
      previous = motion;
    }
  }
}
