// The order in which waiting tasks run: by their kind, and then by the age of their picture.
import type { Task } from './executor.js';

const enum Priority {
  /** These have threads of their own, on which they must keep their order. */
  InOrder,
  /** Other pictures wait for a picture's motion and samples, so its build job goes before all parsing. */
  Build,
  Parse,
}

const PRIORITIES: Record<Task['kind'], Priority> = {
  control: Priority.InOrder,
  samples: Priority.InOrder,
  build: Priority.Build,
  parse: Priority.Parse,
};

function priorityOf(task: Task): Priority {
  return task.kind === 'build' && task.job.whole ? Priority.Parse : PRIORITIES[task.kind];
}

export interface Queued {
  task: Task;
  /** That of the task's picture. */
  ticket: number;
}

let lastTicket = 0;

/** A picture's place in the queue that all streams share. First come is first served, so no stream starves. */
export function takeTicket(): number {
  return ++lastTicket;
}

/** Puts an entry behind all that go before it or rank with it. */
export function enqueue<Entry extends Queued>(queue: Entry[], entry: Entry): void {
  const staysAhead = ({ task, ticket }: Queued): boolean =>
    (priorityOf(task) - priorityOf(entry.task) || ticket - entry.ticket) <= 0;
  queue.splice(queue.findLastIndex(staysAhead) + 1, 0, entry);
}
