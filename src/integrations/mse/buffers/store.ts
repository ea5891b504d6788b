// Keeps the real samples of a SourceBuffer in groups, each from a key sample to the next. It follows the rules by which a
// browser adds and removes frames. Where browsers differ it keeps a sample, and lets their `buffered` decide.
import type { TimeRange } from '../../../container/media.js';
import type { Sample, SampleDescription, SampleTrack } from '../samples.js';

/** A video frame on the element's timeline. */
export interface PlacedFrame extends Omit<Sample, 'description' | 'discontinuity'> {
  /** A frame that the browser decodes has none. It only replaces what it overlaps. */
  description: SampleDescription | undefined;
  decodeTime: number;
  /** The timestampOffset that it was given. */
  offset: number;
  /** It starts a coded frame group. */
  fresh: boolean;
}

type Stored = Sample & PlacedFrame;

/** Its range is that of the times at which its samples are shown. */
export interface Group extends TimeRange {
  /** In decoding order. */
  samples: Stored[];
  bytes: number;
  /** The browser has shown some of it in `buffered`. With muxed sound, that waits for the sound. */
  seen: boolean;
  /** The number of the coded frame group that it came in. Frames replace only those of an earlier one. */
  run: number;
}

/** Browsers round times in their own ways, but by less than this many microseconds. */
export const ROUNDING = 1000;
/** Browsers play across gaps of up to about this many microseconds, and across a longer one at the start. */
const SMALL_GAP = 1e6;
/** What a sample takes beside its data. */
const SAMPLE_BYTES = 256;

export function includes(ranges: TimeRange[], time: number): boolean {
  return ranges.some(({ start, end }) => time >= start && time <= end);
}

function middleOf({ timestamp, duration }: PlacedFrame): number {
  return timestamp + duration / 2;
}

/** Whether `next` carries on the recording of `last`. */
function follows(last: PlacedFrame | undefined, next: PlacedFrame): boolean {
  if (!last || last.description !== next.description || Math.abs(last.offset - next.offset) > ROUNDING) return false;
  return next.decodeTime >= last.decodeTime && next.decodeTime <= last.decodeTime + 1.5 * last.duration + ROUNDING;
}

export class SampleStore implements SampleTrack {
  /** In the order of their key samples' times. */
  readonly groups: Group[] = [];
  bytes = 0;
  /** The group that the next sample joins unless it is a key. Without one, samples are dropped until a key comes. */
  open: Group | undefined;
  /** The browser has been given video that it decodes by itself. */
  hasNative = false;
  private buffered: TimeRange[] = [];
  /** How far the coded frame group has reached. What lies before that has already been replaced. */
  private reached: number | undefined;
  private run = 0;
  /** No group has lasted longer. */
  private longest = 0;
  private readonly places = new WeakMap<Sample, { group: Group; index: number }>();
  private readonly events = new EventTarget();

  constructor(private readonly isEnded: () => boolean) {}

  get ended(): boolean {
    return this.isEnded();
  }

  entryFor(time: number): Sample | undefined {
    const at = this.countUpTo(time);
    const [before, next]: (Group | undefined)[] = [this.groups[at - 1], this.groups[at]];
    if (before && time < before.end) return before.samples[0];
    if (this.isNative(time)) return undefined;
    // The picture at the very end is the last one.
    if (!next || next.start - time > SMALL_GAP)
      return before && (time <= before.end + ROUNDING || includes(this.buffered, time)) ? before.samples[0] : undefined;
    const isLeading = time >= next.start && !next.samples[0].discontinuity;
    return (isLeading && before ? before : next).samples[0];
  }

  after(sample: Sample): Sample | undefined {
    const place = this.places.get(sample);
    if (!place) return undefined;
    return place.group.samples[place.index + 1] ?? this.groups[this.indexOf(place.group) + 1]?.samples[0];
  }

  holds(sample: Sample): boolean {
    return this.places.has(sample);
  }

  isNative(time: number): boolean {
    if (!this.hasNative || !includes(this.buffered, time)) return false;
    // The very end of the buffered video belongs to what comes before it.
    const inside = includes(this.buffered, time + ROUNDING) ? time : time - ROUNDING;
    return !this.near({ start: inside, end: inside }).some(({ start, end }) => inside >= start && inside < end);
  }

  watch(listener: () => void, signal: AbortSignal): void {
    this.events.addEventListener('change', listener, { signal });
  }

  notify(): void {
    this.events.dispatchEvent(new Event('change'));
  }

  /** The next frame starts a coded frame group. */
  interrupt(): void {
    this.open = this.reached = undefined;
    this.run++;
  }

  add(frame: PlacedFrame): void {
    const { timestamp, duration, key, description } = frame;
    if (frame.fresh) this.interrupt();
    if (!key && (description ? !this.open : this.reached === undefined)) return;
    const reached = this.reached ?? timestamp;
    this.reached = Math.max(reached, timestamp + duration);
    // Firefox lets a frame stand that the new one overlaps by less than half.
    const replaced = { start: Math.min(reached, timestamp) - ROUNDING, end: middleOf(frame) + 1 };
    for (const group of this.near(replaced))
      if (group.run !== this.run) this.cut(group, this.countBefore(group, replaced));
    if (key || !description) this.open = undefined;
    if (!description) return;
    if (!this.open) {
      this.open = { samples: [], start: timestamp, end: timestamp, bytes: 0, seen: false, run: this.run };
      const at = this.countUpTo(timestamp);
      this.extend(this.open, { ...frame, description, discontinuity: !follows(this.lastOf(at - 1), frame) });
      this.groups.splice(at, 0, this.open);
    } else this.extend(this.open, { ...frame, description, discontinuity: false });
  }

  /** Follows `remove`. Samples go from the first one in the range to the next key, unless they are still buffered. */
  remove(range: TimeRange, buffered: TimeRange[]): void {
    for (const group of this.near(range)) {
      const before = this.countBefore(group, { start: range.start - ROUNDING, end: range.end });
      this.cut(group, Math.max(before, this.countBuffered(group, buffered)));
    }
  }

  /**
   * Drops what the browser has dropped. With `muxed` sound, `buffered` shows only where both tracks are, so a group goes
   * only when it has been there and is not any more. Then it brings the marks of discontinuity up to date.
   */
  follow(buffered: TimeRange[], muxed: boolean): void {
    this.buffered = buffered;
    for (const group of [...this.groups]) {
      const isWhole = buffered.some(({ start, end }) => start <= group.start + ROUNDING && end >= group.end - ROUNDING);
      const count = isWhole ? group.samples.length : this.countBuffered(group, buffered);
      if (!muxed || (group.seen && count === 0)) this.cut(group, count);
      group.seen ||= count > 0;
    }
    for (const [i, group] of this.groups.entries()) {
      const [key] = group.samples;
      // The first group may be playing on from one that has been evicted.
      if (i > 0) key.discontinuity = !follows(this.lastOf(i - 1), key);
    }
  }

  clear(): void {
    this.follow([], false);
  }

  private lastOf(index: number): Stored | undefined {
    return this.groups[index]?.samples.at(-1);
  }

  /** How many groups have their key sample at or before `time`. */
  private countUpTo(time: number): number {
    let [low, high] = [0, this.groups.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.groups[middle].samples[0].timestamp <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private indexOf(group: Group): number {
    return this.groups.lastIndexOf(group, this.countUpTo(group.samples[0].timestamp) - 1);
  }

  /** The groups that reach into a range. */
  private near({ start, end }: TimeRange): Group[] {
    return this.groups
      .slice(this.countUpTo(start - this.longest - 1), this.countUpTo(end + this.longest))
      .filter((group) => group.end >= start && group.start <= end);
  }

  /** How many of a group's samples are decoded before the first that is shown in a range. */
  private countBefore({ samples }: Group, { start, end }: TimeRange): number {
    const first = samples.findIndex(({ timestamp }) => timestamp >= start && timestamp < end);
    return first < 0 ? samples.length : first;
  }

  /** How many of a group's samples are needed to decode all of it that is buffered. */
  private countBuffered({ samples }: Group, buffered: TimeRange[]): number {
    return samples.findLastIndex((sample) => includes(buffered, middleOf(sample))) + 1;
  }

  private extend(group: Group, sample: Stored): void {
    this.places.set(sample, { group, index: group.samples.push(sample) - 1 });
    group.start = Math.min(group.start, sample.timestamp);
    group.end = Math.max(group.end, sample.timestamp + sample.duration);
    group.bytes += sample.data.length + SAMPLE_BYTES;
    this.bytes += sample.data.length + SAMPLE_BYTES;
    this.longest = Math.max(this.longest, group.end - group.start);
  }

  /** Keeps the first `count` samples of a group. */
  private cut(group: Group, count: number): void {
    const { samples } = group;
    if (count === samples.length) return;
    if (group === this.open) this.interrupt();
    if (count === 0) this.groups.splice(this.indexOf(group), 1);
    for (const sample of samples) this.places.delete(sample);
    this.bytes -= group.bytes;
    Object.assign(group, { samples: [], start: Infinity, end: -Infinity, bytes: 0 });
    for (const sample of samples.slice(0, count)) this.extend(group, sample);
  }
}
