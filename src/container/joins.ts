// Keeps one timeline across fragmented MP4 or Matroska files that are joined end to end. Times are in microseconds.

/** What is added to the times of each joined file, by where it starts. All walks share it, and so agree. */
export type Shifts = Map<number, number>;

/** Follows one walk through the groups of samples. */
export class Joins {
  /** Where a file has started whose first group has not come yet. */
  private pending: number | undefined;
  /** When the latest group starts, and when the last sample of any track so far ends, on the timeline. */
  private latest: number | undefined;
  private end = -Infinity;

  /** Without `shifts`, times stay as the files have them. */
  constructor(
    public shift: number,
    private readonly shifts: Shifts | undefined,
  ) {}

  startFile(position: number): void {
    this.pending = position;
  }

  /** `time` is the file's own. A file whose times go on from the last one's, as a stream's pieces do, keeps them. */
  startGroup(time: number): void {
    const { pending, latest, end, shifts } = this;
    this.pending = undefined;
    if (shifts && pending !== undefined && latest !== undefined) {
      // The tracks of a group need not end together, so only a step back over half of the last one is a new start.
      const goesBack = time + this.shift <= (latest + end) / 2;
      this.shift = shifts.get(pending) ?? (goesBack ? Math.round(end - time) : this.shift);
      shifts.set(pending, this.shift);
    }
    this.latest = time + this.shift;
  }

  /** Notes when a sample of video or sound ends, in the file's own time. */
  reach(time: number): void {
    this.end = Math.max(this.end, time + this.shift);
  }
}
