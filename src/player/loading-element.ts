// Gives the element the members of `HTMLMediaElement` that choose and load a source, by HTML's algorithms. It opens a
// session for each source that it tries.
import type { ErrorCode } from '../base/errors.js';
import { Reflecting } from './attributes.js';
import { EventQueue } from './events.js';
import { type Feed, isSocket, type PlayerChunk } from './feed.js';
import { PlayedRanges } from './lists.js';
import { type Change, Session, type SessionHost } from './session.js';
import { configuredEngineUrl, settingsOf } from './settings.js';
import { SourceChildren } from './source-children.js';
import {
  HAVE_FUTURE_DATA,
  HAVE_NOTHING,
  NETWORK_EMPTY,
  NETWORK_IDLE,
  NETWORK_LOADING,
  NETWORK_NO_SOURCE,
  type PlayerError,
  playerError,
} from './states.js';
import { Tether } from './tether.js';

/** A worker that dies again within this many milliseconds is not started a third time. */
const RESTART_MS = 5000;
/** These events are not about one load, so a new load does not drop them. */
const LASTING_EVENTS = ['notice', 'viewchange', 'vrchange'];

/** What one run of HTML's load algorithm has come to. */
class Load {
  /** It is waiting for a microtask, so that all that a script sets together counts. */
  due = false;
  /** The chosen source, which is absent while the page appends. */
  source: string | Blob | ReadableStream<Uint8Array> | undefined;
  /** The page gives the bytes through `appendBuffer` or `appendChunk`, and may have said that they are all. */
  appending: 'open' | 'ended' | undefined;
  /** It is absent unless the source is chosen among the `<source>` children. */
  children: SourceChildren | undefined;
  /** A call has asked for the media, so `preload="none"` no longer holds it back. */
  wanted = false;
  /** Where a session that was closed early had got to, in microseconds. */
  resumeTime = 0;
  error: PlayerError | null = null;
  readonly played = new PlayedRanges();
}

export abstract class LoadingElement extends Reflecting {
  /** @internal */
  protected readonly eventQueue = new EventQueue();
  #load = new Load();
  #tether: Tether | undefined;
  #srcObject: Blob | ReadableStream<Uint8Array> | null = null;
  #currentSrc = '';
  #networkState = NETWORK_EMPTY;
  /** A position that was set before there was metadata, in microseconds. As in HTML, it outlasts a load. */
  #startTime = 0;
  #restartedAt = -Infinity;

  constructor() {
    super();
    new MutationObserver(() => this.#takeNewSources()).observe(this, { childList: true });
    // An element that is defined late has its children already.
    queueMicrotask(() => this.#takeNewSources());
  }

  abstract get paused(): boolean;
  abstract play(): Promise<void>;
  abstract get playbackRate(): number;
  abstract pause(): void;
  abstract canPlayType(type: string): CanPlayTypeResult;
  /** @internal */
  protected abstract newCanvas(): HTMLCanvasElement;
  /** @internal */
  protected abstract changed(what: Change): void;
  /** @internal The clock has reached the end. */
  protected abstract finished(): void;
  /** @internal A load starts. `emptied` says that it replaces another. */
  protected abstract resetPlayback(emptied: boolean): void;

  /** @internal */
  protected get session(): Session | undefined {
    return this.#tether?.session;
  }

  /** A file, or a stream of bytes. While it is set, `src` is ignored. */
  get srcObject(): Blob | ReadableStream<Uint8Array> | null {
    return this.#srcObject;
  }

  set srcObject(source: Blob | ReadableStream<Uint8Array> | null) {
    if (source !== null && !(source instanceof Blob || source instanceof ReadableStream))
      throw new TypeError('srcObject must be a File, a Blob, a ReadableStream or null');
    this.#srcObject = source;
    this.reload();
  }

  get currentSrc(): string {
    return this.#currentSrc;
  }

  get error(): PlayerError | null {
    return this.#load.error;
  }

  get networkState(): number {
    return this.#networkState;
  }

  get readyState(): number {
    return this.session?.readyState ?? HAVE_NOTHING;
  }

  get currentTime(): number {
    return (this.session?.time ?? (this.#startTime || this.#load.resumeTime)) / 1e6;
  }

  set currentTime(seconds: number) {
    if (!Number.isFinite(Number(seconds))) throw new TypeError('currentTime must be a finite number');
    if (this.readyState === HAVE_NOTHING) [this.#startTime, this.#load.resumeTime] = [1e6 * seconds, 0];
    this.session?.seek(1e6 * seconds);
    this.openIfWanted();
  }

  get played(): TimeRanges {
    return this.#load.played.upTo(1e6 * this.currentTime);
  }

  load(): void {
    this.reload();
    this.#load.wanted = true;
  }

  /** Adds bytes of a raw stream, MPEG-TS or fragmented MP4, cut anywhere. The first call replaces any other source. */
  appendBuffer(bytes: ArrayBuffer | ArrayBufferView): void {
    this.#feed()?.appendBuffer(bytes);
  }

  /** Adds one coded picture, which need not wait for the next to show where it ends. */
  appendChunk(chunk: PlayerChunk | EncodedVideoChunk): void {
    this.#feed()?.appendChunk(chunk);
  }

  /** Nothing more will be appended. */
  endOfStream(): void {
    if (!this.#load.appending) return;
    this.#load.appending = 'ended';
    this.session?.feed.end();
    this.#noteActivity();
  }

  /** @internal */
  protected emit(type: string, detail?: unknown): void {
    if (type === 'loadedmetadata') this.#startTime = 0;
    if (type === 'canplay' && this.#networkState === NETWORK_LOADING) this.#rest();
    const event = detail === undefined ? new Event(type) : new CustomEvent(type, { detail });
    this.eventQueue.fire(this, event, LASTING_EVENTS.includes(type));
    this.#noteActivity();
  }

  /** @internal HTML's load algorithm. */
  protected reload(): void {
    const state = this.#networkState;
    this.eventQueue.drop();
    if (state === NETWORK_LOADING || state === NETWORK_IDLE) this.emit('abort');
    if (state !== NETWORK_EMPTY) this.emit('emptied');
    this.resetPlayback(state !== NETWORK_EMPTY);
    this.#close();
    this.#load = new Load();
    this.#selectSoon();
  }

  /** @internal Loads the media now, whatever `preload` says. */
  protected want(): void {
    this.#load.wanted = true;
    if (this.#networkState === NETWORK_EMPTY) this.#selectSoon();
    else this.openIfWanted();
  }

  /** @internal Opens the chosen source, unless it is open or `preload` says to wait. */
  protected openIfWanted(): void {
    const { source, wanted, error } = this.#load;
    if (this.session || error || source === undefined) return;
    if (wanted || this.autoplay || this.preload !== 'none') this.#open();
    else if (this.#networkState === NETWORK_LOADING) this.#rest();
  }

  /** @internal Lets go of all that the worker holds, and remembers the time. */
  protected suspend(): void {
    const load = this.#load;
    if (!this.session) return;
    load.resumeTime = this.session.time;
    this.#close();
    this.#networkState = load.appending ? NETWORK_EMPTY : NETWORK_IDLE;
    load.appending = undefined;
  }

  /** @internal Whether `rewind` gives the same media again. */
  protected get repeatable(): boolean {
    const { source } = this.#load;
    return this.session?.seekable !== undefined || (typeof source === 'string' && !isSocket(source));
  }

  /** @internal Goes back to the start. A file whose server takes no ranges cannot seek, so it is fetched again. */
  protected rewind(): void {
    if (this.session?.seekable) this.session.seek(0);
    else if (typeof this.#load.source === 'string') {
      this.#close();
      this.#load.resumeTime = 0;
      this.#open();
    }
  }

  #selectSoon(): void {
    const load = this.#load;
    load.due = true;
    this.#networkState = NETWORK_NO_SOURCE;
    queueMicrotask(() => load === this.#load && load.due && this.#select());
  }

  /** HTML's resource selection algorithm. */
  #select(): void {
    const load = this.#load;
    const children = new SourceChildren(this);
    load.due = false;
    if (!this.#srcObject && !this.hasAttribute('src') && !children.hasNext) {
      this.#networkState = NETWORK_EMPTY;
      return;
    }
    this.#networkState = NETWORK_LOADING;
    this.emit('loadstart');
    if (this.#srcObject) this.#choose(this.#srcObject);
    else if (this.src) this.#choose(this.src);
    else if (this.hasAttribute('src')) this.#fail('read-failure', 'the src attribute is empty');
    else {
      load.children = children;
      this.#tryNextChild(children);
    }
  }

  #choose(source: Load['source']): void {
    this.#load.source = source;
    this.#currentSrc = typeof source === 'string' ? source : '';
    this.openIfWanted();
  }

  #tryNextChild(children: SourceChildren): void {
    const source = children.next(
      (type) => this.canPlayType(type),
      (child) => this.eventQueue.fire(child, new Event('error')),
    );
    this.#load.source = undefined;
    this.#networkState = source ? NETWORK_LOADING : NETWORK_NO_SOURCE;
    if (source) this.#choose(source);
  }

  /** A `<source>` starts a load in an element that has none, or lets one go on that had run out of them. */
  #takeNewSources(): void {
    const { children, source, due } = this.#load;
    if (due) return;
    if (children && source === undefined) this.#tryNextChild(children);
    else if (this.#networkState === NETWORK_EMPTY && !this.hasAttribute('src') && new SourceChildren(this).hasNext)
      this.#select();
  }

  #feed(): Feed | undefined {
    if (!this.#load.appending) {
      if (this.session || this.error) this.reload();
      this.#load = Object.assign(new Load(), { appending: 'open' });
      this.#currentSrc = '';
      this.emit('loadstart');
      this.#open();
    }
    return this.session?.feed;
  }

  #open(): void {
    const { source, resumeTime, played } = this.#load;
    if (source instanceof ReadableStream && source.locked) {
      this.#fail('read-failure', 'the stream of srcObject is locked: it has been read already');
      return;
    }
    const host: SessionHost = {
      paused: () => this.paused,
      rate: () => this.playbackRate,
      emit: (type, detail) => this.emit(type, detail),
      newCanvas: () => this.newCanvas().transferControlToOffscreen(),
      changed: (what) => this.changed(what),
      commanded: (play) => (play ? void this.play().catch(() => {}) : this.pause()),
      finished: () => this.finished(),
      failed: (code, message) => this.#fail(code, message),
      lost: (reason) => this.#restart(`the player's worker died: ${reason}`),
    };
    const [settings, start] = [settingsOf(this), this.#startTime || resumeTime];
    this.#networkState = NETWORK_LOADING;
    this.#tether = new Tether(
      host,
      (weak) => new Session(weak, source, settings, configuredEngineUrl(), start, played),
    );
    this.#noteActivity();
    this.changed({ kind: 'session' });
  }

  #close(): void {
    if (!this.#tether) return;
    this.#tether.close();
    this.#tether = undefined;
    this.changed({ kind: 'session' });
  }

  #rest(): void {
    this.#networkState = NETWORK_IDLE;
    this.emit('suspend');
  }

  /** A page that is still appending holds the element itself, and one that has stopped would be waited for in vain. */
  #noteActivity(): void {
    const expectsEvents = !this.paused || this.readyState < HAVE_FUTURE_DATA;
    if (this.#tether) this.#tether.busy = expectsEvents && !this.error && this.#load.appending !== 'open';
  }

  /** Loads the source in a new worker, at the same time. Bytes from a stream or from the page cannot be had again. */
  #restart(message: string): void {
    const { source, appending } = this.#load;
    const hopeless =
      performance.now() - this.#restartedAt < RESTART_MS || source instanceof ReadableStream || appending;
    this.#restartedAt = performance.now();
    if (hopeless) this.#fail('worker-failure', message);
    else {
      this.emit('notice', { code: 'worker-failure', message });
      this.suspend();
      this.#open();
    }
  }

  #fail(reason: ErrorCode, message: string): void {
    const { children } = this.#load;
    const { readyState } = this;
    if (readyState === HAVE_NOTHING) this.#close();
    if (readyState === HAVE_NOTHING && children?.current) {
      // The child's own event cannot say why.
      this.emit('notice', { code: reason, message: `${this.#currentSrc} cannot be played: ${message}` });
      this.eventQueue.fire(children.current, new Event('error'));
      this.#tryNextChild(children);
      return;
    }
    this.#load.error = playerError(reason, message, readyState);
    this.#networkState = readyState === HAVE_NOTHING ? NETWORK_NO_SOURCE : NETWORK_IDLE;
    this.emit('error');
    this.eventQueue.settle(new DOMException(message, 'NotSupportedError'));
    this.pause();
  }
}
