// Deblocking filters an edge in segments of a few lines. This file names a segment's samples as the standards do: p and q
// are those of one line, counted away from the edge on each side.

/** The longest filter reads this many samples on a side. */
const LONGEST_SIDE = 8;

export class Segment {
  readonly p = new Int32Array(LONGEST_SIDE);
  readonly q = new Int32Array(LONGEST_SIDE);
  /** The index of the first line's q0. */
  at = 0;
  /** Whether a side keeps its samples, as a palette, PCM or lossless block does. The standards set nDp or nDq to 0. */
  keepP = false;
  keepQ = false;
  private lineAt = 0;

  /** `across` and `along` are the steps in `samples`, and `max` is the largest sample. */
  constructor(
    private readonly samples: Uint16Array,
    private readonly across: number,
    private readonly along: number,
    readonly max: number,
  ) {}

  /** Reads line `k` into `p` and `q`. */
  read(k: number, countP: number, countQ = countP): void {
    this.lineAt = this.at + k * this.along;
    for (let i = 0; i < countP; i++) this.p[i] = this.samples[this.lineAt - (i + 1) * this.across];
    for (let i = 0; i < countQ; i++) this.q[i] = this.samples[this.lineAt + i * this.across];
  }

  /** Changes a sample of the line last read, but not its value in `p`. */
  writeP(i: number, value: number): void {
    if (!this.keepP) this.samples[this.lineAt - (i + 1) * this.across] = value;
  }

  writeQ(i: number, value: number): void {
    if (!this.keepQ) this.samples[this.lineAt + i * this.across] = value;
  }
}
