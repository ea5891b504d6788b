// Puts the frames of an audio stream on the timeline of its programme's video. Sound and pictures of one time lie apart
// in the file, so where the clock starts again, a frame's place does not tell which stretch its stamp belongs to.

import { LONGEST_PAUSE, type TimedPicture } from '../clock.js';
import type { Gap } from '../multiplex.js';
import { type Stretch, TICKS_A_SECOND, type Timeline, unwrap } from '../timeline.js';
import type { StampedFrame } from './splitter.js';

export interface TimedFrame extends StampedFrame {
  pts: number;
  /** What is missing before it, as its stamp has confirmed. */
  gap: Gap | undefined;
}

/** How far apart in time the sound and the pictures at one place in the file may be. */
export const INTERLEAVE_TICKS = 1.5 * TICKS_A_SECOND;
/** A stamp this near to the end of the frame before it continues that frame. Cameras stamp unevenly. */
const JITTER = TICKS_A_SECOND / 10;
/** Where the sound of two stretches overlaps, frames follow each other this closely until they are on time again. */
const SMALLEST_STEP = TICKS_A_SECOND / 1000;
/** Frames wait for the pictures to show which stretch they belong to, but no more than these. */
const MAX_WAITING = 256;

export class AudioTimer {
  /** Each frame with the time that the pictures had reached when it came. */
  private readonly waiting: { frame: StampedFrame; beside: number | undefined }[] = [];
  /** The stretch that the pictures are in, and the time that they have reached. */
  private pictures: { stretch: Stretch; time: number } | undefined;
  /** The stretch that the sound is in, and what more is added to sound that has a clock of its own. */
  private stretch: Stretch | undefined;
  private offset = 0;
  /** Where the last frame ends, and the time that it was given. */
  private expected: number | undefined;
  private previous = -Infinity;

  constructor(private readonly timeline: Timeline) {}

  see({ position, dts }: TimedPicture): void {
    this.pictures = { stretch: this.timeline.at(position), time: dts };
  }

  push(frame: StampedFrame): void {
    this.waiting.push({ frame, beside: this.pictures?.time });
  }

  /** The frames whose times are known. With `ends`, no more pictures will come. */
  *drain(ends: boolean): Generator<TimedFrame> {
    const { waiting } = this;
    while (waiting.length) {
      const [entry] = waiting;
      const { frame } = entry;
      entry.beside ??= this.pictures?.time;
      const forced = ends || waiting.length > MAX_WAITING;
      const { stretch, expected = Infinity } = this;
      const time = frame.stamp ? this.timeOf(frame.stamp.pts, entry.beside, forced) : this.expected;
      if (frame.stamp && time === undefined) return;
      waiting.shift();
      if (time === undefined) continue;
      const ticks = frame.seconds * TICKS_A_SECOND;
      const skips = stretch === this.stretch && time - expected > ticks / 2;
      this.expected = time + ticks;
      this.previous = Math.max(time, this.previous + SMALLEST_STEP);
      yield { ...frame, pts: this.previous, gap: skips ? frame.doubt : undefined };
    }
  }

  /** The stretches that a frame may belong to: none before the sound's, and none that the pictures left long ago. */
  private candidates(beside: number): Stretch[] {
    const { timeline, pictures, stretch } = this;
    const last = pictures ? timeline.indexAt(pictures.stretch.position) : 0;
    const least = stretch ? Math.min(last, timeline.indexAt(stretch.position)) : 0;
    let first = last;
    for (; first > least && last - first < MAX_WAITING; first--) {
      const { pts, shift } = timeline.stretches[first];
      if (unwrap(pts + shift, beside) < beside - INTERLEAVE_TICKS) break;
    }
    return timeline.stretches.slice(first, last + 1);
  }

  /** It gives nothing if more pictures must come first. */
  private timeOf(pts: number, pictureTime: number | undefined, forced: boolean): number | undefined {
    const { expected, stretch: current } = this;
    if (pictureTime === undefined && expected === undefined && !forced) return undefined;
    const beside = pictureTime ?? expected ?? this.timeline.first ?? pts;
    const timeIn = (stretch: Stretch): number =>
      unwrap(pts + stretch.shift + (stretch === current ? this.offset : 0), beside);
    const nearest = (stretches: Stretch[], time: number): Stretch =>
      stretches.reduce((a, b) => (Math.abs(timeIn(b) - time) <= Math.abs(timeIn(a) - time) ? b : a));
    const candidates = this.candidates(beside);
    let chosen = nearest(candidates, expected ?? beside);
    if (expected !== undefined && Math.abs(timeIn(chosen) - expected) > JITTER) {
      // A stretch that carries on the clock of the current one cannot explain the jump.
      const later = candidates.filter((stretch) => !current || timeIn(stretch) !== timeIn(current));
      const passed = (this.pictures?.time ?? beside) - beside;
      if (!later.length && passed < INTERLEAVE_TICKS && !forced) return undefined;
      const goesBack = current !== undefined && timeIn(current) < expected - JITTER;
      chosen = nearest(goesBack && later.length ? later : candidates, beside);
    }
    const time = timeIn(chosen);
    const stays = chosen === current;
    if (!stays) this.offset = 0;
    this.stretch = chosen;
    const isNear = (other = Infinity): boolean => Math.abs(time - other) <= LONGEST_PAUSE;
    const rewinds = stays && expected !== undefined && time < expected - INTERLEAVE_TICKS;
    if (!rewinds && (isNear(beside) || isNear(expected))) return time;
    // The sound has a clock of its own, or only that of the sound has started again.
    const placed = expected ?? beside;
    this.offset += placed - time;
    return placed;
  }
}
