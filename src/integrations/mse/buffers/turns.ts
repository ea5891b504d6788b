// A page's append sometimes has to wait: for the display to load, or while the browser evicts for Shadec's quota. This
// keeps the page's calls in order meanwhile, and hides the wait, so that the page sees one ordinary update.
import type { TimeRange } from '../../../container/media.js';
import { native } from '../patching.js';

const UPDATE_EVENTS = ['updatestart', 'update', 'updateend'];

export class Turns {
  /** The append or removal that the page has begun, and the browser has not. */
  private waiting: (() => void) | undefined;
  /** What the page has changed since it aborted an append during an eviction, which the browser cannot abort. */
  private changes: (() => void)[] = [];
  /** The attributes among those changes. */
  assigned: Partial<SourceBuffer> = {};
  private evictions: TimeRange[] = [];
  evicting = false;
  private loading = false;
  /** How many updates of the page's own the browser has yet to send `updateend` for. */
  private owed = 0;

  /** `evicted` is called after each range. */
  constructor(
    private readonly buffer: SourceBuffer,
    evicted: (range: TimeRange) => void,
  ) {
    const hide = (event: Event): void => {
      if (!this.evicting || !event.isTrusted || this.owed > 0) return;
      event.stopImmediatePropagation();
      if (event.type !== 'updateend') return;
      this.evicting = false;
      evicted(this.evictions.shift() as TimeRange);
      this.proceed();
    };
    for (const type of UPDATE_EVENTS) buffer.addEventListener(type, hide, { capture: true });
    buffer.addEventListener('updateend', ({ isTrusted }) => {
      if (isTrusted && this.owed > 0) this.owed--;
    });
  }

  get updating(): boolean {
    return this.waiting !== undefined || (!this.evicting && native(this.buffer).get('updating'));
  }

  /** Whether an update would have to wait. */
  get blocked(): boolean {
    return this.evicting || this.loading;
  }

  /** The browser has begun an update of the page's own. */
  began(): void {
    this.owed++;
  }

  waitFor(loaded: Promise<void>): void {
    this.loading = true;
    void loaded.finally(() => {
      this.loading = false;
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
    if (!this.evicting) {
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

  /** Sends the events of an update that the browser never began. */
  endWith(outcome: 'abort' | 'error'): void {
    for (const type of ['updatestart', outcome, 'updateend'])
      setTimeout(() => this.buffer.dispatchEvent(new Event(type)));
  }

  close(): void {
    this.cancel();
    this.changes = [];
    this.evictions.length = Math.min(this.evictions.length, this.evicting ? 1 : 0);
  }

  private proceed(): void {
    if (this.blocked) return;
    if (this.evictions.length) {
      const [{ start, end }] = this.evictions;
      native(this.buffer).call('remove', Math.max(0, start / 1e6), end / 1e6);
      this.evicting = true;
      return;
    }
    const steps = [...this.changes, this.waiting];
    [this.changes, this.waiting] = [[], undefined];
    this.assigned = {};
    for (const step of steps) step?.();
  }
}
