// Chooses how fast the clock of a live stream runs. It measures how fast the stream's own time passes, which need not be
// what the stream declares, and adds a little or takes a little away to bring the lag to its aim.
import { clamp } from '../../base/arithmetic.js';

/** A picture with the media time `time`, in microseconds, arrived at the moment `at`, in milliseconds. */
interface Arrival {
  at: number;
  time: number;
}

/** The stream's speed is measured over so many arrivals, which lie at least so far apart. */
const HISTORY = 64;
const HISTORY_STEP_MS = 100;
/** It is not measured from fewer. */
const MIN_HISTORY = 4;
/** The lag is that of the pictures that arrived in this stretch. It is long enough to hold a fragment of MP4. */
const RECENT_MS = 2000;
const MAX_RECENT = 512;
/** Even the picture that comes latest need wait no longer than this, in microseconds. */
const MOST_SPARE = 500_000;
/** A lag that is off by some time is corrected as if in this many microseconds, within the two shares below. */
const RESPONSE = 1_000_000;
const MAX_FASTER = 0.25;
const MAX_SLOWER = 0.1;
/** Each change can be heard, so none is made of less than this share, and a factor this near to 1 is 1. */
const LEAST_CHANGE = 0.03;
/** A lag that is off by less than this share of the aim, or of the most spare time, is left as it is. */
const TOLERANCE = 0.2;
const MIN_FACTOR = 1 / 8;
const MAX_FACTOR = 4;

export class Pacer {
  /** The clock runs this many times as fast as the viewer has asked. */
  factor = 1;
  /** A stream whose time passes slowly has only this share of the lag that is allowed, since that is in wall time. */
  scale = 1;
  private history: Arrival[] = [];
  private recent: Arrival[] = [];

  /** `aim` is how long, in microseconds, the pictures that come earliest are to wait. */
  constructor(private readonly aim: number) {}

  /** The times must rise. */
  arrived(at: number, time: number): void {
    const { history } = this;
    const arrival = { at, time };
    this.recent = [...this.recent.filter((other) => other.at > at - RECENT_MS).slice(-MAX_RECENT), arrival];
    const step = (moment: number): number => Math.floor(moment / HISTORY_STEP_MS);
    // Of a burst, only the last picture says anything about the stream's speed.
    if (history.length && step(history[history.length - 1].at) === step(at)) history.pop();
    if (history.push(arrival) > HISTORY) history.shift();
  }

  /** After a stall, the earlier arrivals no longer tell when the next are due. After a leap, not even how fast. */
  forget(what: 'lag' | 'all'): void {
    this.recent = [];
    if (what === 'all') this.history = [];
  }

  /**
   * Sets `factor`, and returns whether it has changed. The clock shows `time` at the moment `now`, and the viewer has
   * asked for `rate`. The clock is hurried by no more than `room`, which is how far the decoder is ahead of it.
   */
  steer(now: number, time: number, rate: number, room: number): boolean {
    if (!this.recent.length) return false;
    const measured = this.speed() ?? rate;
    // No camera is that fast, so it is a long burst.
    const speed = measured > MAX_FACTOR * rate ? rate : measured;
    this.scale = clamp(speed / rate, MIN_FACTOR, 1);
    const [aim, spare] = [this.scale * this.aim, this.scale * MOST_SPARE];
    const lags = this.recent.map((arrival) => arrival.time + 1000 * speed * (now - arrival.at) - time);
    const off = Math.min(room, Math.max(Math.max(...lags) - aim, Math.min(...lags) - spare));
    const tolerance = TOLERANCE * Math.min(aim, spare);
    const excess = off - clamp(off, -tolerance, tolerance);
    const exact = (speed / rate) * (1 + clamp(excess / RESPONSE, -MAX_SLOWER, MAX_FASTER));
    const wanted = Math.abs(exact - 1) < LEAST_CHANGE ? 1 : clamp(exact, MIN_FACTOR, MAX_FACTOR);
    const settles = Math.abs(exact - 1) < LEAST_CHANGE / 2;
    if (wanted === this.factor || (!settles && Math.abs(wanted / this.factor - 1) < LEAST_CHANGE)) return false;
    this.factor = wanted;
    return true;
  }

  /** Media time for each unit of wall time. It is the median of many short slopes, so a stall or a burst has no say. */
  private speed(): number | undefined {
    const { history } = this;
    if (history.length < MIN_HISTORY) return undefined;
    const span = Math.ceil(history.length / 4);
    const slopes = history.slice(span).map(({ at, time }, i) => (time - history[i].time) / (at - history[i].at) / 1000);
    return slopes.sort((a, b) => a - b)[slopes.length >> 1];
  }
}
