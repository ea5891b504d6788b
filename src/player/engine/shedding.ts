// Chooses the highest temporal layer that the decoder can keep up with, from how late its pictures are.
import { MAX_TEMPORAL_ID } from '../../bitstream/nal.js';
import type { Picture } from './pictures.js';

/** A picture this late, in microseconds, shows that the decoder is behind. */
const LATE = 60_000;
/** Layers are not shed so far that pictures would lie further apart than this. The clock waits instead. */
const MAX_GAP = 300_000;
/** The longest gap is forgotten by this factor with each shorter one. */
const GAP_DECAY = 0.9;
/** The least time between two steps down, in which the first can take effect. */
const SETTLE_MS = 400;
/** How long no picture must be late before a layer is taken back: at first, and at most. */
const CALM_MS = 2000;
const MAX_CALM_MS = 16 * CALM_MS;
/** Pictures may be late for so long while parts that have come into view catch up. After that the load is lasting. */
const GRACE_MS = 1500;

export class Shedding {
  limit = MAX_TEMPORAL_ID;
  private highest = 0;
  /** For each limit: the time of the last picture within it, and the longest recent gap between two such. */
  private layers: { time: number; gap: number | undefined }[] = [];
  private changedAt = -Infinity;
  private lateAt = -Infinity;
  /** The start of the spell in which pictures have kept coming late. */
  private lateSince = -Infinity;
  /** It doubles whenever a layer that was taken back soon has to be shed again. */
  private calmMs = CALM_MS;
  private raised = false;

  /** Takes all layers back, for pictures from another place. */
  reset(): void {
    [this.limit, this.layers] = [MAX_TEMPORAL_ID, []];
  }

  /** Takes each picture that is shown or dropped, at the moment `now` in milliseconds. */
  note(
    { temporalId, timestamp }: Pick<Picture, 'temporalId' | 'timestamp'>,
    lateness: number,
    now: number,
    catchingUp = false,
  ): void {
    this.highest = Math.max(this.highest, temporalId);
    for (let id = temporalId; id <= MAX_TEMPORAL_ID; id++) {
      const last = this.layers[id];
      this.layers[id] = { time: timestamp, gap: last && Math.max(timestamp - last.time, GAP_DECAY * (last.gap ?? 0)) };
    }
    if (lateness > LATE) {
      if (now - this.lateAt > GRACE_MS) this.lateSince = now;
      this.lateAt = now;
      if (catchingUp && now - this.lateSince < GRACE_MS) return;
      const lower = Math.min(this.limit, this.highest) - 1;
      if (now - this.changedAt < SETTLE_MS || (this.layers[lower]?.gap ?? Infinity) > MAX_GAP) return;
      if (this.raised && now - this.changedAt < this.calmMs) this.calmMs = Math.min(2 * this.calmMs, MAX_CALM_MS);
      [this.limit, this.changedAt, this.raised] = [lower, now, false];
    } else if (this.limit < MAX_TEMPORAL_ID && now - Math.max(this.lateAt, this.changedAt) > this.calmMs) {
      const limit = this.limit + 1 >= this.highest ? MAX_TEMPORAL_ID : this.limit + 1;
      [this.limit, this.changedAt, this.raised] = [limit, now, true];
    }
  }
}
