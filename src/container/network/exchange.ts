// Sends one request and reads its answer, under the stall timeout. Whatever goes wrong with it is thrown as a `Fault`.

import { reasonOf } from '../../base/errors.js';
import { quiet } from '../../base/promises.js';
import { bodyFault, Fault, fetchFault, HttpStatus, statusFault } from './faults.js';
import { applyHook, type NetworkRequest, type NetworkSettings, type RequestKind } from './options.js';

/** What all requests for one file have in common. */
export interface Target {
  url: string;
  kind: RequestKind;
  init: RequestInit;
  settings: NetworkSettings;
  /** The origins that have answered so far, for all files of the media. */
  reached: Set<string>;
}

/** A thread that was busy runs its timers before it looks at its sockets, so a stall is confirmed this much later. */
const SECOND_LOOK_MS = 10;

/** Throws a fault that is worth no retry if `fetch` would refuse the address or the options. */
function checkedUrl(url: string, init: RequestInit): URL {
  try {
    return new URL(new Request(url, init).url);
  } catch (cause) {
    throw new Fault(`the address or the request is not valid (${reasonOf(cause)})`, { cause, retries: 0 });
  }
}

export class Exchange {
  private readonly controller = new AbortController();
  private body: ReadableStreamDefaultReader<Uint8Array> | undefined;
  /** Rejects what is being awaited. */
  private interrupt: ((reason: unknown) => void) | undefined;
  private readonly abort = (): void => this.interrupt?.(this.signal.reason);

  constructor(
    private readonly target: Target,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', this.abort);
    signal.addEventListener('abort', this.close);
  }

  /** `range` is the value of a Range header. The answer is a success, or says that the range is past the end. */
  async send(range: string | undefined, attempt: number): Promise<Response> {
    const { init, reached, settings } = this.target;
    const { origin } = checkedUrl(this.target.url, { ...init, signal: null });
    const known = reached.has(origin);
    const { url, headers, credentials } = await this.prepare(range, attempt, known);
    const options = { ...init, headers, credentials, signal: null };
    const address = checkedUrl(url, options);
    const response = await this.within(
      () => fetch(url, { ...options, signal: this.controller.signal }),
      'the server gave no answer',
      (error) => fetchFault(error, address, reached.has(origin)),
    );
    reached.add(origin);
    this.body = response.body?.getReader();
    if (!response.ok && !(range && response.status === HttpStatus.RangeNotSatisfiable))
      throw statusFault(response, known && settings.onRequest !== undefined);
    return response;
  }

  /** The next bytes of the body, or `undefined` at its end. The timeout runs only here, so a reader may pause. */
  async read(): Promise<Uint8Array | undefined> {
    const { body } = this;
    return body && (await this.within(() => body.read(), 'the answer stalled, with no byte', bodyFault)).value;
  }

  readonly close = (): void => {
    this.signal.removeEventListener('abort', this.abort);
    this.signal.removeEventListener('abort', this.close);
    if (this.body) quiet(this.body.cancel());
    else this.controller.abort();
  };

  private async prepare(range: string | undefined, attempt: number, known: boolean): Promise<NetworkRequest> {
    const { url, kind, init, settings } = this.target;
    const { onRequest } = settings;
    const own: Record<string, string> = range ? { range } : {};
    const headers = { ...Object.fromEntries(new Headers(init.headers)), ...own };
    const request = { url, headers, credentials: init.credentials, kind, attempt };
    if (!onRequest) return request;
    // A hook that fetches a token fails in an outage too, so it is retried once it has been seen to work.
    const changed = await this.within(
      () => applyHook(onRequest, request),
      'onRequest gave no result',
      (cause) => new Fault(`onRequest failed: ${reasonOf(cause)}`, { cause, retries: known ? undefined : 0 }),
    );
    delete changed.headers.range;
    return { ...changed, headers: { ...changed.headers, ...own } };
  }

  private async within<T>(action: () => Promise<T>, stalled: string, faultOf: (error: unknown) => Fault): Promise<T> {
    this.signal.throwIfAborted();
    const { stallTimeout } = this.target.settings;
    let timer: ReturnType<typeof setTimeout> | undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        this.interrupt = reject;
        timer = setTimeout(() => {
          timer = setTimeout(() => reject(new Fault(`${stalled} for ${stallTimeout / 1000} s`)), SECOND_LOOK_MS);
        }, stallTimeout);
        action().then(resolve, (error) => reject(faultOf(error)));
      });
    } finally {
      clearTimeout(timer);
    }
  }
}
