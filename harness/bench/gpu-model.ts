// A GPU that only takes time, for the driver's queue to feed. Runs in Node and in browsers alike.
import type { QueueHost } from '../../src/backends/gpu/queue.js';

export interface Clock {
  now(): number;
  /** Resolves at that time, and never before the promise for an earlier one. */
  at(time: number): Promise<void>;
}

/** Timers of different lengths can fire out of order, so each waits for the one before it. */
export function realClock(): Clock {
  let last = Promise.resolve();
  return {
    now: () => performance.now(),
    at(time) {
      last = last.then(() => {
        const ms = Math.round(time - performance.now());
        return ms > 0 ? new Promise((resolve) => setTimeout(resolve, ms)) : undefined;
      });
      return last;
    },
  };
}

/** It does its work strictly in order, and the news that some is done takes `latencyMs` to arrive. */
export class ModelGpu implements QueueHost {
  busyMs = 0;
  private freeAt = 0;

  constructor(
    private readonly clock: Clock,
    private readonly latencyMs: number,
  ) {}

  /** How long a drawing that was submitted now would wait. */
  get backlogMs(): number {
    return Math.max(0, this.freeAt - this.now());
  }

  now(): number {
    return this.clock.now();
  }

  submit(ms: number): void {
    this.freeAt = Math.max(this.freeAt, this.now()) + ms;
    this.busyMs += ms;
  }

  workDone(): Promise<void> {
    return this.clock.at(Math.max(this.freeAt, this.now()) + this.latencyMs);
  }
}
