// Keeps a player's media time on the main thread, and schedules its sound. While sound plays, the time follows what is
// heard, and the worker shows pictures by that time.
import { type ClockState, timeAt, type WallClock } from '../clock.js';
import type { AudioChunk } from './protocol.js';
import type { OpenSpeaker, Sound, Speaker } from './speaker.js';

/** Sound starts this many seconds ahead, because the audio thread cannot start any at once. */
const START_LEAD = 0.04;
/** Timestamps are rounded, so a piece within this many seconds of the last one's end starts exactly there. */
const SEAM = 0.003;
/** The speaker's readings jitter, so the clock is corrected only when it is out by more milliseconds than this. */
const TOLERANCE_MS = 3;
/** A piece is forgotten this many microseconds after its end. */
const KEPT = 1_000_000;

interface Piece {
  timestamp: number;
  sound: Sound;
  /** Present once the piece is scheduled. */
  stop?: () => void;
}

export class Transport {
  clock: ClockState = { time: 0, at: 0, rate: 0 };
  /** It is opened for the first piece of sound. */
  private speaker: Speaker | undefined;
  /** The media time `time` plays at `when` on the speaker's clock. It is absent while no sound plays. */
  private anchor: { time: number; when: number } | undefined;
  private pieces: Piece[] = [];
  /** Where the piece that was scheduled last ends, on the speaker's clock. */
  private nextWhen = 0;
  private level = 1;

  /** `onClock` is told of every change of `clock`. */
  constructor(
    private readonly wall: WallClock,
    private readonly openSpeaker: OpenSpeaker,
    private readonly onClock: (clock: ClockState) => void,
  ) {}

  get time(): number {
    return timeAt(this.clock, this.wall.now());
  }

  /** It plays in silence, because the browser allows no sound yet. */
  get blocked(): boolean {
    return this.clock.rate > 0 && this.speaker?.blocked === true;
  }

  set volume(level: number) {
    this.level = level;
    this.speaker?.setVolume(level);
  }

  /** Goes on from `time` at `rate`, and schedules all sound afresh. A rate of 0 stops both. */
  set(rate: number, time = this.time): void {
    for (const piece of this.pieces) {
      piece.stop?.();
      piece.stop = undefined;
    }
    this.anchor = undefined;
    this.clock = { time, at: this.wall.now(), rate };
    const { speaker } = this;
    if (rate > 0 && speaker?.state === 'running') {
      this.anchor = { time, when: speaker.currentTime + START_LEAD };
      for (const piece of this.pieces) this.schedule(piece);
    } else if (rate > 0) speaker?.resume();
    this.follow(true);
  }

  /** Corrects the clock by what is heard. It must be called several times a second. */
  follow(changed = false): void {
    const { anchor, clock, speaker } = this;
    const oldest = this.time - KEPT;
    this.pieces = this.pieces.filter(({ timestamp, sound }) => timestamp + 1e6 * sound.duration > oldest);
    if (anchor && speaker) {
      const at = speaker.heardAt(anchor.when);
      if (changed || Math.abs(at - clock.at) > TOLERANCE_MS) this.clock = { time: anchor.time, at, rate: clock.rate };
    } else if (clock.rate > 0 && speaker?.state === 'suspended' && !speaker.blocked) speaker.resume();
    if (changed || this.clock !== clock) this.onClock(this.clock);
  }

  add(chunk: AudioChunk): void {
    if (!chunk.channels[0]?.length) return;
    this.speaker ??= this.openSpeaker(chunk.sampleRate, this.level, () => this.set(this.clock.rate));
    const piece = { timestamp: chunk.timestamp, sound: this.speaker.load(chunk) };
    this.pieces.push(piece);
    this.schedule(piece);
  }

  dropSound(): void {
    for (const { stop } of this.pieces.splice(0)) stop?.();
  }

  close(): void {
    this.dropSound();
    this.speaker?.close();
  }

  /** A piece whose start has passed plays from its middle, so that it stays in its place. */
  private schedule(piece: Piece): void {
    const { anchor, speaker } = this;
    if (!anchor || !speaker) return;
    const { rate } = this.clock;
    const { sound, timestamp } = piece;
    const exact = anchor.when + (timestamp - anchor.time) / 1e6 / rate;
    const when =
      Math.abs(exact - this.nextWhen) < SEAM
        ? this.nextWhen
        : Math.round(exact * speaker.sampleRate) / speaker.sampleRate;
    this.nextWhen = when + sound.duration / rate;
    const start = Math.max(when, anchor.when, speaker.currentTime);
    if (start < this.nextWhen) piece.stop = sound.play(start, (start - when) * rate, rate);
  }
}
