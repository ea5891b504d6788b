// The one loader of a media's files, playlists, keys and segments. docs/network.md says what it survives.

import { DecodeError, overLimit } from '../../base/errors.js';
import { inNode } from '../../base/platform/threads.js';
import { concatenate } from '../../bitstream/annex-b.js';
import type { Reader } from '../reader.js';
import type { Target } from './exchange.js';
import { isChange, LOCAL_FILE_ADVICE, withoutPassword } from './faults.js';
import { type OpenOptions, openUrl } from './open.js';
import { type NetworkOptions, type NetworkSettings, networkSettings, type RequestKind } from './options.js';
import { RemoteFile, type Watch } from './remote-file.js';

export interface LoadOptions {
  kind: Exclude<RequestKind, 'file'>;
  /** The bytes from the first up to the second. */
  range?: [start: number, end: number];
  /** A longer answer is a `limit-exceeded` error. */
  maxBytes: number;
  /** The name of that limit, for the error. */
  limitName?: string;
  /** At most this many retries, where the caller has something else to try. */
  retries?: number;
  signal?: AbortSignal;
}

/** What changes between two tries, as a live playlist does, is read from its start again, at most this many times. */
export const MAX_FRESH_STARTS = 3;

/** A `Request` can be sent only once and to one address, so its parts are taken out of it. */
async function initOf(request: Request): Promise<RequestInit> {
  const { method, headers, mode, credentials, cache, redirect, referrer, referrerPolicy } = request;
  const body = request.body ? await request.clone().arrayBuffer() : undefined;
  return { method, headers, mode, credentials, cache, redirect, referrer, referrerPolicy, body };
}

export class Network {
  readonly settings: NetworkSettings;
  private readonly reached = new Set<string>();
  /** What goes to one origin only: the headers of the caller's `Request`, and an address's user and password. */
  private readonly grants = new Map<string, RequestInit & { basic?: string }>();
  /** One for each read that is under way. Node warns of a leak if each listens to the media's signal by itself. */
  private readonly reads = new Set<AbortController>();

  /** `init` is for every request, and its signal ends them all. */
  constructor(
    private readonly init: RequestInit & { signal: AbortSignal },
    options?: NetworkOptions,
  ) {
    this.settings = networkSettings(options);
    init.signal.addEventListener('abort', () => {
      for (const read of this.reads) read.abort(init.signal.reason);
    });
  }

  /** Opens the caller's own address. `url` is the address after redirects. */
  async open(source: string | Request, options: OpenOptions): Promise<{ reader: Reader; url: string }> {
    const { settings, reached } = this;
    const [given, own]: [string, RequestInit] =
      typeof source === 'string' ? [source, {}] : [source.url, await initOf(source)];
    const base = globalThis.document?.baseURI ?? globalThis.location?.href;
    if (!URL.canParse(given, base)) {
      const advice = inNode && !given.includes('://') ? `: ${LOCAL_FILE_ADVICE}` : '';
      throw new DecodeError(
        'read-failure',
        `cannot fetch ${withoutPassword(given)}: the address is not valid${advice}`,
      );
    }
    const { href, origin } = new URL(given, base);
    this.grants.set(origin, { headers: own.headers, credentials: own.credentials });
    const url = this.takePassword(href);
    const target: Target = { url, kind: 'file', init: { ...own, ...this.initFor(url) }, settings, reached };
    // Node 20 gives a byte too few for a range of a Blob.
    const ranges = inNode && url.startsWith('blob:') ? 'never' : 'always';
    return openUrl(() => new RemoteFile(target, this.watch(), ranges), options);
  }

  /** Fetches all of something small. `url` is the address after redirects. */
  async load(url: string, options: LoadOptions): Promise<{ bytes: Uint8Array; url: string }> {
    const { kind, range, retries = Infinity, signal } = options;
    const settings = { ...this.settings, retries: Math.min(retries, this.settings.retries) };
    const target: Target = { url, kind, init: this.initFor(url), settings, reached: this.reached };
    for (let starts = 0; ; starts++) {
      const file = new RemoteFile(target, this.watch(signal), range || kind === 'segment' ? 'when-needed' : 'never');
      try {
        return { bytes: await readAll(file, url, options), url: file.url };
      } catch (error) {
        if (!isChange(error) || starts === MAX_FRESH_STARTS) throw error;
      }
    }
  }

  /** `fetch` refuses a user and password in an address. This keeps them for its origin, and gives it without them. */
  takePassword(address: string): string {
    const { origin, username, password } = new URL(address);
    if (!username && !password) return address;
    const bytes = `${username}:${password}`.replace(/%[\da-f]{2}/gi, unescape);
    this.grants.set(origin, { ...this.grants.get(origin), basic: `Basic ${btoa(bytes)}` });
    return withoutPassword(address);
  }

  private initFor(url: string): RequestInit {
    const { credentials, basic, headers: granted } = this.grants.get(new URL(url).origin) ?? {};
    const headers = new Headers(granted);
    headers.delete('range');
    if (basic) headers.set('authorization', basic);
    try {
      for (const [name, value] of new Headers(this.init.headers)) headers.set(name, value);
    } catch {
      // The exchange meets the wrong header too, and words the error.
      return this.init;
    }
    return { credentials, ...this.init, headers };
  }

  private watch(own?: AbortSignal): Watch {
    return () => {
      this.init.signal.throwIfAborted();
      own?.throwIfAborted();
      const read = new AbortController();
      const abort = (): void => read.abort(own?.reason);
      this.reads.add(read);
      own?.addEventListener('abort', abort);
      const release = (): void => {
        this.reads.delete(read);
        own?.removeEventListener('abort', abort);
      };
      return { signal: read.signal, release };
    };
  }
}

async function readAll(file: RemoteFile, url: string, options: LoadOptions): Promise<Uint8Array> {
  const { kind, range, maxBytes, limitName = 'maxSpoolBytes' } = options;
  const [start, end] = range ?? [0, Infinity];
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of file.read(start, end)) {
    size += chunk.length;
    const least = Math.max(size, range ? end - start : (file.identity.size ?? 0));
    if (least > maxBytes) overLimit(`the ${kind} ${url} takes ${least} bytes or more`, maxBytes, limitName);
    chunks.push(chunk);
  }
  if (range && size < end - start)
    throw new DecodeError('read-failure', `cannot fetch ${url}: it ends before byte ${end}, where the ${kind} does`);
  return concatenate(chunks);
}
