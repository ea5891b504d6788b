// What crosses between the pool and a worker, and how it is made cheap to send.
import type { PlainError } from '../base/errors.js';
import { concatenate } from '../bitstream/annex-b.js';
import type { Job, ParseJob } from '../codecs/common/jobs.js';
import type { Result, Results, Task } from './executor.js';
import type { PartName } from './parts.js';
import type { Queued } from './priority.js';
import type { Timing } from './runner.js';

export interface Request extends Queued {
  id: number;
}

/** A worker answers a message with one list of replies, when all of its requests have ended. One with none has no answer. */
export interface Message {
  /** A part to load first. */
  load: { name: PartName; url: string | undefined } | undefined;
  requests: Request[];
}

export type Reply = { id: number; stretches: Timing['stretches'] } & ({ result: Result } | { error: PlainError });

function unlessShared({ buffer }: ArrayBufferView): ArrayBuffer[] {
  return buffer instanceof ArrayBuffer ? [buffer] : [];
}

/** A buffer of its own costs a message more than a copy of this many bytes. */
const SHORT_DATA_BYTES = 4096;

/** Moves all short data into one new buffer. So short data may lie in a buffer that other jobs still need. */
function buffersOfData(jobs: Pick<ParseJob, 'data'>[]): ArrayBufferLike[] {
  const short = jobs.filter(({ data }) => data.length < SHORT_DATA_BYTES);
  const joined = concatenate(short.map(({ data }) => data));
  let at = 0;
  for (const job of short) {
    job.data = joined.subarray(at, at + job.data.length);
    at += job.data.length;
  }
  const long = jobs.filter(({ data }) => data.length >= SHORT_DATA_BYTES);
  return [joined.buffer, ...long.map(({ data }) => data.buffer)];
}

/** The buffers that the sender of a task has no more use for. */
export function buffersOfTask({ kind, job }: Task): ArrayBufferLike[] {
  if (kind === 'control') return job.inputs.flatMap((input) => ('data' in input ? [input.data.buffer] : []));
  if (kind === 'samples') {
    // Both threads of a split picture need its lists, so they are copied, unless a handover shows that luma is done.
    if (job.call !== 'submit' || (job.half && !job.handover)) return [];
    return [job.work.lists.ctus.buffer, ...Object.values(job.handover ?? {}).flatMap(unlessShared)];
  }
  if (kind === 'parse') return buffersOfData([job]);
  const parsed = job.whole ? buffersOfData(job.whole) : job.parsed.flat().map(({ words }) => words.buffer);
  return [...parsed, ...unlessShared(job.fieldMemory)];
}

/**
 * What parsing and building give is copied. Once a thread has transferred any buffer, V8 discards its optimised code,
 * and from then on checks at each use of a typed array that the buffer is still there. That costs more than the copies.
 */
export function buffersOfResult(kind: Task['kind'], result: Result): ArrayBufferLike[] {
  if (kind === 'control') {
    const { events } = result as Results['control'];
    return buffersOfData(events.flatMap((event) => (event.kind === 'parse' ? event.job : [])));
  }
  if (kind === 'samples') {
    const { planes, handover = {} } = result as Results['samples'];
    return [...(planes ? [planes.luma, planes.chroma] : []), ...Object.values(handover)].flatMap(unlessShared);
  }
  return [];
}

export function jobsOfRequests(requests: Request[]): Job[] {
  return requests.flatMap(({ task }): Job[] => (task.kind === 'parse' || task.kind === 'build' ? [task.job] : []));
}

export function jobsOfEvents({ events }: Results['control']): Job[] {
  return events.flatMap((event): Job[] =>
    event.kind === 'parse' ? [event.job] : event.kind === 'end' ? [event.end.job] : [],
  );
}

/**
 * The parameter sets are most of a job's objects, and seldom change. So one end of a channel leaves out those that it
 * sent last, and the other end puts them back. Both must see the same jobs in the same order.
 */
export class LayoutCache {
  private last: object | undefined;

  /** Jobs that share a picture header still do afterwards, so that their message holds it once. */
  strip(jobs: Job[]): void {
    let whole: Job['picture'] | undefined;
    let stripped: Job['picture'] | undefined;
    for (const job of jobs) {
      const { picture } = job;
      if (picture !== whole)
        stripped = picture.layout === this.last ? { ...picture, layout: undefined as unknown as object } : picture;
      whole = picture;
      this.last = picture.layout;
      job.picture = stripped as Job['picture'];
    }
  }

  restore(jobs: Job[]): void {
    for (const { picture } of jobs) {
      picture.layout ??= this.last as object;
      this.last = picture.layout;
    }
  }
}
