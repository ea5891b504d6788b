// Estimates how far a decoder's output stays behind its input because it reorders pictures. No hurry can gain that
// time, so it must not count as lag. From outside it looks just like a backlog, except that it stays the same.

/** No decoder holds back more pictures than this. */
const MAX_REORDERED = 16;
/** A value that has been seen this often is no passing backlog. */
const SURE_SIGHTINGS = 12;

export class Holdback {
  /** In microseconds. */
  time = 0;
  /** The least that has been seen since the last doubt, and how often. */
  private least = 0;
  private sightings = 0;
  private doubted = true;

  /** Takes how far the output is behind at a moment when the decoder is free to work. `frame` is a picture's length. */
  note(behind: number, frame: number): void {
    const most = MAX_REORDERED * frame;
    if (Math.abs(behind - this.least) < frame / 2) this.sightings++;
    else if (this.doubted || behind < this.least) [this.least, this.sightings] = [Math.min(behind, most), 0];
    [this.time, this.doubted] = [this.least, false];
  }

  /** The decoder waits for room, so nothing can be seen. An estimate that may have been a backlog is not used. */
  blinded(): void {
    if (this.sightings < SURE_SIGHTINGS) [this.time, this.doubted] = [0, true];
  }

  /** Another decoder has started, which may hold back more. */
  restarted(): void {
    this.doubted = true;
  }
}
