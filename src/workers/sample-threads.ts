// Decides which of a pool's threads for samples a stream runs on. There are at most as many as the pool has workers.
import type { Runner } from './runner.js';

/** Chroma is about this much of a picture's work. */
const CHROMA_SHARE = 0.25;

/** How many streams' worth of work each thread of a pool has. */
const loadsOfPools = new WeakMap<Runner, number[]>();

/** A stream's threads. Its surfaces lie there, so it never moves. */
export class Placement {
  readonly thread: number;
  /** It is there if the stream may be split and a second thread was idle. */
  readonly chromaThread: number | undefined;
  /** Settles when every call so far has gone to the chroma thread. */
  chromaSent: Promise<unknown> = Promise.resolve();
  private readonly loads: number[];

  /** Of equal threads it takes the first, so that one stream after another finds the same code warm. */
  constructor(runner: Runner, maySplit: boolean) {
    this.loads = loadsOfPools.get(runner) ?? Array(runner.workers).fill(0);
    loadsOfPools.set(runner, this.loads);
    this.thread = this.loads.indexOf(Math.min(...this.loads));
    const idle = this.loads.indexOf(0, this.thread + 1);
    this.chromaThread = maySplit && idle >= 0 ? idle : undefined;
  }

  /** Counts the stream against its threads until it has ended. */
  occupy(ended: AbortSignal): void {
    const count = (streams: number): void => {
      this.loads[this.thread] += streams;
      if (this.chromaThread !== undefined) this.loads[this.chromaThread] += streams * CHROMA_SHARE;
    };
    count(1);
    ended.addEventListener('abort', () => count(-1));
  }
}
