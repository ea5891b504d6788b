// The pool of worker threads, with one queue for the parse and build jobs of all streams. The header thread and those of
// the CPU back end stand beside them, since they keep state and must not wait behind a long slice.
import type { SampleJob } from '../backends/cpu/server.js';
import { DecodeError, reasonOf, reviveError } from '../base/errors.js';
import { defer, type Thread, type Threads } from '../base/platform/threads.js';
import { partOf, type Results, type Task } from './executor.js';
import {
  buffersOfTask,
  jobOfTask,
  jobsOfEvents,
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
}

/** A second task keeps a worker busy while its answer travels, and while a wavefront row waits. */
const TASKS_PER_WORKER = 2;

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

  async load(part: PartName): Promise<void> {
    const url = await this.threads.locate(part);
    if (this.urls.has(part)) return;
    this.urls.set(part, url);
    if (part === 'cpu' || this.failure) return;
    // The two threads load a codec side by side, before either has a task that needs it.
    for (const member of [this.control, this.members[0]]) member.thread.send({ load: this.toLoad(member, part) }, []);
  }

  widen(): void {
    this.width.widen();
  }

  run<T extends Task>(task: T, ticket = 0, owner?: object): Promise<Finished<Results[T['kind']]>> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      const pending = { id: ++this.lastId, ticket, task, owner, sendMs: 0, resolve, reject } as Pending;
      if (task.kind === 'control') this.send(this.control, pending);
      else if (task.kind === 'samples') this.send(this.memberFor(task.job), pending);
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
    const thread = this.threads.spawn<Message, Reply>({
      message: (reply) => this.receive(member, reply),
      death: (reason) => this.fail(`a worker died: ${reason}`),
    });
    thread.setBusy(false);
    const member: Member = { track, thread, layouts: new LayoutCache(), parts: new Set(), tasks: new Map() };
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
        // Of equals the first is the warmest. Those beyond the width have started only to help the CPU back end.
        let member = members.slice(0, width.workers).reduce((a, b) => (b.tasks.size < a.tasks.size ? b : a));
        if (member.tasks.size && members.length < width.workers) {
          member = this.spawn(`Worker ${members.length + 1}`);
          members.push(member);
        }
        if (member.tasks.size) width.noteBehind();
        // The jobs of one wavefront wait for each other, so once the first has left, the rest follow however busy the
        // workers are.
        const { task, owner } = this.queue[0];
        const room = this.awaitsFirstPicture(owner) ? 1 : TASKS_PER_WORKER;
        if (member.tasks.size >= room && !(task.kind === 'parse' && isLaterLane(task.job))) return;
        this.send(member, this.queue.splice(0, 1)[0]);
      }
    } catch (error) {
      this.fail(`a worker could not be given its task: ${reasonOf(error)}`);
    }
  }

  /** A cold worker is slow, so it takes no job ahead that the build of a stream's first picture would have to wait for. */
  private awaitsFirstPicture(owner: object | undefined): boolean {
    return this.width.cold && owner !== undefined && !this.begun.has(owner);
  }

  private toLoad({ parts }: Member, name: PartName | undefined): Request['load'] {
    if (!name || parts.has(name)) return undefined;
    parts.add(name);
    return { name, url: this.urls.get(name) };
  }

  private send(member: Member, pending: Pending): void {
    const start = performance.now();
    const { id, ticket, task } = pending;
    member.tasks.set(id, pending);
    member.thread.setBusy(true);
    member.layouts.strip(jobOfTask(task));
    member.thread.send({ id, ticket, task, load: this.toLoad(member, partOf(task)) }, buffersOfTask(task));
    pending.sendMs = performance.now() - start;
  }

  private receive(member: Member, reply: Reply): void {
    const pending = member.tasks.get(reply.id);
    if (!pending) return;
    member.tasks.delete(reply.id);
    member.thread.setBusy(member.tasks.size > 0);
    const { task, owner } = pending;
    if (task.kind === 'build' && owner) this.begun.add(owner);
    if ('error' in reply) pending.reject(reviveError(reply.error));
    else {
      const { result, stretches } = reply;
      if (member === this.control)
        for (const job of jobsOfEvents(result as Results['control'])) member.layouts.restore(job);
      if (task.kind === 'build') this.width.noteBuilt((result as Results['build']).work.lists.ctus.buffer.byteLength);
      pending.resolve({ result, stretches, track: member.track, sendMs: pending.sendMs });
    }
    // The owner queues the build as soon as it has this answer.
    if (this.awaitsFirstPicture(owner)) defer(() => this.dispatch());
    else this.dispatch();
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
