// The one loader of a media's files, playlists, keys and segments. docs/network.md says what it survives.

import { DecodeError, overLimit } from '../../base/errors.js';
import { inNode } from '../../base/platform/threads.js';
import { concatenate } from '../../bitstream/annex-b.js';
import type { Reader } from '../reader.js';
import type { Target } from './exchange.js';
import { isChange } from './faults.js';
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
  private readonly settings: NetworkSettings;
  private readonly reached = new Set<string>();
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
    const [given, own] = typeof source === 'string' ? [source, {}] : [source.url, await initOf(source)];
    const base = globalThis.document?.baseURI ?? globalThis.location?.href;
    const url = URL.canParse(given, base) ? new URL(given, base).href : given;
    const target: Target = { url, kind: 'file', init: { ...own, ...this.init }, settings, reached };
    // Node 20 gives a byte too few for a range of a Blob.
    const ranges = inNode && url.startsWith('blob:') ? 'never' : 'always';
    return openUrl(() => new RemoteFile(target, this.watch(), ranges), options);
  }

  /** Fetches all of something small. `url` is the address after redirects. */
  async load(url: string, options: LoadOptions): Promise<{ bytes: Uint8Array; url: string }> {
    const { kind, range, retries = Infinity, signal } = options;
    const settings = { ...this.settings, retries: Math.min(retries, this.settings.retries) };
    const target: Target = { url, kind, init: this.init, settings, reached: this.reached };
    for (let starts = 0; ; starts++) {
      const file = new RemoteFile(target, this.watch(signal), range || kind === 'segment' ? 'when-needed' : 'never');
      try {
        return { bytes: await readAll(file, url, options), url: file.url };
      } catch (error) {
        if (!isChange(error) || starts === MAX_FRESH_STARTS) throw error;
      }
    }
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
