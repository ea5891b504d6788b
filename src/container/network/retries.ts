// Decides after each failure whether to try again, and makes the pause before it.

import { DecodeError } from '../../base/errors.js';
import { wait } from '../../base/promises.js';
import type { Fault } from './faults.js';
import type { NetworkSettings } from './options.js';

export class Retries {
  /** The failures since the last new byte. */
  count = 0;
  private firstFailure = 0;

  constructor(
    private readonly url: string,
    private readonly settings: NetworkSettings,
    private readonly signal: AbortSignal,
  ) {}

  /** Whether this failure would be the last. */
  isSpent({ details }: Fault, most = Infinity): boolean {
    const { retries, patience } = this.settings;
    const waited = this.count ? performance.now() - this.firstFailure : 0;
    return this.count >= Math.min(retries, details.retries ?? Infinity, most) || waited >= patience;
  }

  /** Resolves when it is time for the next try, or throws the error that the caller gets. `most` bounds the retries. */
  async after(fault: Fault, most: number): Promise<void> {
    const { retries, retryDelay, maxRetryDelay, onRetry } = this.settings;
    const { retries: worth = retries, retryAfter = 0, explain } = fault.details;
    if (this.count === 0) this.firstFailure = performance.now();
    const errorOf = (words: string): DecodeError =>
      new DecodeError('read-failure', `cannot fetch ${this.url}: ${words}`, { cause: fault });
    if (this.isSpent(fault, most)) {
      const words = (await explain?.()) ?? fault.message;
      this.signal.throwIfAborted();
      throw errorOf(this.count && worth ? `${words}, after ${this.count + 1} tries` : words);
    }
    const delay = Math.max(retryAfter, Math.min(maxRetryDelay, retryDelay * 2 ** Math.min(this.count++, 31)));
    onRetry?.(errorOf(fault.message), delay);
    await wait(delay, this.signal);
  }
}
