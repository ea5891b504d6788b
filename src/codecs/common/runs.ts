// Takes a parse job through its substreams, and packs their records into runs: one for the whole job, or one for each
// row if other jobs have the rows between.
import type { ListPool, ListWriter } from '../../work/record.js';
import type { Follower } from './follower.js';
import type { ParsedRun, ParseJob, Wait } from './jobs.js';
import { FAILED, type RowProgress } from './row-progress.js';

export const enum Ending {
  Clean,
  StrayBytes,
  /** The job that has the damaged row reports the error. */
  RowAboveFailed,
}

export function* parseRuns<Job extends ParseJob, Name extends string>(
  { job, out, rows }: { job: Job; out: Record<Name, ListWriter>; rows: RowProgress },
  outputs: ListPool<Name>,
  follower: Follower | undefined,
  parseSubstream: (substream: Job['substreams'][number]) => Generator<Wait, Ending>,
): Generator<Wait, ParsedRun<Record<Name, Int32Array>>[]> {
  const { substreams, sharedRows } = job;
  const runs: ParsedRun<Record<Name, Int32Array>>[] = [];
  try {
    let strayBytes = false;
    let lists = out;
    for (const substream of substreams) {
      const first = sharedRows ? substream : substreams[0];
      if (follower && substream === first) lists = { ...out, ...follower.startPart(substream) };
      const ending = yield* parseSubstream(substream);
      if (ending === Ending.RowAboveFailed) return [];
      strayBytes ||= ending === Ending.StrayBytes;
      if (sharedRows) rows.report(substream.top, substream.segment.right);
      if (sharedRows || substream === substreams.at(-1))
        runs.push({ first: first.index, part: outputs.pack(lists), strayBytes, derived: follower?.failed === false });
    }
    return runs;
  } catch (error) {
    // A row is whole only if all above it are. So by waiting, the highest damaged row alone names the fault.
    const { top, segment } = substreams[runs.length];
    if (sharedRows && top > segment.top && (yield* rows.reach(top - 1, segment.right)) === FAILED) return [];
    throw error;
  } finally {
    if (sharedRows) for (const { top } of substreams.slice(runs.length)) rows.report(top, FAILED);
    outputs.give(out);
    follower?.close();
  }
}
