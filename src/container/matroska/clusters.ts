// Walks the clusters of a Matroska file. Whatever is cut, wiped out or missing is reported, and the walk goes on at the
// next whole cluster.

import type { ByteWindow } from '../byte-window.js';
import { type Context, checkHeld } from '../context.js';
import { type Landmark, LOOK_BACK_BYTES, type Located, otherTracks, type WalkOptions } from '../groups.js';
import { Joins, type Shifts } from '../joins.js';
import { type Block, readBlock } from './blocks.js';
import { find, type Header, headerAt, headerOf, Id, integerOf } from './elements.js';
import { readTracks, type Track, TrackType } from './track.js';

/** What a segment's headers say. Files that are joined end to end each have their own. */
export interface Segment {
  tracks: Map<number, Track>;
  /** Microseconds in a tick of its timestamps. */
  tick: number;
  end: number;
  /** The microseconds that place it after the segments before it. */
  shift: number;
}

/** A block with its time in microseconds. */
interface TimedBlock {
  block: Block;
  track: Track;
  timestamp: number;
  group: Landmark<Segment>;
}

const DEFAULT_TIMESTAMP_SCALE = 1_000_000;

/** The elements that end a cluster, and those that are expected within one. */
const OUTSIDE_CLUSTERS = [
  Id.Ebml,
  Id.Segment,
  Id.SeekHead,
  Id.Info,
  Id.Tracks,
  Id.Cluster,
  Id.Cues,
  Id.Attachments,
  Id.Chapters,
  Id.Tags,
];
const IN_CLUSTERS = [Id.Timestamp, Id.SimpleBlock, Id.BlockGroup, Id.Position, Id.PrevSize, Id.Void, Id.Crc32];
/** Another element is believed only if it is this small, an expected one follows it, and no cluster starts in it. */
const MAX_UNKNOWN_BYTES = 1 << 16;
const MAX_INTEGER_BYTES = 8;

/** A cluster's id and size, and the header of its first child. */
const CLUSTER_SIGNATURE_BYTES = 21;
const CLUSTER_FIRST_BYTE = Id.Cluster >>> 24;
/** Blocks that state no duration wait for the others of their cluster, but for no more than this many bytes. */
const MAX_WAITING_BYTES = 1 << 20;
const MAX_WAITING_BLOCKS = 1024;

/** Microseconds in a tick, from the content of Info. */
export function tickOf(info: Uint8Array | undefined): number {
  return (integerOf(find(info, Id.TimestampScale)) || DEFAULT_TIMESTAMP_SCALE) / 1000;
}

function startsCluster(bytes: Uint8Array): boolean {
  const header = headerOf(bytes);
  const child = header?.id === Id.Cluster ? headerOf(bytes.subarray(header.content)) : undefined;
  return (child?.id === Id.Timestamp || child?.id === Id.Crc32) && child.end - child.content <= MAX_INTEGER_BYTES;
}

function nextCluster(window: ByteWindow, from: number): Promise<number | undefined> {
  return window.find(from, CLUSTER_FIRST_BYTE, CLUSTER_SIGNATURE_BYTES, startsCluster);
}

function holdsCluster(bytes: Uint8Array): boolean {
  return bytes.some((byte, at) => byte === CLUSTER_FIRST_BYTE && startsCluster(bytes.subarray(at)));
}

/** One pass through the file. It goes element by element, so that a live stream need not finish its cluster first. */
export class ClusterWalk {
  private cluster:
    | { start: number; end: number; ticks?: number; placed?: boolean; group?: Landmark<Segment> }
    | undefined;
  private waiting: TimedBlock[] = [];
  /** The duration of each track's shortest frame so far, which stands in where no next frame tells. */
  private readonly shortest = new Map<Track, number>();

  private readonly joins: Joins;
  /** For each track, wanted or not: its latest block's time, and the shortest step between two of its blocks. */
  private readonly paces = new Map<Track, { time: number; step: number }>();

  constructor(
    private segment: Segment,
    shifts: Shifts | undefined,
    private readonly options: WalkOptions,
    private readonly context: Context,
  ) {
    this.joins = new Joins(segment.shift, shifts);
  }

  async *from(position: number): AsyncGenerator<Located<Segment>> {
    const { window, report } = this.options;
    let previous = position;
    for (let at = position; ; ) {
      if (at === this.cluster?.end) yield* this.leaveCluster();
      const header = await headerAt(window, at);
      const next = header && (yield* this.read(header, at));
      if (header && next) {
        [previous, at] = [header.content, next];
        continue;
      }
      const promised = Math.max(...[this.segment.end, this.cluster?.end ?? 0].filter(Number.isFinite));
      yield* this.leaveCluster();
      const found = await nextCluster(window, Math.max(previous, at - LOOK_BACK_BYTES, at === position ? at + 1 : 0));
      if (found === undefined) {
        const size = window.reader.size as number;
        if (Math.max(promised, at) > size)
          report(`the Matroska file is cut short: it has ${size} of at least ${Math.max(promised, at)} bytes`);
        else if (at < size && at !== this.segment.end)
          report(`the Matroska file is damaged or cut short at byte ${at}`);
        return;
      }
      report(
        `the Matroska file is damaged near byte ${Math.min(at, found)}; reading goes on at the cluster at byte ${found}`,
      );
      [previous, at] = [found + 1, found];
    }
  }

  /** Returns where the next element is, or nothing if this one cannot be right. */
  private async *read(header: Header, at: number): AsyncGenerator<Located<Segment>, number | undefined> {
    const { id, content, end } = header;
    const { window, report } = this.options;
    if (OUTSIDE_CLUSTERS.includes(id)) {
      if (this.cluster && this.cluster.end < Infinity)
        report(`the cluster at byte ${this.cluster.start} is shorter than it says`);
      yield* this.leaveCluster();
      return this.readOutside(header, at);
    }
    const { cluster } = this;
    if (end === Infinity || end > Math.min(cluster?.end ?? Infinity, window.reader.size ?? Infinity)) return undefined;
    if (id === Id.Timestamp) {
      if (!cluster || end - content > MAX_INTEGER_BYTES) return undefined;
      cluster.ticks = integerOf(await window.read(content, end - content));
    } else if (id === Id.SimpleBlock || id === Id.BlockGroup) {
      if (!(yield* this.takeBlock(header))) return undefined;
    } else if (!IN_CLUSTERS.includes(id)) {
      if (end - content > MAX_UNKNOWN_BYTES) return undefined;
      const following = (await headerAt(window, end))?.id ?? 0;
      if (end !== window.reader.size && ![...OUTSIDE_CLUSTERS, ...IN_CLUSTERS].includes(following)) return undefined;
      if (holdsCluster(await window.read(content, end - content))) return undefined;
    }
    return end;
  }

  private async readOutside({ id, content, end }: Header, at: number): Promise<number | undefined> {
    if (id === Id.Cluster) this.cluster = { start: at, end };
    if (id === Id.Segment) {
      this.segment = { ...this.segment, end };
      this.joins.startFile(at);
    }
    if (id === Id.Cluster || id === Id.Segment) return content;
    if (end === Infinity) return undefined;
    if (id === Id.Info || id === Id.Tracks) {
      checkHeld(end - content, 'a header', this.context);
      const data = await this.options.window.read(content, end - content);
      const before = this.segment;
      this.segment = { ...before, ...(id === Id.Info ? { tick: tickOf(data) } : { tracks: readTracks(data) }) };
      for (const { number, type, config } of before.tracks.values()) {
        const next = this.segment.tracks.get(number);
        if (this.options.wanted(number) && (next?.type !== type || next.config?.codec !== config?.codec))
          throw otherTracks(at);
      }
    }
    return end;
  }

  /** Returns whether the block was whole. */
  private async *takeBlock(header: Header): AsyncGenerator<Located<Segment>, boolean> {
    const { cluster, segment, waiting } = this;
    const { window, wanted } = this.options;
    if (cluster?.ticks === undefined) return false;
    const block = await readBlock(window, header, wanted, this.context);
    const track = block && segment.tracks.get(block.trackNumber);
    if (!block || !track || header.end > (window.reader.size ?? Infinity)) return false;
    const time = (cluster.ticks + block.time) * segment.tick - track.delay;
    if (track.type === TrackType.Video || track.type === TrackType.Audio) {
      if (!cluster.placed) this.joins.startGroup(time);
      cluster.placed = true;
      this.joins.reach(time + this.lengthOf(block, track, time));
    }
    if (wanted(track.number)) {
      const { shift } = this.joins;
      const timestamp = time + shift;
      cluster.group ??= { position: cluster.start, time: timestamp, state: { ...segment, shift } };
      waiting.push({ block, track, timestamp, group: cluster.group });
    }
    const [first] = waiting;
    const isTimed = first && (first.block.duration !== undefined || first.track.frameDuration > 0);
    if (
      first &&
      (isTimed || waiting.length >= MAX_WAITING_BLOCKS || header.end - first.block.edges[0] > MAX_WAITING_BYTES)
    )
      yield* this.release();
    return true;
  }

  /** How long a block lasts, as far as is known when it comes. */
  private lengthOf({ duration = 0 }: Block, track: Track, time: number): number {
    const before = this.paces.get(track) ?? { time, step: Infinity };
    const step = Math.min(before.step, Math.abs(time - before.time) || Infinity);
    this.paces.set(track, { time, step });
    // The step covers all the frames of a lace, which are not counted for a track that is not wanted.
    return duration * this.segment.tick || Math.max(track.frameDuration, step < Infinity ? step : 0);
  }

  private *leaveCluster(): Generator<Located<Segment>> {
    this.cluster = undefined;
    yield* this.release();
  }

  /** Gives the frames of the waiting blocks. One that states no duration lasts until its track's next is shown. */
  private *release(): Generator<Located<Segment>> {
    const blocks = this.waiting.splice(0);
    const shown = blocks.toSorted((a, b) => a.track.number - b.track.number || a.timestamp - b.timestamp);
    const durations = new Map<Block, number>();
    for (const [i, { block, track, timestamp, group }] of shown.entries()) {
      const frames = block.edges.length - 1;
      const untilNext = shown[i + 1]?.track === track ? shown[i + 1].timestamp - timestamp : 0;
      const stated = ((block.duration ?? 0) * group.state.tick) / frames || track.frameDuration;
      const duration = stated || untilNext / frames || (this.shortest.get(track) ?? 0);
      this.shortest.set(track, Math.min(duration, this.shortest.get(track) || Infinity));
      durations.set(block, duration);
    }
    for (const { block, track, timestamp, group } of blocks) {
      const { edges, key } = block;
      const duration = durations.get(block) as number;
      for (let i = 0; i + 1 < edges.length; i++) {
        if (edges[i] === edges[i + 1] && !track.stripped) continue;
        yield {
          start: edges[i],
          end: edges[i + 1],
          stripped: track.stripped,
          timestamp: Math.round(timestamp + i * duration),
          duration: Math.round(duration),
          key,
          config: track.config,
          group,
        };
      }
    }
  }
}
