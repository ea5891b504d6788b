// Walks the fragments of an MP4 file. Whatever is cut, wiped out or missing is reported, and the walk goes on at the next
// whole fragment.

import { ByteWindow } from '../byte-window.js';
import { type Context, checkHeld } from '../context.js';
import {
  type GroupFormat,
  type Landmark,
  LOOK_BACK_BYTES,
  type Located,
  otherTracks,
  type WalkOptions,
} from '../groups.js';
import { Joins, type Shifts } from '../joins.js';
import type { Reader } from '../reader.js';
import { secondsOf } from '../samples.js';
import { appendedMessage } from './appended.js';
import { type BoxPlace, HEADER_BYTES, LARGE_HEADER_BYTES, PRINTABLE, placeOf, textAt } from './boxes.js';
import { lastListedFragment, randomAccessIndex, segmentIndex } from './fragment-index.js';
import { type Fragment, readFragment } from './moof.js';
import { Numbering } from './numbering.js';
import { DURATION_TOLERANCE, listedIn } from './table.js';
import { configOf, type Movie, readMovie, timeOf } from './track.js';

export interface FragmentState {
  /** Files that are joined end to end each have their own. */
  movie: Movie;
  /** Where each track's decoding time has got to, in its units, by track id. */
  times: Map<number, number>;
  /** The microseconds that place this file after those before it. */
  shift: number;
}

/** The boxes that are expected among fragments. Another is believed only if it is small and has a printable name. */
const TOP_LEVEL = /^(moof|mdat|moov|mfra|ftyp|styp|sidx|ssix|prft|emsg|free|skip|uuid|meta|udta)$/;
const PADDING = /^(free|skip|uuid)$/;
const MAX_UNKNOWN_BOX_BYTES = 1 << 20;

/** A fragment is known by its type, and that of the `mfhd` that it starts with, which is 16 bytes long. */
const FRAGMENT_SIGNATURE = 'moof\0\0\0\x10mfhd';
const TYPE_OFFSET = 4;

async function boxAt(window: ByteWindow, at: number): Promise<BoxPlace | undefined> {
  const place =
    placeOf(await window.read(at, HEADER_BYTES), at) ?? placeOf(await window.read(at, LARGE_HEADER_BYTES), at);
  if (!place) return undefined;
  const { type, end } = place;
  if (end === Infinity) return type === 'mdat' || type === 'free' ? place : undefined;
  return TOP_LEVEL.test(type) || (PRINTABLE.test(type) && end - at <= MAX_UNKNOWN_BOX_BYTES) ? place : undefined;
}

/** The `mdat` that follows a fragment's header, perhaps after some padding. */
async function mediaDataAt(window: ByteWindow, at: number): Promise<BoxPlace | undefined> {
  let box = await boxAt(window, at);
  while (box && PADDING.test(box.type) && box.end - at <= MAX_UNKNOWN_BOX_BYTES) box = await boxAt(window, box.end);
  return box?.type === 'mdat' ? box : undefined;
}

async function nextFragment(window: ByteWindow, from: number): Promise<number | undefined> {
  const matches = (bytes: Uint8Array): boolean =>
    textAt(bytes, 0) === 'moof' && String.fromCharCode(...bytes) === FRAGMENT_SIGNATURE;
  const type = await window.find(
    from + TYPE_OFFSET,
    FRAGMENT_SIGNATURE.charCodeAt(0),
    FRAGMENT_SIGNATURE.length,
    matches,
  );
  return type && type - TYPE_OFFSET;
}

/** One pass through the file. */
class FragmentWalk {
  private movie: Movie;
  private times: Map<number, number>;
  private readonly joins: Joins;
  /** It starts afresh after damage, and with each of several joined files. */
  private numbering = new Numbering();
  /** Where the latest fragment starts, and whether any loss has been reported. */
  private latest = 0;
  private damaged = false;
  /** Where the latest of several joined files starts. */
  private fileStart: number | undefined;
  /** The file is known to reach this byte. */
  private promisedEnd = 0;
  /** The decoding times of the first sample and of the end of the last, in microseconds. */
  private readonly span = { start: Infinity, end: 0 };

  constructor(
    { movie, times, shift }: FragmentState,
    shifts: Shifts | undefined,
    private readonly options: WalkOptions,
    private readonly context: Context,
  ) {
    [this.movie, this.times] = [movie, times];
    this.joins = new Joins(shift, shifts);
  }

  async *from(position: number): AsyncGenerator<Located<FragmentState>> {
    const { window } = this.options;
    let previous: BoxPlace | undefined;
    for (let at = position; at < Infinity; ) {
      const box = await boxAt(window, at);
      if (!box && at === window.reader.size) return this.checkEnd(at);
      if (box && (yield* this.read(box))) {
        [previous, at] = [box, box.end];
        continue;
      }
      const isCut = at + LARGE_HEADER_BYTES > (window.reader.size ?? Infinity);
      const next = await nextFragment(window, box ? at + 1 : Math.max(previous?.content ?? at, at - LOOK_BACK_BYTES));
      if (next === undefined) {
        // The index of random access points closes the file, so what follows it is no part of it.
        if (previous?.type === 'mfra' && at <= (window.reader.size as number)) return this.checkNumbering();
        const cut = isCut || (box?.end ?? 0) > (window.reader.size as number);
        return this.report(cut ? 'the MP4 file is cut short' : `the MP4 file is damaged from byte ${at} to its end`);
      }
      this.report(
        `the MP4 file is damaged near byte ${Math.min(at, next)}; reading goes on at the fragment at byte ${next}`,
      );
      this.numbering = new Numbering();
      [previous, at] = [undefined, next];
    }
    this.checkNumbering();
  }

  private report(message: string): void {
    this.damaged = true;
    this.options.report(message);
  }

  /** Returns whether the box was whole. */
  private async *read({ type, start, content, end }: BoxPlace): AsyncGenerator<Located<FragmentState>, boolean> {
    if (type === 'ftyp') this.fileStart = start;
    if (!['moof', 'moov', 'sidx', 'mfra'].includes(type)) return true;
    const { window } = this.options;
    if (end > (window.reader.size ?? Infinity)) return false;
    checkHeld(end - content, `a header (${type})`, this.context);
    const data = await window.read(content, end - content);
    if (data.length < end - content) return false;
    if (type === 'sidx') this.promisedEnd = Math.max(this.promisedEnd, segmentIndex(data, end).at(-1)?.position ?? 0);
    else if (type === 'mfra') this.checkIndex(data);
    else if (type === 'moov') {
      const movie = readMovie(data);
      for (const { id, handler, configs } of this.movie.tracks) {
        const next = movie.tracks.find((track) => track.id === id);
        if (this.options.wanted(id) && (next?.handler !== handler || next.configs[0]?.codec !== configs[0]?.codec))
          throw otherTracks(start);
      }
      this.checkNumbering();
      if (movie.tracks.some((track) => this.options.wanted(track.id) && listedIn(track).count > 0))
        this.report(appendedMessage(this.fileStart ?? start));
      [this.movie, this.times] = [movie, new Map()];
      this.joins.startFile(start);
    } else {
      const fragment = readFragment(data, start, this.movie.tracks);
      if (!fragment || !(await this.locate(fragment, start, end))) return false;
      this.latest = start;
      yield* this.samplesOf(fragment, start);
    }
    return true;
  }

  /** Checks a fragment's offsets against the `mdat` after it, and corrects absolute ones. Returns whether they are sound. */
  private async locate({ parts, absolute }: Fragment, start: number, end: number): Promise<boolean> {
    const { window } = this.options;
    const samples = parts.flatMap((part) => part.samples);
    let [low, high, bytes] = [Infinity, 0, 0];
    for (const { start, size } of samples)
      [low, high, bytes] = [Math.min(low, start), Math.max(high, start + size), bytes + size];
    const mdat = parts.length ? await mediaDataAt(window, end) : undefined;
    if (mdat) {
      const room = mdat.end - mdat.content;
      const lacksSizes = samples.some(({ size }) => size === 0) || parts.some((part) => part.lacksRuns);
      if (bytes < room && room < Infinity && lacksSizes)
        this.report(`the fragment at byte ${start} gives no size for some of its samples`);
      if (low >= mdat.content && high <= mdat.end) return true;
      if (absolute && high - low <= room) {
        for (const sample of samples) sample.start += mdat.content - low;
        return true;
      }
      // No sample runs over the end of a box, so such a size is noise.
      if (samples.some(({ start, size }) => start < mdat.end && start + size > mdat.end)) return false;
    }
    if (!samples.length) return true;
    // Samples may lie anywhere, but an input that cannot seek is not sent far away after them.
    const reach = window.reader.seekable ? Infinity : LOOK_BACK_BYTES;
    // Without an `mdat` to vouch for it, a size that cannot be read is noise, and no reason to give up the file.
    if (samples.some(({ size }) => size > Math.min(reach, this.context.maxSpoolBytes))) return false;
    return low >= Math.max(0, start - reach) && low <= end + reach && high - low <= bytes + reach;
  }

  /** Tells `joins` when a fragment's video and sound are shown. */
  private place(parts: Fragment['parts']): void {
    const times = new Map(this.times);
    let [start, end] = [Infinity, -Infinity];
    for (const { track, decodeTime, samples } of parts) {
      if (track.handler !== 'vide' && track.handler !== 'soun') continue;
      let units = decodeTime ?? times.get(track.id) ?? 0;
      for (const { duration, compositionOffset } of samples) {
        start = Math.min(start, timeOf(track, units + compositionOffset));
        units += duration;
        end = Math.max(end, timeOf(track, units + compositionOffset));
      }
      times.set(track.id, units);
    }
    if (!Number.isFinite(end - start)) return;
    this.joins.startGroup(start);
    this.joins.reach(end);
  }

  private *samplesOf({ parts, sequenceNumber }: Fragment, position: number): Generator<Located<FragmentState>> {
    const { window, wanted } = this.options;
    const { numbering, span } = this;
    numbering.next(sequenceNumber);
    this.place(parts);
    const { shift } = this.joins;
    const state = { movie: this.movie, times: this.times, shift };
    const times = new Map(this.times);
    this.times = times;
    let group: Landmark<FragmentState> | undefined;
    for (const { track, entry, decodeTime, samples } of parts) {
      const expected = times.get(track.id) ?? 0;
      let units = decodeTime ?? expected;
      const afterGap = numbering.meet(track.id);
      // Either a gap in time or one in the numbers is allowed, but both at once mean that fragments are missing.
      if (wanted(track.id) && afterGap && 2 * (units - expected) > (samples[0]?.duration ?? Infinity))
        this.report(
          `fragments are missing from ${secondsOf(timeOf(track, expected))} to ${secondsOf(timeOf(track, units))}`,
        );
      span.start = Math.min(span.start, timeOf(track, units));
      let reading = wanted(track.id);
      for (const { start, size, duration, compositionOffset, key } of samples) {
        if (reading && size) {
          const timestamp = timeOf(track, units + compositionOffset) + shift;
          group ??= { position, time: timestamp, state };
          const microseconds = Math.round((1e6 * duration) / track.timescale);
          yield {
            start,
            end: start + size,
            timestamp,
            duration: microseconds,
            key,
            config: configOf(track, entry),
            group,
          };
          reading = start + size <= (window.reader.size ?? Infinity);
        }
        units += duration;
      }
      times.set(track.id, units);
      span.end = Math.max(span.end, timeOf(track, units), (1e6 * units) / track.timescale);
    }
  }

  /** Where the first fragments are missing, or fragments state no times, only the closing index shows the loss. */
  private checkIndex(mfra: Uint8Array): void {
    const missing = lastListedFragment(mfra) - this.latest;
    if (missing > 0 && !this.damaged && !this.context.absoluteTimes)
      this.report(`fragments are missing: the file is at least ${missing} bytes shorter than its index (mfra) says`);
  }

  /** Where tracks have fragments of their own, only the numbers show that one has lost its first or last. */
  private checkNumbering(): void {
    const { numbering, movie, options } = this;
    this.numbering = new Numbering();
    // The segments of HLS are often numbered each for itself.
    if (this.damaged || this.context.absoluteTimes) return;
    if (movie.tracks.some(({ id }) => options.wanted(id) && numbering.hasGapOutside(id)))
      this.report("fragments are missing: their numbers skip before the track's first or after its last");
  }

  /** A file that ends between two fragments shows that only if it has said how long it is. */
  private checkEnd(size: number): void {
    const { span, movie } = this;
    // A piece of a longer stream, such as HLS gives, has the header of the whole.
    const isWhole = !this.context.absoluteTimes && span.start <= DURATION_TOLERANCE;
    if (size < this.promisedEnd)
      this.report(`the MP4 file is cut short: it has ${size} of its ${this.promisedEnd} bytes`);
    else if (isWhole && movie.duration && span.end < movie.duration - DURATION_TOLERANCE)
      this.report(`the MP4 file is cut short: it has ${secondsOf(span.end)} of its ${secondsOf(movie.duration)}`);
    this.checkNumbering();
  }
}

/** The file's own index is of use only if its fragments state their times, which the first one shows. */
async function indexOf(
  reader: Reader,
  movie: Movie,
  from: number,
  context: Context,
): ReturnType<GroupFormat<unknown>['index']> {
  const window = new ByteWindow(reader);
  let listed: ReturnType<typeof segmentIndex> = [];
  for (let box = await boxAt(window, from); box && box.end < Infinity; box = await boxAt(window, box.end)) {
    const { type, start, content, end } = box;
    if ((type !== 'sidx' && type !== 'moof') || end - content > context.maxSpoolBytes) continue;
    const data = await window.read(content, end - content);
    if (type === 'sidx' && !listed.length) listed = segmentIndex(data, end).slice(0, -1);
    if (type !== 'moof') continue;
    if (readFragment(data, start, movie.tracks)?.parts.some(({ decodeTime }) => decodeTime === undefined)) break;
    if (listed.length > 1) return listed;
    const points = [...(await randomAccessIndex(reader, movie.tracks, context))];
    // Where files are joined, the closing index is the last one's, and counts bytes from that one's start.
    const last = points.length ? await boxAt(window, points[points.length - 1].position) : undefined;
    return last?.type === 'moof' ? points : [];
  }
  return [];
}

/** `position` is where the `moov` ends. */
export function fragmentsOf(
  reader: Reader,
  movie: Movie,
  position: number,
  context: Context,
): GroupFormat<FragmentState> {
  const times = new Map(movie.tracks.map((track) => [track.id, listedIn(track).duration]));
  // HLS places its segments itself.
  const shifts = context.absoluteTimes ? undefined : new Map();
  return {
    first: { position, time: -Infinity, state: { movie, times, shift: 0 } },
    walk: (from, options) => new FragmentWalk(from.state, shifts, options, context).from(from.position),
    index: () => indexOf(reader, movie, position, context),
  };
}
