// Plays sound through a hidden media element of the browser's, fed by Media Source. The browser thus does the downmix,
// keeps the pitch, and treats the sound as any video's. The transport decides when it plays. Times are in microseconds.
import { reasonOf } from '../../base/errors.js';
import { quiet } from '../../base/promises.js';
import type { TimeRange } from '../../container/media.js';
import type { Speaker } from './transport.js';

/** Sound with no gap in it, as Media Source takes it. */
export interface Segment extends TimeRange {
  type: string;
  parts: Uint8Array[];
}

/** iPhones have only the managed kind. */
export function mediaSourceClass(): typeof MediaSource | undefined {
  return globalThis.MediaSource ?? (globalThis as { ManagedMediaSource?: typeof MediaSource }).ManagedMediaSource;
}

/** An element can seek anywhere within a finite duration, even before the sound is there. In seconds. */
const DURATION = 1e8;
/** Sound is removed once it is this far behind, and in steps of as much. */
const KEPT = 2_000_000;
/** The events after which a browser allows sound. */
const GESTURES = ['click', 'keydown', 'touchend'];

export interface SpeakerHost {
  /** The element has stalled or moved on, or may be allowed to play. A hidden page gets these, but few timers. */
  changed(): void;
  failed(reason: string): void;
  /** The system has started or stopped the element: for a media key, a call, or headphones that were pulled out. */
  commanded(play: boolean): void;
}

export class ElementSpeaker implements Speaker {
  blocked = false;
  readonly audio = new Audio();
  private source: MediaSource | undefined;
  private buffer: SourceBuffer | undefined;
  private type: string | undefined;
  /** The media time at which the element's own is 0. */
  private origin = 0;
  private waiting: (Segment | 'end')[] = [];
  private removedTo = 0;
  /** What was last asked of the element. It is `started` once it has obeyed. */
  private state: 'stopped' | 'starting' | 'started' = 'stopped';
  private readonly closing = new AbortController();

  constructor(private readonly host: SpeakerHost) {
    const { audio } = this;
    const { signal } = this.closing;
    // A managed source does not open without this.
    audio.disableRemotePlayback = true;
    for (const type of ['timeupdate', 'waiting', 'pause']) audio.addEventListener(type, host.changed, { signal });
    audio.addEventListener('error', () => audio.error && this.fail(audio.error.message), { signal });
    audio.addEventListener('play', () => this.playing && this.state === 'stopped' && host.commanded(true), { signal });
    const retry = (): void => {
      if (!this.blocked) return;
      this.prime();
      this.blocked = false;
      host.changed();
    };
    for (const type of GESTURES) addEventListener(type, retry, { capture: true, signal });
  }

  get position(): number | undefined {
    return this.audio.seeking ? undefined : this.origin + 1e6 * this.audio.currentTime;
  }

  get playing(): boolean {
    return !this.audio.paused;
  }

  /** Safari allows sound only from an element that has been started in a gesture, if only for an instant. */
  prime(): void {
    if (this.playing) return;
    quiet(this.audio.play());
    this.audio.pause();
  }

  /** Forgets all sound. What comes next has its time 0 at the media time `origin`. */
  reset(origin: number): void {
    [this.origin, this.removedTo, this.waiting] = [origin, origin, []];
    this.buffer = this.type = undefined;
    this.state = 'stopped';
    if (!this.source) return;
    this.source = undefined;
    URL.revokeObjectURL(this.audio.src);
    this.audio.removeAttribute('src');
    this.audio.load();
  }

  add(segment: Segment | 'end'): void {
    if (!this.source && segment !== 'end') {
      this.source = new (mediaSourceClass() as typeof MediaSource)();
      this.source.addEventListener('sourceopen', () => this.feed());
      this.audio.src = URL.createObjectURL(this.source);
    }
    this.waiting.push(segment);
    this.feed();
  }

  cue(time: number): void {
    if (this.audio.ended) this.state = 'stopped';
    this.audio.currentTime = (time - this.origin) / 1e6;
  }

  play(rate: number): void {
    const { audio, host } = this;
    if (audio.playbackRate !== rate) audio.playbackRate = rate;
    // An element that has played to its end would start again from the beginning.
    if (audio.error || audio.ended) return;
    if (this.playing) this.state = this.state === 'stopped' ? 'started' : this.state;
    else if (this.state === 'started') queueMicrotask(() => host.commanded(false));
    else this.start();
  }

  pause(): void {
    this.state = 'stopped';
    if (this.playing) this.audio.pause();
  }

  /** Lets go of the sound that is well before `time`. */
  forget(time: number): void {
    // A tab that has never been shown may not open the source at all.
    if (!this.buffer) this.waiting = this.waiting.filter((segment) => segment === 'end' || !isStale(segment, time));
    else if (time > this.removedTo + 2 * KEPT && this.source?.readyState === 'open' && !this.buffer.updating) {
      this.removedTo = time - KEPT;
      this.buffer.remove(0, (this.removedTo - this.origin) / 1e6);
    }
  }

  close(): void {
    this.closing.abort();
    this.reset(0);
  }

  private start(): void {
    this.state = 'starting';
    this.audio.play().then(
      () => {
        if (this.state === 'starting') this.state = 'started';
      },
      ({ name }) => {
        if (name !== 'NotAllowedError') return;
        this.blocked = true;
        this.host.changed();
      },
    );
  }

  private fail(reason: string): void {
    this.waiting = [];
    this.host.failed(reason);
  }

  private feed(): void {
    const { source, waiting } = this;
    const [next] = waiting;
    if (!next || source?.readyState !== 'open' || this.buffer?.updating || this.audio.error) return;
    try {
      if (next === 'end') source.endOfStream();
      else this.append(source, next);
      if (next === 'end' || !next.parts.length) waiting.shift();
    } catch (error) {
      // A full buffer takes the segment after the next removal.
      if ((error as Error).name !== 'QuotaExceededError') this.fail(reasonOf(error));
    }
  }

  private append(source: MediaSource, { type, parts, start }: Segment): void {
    if (!this.buffer) {
      source.duration = DURATION;
      this.buffer = source.addSourceBuffer(type);
      this.buffer.addEventListener('updateend', () => this.feed());
    } else if (type !== this.type) this.buffer.changeType(type);
    const { buffer } = this;
    // MPEG audio comes in no container, and so with no times.
    if (type === 'audio/mpeg') buffer.timestampOffset = (start - this.origin) / 1e6;
    else if (buffer.mode !== 'segments') Object.assign(buffer, { mode: 'segments', timestampOffset: 0 });
    this.type = type;
    buffer.appendBuffer(parts[0] as Uint8Array<ArrayBuffer>);
    parts.shift();
  }
}

/** One that brings a header is needed by those after it. */
const isStale = ({ end, parts }: Segment, time: number): boolean => end < time - KEPT && parts.length === 1;
