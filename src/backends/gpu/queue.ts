// WebGPU's queue is strictly in order, so whatever has been submitted delays all that follows, drawing included. This
// queue holds work back, hands it over a few steps at a time, and lets what somebody waits for go first.

import { type Cost, totalCost } from './costs.js';
import { Pace } from './pace.js';

/** The queue knows nothing of WebGPU, so the tests and the benchmark can run it against a model. */
export interface QueueHost {
  now(): number;
  /** Settles when all that has been submitted so far is done. */
  workDone(): Promise<void>;
}

/** What a job touches. The results are as if jobs ran in the order in which they came. */
export interface Access {
  reads: object[];
  writes: object[];
}

export interface QueuedPicture extends Access {
  /** One for each step. */
  costs: Cost[];
  /** How many steps at the start need only `reads`, and give a result that later pictures wait for. */
  earlySteps: number;
  /** The picture cannot start before this has resolved. */
  ready?: Promise<unknown>;
  /** Submits the steps from `first` up to `end`. */
  submit(first: number, end: number): void;
}

interface Job extends Access {
  /** Empty for an action, which takes no time worth counting. */
  costs: Cost[];
  /** The first step that has not been submitted. */
  next: number;
  /** It uses the working buffers, which hold one picture at a time. */
  exclusive: boolean;
  /** Somebody waits for it, so it and the jobs that it needs go first. */
  urgent: boolean;
  ready: boolean;
  /** The earlier jobs that it must follow, while they are held. */
  after: Set<Job>;
  /** How many later pictures have started before it. */
  overtaken: number;
  submit(first: number, end: number): void;
  /** Is given what settles once the GPU has done the job. */
  resolve(done?: Promise<void>): void;
  reject(error: unknown): void;
}

type NewJob = Pick<Job, 'reads' | 'writes' | 'costs' | 'next' | 'exclusive' | 'urgent' | 'submit'>;

/**
 * At most this many pictures may overtake one that nobody waits for yet: it must still be shown, perhaps in another
 * stream.
 */
const MAX_OVERTAKEN = 3;

function conflict(one: Access, other: Access): boolean {
  const overlap = (a: object[], b: object[]): boolean => a.some((resource) => b.includes(resource));
  return overlap(one.writes, other.reads) || overlap(one.writes, other.writes) || overlap(one.reads, other.writes);
}

export class WorkQueue {
  private readonly pace = new Pace();
  /** In the order in which they came. */
  private readonly held: Job[] = [];
  /** The picture that has the working buffers. */
  private current: Job | undefined;
  private pumping = false;

  constructor(private readonly host: QueueHost) {}

  /** Settles when the GPU has done the picture. Rejects with what `ready` or `submit` failed with. */
  async picture({ reads, writes, costs, earlySteps, ready, submit }: QueuedPicture): Promise<void> {
    // This token stands for what the early steps write, so that the rest of the picture waits for them.
    const results = [{}];
    const early = {
      reads,
      writes: results,
      costs: costs.slice(0, earlySteps),
      next: 0,
      exclusive: false,
      urgent: true,
    };
    const rest = { reads: [...reads, ...results], writes, costs, next: earlySteps, exclusive: true, urgent: false };
    await Promise.all((earlySteps ? [early, rest] : [rest]).map((job) => this.add({ ...job, submit }, ready)));
  }

  /** Calls `action` as soon as the jobs that it must follow have been submitted. One that only reads is urgent. */
  async action<T>(access: Access, action: () => T | Promise<T>): Promise<T> {
    let result: T | Promise<T> | undefined;
    const submit = (): void => {
      result = action();
    };
    await this.add({ ...access, costs: [], next: 0, exclusive: false, urgent: access.writes.length === 0, submit });
    return result as T | Promise<T>;
  }

  /** Whether a job that is still held touches the resource. */
  holds(resource: object): boolean {
    return this.held.some(({ reads, writes }) => reads.includes(resource) || writes.includes(resource));
  }

  private add(fields: NewJob, ready?: Promise<unknown>): Promise<void> {
    return new Promise((resolve, reject) => {
      const after = new Set(this.held.filter((earlier) => conflict(earlier, fields)));
      const job: Job = { ...fields, ready: !ready, after, overtaken: 0, resolve, reject };
      this.held.push(job);
      ready
        ?.then(
          () => {
            job.ready = true;
          },
          (error) => this.fail(job, error),
        )
        .then(() => this.pump());
      this.pump();
    });
  }

  private pump(): void {
    // An action may add jobs of its own.
    if (this.pumping) return;
    this.pumping = true;
    for (let job = this.choose(); job; job = this.choose()) {
      try {
        this.advance(job);
      } catch (error) {
        this.fail(job, error);
      }
    }
    this.pumping = false;
  }

  private choose(): Job | undefined {
    const free = this.held.filter(({ ready, after }) => ready && after.size === 0);
    const action = free.find(({ costs }) => costs.length === 0);
    if (action || !this.pace.hasRoom) return action;
    return free.find(({ urgent }) => urgent) ?? this.current ?? this.choosePicture(free);
  }

  /** The oldest that an urgent job needs, directly or through others, or else the oldest of all. */
  private choosePicture(free: Job[]): Job | undefined {
    const needed = new Set(this.held.filter(({ urgent }) => urgent));
    for (const { after } of needed) for (const earlier of after) needed.add(earlier);
    return free.find((job) => needed.has(job) || job.overtaken >= MAX_OVERTAKEN) ?? free[0];
  }

  private advance(job: Job): void {
    const { costs, next: first } = job;
    if (costs.length === 0) {
      job.submit(0, 0);
      this.remove(job);
      job.resolve();
      return;
    }
    if (job.exclusive && job !== this.current) {
      this.current = job;
      for (const earlier of this.held.slice(0, this.held.indexOf(job))) earlier.overtaken++;
    }
    if (this.pace.idle) this.measureLatency();
    job.next = this.pace.sliceEnd(costs, first);
    job.submit(first, job.next);
    const done = this.track(totalCost(costs.slice(first, job.next)));
    if (job.next < costs.length) return;
    this.remove(job);
    job.resolve(done);
  }

  private track(cost: Cost): Promise<void> {
    const { host, pace } = this;
    pace.noteSubmitted(cost, host.now());
    const done = host.workDone();
    // This runs after a failure too, so that each held job is submitted, and rejected, in its turn.
    const goOn = (): void => {
      pace.noteFinished(host.now());
      this.pump();
    };
    done.then(goOn, goOn);
    return done;
  }

  private measureLatency(): void {
    const { host, pace } = this;
    const asked = host.now();
    host.workDone().then(
      () => pace.noteLatency(host.now() - asked),
      () => {},
    );
  }

  private fail(job: Job, error: unknown): void {
    this.remove(job);
    job.reject(error);
  }

  private remove(job: Job): void {
    this.held.splice(this.held.indexOf(job), 1);
    for (const { after } of this.held) after.delete(job);
    if (this.current === job) this.current = undefined;
  }
}
