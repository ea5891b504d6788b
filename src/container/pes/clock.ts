// Gives the pictures of one reading their times on the timeline. It notices where the clock starts again, and joins the
// new stretch to the end of the old one.

import { isRandomAccess } from '../../bitstream/nal.js';
import { Evidence, type Gap, type Stamp } from './multiplex.js';
import type { Picture } from './pictures.js';
import { type Stretch, TICKS_A_SECOND, type Timeline, unwrap } from './timeline.js';

export interface TimedPicture extends Picture {
  /** When it is shown, and when it is decoded, in ticks. */
  pts: number;
  dts: number;
  /** It has no stamp, and pictures are reordered, so `pts` is only near the truth. */
  guessed: boolean;
}

/** How many pictures may be shown before one that was decoded earlier, at most. */
export const REORDER = 32;
/** How long a picture lasts where nothing tells: as at 25 pictures a second. */
const DEFAULT_TICKS = 3600;
/** A step forward that is longer than this, and than some usual steps, is a restart. A shorter one is a pause. */
export const LONGEST_PAUSE = 10 * TICKS_A_SECOND;
const LONGEST_PAUSE_STEPS = 4;
/** The same for the first step, which has no others to be compared with. */
const LONGEST_FIRST_STEP = 60 * TICKS_A_SECOND;
/** A step of more than this many usual ones skips a picture. */
const SKIPPING_STEPS = 1.5;
/** Pictures wait for a later one that tells their time, but no more than these. */
const MAX_HELD = 2 * REORDER;
const MAX_HELD_BYTES = 16 << 20;

const isLeading = ({ kind }: Picture): boolean => kind === 'radl' || kind === 'rasl';

export class Clock {
  /** The clock started again so soon after the start of the reading that the new stretch could not be placed. */
  unsure = false;
  private stretch: Stretch | undefined;
  private recentTimes: { pts: number; dts: number; stamp: Stamp | undefined }[] = [];
  private reorders = false;
  /** Pictures with no stamp, which wait for the next one that has. */
  private unstamped: Picture[] = [];
  /** The random access point that starts a stretch, and its leading pictures. The first that is shown places it. */
  private opening: Picture[] = [];
  private heldBytes = 0;

  constructor(
    private readonly timeline: Timeline,
    private readonly fromStart: boolean,
    private readonly seekable: boolean,
  ) {}

  /** How long a picture usually lasts. */
  get step(): number {
    return this.usualStep() ?? DEFAULT_TICKS;
  }

  /** When the last picture so far ends. Of those with no stamp, only the time of decoding is known. */
  get end(): number {
    return Math.max(...this.recentTimes.map(({ pts, stamp }) => pts + (stamp ? 0 : this.timeline.delay))) + this.step;
  }

  *push(picture: Picture): Generator<TimedPicture> {
    if (this.opening.length) {
      if (isLeading(picture) && this.hold(this.opening, picture)) return;
      yield* this.placeOpening();
    }
    if (!picture.stamp) {
      if (!this.hold(this.unstamped, picture)) yield* this.release(undefined, picture);
      return;
    }
    const known = this.timeline.at(picture.position);
    if (known === this.stretch && this.restarts(picture, picture.stamp)) {
      yield* this.release(undefined);
      if (this.fromStart || this.recentTimes.length >= REORDER) {
        this.opening = [picture];
        if (!isRandomAccess(picture.kind)) yield* this.placeOpening();
        return;
      }
      this.unsure = true;
      this.recentTimes = [];
    }
    yield* this.place(picture, picture.stamp);
  }

  *flush(): Generator<TimedPicture> {
    if (this.opening.length) yield* this.placeOpening();
    yield* this.release(undefined);
  }

  private hold(list: Picture[], picture: Picture): boolean {
    if (!list.length) this.heldBytes = 0;
    for (const { bytes } of picture.units) this.heldBytes += bytes.length;
    return list.length < MAX_HELD && this.heldBytes < MAX_HELD_BYTES && list.push(picture) > 0;
  }

  private usualStep(): number | undefined {
    const times = this.recentTimes.map(({ dts }) => dts).sort((a, b) => a - b);
    const steps = times.slice(1).map((time, i) => time - times[i]);
    const sorted = steps.filter(Boolean).sort((a, b) => a - b);
    return sorted[(sorted.length - 1) >> 1];
  }

  private timesOf({ pts, dts = pts }: Stamp, position: number): { pts: number; dts: number } {
    const near = this.recentTimes.at(-1)?.pts;
    const { timeline } = this;
    const time =
      near === undefined ? timeline.timeOf({ position, ticks: pts }) : unwrap(pts + timeline.at(position).shift, near);
    return { pts: time, dts: time + unwrap(dts - pts, 0) };
  }

  /** How far a decoding time lies past the latest, for each picture between them. */
  private advance(dts: number): number {
    return (dts - Math.max(...this.recentTimes.map((times) => times.dts))) / (this.unstamped.length + 1);
  }

  private restarts({ kind, position }: Picture, stamp: Stamp): boolean {
    const { recentTimes } = this;
    const last = recentTimes.at(-1);
    if (!last) return false;
    const { pts, dts } = this.timesOf(stamp, position);
    const advance = this.advance(dts);
    if (advance > LONGEST_PAUSE) {
      const step = this.usualStep();
      if (advance > (step ? LONGEST_PAUSE_STEPS * step : LONGEST_FIRST_STEP)) return true;
    }
    if (advance > 0 && stamp.flagged && advance > SKIPPING_STEPS * this.step) return true;
    // An IRAP picture is shown after all that came before it.
    const isIrap = isRandomAccess(kind) && kind !== 'gdr';
    if (isIrap && recentTimes.some((times) => times.stamp && times.pts >= pts + (stamp.flagged ? 0 : 1))) return true;
    if (dts >= last.dts) return false;
    // Some muxers write no DTS though they reorder, so a small step back alone proves nothing.
    return (
      stamp.flagged ||
      (stamp.dts !== undefined && last.stamp?.dts !== undefined) ||
      recentTimes.some((times) => times.stamp && times.pts === pts) ||
      -advance > REORDER * this.step
    );
  }

  private *placeOpening(): Generator<TimedPicture> {
    const pictures = this.opening;
    this.opening = [];
    const [{ position, kind }] = pictures;
    const stamp = pictures[0].stamp as Stamp;
    // Another reading may have placed the stretch meanwhile.
    if (this.timeline.at(position) === this.stretch) {
      const { dts } = this.timesOf(stamp, position);
      const shown = pictures.flatMap((picture) => (picture.stamp ? this.timesOf(picture.stamp, position).pts : []));
      // In the middle of a sequence, the order of output goes on across the restart, and so must that of decoding.
      const jump = isRandomAccess(kind) ? this.end - Math.min(...shown) : this.step - this.advance(dts);
      const start = { position, pts: stamp.pts, rewinds: this.advance(dts) <= 0 };
      this.timeline.restart(start, Math.round(jump), this.seekable);
    }
    for (const picture of pictures) {
      if (picture.stamp) yield* this.place(picture, picture.stamp);
      else this.unstamped.push(picture);
    }
  }

  private *place(picture: Picture, stamp: Stamp): Generator<TimedPicture> {
    const stretch = this.timeline.at(picture.position);
    const crosses = this.stretch !== undefined && stretch !== this.stretch;
    const { pts, dts } = this.timesOf(stamp, picture.position);
    const last = this.recentTimes.at(-1);
    this.reorders ||= pts !== dts || (!crosses && last?.stamp !== undefined && pts < last.pts);
    const isLoss = ({ evidence }: Gap): boolean => {
      if (evidence === Evidence.UnlessRestarted) return !(crosses && stretch.rewinds && isRandomAccess(picture.kind));
      if (evidence === Evidence.Certain) return true;
      return crosses ? !stretch.rewinds : last !== undefined && this.advance(dts) > SKIPPING_STEPS * this.step;
    };
    const gaps = picture.gaps.filter(isLoss);
    yield* this.release(crosses ? undefined : dts);
    this.stretch = stretch;
    this.remember(pts, dts, stamp);
    yield { ...picture, gaps, pts, dts, guessed: false };
  }

  /** Spreads the pictures that have no stamp evenly up to the decoding time `next`, or else at the usual step. */
  private *release(next: number | undefined, ...more: Picture[]): Generator<TimedPicture> {
    const pictures = [...this.unstamped, ...more];
    if (!pictures.length) return;
    this.unstamped = [];
    const last = this.recentTimes.at(-1)?.dts;
    const between = next !== undefined && last !== undefined && next > last;
    const step = between ? (next - last) / (pictures.length + 1) : this.step;
    const before = last ?? (next === undefined ? (this.timeline.first ?? 0) : next - step * pictures.length) - step;
    for (const [i, picture] of pictures.entries()) {
      const time = before + (i + 1) * step;
      // A time that no stamp supports must not make the first stamp look like a restart.
      if (last !== undefined || next !== undefined || this.fromStart) this.remember(time, time, undefined);
      const gaps = picture.gaps.filter(({ evidence }) => evidence !== Evidence.IfTimeSkips);
      const guessed = this.reorders || (last === undefined && !this.fromStart);
      yield { ...picture, gaps, pts: time, dts: time, guessed };
    }
  }

  private remember(pts: number, dts: number, stamp: Stamp | undefined): void {
    if (this.recentTimes.push({ pts, dts, stamp }) > REORDER) this.recentTimes.shift();
  }
}
