// Leases are holds on something that several users share. Each ends at most once, so a second release does no harm.
import { later } from './platform/threads.js';

export interface Lease<T> {
  value: T;
  /** Another hold on the same thing. */
  again(): Lease<T>;
  /** Only the first call counts. */
  release(): void;
}

interface Closable {
  readonly closed?: boolean;
  close(): void;
}

/** Long enough for the next video to find its workers and pipelines ready. */
const LINGER_MS = 5000;

/** Makes a lease, which calls `count` with 1 now and with −1 at its end. */
export function leaseOf<T>(value: T, count: (change: number) => void = () => {}): Lease<T> {
  let held = true;
  count(1);
  return {
    value,
    again: () => leaseOf(value, count),
    release() {
      if (held) count(-1);
      held = false;
    },
  };
}

/** A lease on something that is freed as soon as this hold and all that were made from it have ended. */
export function leaseUntilFreed<T>(value: T, free: () => void): Lease<T> {
  let holds = 0;
  return leaseOf(value, (change) => {
    holds += change;
    if (holds === 0) free();
  });
}

/** A lease on `value` that holds `needed` too, for as long as it or any hold made from it lasts. */
export function leaseNeeding<T>(value: T, ...needed: Lease<unknown>[]): Lease<T> {
  const holds: Lease<unknown>[][] = [];
  return leaseOf(value, (change) => {
    if (change > 0) holds.push(needed.map((lease) => lease.again()));
    else for (const lease of holds.pop() ?? []) lease.release();
  });
}

/** One thing for each key, for all users on this thread. It is closed a while after its last lease has ended. */
export class Shared<T extends Closable> {
  private readonly entries = new Map<unknown, { made: Promise<T>; users: number; cancelClosing?: () => void }>();

  async lease(key: unknown, make: () => Promise<T>): Promise<Lease<T>> {
    const known = this.entries.get(key);
    const entry = known ?? { made: make(), users: 0 };
    this.entries.set(key, entry);
    const forget = (): void => {
      if (this.entries.get(key) === entry) this.entries.delete(key);
    };
    const value = await entry.made.catch((error) => {
      forget();
      throw error;
    });
    if (value.closed && known) {
      forget();
      return this.lease(key, make);
    }
    return leaseOf(value, (change) => {
      entry.cancelClosing?.();
      entry.users += change;
      if (entry.users > 0) return;
      entry.cancelClosing = later(LINGER_MS, () => {
        forget();
        value.close();
      });
    });
  }
}
