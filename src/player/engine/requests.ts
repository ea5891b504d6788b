// Lets the loader in the worker call the network's hooks, which are functions of the page.
import type { NetworkOptions, NetworkRequest } from '../../container/network/options.js';
import type { Command, Notice, SentSettings } from '../protocol.js';

export class PageHooks {
  private readonly waiting = new Map<number, (result: NetworkRequest | string) => void>();
  private lastId = 0;

  constructor(private readonly tell: (notice: Notice) => void) {}

  options({ network, hooked }: SentSettings): NetworkOptions {
    return {
      ...network,
      onRequest: hooked ? (request: NetworkRequest) => this.change(request) : undefined,
      onRetry: ({ message }, delay) => this.tell({ kind: 'retry', message, delay }),
    };
  }

  answer({ id, result }: Command & { kind: 'request' }): void {
    this.waiting.get(id)?.(result);
    this.waiting.delete(id);
  }

  /** It changes the request in place, so that a header which the page removed is gone here too. */
  private async change(request: NetworkRequest): Promise<void> {
    const id = ++this.lastId;
    const result = await new Promise<NetworkRequest | string>((resolve) => {
      this.waiting.set(id, resolve);
      this.tell({ kind: 'request', id, request });
    });
    if (typeof result === 'string') throw new Error(result);
    Object.assign(request, result);
  }
}
