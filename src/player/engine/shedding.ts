// Chooses the highest temporal layer that the decoder can keep up with, from how late its pictures are.
import { MAX_TEMPORAL_ID } from '../../bitstream/nal.js';

/** A picture this late, in microseconds, shows that the decoder is behind. */
const LATE = 60_000;
/** The least time between two steps down, in which the first can take effect. */
const SETTLE_MS = 400;
/** How long no picture must be late before a layer is taken back: at first, and at most. */
const CALM_MS = 2000;
const MAX_CALM_MS = 16 * CALM_MS;

export class Shedding {
  limit = MAX_TEMPORAL_ID;
  private highest = 0;
  private changedAt = -Infinity;
  private lateAt = -Infinity;
  /** It doubles whenever a layer that was taken back soon has to be shed again. */
  private calmMs = CALM_MS;
  private raised = false;

  /** Takes each picture that is shown or dropped, at the moment `now` in milliseconds. */
  note(temporalId: number, lateness: number, now: number): void {
    this.highest = Math.max(this.highest, temporalId);
    if (lateness > LATE) {
      this.lateAt = now;
      if (now - this.changedAt < SETTLE_MS || Math.min(this.limit, this.highest) === 0) return;
      if (this.raised && now - this.changedAt < this.calmMs) this.calmMs = Math.min(2 * this.calmMs, MAX_CALM_MS);
      [this.limit, this.changedAt, this.raised] = [Math.min(this.limit, this.highest) - 1, now, false];
    } else if (this.limit < MAX_TEMPORAL_ID && now - Math.max(this.lateAt, this.changedAt) > this.calmMs) {
      const limit = this.limit + 1 >= this.highest ? MAX_TEMPORAL_ID : this.limit + 1;
      [this.limit, this.changedAt, this.raised] = [limit, now, true];
    }
  }
}
