// The pool of worker threads, with one queue for the parse and build jobs of all streams. The header thread and those of
// the CPU back end stand beside them, since they keep state and must not wait behind a long slice.
import type { SampleJob } from '../backends/cpu/server.js';
import { DecodeError, reasonOf, reviveError } from '../base/errors.js';
import { defer, type Thread, type Threads } from '../base/platform/threads.js';
import { batchSize } from './batch.js';
import type { Results, Task } from './executor.js';
import {
  buffersOfTask,
  jobsOfEvents,
  jobsOfRequests,
  LayoutCache,
  type Message,
  type Reply,
  type Request,
} from './messages.js';
import type { PartName } from './parts.js';
import { enqueue } from './priority.js';
import type { Finished, Runner } from './runner.js';
import { isLaterLane } from './split.js';
import { Width } from './width.js';

interface Pending extends Request {
  owner: object | undefined;
  long: boolean;
  sendMs: number;
  resolve(finished: Finished): void;
  reject(error: unknown): void;
}

interface Member {
  track: string;
  thread: Thread<Message>;
  layouts: LayoutCache;
  parts: Set<PartName>;
  tasks: Map<number, Pending>;
  /** How many messages it has not answered. */
  held: number;
}

/** A second message keeps a worker busy while its answer travels, and while a wavefront row waits. */
const MESSAGES_PER_WORKER = 2;
/** One each for the caller, the header thread, a worker and that worker's compiler. */
const ROOMY_CORES = 4;

/** Parsing this much takes tens of milliseconds, and a cold worker several times as long. */
const LONG_JOB_BYTES = 64 << 10;

/** A wavefront's job does not count, since it makes way for another whenever a row waits. */
function isLong(task: Task): boolean {
  const job = task.kind === 'parse' ? task.job : task.kind === 'build' ? task.job.whole?.[0] : undefined;
  return job !== undefined && !job.sharedRows && job.data.length >= LONG_JOB_BYTES;
}

function holdsLongJob({ tasks }: Member): boolean {
  return [...tasks.values()].some(({ long }) => long);
}

/** A long job fills its worker: a job behind it could be one that the next frame waits for. */
function loadOf(member: Member): number {
  return holdsLongJob(member) ? member.held + MESSAGES_PER_WORKER : member.held;
}

/** What must be loaded before a task can run. */
function partOf(task: Task): PartName | undefined {
  return task.kind === 'samples' ? 'cpu' : task.job.codec;
}

export class WorkerPool implements Runner {
  private readonly members: Member[] = [];
  private readonly control: Member;
  private readonly samples = new Map<number, Member>();
  private readonly urls = new Map<PartName, string | undefined>();
  private readonly queue: Pending[] = [];
  /** The owners that have had a picture built. */
  private readonly begun = new WeakSet<object>();
  private readonly width: Width;
  private failure: DecodeError | undefined;
  private lastId = 0;

  constructor(
    private readonly threads: Threads,
    readonly workers: number,
  ) {
    this.width = new Width(threads.cores, workers);
    this.control = this.spawn('Headers');
    // The other workers start when there is work for them.
    this.members.push(this.spawn('Worker 1'));
  }

  get closed(): boolean {
    return this.failure !== undefined;
  }

  get cramped(): boolean {
    return this.width.cold && this.threads.cores < ROOMY_CORES;
  }

  async load(part: PartName): Promise<void> {
    const url = await this.threads.locate(part);
    if (this.urls.has(part)) return;
    this.urls.set(part, url);
    if (part === 'cpu' || this.failure) return;
    // The two threads load a codec side by side, before either has a task that needs it.
    for (const member of [this.control, this.members[0]])
      member.thread.send({ load: this.toLoad(member, part), requests: [] }, []);
  }

  widen(): void {
    this.width.widen();
  }

  run<T extends Task>(task: T, ticket = 0, owner?: object): Promise<Finished<Results[T['kind']]>> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      const pending = {
        id: ++this.lastId,
        ticket,
        task,
        owner,
        long: isLong(task),
        sendMs: 0,
        resolve,
        reject,
      } as Pending;
      if (task.kind === 'control') this.send(this.control, [pending]);
      else if (task.kind === 'samples') this.send(this.memberFor(task.job), [pending]);
      else {
        enqueue(this.queue, pending);
        this.dispatch();
      }
    });
  }

  cancel(owner: object): void {
    for (const pending of this.queue.splice(0)) {
      if (pending.owner === owner) pending.reject(new DecodeError('worker-failure', 'decoding was cancelled'));
      else this.queue.push(pending);
    }
  }

  close(): void {
    this.fail('the decoder was closed');
  }

  private spawn(track: string): Member {
    const thread = this.threads.spawn<Message, Reply[]>({
      message: (replies) => this.receive(member, replies),
      death: (reason) => this.fail(`a worker died: ${reason}`),
    });
    thread.setBusy(false);
    const member: Member = { track, thread, layouts: new LayoutCache(), parts: new Set(), tasks: new Map(), held: 0 };
    return member;
  }

  private memberFor(job: SampleJob): Member {
    const { members, samples } = this;
    if (job.call === 'assist') {
      while (members.length <= job.seat) members.push(this.spawn(`Worker ${members.length + 1}`));
      return members[job.seat];
    }
    const member = samples.get(job.thread) ?? this.spawn(`Samples ${job.thread + 1}`);
    samples.set(job.thread, member);
    return member;
  }

  private dispatch(): void {
    const { members, width } = this;
    try {
      while (this.queue.length) {
        const workers = width.workersBeside(members.filter(holdsLongJob).length);
        // Of equals the first is the warmest. Those beyond the width have started only to help the CPU back end.
        let member = members.slice(0, workers).reduce((a, b) => (loadOf(b) < loadOf(a) ? b : a));
        if (member.held && members.length < workers) {
          member = this.spawn(`Worker ${members.length + 1}`);
          members.push(member);
        }
        if (member.held) width.noteBehind();
        // The jobs of one wavefront wait for each other, so once the first has left, the rest follow however busy the
        // workers are.
        const { task, owner } = this.queue[0];
        const first = this.awaitsFirstPicture(owner);
        const room = first ? 1 : MESSAGES_PER_WORKER;
        if (loadOf(member) >= room && !(task.kind === 'parse' && isLaterLane(task.job))) return;
        this.send(member, this.queue.splice(0, first ? 1 : batchSize(this.queue, MESSAGES_PER_WORKER * width.workers)));
      }
    } catch (error) {
      this.fail(`a worker could not be given its task: ${reasonOf(error)}`);
    }
  }

  /** A cold worker is slow, so it takes no job ahead that the build of a stream's first picture would have to wait for. */
  private awaitsFirstPicture(owner: object | undefined): boolean {
    return this.width.cold && owner !== undefined && !this.begun.has(owner);
  }

  private toLoad({ parts }: Member, name: PartName | undefined): Message['load'] {
    if (!name || parts.has(name)) return undefined;
    parts.add(name);
    return { name, url: this.urls.get(name) };
  }

  /** The tasks must all need the same part. */
  private send(member: Member, batch: Pending[]): void {
    const start = performance.now();
    for (const pending of batch) member.tasks.set(pending.id, pending);
    if (++member.held === 1) member.thread.setBusy(true);
    const requests = batch.map(({ id, ticket, task }) => ({ id, ticket, task }));
    member.layouts.strip(jobsOfRequests(requests));
    const buffers = requests.flatMap(({ task }) => buffersOfTask(task));
    member.thread.send({ load: this.toLoad(member, partOf(batch[0].task)), requests }, buffers);
    batch[0].sendMs = performance.now() - start;
  }

  private receive(member: Member, replies: Reply[]): void {
    if (this.failure) return;
    if (--member.held === 0) member.thread.setBusy(false);
    const owners = replies.map((reply) => this.settle(member, reply));
    // The owner queues the build as soon as it has this answer.
    if (this.awaitsFirstPicture(owners[0])) defer(() => this.dispatch());
    else this.dispatch();
  }

  /** Returns the task's owner. */
  private settle(member: Member, reply: Reply): object | undefined {
    const { task, owner, sendMs, resolve, reject } = member.tasks.get(reply.id) as Pending;
    member.tasks.delete(reply.id);
    if (task.kind === 'build' && owner) this.begun.add(owner);
    if ('error' in reply) reject(reviveError(reply.error));
    else {
      const { result, stretches } = reply;
      if (task.kind === 'control') member.layouts.restore(jobsOfEvents(result as Results['control']));
      if (task.kind === 'build') this.width.noteBuilt((result as Results['build']).work.lists.ctus.buffer.byteLength);
      resolve({ result, stretches, track: member.track, sendMs });
    }
    return owner;
  }

  /** A task on a living worker may wait for a row of the dead one, so all of them end together. */
  private fail(message: string): void {
    if (this.failure) return;
    this.failure = new DecodeError('worker-failure', message);
    for (const { thread, tasks } of [this.control, ...this.members, ...this.samples.values()]) {
      thread.terminate();
      for (const { reject } of tasks.values()) reject(this.failure);
      tasks.clear();
    }
    for (const { reject } of this.queue.splice(0)) reject(this.failure);
  }
}
