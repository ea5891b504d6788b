// Gives the element the members of `HTMLMediaElement`. It keeps what outlasts a load (the source, pause, rate and
// volume), and opens a session for each load.
import type { ErrorCode } from '../base/errors.js';
import { quiet } from '../base/promises.js';
import { Reflecting } from './attributes.js';
import { type Feed, isSocket, type PlayerChunk } from './feed.js';
import { AudioTrackList, timeRanges } from './lists.js';
import type { Source } from './protocol.js';
import { type Change, Session, type SessionHost } from './session.js';
import { configuredEngineUrl, settingsOf } from './settings.js';
import {
  HAVE_FUTURE_DATA,
  HAVE_NOTHING,
  MEDIA_ERR_SRC_NOT_SUPPORTED,
  NETWORK_EMPTY,
  NETWORK_IDLE,
  NETWORK_LOADING,
  NETWORK_NO_SOURCE,
  type PlayerError,
  playerError,
} from './states.js';

const CONTAINER_TYPES =
  /^(video\/(mp4|quicktime|x-matroska|matroska|mp2t|h26[56])|application\/(vnd\.apple\.|x-)mpegurl)\b/i;
const SAMPLE_ENTRIES = /hvc1|hev1|vvc1|vvi1/;
/** A worker that dies again within this many milliseconds is not started a third time. */
const RESTART_MS = 5000;

export abstract class MediaElement extends Reflecting {
  readonly audioTracks = new AudioTrackList();
  defaultPlaybackRate = 1;
  #session: Session | undefined;
  #srcObject: Source;
  /** The page gives the bytes through `appendBuffer`. */
  #appending = false;
  #loadDue = false;
  #startTime = 0;
  #error: PlayerError | null = null;
  #paused = true;
  /** Nobody has called `play` or `pause` since the load. */
  #mayAutoplay = true;
  #rate = 1;
  #preservesPitch = true;
  #volume = 1;
  #muted: boolean | undefined;
  /** The promises of `play` that are still pending. */
  #promises: { resolve(): void; reject(error: unknown): void }[] = [];
  #restartedAt = -Infinity;

  /** @internal */
  protected abstract newCanvas(): HTMLCanvasElement;
  /** @internal */
  protected abstract changed(what: Change): void;

  /** @internal */
  protected get session(): Session | undefined {
    return this.#session;
  }

  /** A file, or a stream of bytes. While it is set, `src` is ignored. */
  get srcObject(): Blob | ReadableStream<Uint8Array> | null {
    return (this.#srcObject as Blob | undefined) ?? null;
  }

  set srcObject(source: Blob | ReadableStream<Uint8Array> | null) {
    if (source !== null && !(source instanceof Blob || source instanceof ReadableStream))
      throw new TypeError('srcObject must be a File, a Blob, a ReadableStream or null');
    this.#srcObject = source ?? undefined;
    this.reload();
  }

  get currentSrc(): string {
    return this.#srcObject || this.#appending
      ? ''
      : this.src || (this.querySelector<HTMLSourceElement>(':scope > source')?.src ?? '');
  }

  get error(): PlayerError | null {
    return this.#error;
  }

  get networkState(): number {
    if (this.#error?.code === MEDIA_ERR_SRC_NOT_SUPPORTED) return NETWORK_NO_SOURCE;
    if (!this.#session) return NETWORK_EMPTY;
    return this.readyState >= HAVE_FUTURE_DATA || this.#error ? NETWORK_IDLE : NETWORK_LOADING;
  }

  get readyState(): number {
    return this.#session?.readyState ?? HAVE_NOTHING;
  }

  get paused(): boolean {
    return this.#paused;
  }

  get seeking(): boolean {
    return this.#session?.seeking ?? false;
  }

  get ended(): boolean {
    return this.#session?.ended ?? false;
  }

  get duration(): number {
    return this.#session?.hasMetadata ? this.#session.duration / 1e6 : Number.NaN;
  }

  get currentTime(): number {
    return (this.#session?.time ?? this.#startTime) / 1e6;
  }

  set currentTime(seconds: number) {
    if (!Number.isFinite(Number(seconds))) throw new TypeError('currentTime must be a finite number');
    if (this.#session) this.#session.seek(1e6 * seconds);
    else this.#startTime = 1e6 * seconds;
  }

  get buffered(): TimeRanges {
    return timeRanges(this.#session?.buffered);
  }

  get seekable(): TimeRanges {
    return timeRanges(this.#session?.hasMetadata ? this.#session.seekable : undefined);
  }

  /** Whether the sound keeps its pitch at another `playbackRate`. */
  get preservesPitch(): boolean {
    return this.#preservesPitch;
  }

  set preservesPitch(preserves: boolean) {
    this.#preservesPitch = Boolean(preserves);
    if (this.#session) this.#session.sound.preservesPitch = this.#preservesPitch;
  }

  get playbackRate(): number {
    return this.#rate;
  }

  set playbackRate(rate: number) {
    if (!(rate >= 1 / 16 && rate <= 16))
      throw new DOMException('playbackRate must be from 0.0625 to 16', 'NotSupportedError');
    if (Number(rate) === this.#rate) return;
    this.#rate = Number(rate);
    this.#session?.run();
    this.emit('ratechange');
  }

  get volume(): number {
    return this.#volume;
  }

  set volume(volume: number) {
    if (!(volume >= 0 && volume <= 1)) throw new DOMException('volume must be from 0 to 1', 'IndexSizeError');
    this.#setVolume(Number(volume), this.muted);
  }

  get muted(): boolean {
    return this.#muted ?? this.hasAttribute('muted');
  }

  set muted(muted: boolean) {
    this.#setVolume(this.#volume, Boolean(muted));
  }

  /** Why a video with sound has none at present. */
  get silenceReason(): string | null {
    return this.#session?.sound.silence ?? null;
  }

  canPlayType(type: string): CanPlayTypeResult {
    if (!CONTAINER_TYPES.test(type)) return '';
    if (!/codecs/i.test(type)) return 'maybe';
    return SAMPLE_ENTRIES.test(type) ? 'probably' : '';
  }

  load(): void {
    this.reload();
    this.#open();
  }

  /** Resolves when playback has started. */
  play(): Promise<void> {
    if (this.#error?.code === MEDIA_ERR_SRC_NOT_SUPPORTED)
      return Promise.reject(new DOMException(this.#error.message, 'NotSupportedError'));
    this.#open();
    const started = new Promise<void>((resolve, reject) => this.#promises.push({ resolve, reject }));
    this.#mayAutoplay = false;
    if (this.ended) this.#rewind();
    if (this.#paused) {
      this.#paused = false;
      this.#session?.run();
      this.emit('play');
      this.emit(this.readyState >= HAVE_FUTURE_DATA ? 'playing' : 'waiting');
    } else if (this.readyState >= HAVE_FUTURE_DATA) this.#settle();
    return started;
  }

  pause(): void {
    this.#mayAutoplay = false;
    if (this.#paused) return;
    this.#paused = true;
    this.#session?.run();
    for (const type of ['timeupdate', 'pause']) this.emit(type);
    this.#settle(new DOMException('play() was interrupted by pause()', 'AbortError'));
  }

  /** Adds bytes of a raw stream, MPEG-TS or fragmented MP4, cut anywhere. The first call replaces any other source. */
  appendBuffer(bytes: ArrayBuffer | ArrayBufferView): void {
    this.#feed()?.appendBuffer(bytes);
  }

  /** Adds one coded picture, which need not wait for the next to show where it ends. */
  appendChunk(chunk: PlayerChunk): void {
    this.#feed()?.appendChunk(chunk);
  }

  /** Nothing more will be appended. */
  endOfStream(): void {
    if (this.#appending) this.#session?.feed.end();
  }

  /** @internal Events are queued, as the browser's are. */
  protected emit(type: string, detail?: unknown): void {
    const session = this.#session;
    if (type === 'playing') this.#settle();
    if (type === 'loadedmetadata' && session)
      this.audioTracks.replace(
        session.sound.tracks,
        () => session.sound.chosen,
        (index) => session.sound.choose(index),
      );
    if (type === 'canplaythrough' && this.autoplay && this.#mayAutoplay) quiet(this.play());
    queueMicrotask(() =>
      this.dispatchEvent(detail === undefined ? new Event(type) : new CustomEvent(type, { detail })),
    );
  }

  /** @internal Forgets the source's state, and loads it again unless `preload` says to wait. */
  protected reload(): void {
    if (this.#session || this.#error) {
      this.#settle(new DOMException('play() was interrupted by a new load', 'AbortError'));
      [this.#paused, this.#mayAutoplay, this.#rate] = [true, true, this.defaultPlaybackRate];
      for (const type of ['abort', 'emptied']) this.emit(type);
    }
    this.#close();
    [this.#error, this.#appending, this.#startTime] = [null, false, 0];
    this.openSoon();
  }

  /** @internal It waits for a microtask, so that all attributes that a script sets together count for the load. */
  protected openSoon(): void {
    if (this.#loadDue) return;
    this.#loadDue = true;
    queueMicrotask(() => {
      this.#loadDue = false;
      if (this.isConnected && (this.preload !== 'none' || this.autoplay)) this.#open();
    });
  }

  /** @internal Lets go of all that the worker holds, and remembers the time. */
  protected suspend(): void {
    const time = this.#session?.time ?? this.#startTime;
    this.#close();
    [this.#startTime, this.#appending] = [time, false];
  }

  #feed(): Feed | undefined {
    if (!this.#appending) {
      if (this.#session) this.reload();
      this.#appending = true;
    }
    this.#open();
    return this.#session?.feed;
  }

  #close(): void {
    if (!this.#session) return;
    this.#session.close();
    this.#session = undefined;
    this.audioTracks.replace(
      [],
      () => undefined,
      () => {},
    );
    this.changed({ kind: 'session' });
  }

  #open(): void {
    const source = this.#appending ? undefined : (this.#srcObject ?? this.currentSrc);
    if (this.#session || this.#error || source === '') return;
    const host: SessionHost = {
      rate: () => (this.#paused ? 0 : this.#rate),
      emit: (type, detail) => this.emit(type, detail),
      newCanvas: () => this.newCanvas().transferControlToOffscreen(),
      changed: (what) => this.changed(what),
      finished: () => this.#finish(),
      failed: (code, message) => this.#fail(code, message),
      lost: (reason) => this.#restart(`the player's worker died: ${reason}`),
    };
    this.#session = new Session(host, source, settingsOf(this), configuredEngineUrl(), this.#startTime);
    this.#session.sound.volume = this.muted ? 0 : this.#volume;
    this.#session.sound.preservesPitch = this.#preservesPitch;
    this.emit('loadstart');
    this.changed({ kind: 'session' });
  }

  /** Goes back to the start. A file whose server takes no ranges cannot seek, so it is fetched again. */
  #rewind(): void {
    if (this.#session?.seekable) this.#session.seek(0);
    else if (this.currentSrc) {
      this.#close();
      this.#startTime = 0;
      this.#open();
    }
  }

  #finish(): void {
    if (this.loop && (this.#session?.seekable || (this.currentSrc && !isSocket(this.currentSrc)))) {
      this.#rewind();
      return;
    }
    if (this.#paused) this.emit('timeupdate');
    this.pause();
    this.emit('ended');
  }

  /** Loads the source in a new worker, at the same time. Bytes from a stream or from the page cannot be had again. */
  #restart(message: string): void {
    const hopeless =
      performance.now() - this.#restartedAt < RESTART_MS ||
      this.#srcObject instanceof ReadableStream ||
      this.#appending;
    this.#restartedAt = performance.now();
    if (hopeless) this.#fail('worker-failure', message);
    else {
      this.emit('notice', { code: 'worker-failure', message });
      this.suspend();
      this.#open();
    }
  }

  #fail(reason: ErrorCode, message: string): void {
    this.#error = playerError(reason, message, this.readyState);
    this.#settle(new DOMException(message, 'NotSupportedError'));
    this.emit('error');
  }

  /** Resolves the pending promises of `play`, or rejects them with `error`. */
  #settle(error?: DOMException): void {
    for (const { resolve, reject } of this.#promises.splice(0)) error ? reject(error) : queueMicrotask(resolve);
  }

  #setVolume(volume: number, muted: boolean): void {
    if (volume === this.#volume && muted === this.muted) return;
    [this.#volume, this.#muted] = [volume, muted];
    if (this.#session) this.#session.sound.volume = muted ? 0 : volume;
    this.emit('volumechange');
  }
}
