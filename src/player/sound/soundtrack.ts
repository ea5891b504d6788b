// The page's half of a player's sound, which also keeps the media time, since that follows what is heard.
import { type ClockState, systemClock } from '../clock.js';
import type { SoundCommand, SoundNotice, SoundTrackInfo } from './protocol.js';
import { openWebAudio } from './speaker.js';
import { Transport } from './transport.js';

export interface SoundtrackHost {
  send(command: SoundCommand, transfer?: Transferable[]): void;
  clockChanged(clock: ClockState): void;
  /** `ready` has changed. */
  readinessChanged(): void;
  silent(reason: string): void;
}

export class Soundtrack {
  tracks: SoundTrackInfo[] = [];
  chosen: number | undefined = 0;
  /** Playback may go on: there is sound for the present time, or none is to be waited for. */
  ready = true;
  preservesPitch = true;
  private failure: string | undefined;
  private epoch = 0;
  private readonly transport: Transport;

  constructor(private readonly host: SoundtrackHost) {
    this.transport = new Transport(systemClock, openWebAudio, host.clockChanged);
  }

  /** The media time, in microseconds. */
  get time(): number {
    return this.transport.time;
  }

  /** The rate that was last set. */
  get rate(): number {
    return this.transport.clock.rate;
  }

  /** Why there is no sound, though there is a track. */
  get silence(): string | undefined {
    const blocked = 'the browser allows no sound until the viewer has used the page';
    return this.failure ?? (this.transport.blocked ? blocked : undefined);
  }

  /** It is 0 while muted. */
  set volume(level: number) {
    this.transport.volume = level;
  }

  /** Takes the tracks of the media. The pictures of a `realtime` player never wait for its sound. */
  open(tracks: SoundTrackInfo[], _how: { live: boolean; realtime: boolean }): void {
    this.tracks = tracks;
  }

  /** Fetches sound from the present time on: once the first picture is there, and after each seek or jump. */
  restart(): void {
    this.choose(this.chosen);
  }

  choose(track: number | undefined): void {
    [this.chosen, this.failure] = [track, undefined];
    this.transport.dropSound();
    this.host.send({ kind: 'start', track, epoch: ++this.epoch });
  }

  /** Goes on at `rate`, from `time` if that is given. A rate of 0 stops the clock and the sound. */
  set(rate: number, time?: number): void {
    this.transport.set(rate, time);
  }

  /** Corrects the clock by what is heard. It must be called several times a second. */
  follow(): void {
    this.transport.follow();
  }

  receive(notice: SoundNotice): void {
    if (notice.epoch !== this.epoch) return;
    if (notice.kind === 'chunk') this.transport.add(notice.chunk);
    else {
      this.failure = notice.reason;
      this.host.silent(notice.reason);
    }
  }

  close(): void {
    this.transport.close();
  }
}
