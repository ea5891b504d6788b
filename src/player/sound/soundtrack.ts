// The page's half of a player's sound. It chooses the track, passes its packets through the packer to the speaker, and
// says whether playback must wait for them. It also gives the media time, since that follows what is heard.
import { DecodeError, reasonOf } from '../../base/errors.js';
import { type ClockState, systemClock } from '../clock.js';
import type { SoundCapture } from './capture.js';
import type { Packer } from './packer.js';
import type { SoundCommand, SoundNotice, SoundTrackInfo } from './protocol.js';
import { ElementSpeaker, mediaSourceClass } from './speaker.js';
import { Supply } from './supply.js';
import { MAX_RATE, MIN_RATE, Transport } from './transport.js';

export interface SoundtrackHost {
  send(command: SoundCommand, transfer?: Transferable[]): void;
  clockChanged(clock: ClockState): void;
  /** `ready` has changed. */
  readinessChanged(): void;
  silent(reason: string): void;
  /** The system asks for playback to start or to pause, as for a media key. */
  commanded(play: boolean): void;
}

/** The speaker's time starts this long before the sound that is wanted, which leaves room for what primes a decoder. */
const LEAD_IN = 1_000_000;
/** Sound that cannot be decoded is taken up again this much later, and given up after so many faults in a row. */
const [SKIPPED, MAX_FAULTS] = [1_000_000, 3];
/** Faults are in a row if they are no further apart than this. */
const FAULTS_APART = 5_000_000;
/** With no device to play on, Firefox fails the element with this message. */
const NO_DEVICE = /OnMediaSinkAudioError/;

export class Soundtrack {
  tracks: SoundTrackInfo[] = [];
  chosen: number | undefined = 0;
  private failure: string | undefined;
  /** Why each track so far was passed over. It is absent once a track has played, or has been chosen from outside. */
  private refusals: string[] | undefined = [];
  private faults = { count: 0, time: 0 };
  private epoch = 0;
  private origin = 0;
  private packer: Packer | undefined;
  /** Notices are handled one after another. */
  private handled = Promise.resolve();
  private speaker: ElementSpeaker | undefined;
  private readonly manner = { volume: 1, preservesPitch: true };
  private listener: SoundCapture | undefined;
  private primed = false;
  private readonly transport: Transport;
  private readonly supply: Supply;

  constructor(private readonly host: SoundtrackHost) {
    this.transport = new Transport(systemClock, host.clockChanged);
    this.supply = new Supply(systemClock, host);
  }

  /** Playback may go on: there is sound for the present time, or none is to be waited for. */
  get ready(): boolean {
    return this.supply.ready;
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
    const { rate, failure, transport, supply } = this;
    if (failure || supply.lack) return failure ?? supply.lack;
    if (!rate || transport.muted || !this.tracks[this.chosen ?? -1]) return undefined;
    if (this.speaker?.blocked) return 'the browser allows no sound until the viewer has used the page';
    return rate < MIN_RATE || rate > MAX_RATE ? `sound plays only at rates from ${MIN_RATE} to ${MAX_RATE}` : undefined;
  }

  /** It is 0 while muted. The speaker then rests, since iPhones ignore its volume, and it would stop other sound. */
  set volume(volume: number) {
    this.setManner({ volume });
    this.restIfUnheard();
  }

  /** As with `<video>`, a capture gets the sound whatever the volume is. */
  setListener(listener: SoundCapture | undefined): void {
    if (listener === this.listener) return;
    this.listener = listener;
    if (this.speaker) listener?.listen(this.speaker.audio);
    this.restIfUnheard();
  }

  set preservesPitch(preservesPitch: boolean) {
    this.setManner({ preservesPitch });
  }

  /** Takes the tracks of the media. The pictures of a `realtime` player never wait for its sound. */
  open(tracks: SoundTrackInfo[], how: { live: boolean; realtime: boolean }): void {
    this.tracks = tracks;
    this.transport.realtime = how.realtime;
    this.supply.how = how;
  }

  /** To be called when playback is asked for. If that is in a gesture, the sound may then start later, outside it. */
  prime(): void {
    if (this.primed || this.transport.muted || !navigator.userActivation?.isActive) return;
    this.primed = true;
    this.openSpeaker().prime();
  }

  /** Fetches sound from the present time on: once the first picture is there, and after each seek or jump. */
  restart(): void {
    this.faults.count = 0;
    this.start(this.chosen);
  }

  choose(track: number | undefined): void {
    [this.refusals, this.failure, this.faults.count] = [undefined, undefined, 0];
    this.start(track);
  }

  /** Goes on at `rate`, from `time` if that is given. A rate of 0 stops the clock and the sound. */
  set(rate: number, time?: number): void {
    this.transport.set(rate, time);
  }

  /** Corrects the clock by what is heard. It must be called several times a second. */
  follow(): void {
    const { transport } = this;
    transport.follow();
    this.speaker?.forget(Math.min(transport.time, transport.soundEnd));
    this.supply.update(transport.time, transport.soundEnd);
  }

  receive(notice: SoundNotice): void {
    const isCurrent = (): boolean => notice.epoch === this.epoch;
    this.handled = this.handled
      .then(() => (isCurrent() ? this.handle(notice, isCurrent) : undefined))
      .catch((error) => {
        if (!isCurrent()) return;
        // The packer refuses a codec with a `DecodeError`. Any other fault in a batch may be that batch's alone.
        if (notice.kind === 'batch' && !(error instanceof DecodeError)) this.skip(reasonOf(error));
        else this.fail(reasonOf(error));
      });
  }

  close(): void {
    this.epoch++;
    this.supply.close();
    this.speaker?.close();
  }

  private restIfUnheard(): void {
    this.transport.muted = this.manner.volume === 0 && !this.listener;
    this.transport.follow();
  }

  private setManner(change: Partial<Soundtrack['manner']>): void {
    Object.assign(this.manner, change);
    if (this.speaker) Object.assign(this.speaker.audio, change);
  }

  private openSpeaker(): ElementSpeaker {
    if (!this.speaker) {
      this.speaker = new ElementSpeaker({
        changed: () => this.follow(),
        failed: (reason) => (NO_DEVICE.test(reason) ? this.fail('there is no sound device') : this.skip(reason)),
        commanded: this.host.commanded,
      });
      this.speaker.reset(this.origin);
      this.transport.speaker = this.speaker;
      this.setManner(this.manner);
      this.listener?.listen(this.speaker.audio);
    }
    return this.speaker;
  }

  /** Drops all sound, and asks the worker for that of `track` from `time` on. */
  private request(track: number | undefined, time: number): void {
    [this.origin, this.packer] = [Math.floor(time / LEAD_IN - 1) * LEAD_IN, undefined];
    this.transport.dropSound();
    this.speaker?.reset(this.origin);
    this.host.send({ kind: 'start', track, time, epoch: ++this.epoch });
  }

  private start(track: number | undefined): void {
    this.chosen = track;
    this.request(track, this.time);
    // A track that has failed is tried again, but not waited for.
    this.supply.expect(this.tracks[track ?? -1] !== undefined && !this.failure);
  }

  private async handle(notice: SoundNotice, isCurrent: () => boolean): Promise<void> {
    if (notice.kind === 'failed' && this.refusals) throw new Error(notice.reason);
    if (notice.kind === 'failed' || notice.kind === 'end') {
      // What was read before a failure is still played.
      this.speaker?.add('end');
      this.supply.expect(false);
      if (notice.kind === 'failed') this.report(notice.reason);
      return;
    }
    const source = mediaSourceClass();
    if (!source) throw new Error('this browser has no Media Source, which sound needs');
    const { Packer } = await import('./packer.js');
    if (!isCurrent()) return;
    this.packer ??= new Packer(this.origin, (type) => source.isTypeSupported(type));
    if (notice.kind === 'config') return this.packer.check(notice.config);
    const segments = await this.packer.pack(notice.batch);
    if (!isCurrent()) return;
    [this.refusals, this.failure] = [undefined, undefined];
    for (const segment of segments) this.transport.add(segment);
    for (const segment of segments) if (isCurrent()) this.openSpeaker().add(segment);
    this.follow();
  }

  /** One broken packet ends all that a media element plays, so the sound starts afresh a little later. */
  private skip(cause: string): void {
    const { time, faults } = this;
    const reason = `the sound could not be decoded: ${cause}`;
    this.faults = { time, count: time - faults.time < FAULTS_APART ? faults.count + 1 : 1 };
    if (this.refusals || this.faults.count > MAX_FAULTS) this.fail(reason);
    else {
      this.request(this.chosen, time + this.faults.count * SKIPPED);
      this.supply.expect(true);
      if (this.faults.count === 1) this.host.silent(reason);
    }
  }

  /** Tries the next track if the choice is still the player's, and otherwise goes on in silence. */
  private fail(reason: string): void {
    const { refusals } = this;
    if (refusals && refusals.push(reason) < this.tracks.length) {
      this.start(refusals.length);
      return;
    }
    if (refusals) [this.chosen, this.refusals] = [0, undefined];
    this.request(undefined, this.time);
    this.supply.expect(false);
    this.report(refusals?.[0] ?? reason);
  }

  private report(reason: string): void {
    const isNew = reason !== this.failure;
    this.failure = reason;
    if (isNew) this.host.silent(reason);
  }
}
