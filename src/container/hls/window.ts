// Holds the segments of one HLS media playlist in time, and joins each reload of a live one to what came before
// (RFC 8216, 6.3.5).

import type { CodedConfig } from '../../bitstream/any-codec.js';
import type { TimeRange } from '../media.js';
import type { Segment } from './playlist.js';

/** The segments between two discontinuities, and what reading some of them has shown of all. */
export interface Stretch {
  /** Counted from the first that was seen. */
  number: number;
  /** What to add to its time stamps. */
  shift?: number;
  /** The packets of a transport stream's tables, for segments that have none. */
  tables?: Uint8Array;
  /** The first configuration with parameter sets, for segments that have none. */
  config?: CodedConfig;
}

export interface TimedSegment extends Segment {
  /** It rises by one from segment to segment. Unlike the sequence number, it never restarts. */
  index: number;
  start: number;
  stretch: Stretch;
  /** How often the playlist had restarted before it. */
  generation: number;
}

/** After `jumped`, the times of the new segments are only an estimate. */
export type Change = 'none' | 'grown' | 'jumped';

/** 6.3.3: a live stream starts this many segments from its end, so that it does not stall. */
export const LIVE_EDGE_SEGMENTS = 3;
/** A cache may serve a playlist that is older than the last by this many segments. */
const STALE_SEGMENTS = 2;
/** Sequence numbers that leap this many microseconds ahead of the clock have restarted. */
const MAX_LEAP = 600e6;
/** The date of one segment may differ by this many microseconds between reloads. */
const DATE_JITTER = 2e6;

export const endOf = ({ start, duration }: TimedSegment): number => start + duration;

/** The folder and the query of an address may hold a token that changes with each reload. */
function nameOf({ url, range }: Segment): string {
  return `${url.split('?', 1)[0].split('/').at(-1)} ${range}`;
}

function isSame(a: Segment, b: Segment): boolean {
  return nameOf(a) === nameOf(b) && !(a.date && b.date && Math.abs(a.date - b.date) > DATE_JITTER);
}

/** How many segments pass a test that holds for the first ones only. */
function countWhile(segments: TimedSegment[], test: (segment: TimedSegment) => boolean): number {
  let [low, high] = [0, segments.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(segments[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where the last of the `old` segments stands in the new list. Below −1, segments have passed unseen. */
function placeOfLast(old: Segment[], listed: Segment[], ended: boolean): number | 'stale' | 'restarted' {
  const last = old[old.length - 1];
  const first = listed[0].sequence;
  const shared = Math.max(first, old[0].sequence);
  const [before, now] = [old[shared - old[0].sequence], listed[shared - first]];
  if (before && now && !isSame(before, now)) {
    // Some servers move the window on without counting EXT-X-MEDIA-SEQUENCE up.
    const place = listed.findLastIndex((segment) => isSame(segment, last));
    return place < 0 ? 'restarted' : place;
  }
  const behind = last.sequence - (first + listed.length - 1);
  if (behind <= 0) return last.sequence - first;
  // An encoder that restarts often uses the same names again, in a short list that counts from 0.
  const fresh = first === 0 && listed.length <= LIVE_EDGE_SEGMENTS;
  const stale = now ? !fresh || behind <= STALE_SEGMENTS : !fresh && behind <= STALE_SEGMENTS;
  return stale && !ended ? 'stale' : 'restarted';
}

export class Window {
  /** The listed segments, after the last few that have left the list, which a server must still have (6.2.2). */
  segments: TimedSegment[] = [];
  private listed: TimedSegment[] = [];
  /** When the last segment was added, on the clock of `performance`. */
  grownAt = 0;

  get range(): TimeRange {
    const last = this.listed.at(-1);
    return { start: this.listed[0]?.start ?? 0, end: last ? endOf(last) : 0 };
  }

  get first(): TimedSegment | undefined {
    return this.listed[0];
  }

  /** Where a live stream starts. */
  get edge(): TimedSegment | undefined {
    return this.listed.at(-LIVE_EDGE_SEGMENTS) ?? this.listed[0];
  }

  /** The segment that plays at `time`, or else the nearest. */
  at(time: number): TimedSegment | undefined {
    return this.segments[Math.max(0, countWhile(this.segments, ({ start }) => start <= time) - 1)];
  }

  /** The segment of that index, or if it has expired the next that has not. */
  from(index: number): TimedSegment | undefined {
    return this.segments[countWhile(this.segments, (segment) => segment.index < index)];
  }

  firstOf({ number }: Stretch): TimedSegment | undefined {
    return this.segments[countWhile(this.segments, ({ stretch }) => stretch.number < number)];
  }

  moveBy(offset: number): void {
    for (const segment of this.segments) segment.start += offset;
  }

  /** Takes the segments of a playlist for its own. */
  update(listed: Segment[], ended: boolean): Change {
    if (!listed.length) return 'none';
    const last = this.listed.at(-1);
    const place = last ? placeOfLast(this.listed, listed, ended) : 'restarted';
    if (place === 'stale') return 'none';
    const unseen = last && place !== 'restarted' ? Math.max(0, -1 - place) : 0;
    const unseenTime = unseen && last ? this.timeBetween(last, listed[0], unseen) : 0;
    const now = performance.now();
    const restarted = place === 'restarted' || unseenTime > 1000 * (now - this.grownAt) + MAX_LEAP;
    const known = restarted ? 0 : Math.max(0, place + 1);

    const placed: TimedSegment[] = [];
    for (let i = 0; last && i < known; i++) {
      // A known segment keeps its time, and takes its new address.
      const index = last.index - (known - 1 - i);
      const old = this.from(index);
      if (old?.index === index) placed.push({ ...old, ...listed[i] });
    }
    let index = last ? last.index + 1 + (restarted ? 0 : unseen) : 0;
    let start = last ? endOf(last) + (restarted ? 0 : unseenTime) : 0;
    let stretch = last?.stretch ?? { number: -1 };
    const generation = last ? last.generation + Number(restarted) : 0;
    for (let i = known; i < listed.length; i++) {
      const segment = listed[i];
      const jumps = segment.jumps || (i === 0 && (restarted || segment.discontinuity > (last?.discontinuity ?? 0)));
      if (jumps) stretch = { number: stretch.number + 1 };
      placed.push(Object.assign(segment, { index: index++, start, stretch, generation }));
      start += segment.duration;
    }

    const left = unseen && !restarted ? [] : this.segments.filter((segment) => segment.index < placed[0].index);
    const reused = (old: TimedSegment): boolean =>
      old.generation < generation && placed.some((segment) => nameOf(segment) === nameOf(old));
    this.segments = left
      .slice(-LIVE_EDGE_SEGMENTS)
      .filter((old) => !reused(old))
      .concat(placed);
    this.listed = placed;
    if (known === listed.length) return 'none';
    this.grownAt = now;
    return restarted || unseen ? 'jumped' : 'grown';
  }

  private timeBetween(last: TimedSegment, next: Segment, unseen: number): number {
    if (last.date && next.date) return Math.max(0, next.date - last.date - last.duration);
    const { start, end } = this.range;
    return Math.round((unseen * (end - start)) / this.listed.length);
  }
}
