// Follows one HLS media playlist. It places the segments in time, reloads a live playlist as it grows, and opens each
// segment as a file.

import { invalid, unsupported } from '../../base/errors.js';
import { wait } from '../../base/promises.js';
import { concatenate } from '../../bitstream/annex-b.js';
import type { Context } from '../context.js';
import { openFile, readHead } from '../formats.js';
import type { Contents, TimeRange } from '../media.js';
import { bytesReader } from '../reader.js';
import type { Loader } from './loader.js';
import type { Playlist, Segment } from './playlist.js';

export interface TimedSegment extends Segment {
  start: number;
}

/** RFC 8216, 6.3.3: a live stream starts this many segments from its end, so that it does not stall. */
const LIVE_EDGE_SEGMENTS = 3;
/** Every playlist starts with `#`, and no segment does. */
const PLAYLIST_START = '#'.charCodeAt(0);

export class Rendition {
  playlist: Playlist | undefined;
  segments: TimedSegment[] = [];

  /** A live playlist has no fixed start, so at first it takes its segments' times from those of `leader`. */
  constructor(
    private readonly url: string | undefined,
    private readonly loader: Loader,
    private readonly context: Context,
    private readonly leader?: Rendition,
  ) {}

  get window(): TimeRange {
    const last = this.segments.at(-1);
    return { start: this.segments[0]?.start ?? 0, end: last ? last.start + last.duration : 0 };
  }

  async load(given?: Playlist): Promise<Playlist> {
    if (this.playlist?.ended) return this.playlist;
    const playlist =
      given ?? (await this.loader.playlist(this.url ?? invalid('a live playlist must be given as a URL')));
    if (playlist.variants.length) invalid('a master playlist names another');
    const known = this.segments.length || playlist.ended ? this.segments : (this.leader?.segments ?? []);
    const first = playlist.segments[0]?.sequence ?? 0;
    const anchor = known.findLast(({ sequence }) => sequence <= first);
    let start = anchor ? anchor.start + (first - anchor.sequence) * anchor.duration : 0;
    this.segments = playlist.segments.map((segment) => {
      start += segment.duration;
      return { ...segment, start: start - segment.duration };
    });
    this.playlist = playlist;
    return playlist;
  }

  /** Gives the segments from the one at `time` on, or from `before` segments earlier. It waits for live ones. */
  async *from(time: number | undefined, before = 0): AsyncGenerator<TimedSegment> {
    let playlist = await this.load();
    const index =
      time !== undefined
        ? this.segments.findLastIndex(({ start }) => start <= time) - before
        : playlist.ended
          ? 0
          : this.segments.length - LIVE_EDGE_SEGMENTS;
    let sequence = this.segments[Math.max(index, 0)]?.sequence ?? 0;
    for (;;) {
      if (playlist.encrypted) unsupported('an encrypted HLS stream');
      const [segment, following] = this.segments.slice(Math.max(0, sequence - (this.segments[0]?.sequence ?? 0)));
      if (segment) {
        await this.loader.bytes(segment);
        if (following) this.loader.bytes(following);
        sequence = segment.sequence + 1;
        yield segment;
      } else if (playlist.ended) return;
      else {
        await wait(playlist.targetDuration / 2000, this.context.signal);
        playlist = await this.load();
      }
    }
  }

  /** A segment as a file of its own. It holds nothing but memory, so it need not be closed. */
  async open(segment: Segment): Promise<Contents> {
    const parts = await Promise.all(
      [...(segment.init ? [segment.init] : []), segment].map((part) => this.loader.bytes(part)),
    );
    if (parts[0][0] === PLAYLIST_START) invalid('a segment is a playlist');
    const context = { ...this.context, signal: new AbortController().signal, absoluteTimes: true };
    const reader = bytesReader(concatenate(parts));
    return openFile(reader, await readHead(reader), context);
  }
}
