// Gives the element the members of `HTMLMediaElement` that play what is loaded: pause, rate, volume and the ranges.
import { quiet } from '../base/promises.js';
import { AudioTrackList, timeRanges } from './lists.js';
import { LoadingElement } from './loading-element.js';
import { canPlayType } from './playability.js';
import type { Change } from './session.js';
import { HAVE_FUTURE_DATA, MEDIA_ERR_SRC_NOT_SUPPORTED } from './states.js';

/** The rates that Chromium's `<video>` takes, besides 0. */
const MIN_RATE = 1 / 16;
const MAX_RATE = 16;

function checkedRate(given: number): number {
  const rate = Number(given);
  if (!Number.isFinite(rate)) throw new TypeError('a playback rate must be a finite number');
  if (rate !== 0 && (rate < MIN_RATE || rate > MAX_RATE))
    throw new DOMException(`a playback rate must be 0, or from ${MIN_RATE} to ${MAX_RATE}`, 'NotSupportedError');
  return rate;
}

export abstract class MediaElement extends LoadingElement {
  readonly audioTracks = new AudioTrackList();
  #paused = true;
  /** Nobody has called `play` or `pause` since the load. */
  #mayAutoplay = true;
  #rate = 1;
  #defaultRate = 1;
  #preservesPitch = true;
  #volume = 1;
  #muted: boolean | undefined;

  get paused(): boolean {
    return this.#paused;
  }

  get seeking(): boolean {
    return this.session?.seeking ?? false;
  }

  get ended(): boolean {
    return (this.session?.ended ?? false) && !(this.loop && this.repeatable);
  }

  get duration(): number {
    return this.session?.hasMetadata ? this.session.duration / 1e6 : Number.NaN;
  }

  get buffered(): TimeRanges {
    return timeRanges(this.session?.buffered);
  }

  get seekable(): TimeRanges {
    return timeRanges(this.session?.hasMetadata ? this.session.seekable : undefined);
  }

  /** Whether the sound keeps its pitch at another `playbackRate`. */
  get preservesPitch(): boolean {
    return this.#preservesPitch;
  }

  set preservesPitch(preserves: boolean) {
    this.#preservesPitch = Boolean(preserves);
    this.applySound();
  }

  get playbackRate(): number {
    return this.#rate;
  }

  set playbackRate(rate: number) {
    if (checkedRate(rate) === this.#rate) return;
    this.#rate = Number(rate);
    this.session?.run();
    this.emit('ratechange');
  }

  /** Each load sets `playbackRate` to this. */
  get defaultPlaybackRate(): number {
    return this.#defaultRate;
  }

  set defaultPlaybackRate(rate: number) {
    if (checkedRate(rate) === this.#defaultRate) return;
    this.#defaultRate = Number(rate);
    this.emit('ratechange');
  }

  get volume(): number {
    return this.#volume;
  }

  set volume(volume: number) {
    if (!Number.isFinite(Number(volume))) throw new TypeError('volume must be a finite number');
    if (volume < 0 || volume > 1) throw new DOMException('volume must be from 0 to 1', 'IndexSizeError');
    this.#setVolume(Number(volume), this.muted);
  }

  get muted(): boolean {
    return this.#muted ?? this.defaultMuted;
  }

  set muted(muted: boolean) {
    this.#setVolume(this.#volume, Boolean(muted));
  }

  /** Why a video with sound has none at present. */
  get silenceReason(): string | null {
    return this.session?.sound.silence ?? null;
  }

  canPlayType(type: string): CanPlayTypeResult {
    return canPlayType(type);
  }

  /** Resolves when playback has started. */
  play(): Promise<void> {
    const { error, eventQueue } = this;
    if (error?.code === MEDIA_ERR_SRC_NOT_SUPPORTED)
      return Promise.reject(new DOMException(error.message, 'NotSupportedError'));
    const started = eventQueue.promise();
    this.want();
    this.#mayAutoplay = false;
    if (this.session?.ended) this.rewind();
    if (this.#paused) {
      this.#paused = false;
      this.session?.run();
      this.emit('play');
      this.emit(this.readyState >= HAVE_FUTURE_DATA ? 'playing' : 'waiting');
    } else if (this.readyState >= HAVE_FUTURE_DATA) eventQueue.settle();
    // After an error nothing plays, so the promise would never be settled.
    if (error) eventQueue.settle(new DOMException(error.message, 'NotSupportedError'));
    return started;
  }

  pause(): void {
    this.#mayAutoplay = false;
    if (this.#paused) return;
    this.#paused = true;
    this.session?.run();
    for (const type of ['timeupdate', 'pause']) this.emit(type);
    this.eventQueue.settle(new DOMException('play() was interrupted by pause()', 'AbortError'));
  }

  /** @internal */
  protected override emit(type: string, detail?: unknown): void {
    if (type === 'loadedmetadata') this.#listAudioTracks();
    if (type === 'canplaythrough' && this.autoplay && this.#mayAutoplay) quiet(this.play());
    super.emit(type, detail);
    if (type === 'playing') this.eventQueue.settle();
  }

  /** @internal */
  protected changed(what: Change): void {
    if (what.kind !== 'session') return;
    this.#listAudioTracks();
    this.applySound();
  }

  /** @internal */
  protected resetPlayback(emptied: boolean): void {
    if (emptied) {
      this.#paused = true;
      this.eventQueue.settle(new DOMException('play() was interrupted by a new load', 'AbortError'));
      if (this.session?.hasMetadata && this.currentTime !== 0) this.emit('timeupdate');
    }
    this.#mayAutoplay = true;
    this.playbackRate = this.#defaultRate;
  }

  /** @internal */
  protected finished(): void {
    if (this.loop && this.repeatable) {
      this.rewind();
      return;
    }
    if (this.#paused) this.emit('timeupdate');
    this.pause();
    this.emit('ended');
  }

  /** @internal */
  protected applySound(): void {
    if (!this.session) return;
    this.session.sound.volume = this.muted ? 0 : this.#volume;
    this.session.sound.preservesPitch = this.#preservesPitch;
  }

  #listAudioTracks(): void {
    const sound = this.session?.sound;
    this.audioTracks.replace(
      sound?.tracks ?? [],
      () => sound?.chosen,
      (index) => sound?.choose(index),
    );
  }

  #setVolume(volume: number, muted: boolean): void {
    if (volume === this.#volume && muted === this.muted) return;
    [this.#volume, this.#muted] = [volume, muted];
    this.applySound();
    this.emit('volumechange');
  }
}
