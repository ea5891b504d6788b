// Divides the parsing of a slice into jobs, at its entry points, wherever a part is worth sending to another worker.
import type { ParseJob } from '../codecs/common/jobs.js';
import type { Substream } from '../codecs/common/substreams.js';

export interface SplitSettings {
  /** The fewest bytes that are worth a job of their own. */
  grain: number;
  /** The same for a lane, which is a job that takes every nth row of a wavefront. */
  laneGrain: number;
  /** A slice that is not long is divided between tiles into about this many jobs at most. */
  shares: number;
  /** How many jobs may share the rows of a wavefront; 1 without shared memory. */
  lanes: number;
}

/** Parsing this much takes several times as long as sending it to a worker and back. */
const MIN_JOB_BYTES = 2048;
/** Beside parsing this much, a message costs so little that more jobs than workers are worth their better balance. */
const LONG_JOB_BYTES = 8 * MIN_JOB_BYTES;

/**
 * While there are pictures enough for every worker, rows that wait for each other only cost time, so just a long
 * wavefront is shared. When pictures are `scarce`, the other workers would be idle, and a small job is worth sending.
 */
export function chooseGrains(
  scarce: boolean,
  workers: number,
  minJobBytes: number | undefined,
): Omit<SplitSettings, 'lanes'> {
  if (minJobBytes !== undefined) return { grain: minJobBytes, laneGrain: minJobBytes, shares: Infinity };
  if (scarce) return { grain: MIN_JOB_BYTES / 8, laneGrain: MIN_JOB_BYTES / 8, shares: workers };
  return { grain: MIN_JOB_BYTES, laneGrain: 32 * MIN_JOB_BYTES, shares: workers };
}

/** Divides a slice's job where its entry points allow: between segments, and with shared memory between rows. */
export function splitJob(job: ParseJob, { grain, laneGrain, shares, lanes }: SplitSettings): ParseJob[] {
  const { substreams, data } = job;
  if (substreams.length === 1 || substreams[0].size < 0) return [job];
  const starts = [0];
  for (const { size } of substreams) starts.push(size < 0 ? data.length : starts[starts.length - 1] + size);

  const jobs: ParseJob[] = [];
  const add = (own: Substream[], sharedRows?: SharedArrayBuffer): void => {
    const bytes = new Uint8Array(own.reduce((sum, { index }) => sum + starts[index + 1] - starts[index], 0));
    let at = 0;
    for (const { index } of own) {
      bytes.set(data.subarray(starts[index], starts[index + 1]), at);
      at += starts[index + 1] - starts[index];
    }
    if (own.length) jobs.push({ ...job, substreams: own, data: bytes, sharedRows });
  };
  let taken = 0;
  const share = Math.min(data.length / shares, LONG_JOB_BYTES);
  /** Whether a job should end before this substream: it is then nearest to its share, and enough is left for another. */
  const endsBefore = (end: number): boolean => {
    const size = starts[end] - starts[taken];
    const next = (starts[end + 1] ?? data.length) - starts[end];
    return size >= Math.max(grain, share - next / 2) && data.length - starts[end] >= Math.max(grain, share / 2);
  };
  for (let first = 0, end = 0; first < substreams.length; first = end) {
    while (substreams[end]?.segment === substreams[first].segment) end++;
    const count = Math.min(lanes, end - first, Math.floor((starts[end] - starts[first]) / laneGrain));
    if (count > 1) {
      add(substreams.slice(taken, first));
      // A job for each row would cost more to send than a row takes to parse, so a job takes every nth.
      const sharedRows = new SharedArrayBuffer(job.sharedRowBytes);
      const rows = substreams.slice(first, end);
      for (let lane = 0; lane < count; lane++)
        add(
          rows.filter((_, row) => row % count === lane),
          sharedRows,
        );
      taken = end;
    } else if (endsBefore(end)) {
      add(substreams.slice(taken, end));
      taken = end;
    }
  }
  add(substreams.slice(taken));
  return jobs;
}

/** Whether an earlier job of the same wavefront cannot finish without this one. */
export function isLaterLane({ sharedRows, substreams }: ParseJob): boolean {
  return sharedRows !== undefined && substreams[0].top > substreams[0].segment.top;
}
