// Fires an element's events as HTML does: each in a task of its own, so that a script that awaits one event can still
// listen for the next. The promises of `play()` are settled in the same queue.

interface Task {
  run(): void;
  /** What is left to do if a new load drops the task. */
  dropped?(): void;
}

/** A message starts a task at once, where a timer would be delayed in a hidden tab. */
let channel: MessageChannel | undefined;
const due: (() => void)[] = [];

function inNewTask(run: () => void): void {
  if (!channel) {
    channel = new MessageChannel();
    channel.port1.onmessage = () => due.shift()?.();
  }
  due.push(run);
  channel.port2.postMessage(null);
}

export class EventQueue {
  private readonly tasks = new Set<Task>();
  private promises: { resolve(): void; reject(error: unknown): void }[] = [];

  /** A `lasting` event is fired even if a new load comes first. */
  fire(target: EventTarget, event: Event, lasting = false): void {
    const run = (): void => void target.dispatchEvent(event);
    if (lasting) inNewTask(run);
    else this.add({ run });
  }

  /** A promise for `play()` to return. */
  promise(): Promise<void> {
    return new Promise((resolve, reject) => this.promises.push({ resolve, reject }));
  }

  /** After the events that are queued, resolves the pending promises, or rejects them with `error`. */
  settle(error?: DOMException): void {
    const promises = this.promises.splice(0);
    const run = (): void => {
      for (const { resolve, reject } of promises) error ? reject(error) : resolve();
    };
    if (promises.length) this.add({ run, dropped: run });
  }

  /** Drops the events of the last load that have not been fired yet. */
  drop(): void {
    for (const task of this.tasks) task.dropped?.();
    this.tasks.clear();
  }

  private add(task: Task): void {
    this.tasks.add(task);
    inNewTask(() => this.tasks.delete(task) && task.run());
  }
}
