// What regions use of the scheduler, and the work on lists that they do on its thread.
import type { Backend } from '../../backends/backend.js';
import { now } from '../../base/clock.js';
import { DecodeError } from '../../base/errors.js';
import type { Lease } from '../../base/leases.js';
import type { BuiltPicture } from '../../codecs/common/jobs.js';
import type { Area } from '../../work/area.js';
import { cutWork } from '../../work/cut/index.js';
import type { PictureWork } from '../../work/picture-work.js';
import { type JobOwner, ListMaker, type ListSettings } from '../list-maker.js';
import type { Budget } from '../memory.js';
import type { Picture } from '../picture.js';

/** The scheduler, as far as regions know it. */
export interface Host extends JobOwner {
  readonly lists: ListMaker;
  readonly settings: ListSettings & {
    stream: number;
    backend: Lease<Backend>;
    budget: Budget;
    onDamage(error: DecodeError): void;
    wake(): void;
  };
}

/** Owns the jobs of the passes that began since the last interruption. */
export class Run implements JobOwner {
  readonly lists: ListMaker;
  readonly passes = new Set<Promise<void>>();
  cancelled = false;

  constructor(private readonly host: Host) {
    this.lists = new ListMaker(host.settings, this, host.lists.fields);
  }

  get underWay(): number {
    return this.passes.size + this.host.underWay;
  }

  outside<T>(result: Promise<T>): Promise<T> {
    return this.host.outside(result);
  }

  concealer(picture: Picture): (error: unknown) => undefined {
    return this.host.concealer(picture);
  }

  checkRunning(): void {
    if (this.cancelled) throw new DecodeError('worker-failure', 'decoding was cancelled');
  }
}

/** What the caller's thread does to the lists counts as making them. */
export function timed<T>({ settings: { stats } }: Host, action: () => T): T {
  const start = now();
  const result = action();
  const ms = now() - start;
  stats.buildMs += ms;
  stats.serialMs += ms;
  return result;
}

/** Only the records that the area needs, or the same work if that would save too little. */
export function cut(host: Host, work: PictureWork, area: Area): PictureWork {
  return timed(host, () => cutWork(work, area.rectangles()));
}

export function dropMotion(host: Host, built: BuiltPicture): void {
  if (built.motion) host.lists.fields.give(built.motion.cells);
  built.motion = undefined;
}
