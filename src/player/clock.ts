// The two kinds of time in the player: the wall clock, which a test can replace, and the media time that runs against it.
import { now } from '../base/clock.js';

export interface WallClock {
  /** A moment, in milliseconds, that means the same on every thread. */
  now(): number;
  /** Calls `action` once, after `ms` milliseconds. The function that it returns cancels the call. */
  after(ms: number, action: () => void): () => void;
}

export const systemClock: WallClock = {
  now,
  after(ms, action) {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
};

/** The media time is `time` microseconds at the moment `at` of the wall clock, and moves at `rate` from then on. */
export interface ClockState {
  time: number;
  at: number;
  rate: number;
}

/** Before `at` the time stands still, which is how pictures wait for sound that is about to start. */
export function timeAt({ time, at, rate }: ClockState, moment: number): number {
  return time + 1000 * Math.max(0, moment - at) * rate;
}
