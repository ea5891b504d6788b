// What a decoder needs of the place where its tasks run, and the simplest such place: the calling thread.
import type { CpuBackend, CpuOptions } from '../backends/cpu/backend.js';
import { now } from '../base/clock.js';
import { DecodeError, typedError } from '../base/errors.js';
import { turnIfDue } from '../base/platform/turns.js';
import { Executor, type Result, type Results, type Task } from './executor.js';
import { loadPart, type PartName, part } from './parts.js';

/** Where and when a task ran. Each stretch is a start and an end; a wavefront row that had to wait has several. */
export interface Timing {
  track: string;
  stretches: [number, number][];
}

export interface Finished<R = Result> extends Timing {
  result: R;
  /** What handing out the task cost the calling thread. */
  sendMs: number;
}

/** Runs the tasks of the front end. */
export interface Runner {
  /** How many tasks can run at once; 0 if they run on the calling thread. */
  readonly workers: number;
  /** It has failed or been closed, and rejects every task. */
  readonly closed: boolean;
  /** Its threads are cold and have few cores, so whatever one of them does delays the others. */
  readonly cramped: boolean;
  /** Tasks that need a part may be run once this has resolved. */
  load(part: PartName): Promise<void>;
  /** From now on every worker may start, though none is warm yet. */
  widen(): void;
  /** `ticket` is that of the task's picture, if it has one. The task's buffers may be taken away. */
  run<T extends Task>(task: T, ticket?: number, owner?: object): Promise<Finished<Results[T['kind']]>>;
  /** Rejects those of an owner's tasks that have not started. */
  cancel(owner: object): void;
  close(): void;
}

/** Runs each task on the calling thread, at once unless timers and events are due their turn. */
export class InlineRunner implements Runner {
  readonly workers = 0;
  readonly closed = false;
  readonly cramped = false;
  private readonly executor = new Executor();
  private readonly cancelled = new WeakSet<object>();

  load(part: PartName): Promise<void> {
    return loadPart(part);
  }

  widen(): void {}

  async run<T extends Task>(task: T, _ticket?: number, owner?: object): Promise<Finished<Results[T['kind']]>> {
    for (let turn = turnIfDue(); turn; turn = turnIfDue()) await turn;
    if (owner && this.cancelled.has(owner)) throw new DecodeError('worker-failure', 'decoding was cancelled');
    const start = now();
    try {
      const step = this.executor.run(task).next();
      if (!step.done) throw new Error('a wavefront row was run before the row above it');
      return { result: step.value as Results[T['kind']], track: 'Front end', stretches: [[start, now()]], sendMs: 0 };
    } catch (error) {
      throw typedError(error);
    }
  }

  cancel(owner: object): void {
    this.cancelled.add(owner);
  }

  close(): void {}
}

/** An `InlineRunner` must have loaded its part. It is here because a bundler's copy of the entry has parts of its own. */
export function inlineCpuBackend(options: CpuOptions): CpuBackend {
  return new (part('cpu').CpuBackend)(options);
}
