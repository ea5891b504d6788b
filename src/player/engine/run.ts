// Chooses the picture to show. A run takes pictures from one place in the stream on, keeps a few decoded ahead, shows
// each when the media time reaches it, and drops those that are overtaken.
import type { WallClock } from '../clock.js';
import type { Picture } from './pictures.js';

/** What a run needs of its playback. Times are in microseconds. */
export interface RunHost {
  time(): number;
  rate(): number;
  /** `lateness` is absent for the first picture. */
  show(picture: Picture, lateness: number | undefined): void;
  dropped(picture: Picture, lateness: number): void;
  /** A picture is about to be closed unseen, whether that counts as dropped or not. */
  passed?(picture: Picture): void;
  /** Another picture has been decoded, or the last. */
  decoded?(): void;
  report(what: 'starved' | 'fed' | 'jump' | 'drained', time: number): void;
  /** How fast the decoder was while it was waited for. */
  measured(samplesPerSecond: number, frameRate: number): void;
}

/** How many pictures are decoded ahead. */
const QUEUED = 4;
/** How long the next picture may be overdue before the clock stops for it. */
export const PATIENCE = 300_000;
/** A gap of this much in a live stream's times is skipped and not waited out. */
export const GAP = 2_000_000;
/** The time from one picture to the next, until two have shown it, and the most that it is taken to be. */
const DEFAULT_INTERVAL = 40_000;
const MAX_INTERVAL = 1_000_000;
/** The decoder's speed is reported once for each stretch of media of this length. */
const MEASURED_STRETCH = 1_000_000;
/** Timestamps are rounded to microseconds, so two that differ by this much are the same time. */
const ROUNDING = 1;

export class Run {
  readonly abort = new AbortController();
  /** The end of the latest picture that was decoded. */
  decodedTo: number;
  /** Its start. */
  latest = -Infinity;
  private readonly queue: Picture[] = [];
  private shown: Picture | undefined;
  private interval = DEFAULT_INTERVAL;
  private done = false;
  private starved = false;
  private paused = false;
  /** The target was set by a leap, so what is passed over counts as dropped. */
  private leaping = false;
  private waitedAt = -Infinity;
  private cancelTimer: (() => void) | undefined;
  /** Lets `play` take the next picture, when it waits for room in the queue. */
  private resume: (() => void) | undefined;

  /**
   * `target` is the time whose picture comes first. Pictures outside `range` are decoded but not shown. A `realtime` run
   * shows each picture at once, whatever the time.
   */
  constructor(
    private readonly wall: WallClock,
    private readonly host: RunHost,
    private target: number,
    private readonly range: { start: number; end: number },
    private readonly live: boolean,
    private readonly realtime = false,
  ) {
    this.decodedTo = target;
  }

  /** How many pictures wait to be shown. */
  get queued(): number {
    return this.queue.length;
  }

  /** The decoder waits for the clock, or did so for the last picture, so it has time to spare. */
  get full(): boolean {
    return this.queue.length >= QUEUED || this.wall.now() - this.waitedAt < this.interval / 1000;
  }

  /** When the picture after the one that was shown last is due, as far as is known. After the last, that is never. */
  after(picture: Picture): number | undefined {
    if (picture !== this.shown) return undefined;
    return this.queue[0]?.timestamp ?? (this.done ? Infinity : this.decodedTo);
  }

  /** While it is paused, the picture stays, even if later ones are due. */
  setPaused(paused: boolean): void {
    this.paused = paused;
    this.tick();
  }

  /** Goes on as if it had started at a later `target`. */
  leap(target: number): void {
    [this.target, this.shown, this.starved, this.leaping] = [target, undefined, false, true];
    this.tick();
  }

  async play(pictures: AsyncIterable<Picture>): Promise<void> {
    const { queue, range, wall } = this;
    let [asked, waitedMs, samples, count] = [wall.now(), 0, 0, 0];
    let previous: number | undefined;
    for await (const picture of pictures) {
      const { timestamp, duration } = picture;
      if (previous !== undefined && timestamp > previous) this.interval = Math.min(timestamp - previous, MAX_INTERVAL);
      previous = timestamp;
      if (this.abort.signal.aborted || timestamp >= range.end) {
        picture.close();
        break;
      }
      if (this.shown) [waitedMs, samples, count] = [waitedMs + wall.now() - asked, samples + picture.area, count + 1];
      if (count * this.interval >= MEASURED_STRETCH) {
        this.host.measured(
          (1000 * samples) / Math.max(waitedMs, 1),
          (1e6 * Math.max(this.host.rate(), 1)) / this.interval,
        );
        waitedMs = samples = count = 0;
      }
      [this.latest, this.decodedTo] = [timestamp, timestamp + (duration ?? this.interval)];
      if (this.decodedTo <= range.start + ROUNDING) picture.close();
      else queue.push(picture);
      this.tick();
      this.host.decoded?.();
      while (queue.length >= QUEUED) {
        await new Promise<void>((resolve) => {
          this.resume = resolve;
        });
        this.waitedAt = wall.now();
      }
      asked = wall.now();
    }
    this.done = true;
    this.tick();
    this.host.decoded?.();
  }

  /** Shows what is due, and sets a timer for what is next. It must be called whenever the media's clock changes. */
  tick(): void {
    const { queue, host } = this;
    this.cancelTimer?.();
    if (this.abort.signal.aborted) return;
    if (!this.shown) this.findFirst();
    else if (!this.paused) this.follow(host.time());
    if (queue.length < QUEUED) this.resume?.();
    if (!this.shown && !this.done) {
      if (this.leaping && queue.length) this.cancelTimer = this.wall.after(PATIENCE / 1000, () => this.fallShort());
      return;
    }

    const enough = this.realtime ? this.decodedTo > host.time() : queue.length >= (this.live ? 1 : QUEUED);
    if (this.starved && (enough || queue.length >= QUEUED || this.done)) {
      this.starved = false;
      host.report('fed', 0);
    }
    if (this.done && !queue.length) {
      host.report('drained', this.decodedTo);
      return;
    }
    const wait = (queue[0]?.timestamp ?? this.decodedTo + PATIENCE) - host.time();
    if (host.rate() === 0 || this.starved || this.paused) return;
    if (wait > 0 || queue.length) this.cancelTimer = this.wall.after(wait / 1000 / host.rate(), () => this.tick());
    else {
      this.starved = true;
      host.report('starved', 0);
    }
  }

  stop(): void {
    this.abort.abort();
    this.cancelTimer?.();
    for (const picture of this.queue.splice(0)) picture.close();
    this.resume?.();
  }

  /** Shows the last picture that starts at the target or before, as soon as it is certain that no later one does. */
  private findFirst(): void {
    const { queue, target } = this;
    while (queue.length > 1 && queue[1].timestamp <= target + ROUNDING) {
      const [passed] = queue.splice(0, 1);
      if (this.leaping) this.host.dropped(passed, 0);
      this.host.passed?.(passed);
      passed.close();
    }
    const [first, second] = queue;
    if (second || (first && (this.done || first.sought || first.timestamp >= target))) this.present(undefined);
  }

  /** Ends a leap at the latest picture. The decoder may hold the target's back until the input goes on. */
  private fallShort(): void {
    this.present(undefined);
    this.tick();
  }

  private follow(time: number): void {
    const { queue, host } = this;
    const [next] = queue;
    const step = next && this.shown ? next.timestamp - this.shown.timestamp : 0;
    // The clock stops soon after the last picture before a gap, so a leap is followed even then.
    if (this.live && (step > GAP || step < 0) && (host.rate() > 0 || this.starved || this.realtime)) {
      this.starved = false;
      host.report('jump', next.timestamp);
      this.present(0);
      return;
    }
    const due = this.realtime ? Infinity : time;
    while (queue.length > 1 && queue[1].timestamp <= due && queue[1].timestamp > queue[0].timestamp) {
      const [late] = queue.splice(0, 1);
      host.dropped(late, time - late.timestamp);
      host.passed?.(late);
      late.close();
    }
    if (queue[0]?.timestamp <= due) this.present(time - queue[0].timestamp);
    // Pictures that keep coming, but too late, stop the clock too.
    if (!this.starved && !this.done && host.rate() > 0 && time - this.decodedTo > PATIENCE) {
      this.starved = true;
      host.report('starved', 0);
    }
  }

  private present(lateness: number | undefined): void {
    this.shown = this.queue.shift() as Picture;
    this.host.show(this.shown, lateness);
  }
}
