// The entry of a worker thread. It runs the pool's tasks by priority, and sets aside a wavefront row that must wait.

import { now } from '../base/clock.js';
import { plainError, reasonOf } from '../base/errors.js';
import { connectToParent, defer } from '../base/platform/threads.js';
import type { Wait } from '../codecs/common/jobs.js';
import { Executor, type Result, type Results } from './executor.js';
import {
  buffersOfResult,
  jobsOfEvents,
  jobsOfRequests,
  LayoutCache,
  type Message,
  type Reply,
  type Request,
} from './messages.js';
import { loadPart } from './parts.js';
import { enqueue } from './priority.js';

/** The answer to one message, as far as it has come. */
interface Answer {
  size: number;
  replies: Reply[];
  buffers: ArrayBufferLike[];
}

interface Running extends Request {
  answer: Answer;
  steps: Generator<Wait, Result>;
  wait: Wait | undefined;
  stretches: Reply['stretches'];
}

/** How long a worker whose rows all wait sleeps, at most, before it looks for new tasks. */
const NAP_MS = 1;

const executor = new Executor();
const layouts = new LayoutCache();
/** The tasks that have arrived and not ended, by priority. */
const running: Running[] = [];

/** Settles when every request so far is in `running`. They keep their order while a part loads. */
let admitted: Promise<void> = Promise.resolve();

const parent = connectToParent<Message, Reply[]>(({ load, requests }) => {
  if (load)
    admitted = admitted.then(() =>
      loadPart(load.name, load.url).catch(load.url?.startsWith('blob:') ? blameThePolicy : undefined),
    );
  admitted = admitted.then(() => admit(requests), die);
});

/** A policy may let a worker start from a blob and still forbid it to import one. The browser's error does not say so. */
function blameThePolicy(error: unknown): never {
  throw new Error(`${reasonOf(error)}; under a content security policy, allow blob: in script-src or set workerUrl`);
}

/** Throws outside any promise, since a web worker's rejection passes unseen while its exception reaches the pool. */
function die(error: unknown): Promise<never> {
  return new Promise(() =>
    setTimeout(() => {
      throw error;
    }),
  );
}

function admit(requests: Request[]): void {
  if (requests.length && !running.length) defer(work);
  layouts.restore(jobsOfRequests(requests));
  const answer: Answer = { size: requests.length, replies: [], buffers: [] };
  for (const { id, ticket, task } of requests)
    enqueue(running, { id, ticket, task, answer, steps: executor.run(task), wait: undefined, stretches: [] });
}

/** Runs the first task that is not waiting, until it ends or must wait for the row above. */
function work(): void {
  const ready = running.find(({ wait }) => !wait || Atomics.load(wait.words, wait.index) !== wait.value);
  const { wait } = running[0];
  if (ready) advance(ready);
  else if (wait) Atomics.wait(wait.words, wait.index, wait.value, NAP_MS);
  if (running.length) defer(work);
}

function advance(entry: Running): void {
  const { id, task, stretches, answer } = entry;
  const start = now();
  let outcome: { result: Result } | { error: ReturnType<typeof plainError> };
  try {
    const step = entry.steps.next();
    if (!step.done) {
      entry.wait = step.value;
      return;
    }
    outcome = { result: step.value };
  } catch (error) {
    outcome = { error: plainError(error) };
  } finally {
    stretches.push([start, now()]);
  }
  running.splice(running.indexOf(entry), 1);
  const result = 'result' in outcome ? outcome.result : undefined;
  if (result && task.kind === 'control') layouts.strip(jobsOfEvents(result as Results['control']));
  if (result) answer.buffers.push(...buffersOfResult(task.kind, result));
  answer.replies.push({ id, stretches, ...outcome });
  if (answer.replies.length === answer.size) parent.then((send) => send(answer.replies, answer.buffers));
}
