// Keeps playback near the newest picture of a live input. A small lag is worked off by the clock's pace, and one that
// is over the cap by skipping ahead. Times are in microseconds.
import type { WallClock } from '../clock.js';
import { Holdback } from './holdback.js';
import type { LiveQueue } from './live.js';
import { Pacer } from './pacer.js';
import { GAP, type Run } from './run.js';

export interface Latency {
  /** How far playback may lag. */
  cap: number;
  /** Each picture is shown as soon as it is decoded, and the clock follows the pictures. */
  realtime: boolean;
}

export interface EdgeHost {
  time(): number;
  /** How fast the viewer wants it to play, which is 0 while it is paused. */
  wantedRate(): number;
  /** The run, once its first picture is on the canvas. */
  settledRun(): Run | undefined;
  /** Starts a run where the queue now starts. */
  restart(): void;
  /** Lets the run pass over the pictures before `time`. */
  leap(time: number): void;
  pace(factor: number, time?: number): void;
}

/** The pictures that come earliest wait for this share of the cap. The rest is room for a feed that speeds up. */
const AIM = 0.6;
/** In real time the clock is only for the sound and for `currentTime`. It aims to be this far behind the pictures. */
const REALTIME_AIM = 100_000;
/** If it is further behind than this, it is set. */
const REALTIME_DRIFT = 300_000;
/** In real time, pictures that wait longer than this for the decoder show that it is too slow. */
const REALTIME_BACKLOG = 200_000;

export class LiveEdge {
  private readonly pacer: Pacer;
  private readonly aim: number;
  private readonly held = new Holdback();
  private cancelReview: (() => void) | undefined;

  constructor(
    private readonly wall: WallClock,
    private readonly host: EdgeHost,
    private readonly queue: LiveQueue,
    private readonly latency: Latency,
  ) {
    this.aim = latency.realtime ? REALTIME_AIM : AIM * latency.cap;
    this.pacer = new Pacer(this.aim);
    queue.onArrival = (before) => this.arrived(before);
  }

  /** The time of the latest picture that could be shown now. */
  private get edge(): number {
    return this.queue.newest - Math.max(this.held.time, this.queue.reordering);
  }

  /** How late a picture is that is shown in real time. */
  latenessOf(timestamp: number): number {
    return this.edge - timestamp - REALTIME_BACKLOG;
  }

  /** In real time, takes the clock along to a picture that has run ahead of it. */
  shown(timestamp: number): void {
    if (this.latency.realtime && timestamp - this.host.time() > REALTIME_DRIFT)
      this.host.pace(this.pacer.factor, timestamp - REALTIME_AIM);
  }

  /** The clock has stopped for want of pictures. */
  starved(): void {
    this.pacer.forget('lag');
  }

  /** Skips, leaps or changes the pace, as the lag calls for. While it is paused, it only drops what is too old. */
  review(): void {
    const { host, queue, pacer, edge } = this;
    const { realtime } = this.latency;
    const cap = pacer.scale * this.latency.cap;
    const run = host.settledRun();
    if (!run) return;
    const [time, rate] = [host.time(), host.wantedRate()];
    const lag = edge - (realtime ? run.decodedTo : time);
    const isOver = lag > cap;
    const target = realtime ? queue.newest : edge - pacer.scale * this.aim;
    // A skip restarts the decoder, so it must gain at least half of the cap. One past the target may leave
    // the decoder too little to give a picture, so that is the last resort.
    if (isOver) queue.skip(target, run.decodedTo + cap / 2, lag > 2 * cap);
    if (!rate) return;
    // A leap decodes all that it passes over, so with a decoder that has no time to spare it would only freeze.
    const mayLeap = !realtime && run.queued > 0 && (run.full || run.decodedTo > target);
    if (queue.cutOff) {
      this.held.restarted();
      host.restart();
    } else if (isOver && mayLeap) host.leap(target);
    else if (pacer.steer(this.wall.now(), time + queue.newest - edge, rate, run.full ? Infinity : run.decodedTo - time))
      host.pace(pacer.factor);
  }

  stop(): void {
    this.cancelReview?.();
    this.queue.onArrival = undefined;
  }

  private arrived(before: number): void {
    const { queue, pacer, held, wall } = this;
    if (queue.newest < before || queue.newest > before + GAP) pacer.forget('all');
    pacer.arrived(wall.now(), queue.newest);
    const run = this.host.settledRun();
    if (run?.full) held.blinded();
    else if (run && before >= run.latest) held.note(before - run.latest, queue.frameDuration);
    // The rest of a burst comes first, so that one skip does for all of it.
    this.cancelReview ??= wall.after(0, () => {
      this.cancelReview = undefined;
      this.review();
    });
  }
}
