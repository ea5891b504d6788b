// Keeps a player's media time, and starts and stops its sound. The time runs by the wall clock, and is corrected by
// what is heard. So it goes on through gaps in the sound, and where the sound is refused or has no device to play on.
import type { TimeRange } from '../../container/media.js';
import { type ClockState, timeAt, type WallClock } from '../clock.js';

/** What plays the sound. It has a clock of its own, which drifts against the wall clock. Times are in microseconds. */
export interface Speaker {
  /** The media time that is heard. It is unknown during a seek, and may be some milliseconds old. */
  readonly position: number | undefined;
  readonly playing: boolean;
  /** The browser lets no sound start before the viewer has used the page. */
  readonly blocked: boolean;
  cue(time: number): void;
  play(rate: number): void;
  pause(): void;
}

/** Beyond these rates, some browsers mute the sound or refuse. */
export const [MIN_RATE, MAX_RATE] = [0.25, 4];
/** At a start, the time waits this many milliseconds at the most for the sound to be heard. */
const START_MS = 300;
/** The clock is corrected when it is out by more than this. */
const TOLERANCE = 1500;
/** A reading may be old but is never early, so the clock follows the furthest of so many. */
const READINGS = 3;
/** The speaker has moved if its position has grown by more than rounding could. */
const MOVED = 1000;
/** A speaker that stands within this of the time starts without a seek. */
const NEAR = 40_000;
/** Sound that is further than this from the clock is moved, and the clock is not. */
const MAX_OFFSET = 1_000_000;
/** Sound that starts within this of the time is started at once, since that takes about as long. */
const JOIN = 100_000;
/** The sound of a realtime player stays this far behind the newest, and skips when it is further than the second. */
const [CUSHION, MAX_REALTIME_OFFSET] = [250_000, 400_000];

export class Transport {
  clock: ClockState = { time: 0, at: 0, rate: 0 };
  speaker: Speaker | undefined;
  muted = false;
  /** The sound follows the clock as well as it can, and never corrects it. */
  realtime = false;
  /** Where there is sound, in order. */
  private stretches: TimeRange[] = [];
  /** The one that the speaker has been put in. */
  private current: TimeRange | undefined;
  private lastPosition = 0;
  /** By how much the latest readings were ahead of the clock. */
  private leads: number[] = [];

  /** `onClock` is told of every change of `clock`. */
  constructor(
    private readonly wall: WallClock,
    private readonly onClock: (clock: ClockState) => void,
  ) {}

  get time(): number {
    return timeAt(this.clock, this.wall.now());
  }

  /** Where the sound that it has been given ends. */
  get soundEnd(): number {
    return this.stretches.at(-1)?.end ?? -Infinity;
  }

  /** Goes on at `rate`, from `time` if that is given. A rate of 0 stops the clock and the sound. */
  set(rate: number, time?: number): void {
    const [before, starts] = [this.time, this.clock.rate === 0];
    const at = time === undefined && rate > 0 ? Math.max(this.clock.at, this.wall.now()) : this.wall.now();
    this.clock = { time: time ?? before, at, rate };
    this.leads = [];
    if (!this.realtime && Math.abs(this.clock.time - before) > NEAR) this.current = undefined;
    if (this.steer() && starts && !this.realtime) this.clock.at += START_MS;
    this.onClock(this.clock);
  }

  /** Corrects the clock by what is heard, and the speaker by the clock. It must be called several times a second. */
  follow(): void {
    const { clock, current, speaker } = this;
    const heard = speaker?.playing ? speaker.position : undefined;
    if (current && heard !== undefined && heard > this.lastPosition + MOVED) {
      this.lastPosition = heard;
      // A speaker that has run out of sound stood still for a time that is not known.
      if (heard < current.end - NEAR) this.hear(heard, current);
    }
    this.steer();
    if (this.clock !== clock) this.onClock(this.clock);
  }

  /** The speaker has been given this sound. */
  add({ start, end }: TimeRange): void {
    const last = this.stretches.at(-1);
    if (last && start < last.end + MOVED) last.end = end;
    else this.stretches.push({ start, end });
  }

  dropSound(): void {
    [this.stretches, this.current] = [[], undefined];
  }

  private hear(heard: number, stretch: TimeRange): void {
    const { clock, realtime } = this;
    if (
      Math.abs(heard - this.placeIn(stretch)) > (realtime ? MAX_REALTIME_OFFSET : MAX_OFFSET * Math.max(1, clock.rate))
    )
      this.current = undefined;
    if (realtime || !this.current) return;
    const now = this.wall.now();
    // While the clock waits, this is where it would be if it had been running towards its start.
    const running = clock.time + 1000 * (now - clock.at) * clock.rate;
    this.leads = [...this.leads, heard - running].slice(-READINGS);
    const lead = Math.max(...this.leads);
    if (Math.abs(lead) <= TOLERANCE * clock.rate) return;
    this.leads = this.leads.map((each) => each - lead);
    // The time never goes back. It stands still until the sound has caught up.
    const time = Math.max(timeAt(clock, now), running + lead);
    this.clock = { time, at: now + (time - running - lead) / 1000 / clock.rate, rate: clock.rate };
  }

  /** Where in a stretch the speaker should be. */
  private placeIn({ start, end }: TimeRange): number {
    return Math.max(start, this.realtime ? Math.min(this.time, end - CUSHION) : this.time);
  }

  /** Has the speaker play the stretch that is due, or wait. Returns whether it is to play. */
  private steer(): boolean {
    const { speaker, stretches, time, realtime } = this;
    const { rate } = this.clock;
    while (stretches.length > 1 && (realtime ? stretches[1].start : stretches[0].end) <= time) stretches.shift();
    const [stretch] = stretches;
    if (!speaker) return false;
    const due = stretch && stretch.start < time + JOIN && (realtime || time < stretch.end);
    const audible = due && !this.muted && !speaker.blocked && rate >= MIN_RATE && rate <= MAX_RATE;
    if (!audible) speaker.pause();
    // While the clock stands, the speaker is put in its place, so that it can start at once.
    if (!due || (!audible && rate > 0)) return false;
    if (stretch !== this.current || !speaker.playing) {
      const place = this.placeIn(stretch);
      // The last moments of a stretch are over before a speaker could start.
      if (place > stretch.end - 2 * NEAR && !speaker.playing) return false;
      const isNear = stretch === this.current && Math.abs((speaker.position ?? this.lastPosition) - place) < NEAR;
      if (!isNear) speaker.cue(place);
      [this.current, this.lastPosition, this.leads] = [stretch, speaker.position ?? place, []];
    }
    if (audible) speaker.play(rate);
    return audible;
  }
}
