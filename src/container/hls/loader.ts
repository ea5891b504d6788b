// Gets the playlists, keys and segments of an HLS stream from the network or the disk. It decrypts them, keeps the
// latest few, and measures how fast segments arrive.

import { DecodeError, invalid, overLimit, reasonOf } from '../../base/errors.js';
import { quiet } from '../../base/promises.js';
import { concatenate } from '../../bitstream/annex-b.js';
import type { Context } from '../context.js';
import { Fault } from '../network/faults.js';
import type { LoadOptions } from '../network/index.js';
import type { NetworkSettings } from '../network/options.js';
import { Retries } from '../network/retries.js';
import { chunksOf, type Reader, readFailure } from '../reader.js';
import { openReader, type Source } from '../source.js';
import { decrypt } from './decrypt.js';
import { isRemote, type Playlist, parsePlaylist, type Resource } from './playlist.js';
import { MAX_PLAYLIST_BYTES, type Variables } from './tags.js';

/** This many segments are cached, since audio and video may read the same ones, and each fetches one ahead. */
const CACHED = 6;
/** The time of a smaller answer tells the round trip, and not the rate. */
const MEASURED_BYTES = 8192;
/** A key has 16 bytes. A page of text in its place is still read, to say how long it is. */
const MAX_KEY_BYTES = 1 << 16;
/** A busy server may answer with a page in the place of a key, so a key that fails is fetched again this often. */
const KEY_RETRIES = 2;

const PLAYLIST: LoadOptions = { kind: 'playlist', maxBytes: MAX_PLAYLIST_BYTES, limitName: 'bytes of a playlist' };
const KEY: LoadOptions = { kind: 'key', maxBytes: MAX_KEY_BYTES, limitName: 'bytes of a key' };

/** Holds the results of the latest loads, and forgets one that fails. */
class Cache {
  private readonly entries = new Map<string, Promise<Uint8Array>>();

  get(name: string, load: () => Promise<Uint8Array>): Promise<Uint8Array> {
    const { entries } = this;
    const bytes = entries.get(name) ?? quiet(load());
    bytes.catch(() => this.forget(name, bytes));
    entries.delete(name);
    entries.set(name, bytes);
    if (entries.size > CACHED) entries.delete(entries.keys().next().value as string);
    return bytes;
  }

  /** Drops a result that has turned out to be wrong, unless a newer one has replaced it. */
  forget(name: string, bytes: Promise<Uint8Array>): void {
    if (this.entries.get(name) === bytes) this.entries.delete(name);
  }
}

async function readAll(reader: Reader, url: string, options: LoadOptions): Promise<Uint8Array> {
  const { kind, range: [start, end] = [0, Infinity], maxBytes, limitName = 'maxSpoolBytes' } = options;
  const check = (size: number): void => {
    if (size > maxBytes) overLimit(`the ${kind} ${url} takes ${size} bytes or more`, maxBytes, limitName);
  };
  check(Math.min(end, reader.size ?? 0) - start);
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunksOf(reader, start, end)) {
    size += chunk.length;
    check(size);
    chunks.push(chunk);
  }
  return concatenate(chunks);
}

export interface Attempt {
  /** How often the playlist has restarted. After a restart, an old address may give new bytes. */
  generation: number;
  /** Fewer retries than the caller's settings allow, where there is a backup to try. */
  retries?: number;
}

export class Loader {
  /** In bits a second. */
  rate: number | undefined;
  private variables: Variables | undefined;
  private readonly segments = new Cache();
  private readonly maps = new Cache();
  private readonly keys = new Cache();
  /** The last key that stayed wrong through its retries. Later segments ask for it only once each. */
  private wrongKey: string | undefined;

  constructor(
    private readonly root: Source,
    private readonly context: Context,
  ) {}

  get settings(): NetworkSettings {
    return this.context.network.settings;
  }

  async rootPlaylist(): Promise<Playlist> {
    const { reader, url } = this.root;
    const playlist = this.parse(await readAll(reader, url ?? 'given', PLAYLIST), url || undefined);
    if (playlist.variants.length) this.variables = playlist.variables;
    return playlist;
  }

  async playlist(url: string, retries?: number): Promise<Playlist> {
    const loaded = await this.download(url, { ...PLAYLIST, retries });
    // A server that is rewriting a playlist may send an empty file.
    const bytes = loaded.bytes.length ? loaded.bytes : new TextEncoder().encode('#EXTM3U');
    return this.parse(bytes, loaded.url);
  }

  segment(segment: Resource, attempt: Attempt): Promise<Uint8Array> {
    const name = `${attempt.generation} ${segment.sequence} ${segment.url} ${segment.range}`;
    return this.segments.get(name, () => this.clear(segment, attempt));
  }

  map(map: Resource, attempt: Attempt): Promise<Uint8Array> {
    return this.maps.get(`${attempt.generation} ${map.url} ${map.range}`, () => this.clear(map, attempt));
  }

  /** A small file that is read once. It takes no room in the cache, and its time says nothing of the rate. */
  aside(resource: Resource, attempt: Attempt): Promise<Uint8Array> {
    return this.clear(resource, attempt, () => this.bytesOf(resource, attempt.retries));
  }

  private parse(bytes: Uint8Array, base: string | undefined): Playlist {
    return parsePlaylist(bytes, base, this.variables, (url) => this.context.network.takePassword(url));
  }

  private async clear(
    resource: Resource,
    { generation, retries }: Attempt,
    load = () => this.timed(resource, retries),
  ): Promise<Uint8Array> {
    const { key } = resource;
    if (!key) return load();
    const name = `${generation} ${key.url}`;
    const tries = new Retries(key.url, this.settings, this.context.signal);
    let bytes: Uint8Array | undefined;
    for (;;) {
      const loading = this.keys.get(name, async () => (await this.download(key.url, { ...KEY, retries })).bytes);
      const secret = await loading;
      bytes ??= await load();
      try {
        return await decrypt(bytes, secret, resource);
      } catch (error) {
        if ((error as DecodeError).code !== 'read-failure') throw error;
        this.keys.forget(name, loading);
        const fault = new Fault(reasonOf(error), { retries });
        const most = isRemote(key.url) && name !== this.wrongKey ? KEY_RETRIES : 0;
        if (tries.isSpent(fault, most)) {
          this.wrongKey = name;
          throw error;
        }
        await tries.after(fault, most);
      }
    }
  }

  private async bytesOf({ url, range }: Resource, retries: number | undefined): Promise<Uint8Array> {
    const options: LoadOptions = { kind: 'segment', maxBytes: this.context.maxSpoolBytes, retries };
    const [start, end] = range ?? [0, 0];
    try {
      const { bytes } = await this.download(url, { ...options, range });
      return bytes.length < end - start ? invalid(`${url} ends before byte ${end}`) : bytes;
    } catch (error) {
      // With `-hls_segment_size`, FFmpeg gives a file's last range the length of the whole file.
      const size = end - start;
      if (!start || size <= start) throw error;
      const whole = await this.download(url, {
        ...options,
        maxBytes: Math.min(size, options.maxBytes),
        retries: 0,
      }).catch(() => undefined);
      if (whole?.bytes.length !== size) throw error;
      return whole.bytes.subarray(start);
    }
  }

  private async timed(resource: Resource, retries: number | undefined): Promise<Uint8Array> {
    const start = performance.now();
    const bytes = await this.bytesOf(resource, retries);
    const rate = (8000 * bytes.length) / Math.max(1, performance.now() - start);
    // The estimate falls at once, and rises by halves.
    if (bytes.length > MEASURED_BYTES)
      this.rate = this.rate === undefined ? rate : Math.min(rate, (this.rate + rate) / 2);
    return bytes;
  }

  private async download(url: string, options: LoadOptions): Promise<{ bytes: Uint8Array; url: string }> {
    const { context, root } = this;
    context.signal.throwIfAborted();
    try {
      if (url.startsWith('data:')) return { bytes: new Uint8Array(await (await fetch(url)).arrayBuffer()), url };
      if (root.open && !isRemote(url)) {
        const { reader } = await openReader(await root.open(url), context);
        return { bytes: await readAll(reader, url, options).finally(() => reader.close()), url };
      }
    } catch (error) {
      // The command line's own errors name the file already.
      const named = reasonOf(error).startsWith('cannot read');
      throw named ? new DecodeError('read-failure', reasonOf(error), { cause: error }) : readFailure(url, error);
    }
    if (url.startsWith('file:'))
      throw new DecodeError(
        'read-failure',
        `the playlist names the local file ${url}: give the playlist as a file too`,
      );
    return context.network.load(url, options);
  }
}
