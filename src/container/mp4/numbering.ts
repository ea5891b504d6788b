// Follows the sequence numbers of fragments. A gap in them is allowed, so it shows a loss only with other evidence.

/** How many gaps had come before a track's first fragment, and before its latest. */
interface Seen {
  first: number;
  latest: number;
}

export class Numbering {
  private latest: number | undefined;
  /** How often a number was one more than the last, and how often it was not. */
  private steps = 0;
  private gaps = 0;
  /** A number has repeated or gone back, as where each track counts for itself. */
  private unordered = false;
  private readonly tracks = new Map<number, Seen>();

  next(number: number): void {
    const { latest = number - 1 } = this;
    if (number !== latest + 1) this.gaps++;
    else if (this.latest !== undefined) this.steps++;
    this.unordered ||= number <= latest;
    this.latest = number;
  }

  /** Notes that the latest fragment has this track. Returns whether there was a gap since the last one that had it. */
  meet(trackId: number): boolean {
    const { gaps } = this;
    const { first = gaps, latest = gaps } = this.tracks.get(trackId) ?? {};
    this.tracks.set(trackId, { first, latest: gaps });
    return gaps > latest;
  }

  /**
   * Whether a gap lies before the track's first fragment or after its last, where its times cannot show what was lost.
   * Such a gap counts if the file otherwise numbers its fragments one by one.
   */
  hasGapOutside(trackId: number): boolean {
    const { gaps, steps } = this;
    if (!gaps || this.unordered || gaps > Math.max(1, steps)) return false;
    const seen = this.tracks.get(trackId);
    return !seen || seen.first > 0 || seen.latest < gaps;
  }
}
