// Decides whether playback must wait for its sound. Times are in microseconds.
import type { WallClock } from '../clock.js';

/** After a wait, playback goes on when there is this much sound ahead. */
const ENOUGH = 250_000;
/** A live stream's sound may have stopped for good, so it is waited for no longer than this many milliseconds. */
const LIVE_PATIENCE_MS = 5000;
/** The viewer is told once playback has gone this far past the last sound. */
const NOTICED = 2_000_000;

export class Supply {
  ready = true;
  how = { live: false, realtime: false };
  /** Why playback goes on without the sound that it expects, if it does. */
  lack: string | undefined;
  private expected = false;
  /** A wait has lasted too long, and no sound has come since. */
  private gaveUp = false;
  /** The time from which playback has gone on without sound. */
  private leftAt: number | undefined;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly wall: WallClock,
    private readonly host: { readinessChanged(): void; silent(reason: string): void },
  ) {}

  /** Sound has been asked for and none has come yet, or else no more will come. */
  expect(expected: boolean): void {
    this.expected = expected;
    if (expected) this.setReady(this.how.realtime || this.gaveUp);
    else this.recover();
  }

  /** Sound has come up to `end`, or is known to have a gap there. */
  update(time: number, end: number): void {
    if (!this.expected) return;
    if (end >= time + ENOUGH || (this.how.realtime && end >= time - NOTICED)) this.recover();
    else if (this.how.realtime || this.gaveUp) this.goWithout(time);
    else if (end <= time) this.setReady(false);
  }

  close(): void {
    this.expected = false;
    this.cancelTimer?.();
  }

  private recover(): void {
    [this.lack, this.leftAt, this.gaveUp] = [undefined, undefined, false];
    this.setReady(true);
  }

  private goWithout(time: number): void {
    this.leftAt ??= time;
    if (this.lack || time < this.leftAt + NOTICED) return;
    this.lack = 'the sound of the live stream is late or has stopped';
    this.host.silent(this.lack);
  }

  private setReady(ready: boolean): void {
    if (ready === this.ready) return;
    this.ready = ready;
    this.cancelTimer?.();
    if (!ready && this.how.live)
      this.cancelTimer = this.wall.after(LIVE_PATIENCE_MS, () => {
        this.gaveUp = true;
        this.setReady(true);
      });
    this.host.readinessChanged();
  }
}
