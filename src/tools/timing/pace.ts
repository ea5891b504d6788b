// Plays a schedule in real time: each unit's bytes are given out when the hypothetical reference decoder would remove
// them from its buffer.

import type { Schedule } from './schedule.js';

/** A clock in seconds, which reads 0 at the schedule's time 0. */
export interface Clock {
  /** Resolves once the clock has reached `time`. */
  waitUntil(time: number): Promise<void> | undefined;
}

/** A clock that starts now. */
export function wallClock(): Clock {
  const start = performance.now();
  return {
    async waitUntil(time) {
      for (
        let left = start + 1000 * time - performance.now();
        left > 0;
        left = start + 1000 * time - performance.now()
      ) {
        await new Promise((resolve) => setTimeout(resolve, left));
      }
    },
  };
}

/** Gives each unit's bytes at its removal time, as a source for a decoder with `optimizeForLatency`. */
export async function* pace({ units }: Schedule, clock: Clock = wallClock()): AsyncGenerator<Uint8Array> {
  for (const { data, removal } of units) {
    if (!data) throw new TypeError('the schedule has no data: read it with keepData');
    await clock.waitUntil(+removal);
    yield data;
  }
}
