// Aids for promises: letting one fail unwatched, and waiting for a change or for a time.
/** Returns the promise, and marks its rejection as handled: it is awaited later, reported by another, or harmless. */
export function quiet<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

/** Lets tasks wait until something may have changed, and then look again. */
export class Signal {
  private readonly waiters: (() => void)[] = [];

  /** Resolves at the next `notify`. */
  next(): Promise<void> {
    return new Promise((resume) => this.waiters.push(resume));
  }

  notify(): void {
    for (const resume of this.waiters.splice(0)) resume();
  }
}

/** Rejects with the signal's reason as soon as that is aborted. */
export function wait(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = (): void => {
      clearTimeout(timer);
      reject(signal.reason);
    };
    const timer = setTimeout(() => resolve(signal.removeEventListener('abort', abort)), milliseconds);
    signal.addEventListener('abort', abort);
  });
}
