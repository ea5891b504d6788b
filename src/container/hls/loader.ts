// Fetches the playlists and segments of an HLS stream, with retries and a small cache, and measures how fast segments
// arrive.

import { quiet } from '../../base/promises.js';
import { concatenate } from '../../bitstream/annex-b.js';
import { type Context, checkHeld } from '../context.js';
import { chunksOf, type Reader } from '../reader.js';
import { openReader, type Source } from '../source.js';
import { type Playlist, parsePlaylist, type Resource } from './playlist.js';

/** This many segments are cached, since audio and video may read the same ones, and each fetches one ahead. */
const CACHED = 6;
/** The time of a smaller answer tells the round trip, and not the rate. */
const MEASURED_BYTES = 8192;

export class Loader {
  /** In bits a second. */
  rate: number | undefined;
  private readonly cache = new Map<string, Promise<Uint8Array>>();

  constructor(
    private readonly root: Source,
    private readonly context: Context,
  ) {}

  async rootPlaylist(): Promise<Playlist> {
    return parsePlaylist(new TextDecoder().decode(await this.readAll(this.root.reader)), this.root.url);
  }

  async playlist(url: string): Promise<Playlist> {
    const { bytes, address } = await this.download({ url }, 'playlist');
    return parsePlaylist(new TextDecoder().decode(bytes), address);
  }

  bytes(resource: Resource): Promise<Uint8Array> {
    const key = `${resource.url} ${resource.range}`;
    const bytes = this.cache.get(key) ?? quiet(this.timed(resource));
    bytes.catch(() => this.cache.delete(key));
    this.cache.delete(key);
    this.cache.set(key, bytes);
    if (this.cache.size > CACHED) this.cache.delete(this.cache.keys().next().value as string);
    return bytes;
  }

  private async timed(resource: Resource): Promise<Uint8Array> {
    const start = performance.now();
    const { bytes } = await this.download(resource, 'segment');
    const rate = (8000 * bytes.length) / Math.max(1, performance.now() - start);
    // The estimate falls at once, and rises by halves.
    if (bytes.length > MEASURED_BYTES)
      this.rate = this.rate === undefined ? rate : Math.min(rate, (this.rate + rate) / 2);
    return bytes;
  }

  private async download(
    resource: Resource,
    kind: 'playlist' | 'segment',
  ): Promise<{ bytes: Uint8Array; address: string }> {
    const { url, range } = resource;
    const { context, root } = this;
    if (root.open && !/^https?:/.test(url)) {
      const { reader } = await openReader(await root.open(url), context);
      return { bytes: await this.readAll(reader, range).finally(() => reader.close()), address: url };
    }
    const loaded = await context.network.load(url, { kind, range, maxBytes: context.maxSpoolBytes });
    return { bytes: loaded.bytes, address: loaded.url };
  }

  private async readAll(reader: Reader, [start, end]: [number, number] = [0, Infinity]): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of chunksOf(reader, start, end)) {
      size += chunk.length;
      checkHeld(size, 'a playlist or segment', this.context);
      chunks.push(chunk);
    }
    return concatenate(chunks);
  }
}
