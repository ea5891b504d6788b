// Chooses the jobs that travel in one message. Much of what a message costs does not depend on its size, and the jobs of
// one picture share their headers in it.
import type { Queued } from './priority.js';

/** Parsing this much takes a few milliseconds, which is how long a build job may have to wait behind a batch. */
const MAX_BATCH_BYTES = 16 << 10;
const MAX_BATCH_JOBS = 8;

/**
 * How many tasks at the head of the queue go together. Only small parse jobs that never wait for others do, and only
 * while the queue has as many for each of the `places` that the workers have for messages.
 */
export function batchSize(queue: Queued[], places: number): number {
  const most = Math.min(MAX_BATCH_JOBS, Math.floor(queue.length / places));
  let size = 0;
  let bytes = 0;
  for (const { task } of queue) {
    if (size === most || task.kind !== 'parse' || task.job.sharedRows) break;
    bytes += task.job.data.length;
    if (bytes > MAX_BATCH_BYTES || task.job.codec !== (queue[0].task as typeof task).job.codec) break;
    size++;
  }
  return Math.max(size, 1);
}
