// A page's append sometimes has to wait: for the display to load, or while the browser evicts for Shadec's quota. This
// keeps the page's calls in order meanwhile, and hides the wait, so that the page sees one ordinary update.
import type { TimeRange } from '../../../container/media.js';
import { native } from '../patching.js';

export class Turns {
  /** The attributes that `changes` will set. */
  assigned: Partial<SourceBuffer> = {};
  /** The append or removal that the page has begun, and the browser has not. */
  private waiting: (() => void) | undefined;
  /** What the page has changed since it aborted an append during an eviction, which the browser cannot abort. */
  private changes: (() => void)[] = [];
  /** The range that the browser is evicting, and those that come next. */
  private evicting: TimeRange | undefined;
  private evictions: TimeRange[] = [];
  /** How many promises an update must wait for. */
  private pending = 0;
  /** How many updates of the page's own the browser has yet to send `updateend` for. */
  private owed = 0;

  /** `evicted` is called after each range. */
  constructor(
    private readonly buffer: SourceBuffer,
    private readonly evicted: (range: TimeRange) => void,
  ) {}

  get updating(): boolean {
    return this.waiting !== undefined || (!this.evicting && native(this.buffer).get('updating'));
  }

  /** Whether an update would have to wait. */
  get blocked(): boolean {
    return this.evicting !== undefined || this.pending > 0;
  }

  /** Whether a change would have to wait. */
  get behind(): boolean {
    return this.evicting !== undefined || this.changes.length > 0;
  }

  /** Takes each of the browser's events about an update before the page does, and stops those of an eviction. */
  hear(event: Event): void {
    const { evicting } = this;
    if (this.owed > 0 || !evicting) {
      if (event.type === 'updateend' && this.owed > 0) this.owed--;
      return;
    }
    event.stopImmediatePropagation();
    if (event.type !== 'updateend') return;
    this.evicting = undefined;
    this.evicted(evicting);
    this.proceed();
  }

  /** The browser has begun an update of the page's own. */
  began(): void {
    this.owed++;
  }

  waitFor(promise: Promise<void>): void {
    this.pending++;
    void promise.finally(() => {
      this.pending--;
      this.proceed();
    });
  }

  evict(ranges: TimeRange[]): void {
    this.evictions = ranges;
    this.proceed();
  }

  /** Holds an update until nothing blocks it. */
  update(begin: () => void): void {
    this.waiting = begin;
  }

  /** `attributes` are those that the change sets. */
  change(apply: () => void, attributes: Partial<SourceBuffer> = {}): void {
    if (!this.behind) {
      apply();
      return;
    }
    this.changes.push(apply);
    Object.assign(this.assigned, attributes);
  }

  /** Ends a waiting update as `abort` does. */
  cancel(): void {
    if (!this.waiting) return;
    this.waiting = undefined;
    this.endWith('abort');
  }

  /** Sends the events of an update that the browser never began. The next update waits for them. */
  endWith(outcome: 'abort' | 'error'): void {
    const send = async (): Promise<void> => {
      for (const type of ['updatestart', outcome, 'updateend']) {
        await new Promise((resolve) => setTimeout(resolve));
        this.buffer.dispatchEvent(new Event(type));
      }
    };
    this.waitFor(send());
  }

  close(): void {
    this.cancel();
    [this.changes, this.evictions] = [[], []];
  }

  private proceed(): void {
    if (this.blocked) return;
    const range = this.evictions.shift();
    if (range) {
      native(this.buffer).call('remove', Math.max(0, range.start / 1e6), range.end / 1e6);
      this.evicting = range;
      return;
    }
    const steps = [...this.changes, this.waiting];
    [this.changes, this.waiting, this.assigned] = [[], undefined, {}];
    for (const step of steps) {
      // The call that would have thrown this has long returned.
      try {
        step?.();
      } catch (error) {
        reportError(error);
      }
    }
  }
}
