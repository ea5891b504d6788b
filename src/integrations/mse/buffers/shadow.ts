// Stands behind one of the browser's SourceBuffers. It gives the browser the placeholder for each append, and keeps the
// real samples in step with what the browser then holds.
import { DecodeError, reasonOf } from '../../../base/errors.js';
import { concatenate } from '../../../bitstream/annex-b.js';
import type { TimeRange } from '../../../container/media.js';
import type { MediaSourceOptions } from '../options.js';
import { native } from '../patching.js';
import type { PlaceholderCodec } from '../placeholder/codec.js';
import { BROKEN_SEGMENT } from '../placeholder/segments.js';
import { PlaceholderTrack } from '../placeholder/track.js';
import { Screening } from '../screening.js';
import { ALL_TIMES, ByteStream, type Piece } from './byte-stream.js';
import { chooseEviction } from './eviction.js';
import { includes, type PlacedFrame, SampleStore } from './store.js';
import { Timeline } from './timeline.js';
import { Turns } from './turns.js';

/** It is Chromium's quota for video on a desktop. */
const DEFAULT_MAX_BUFFER_BYTES = 150 * 2 ** 20;

export type Setting = 'timestampOffset' | 'mode' | 'appendWindowStart' | 'appendWindowEnd';

function invalidState(message: string): never {
  throw new DOMException(message, 'InvalidStateError');
}

export class ShadowBuffer {
  readonly turns: Turns;
  private readonly store: SampleStore;
  private readonly screening: Screening;
  private readonly timeline = new Timeline();
  private readonly maxBytes: number;
  /** There is none while the type is one that the browser takes itself. */
  private placeholder: PlaceholderTrack | undefined;
  /** There is none while the type is not MP4. */
  private stream: ByteStream | undefined;
  private muxed = false;
  /** Does to the samples what the browser's update has done to the placeholder. */
  private outcome: (() => void) | undefined;
  private removing = false;
  private readonly closing = new AbortController();

  constructor(
    private readonly buffer: SourceBuffer,
    private readonly source: MediaSource,
    private readonly element: HTMLVideoElement,
    options: MediaSourceOptions,
    private readonly onClose: () => void,
  ) {
    this.maxBytes = options.maxBufferBytes ?? DEFAULT_MAX_BUFFER_BYTES;
    this.store = new SampleStore(() => source.readyState === 'ended');
    this.screening = new Screening(source, element, this.store, options);
    this.turns = new Turns(buffer, (range) => {
      this.closeIfRemoved();
      this.finish(() => this.store.remove(range, this.buffered));
    });
    this.store.hasNative = this.buffered.length > 0;
    const listening = { capture: true, signal: this.closing.signal };
    // A ManagedSourceBuffer evicts at any time, and says so with `bufferedchange`.
    buffer.addEventListener('bufferedchange', () => this.settle(true), listening);
    for (const type of ['sourceopen', 'sourceended'])
      source.addEventListener(type, () => this.store.notify(), listening);
    source.addEventListener('sourceclose', () => this.closeIfRemoved(), listening);
    source.sourceBuffers.addEventListener('removesourcebuffer', () => this.closeIfRemoved(), listening);
    element.addEventListener('emptied', () => this.closeIfRemoved(), listening);
  }

  /** Takes each of the browser's events about an update, before the page does. */
  hear(event: Event): void {
    this.settle();
    this.turns.hear(event);
  }

  /** Follows `addSourceBuffer` or `changeType`. `codec` is that of the placeholder, if the type needs one. */
  setType(type: string, codec: PlaceholderCodec | undefined): void {
    this.settle();
    this.placeholder = codec && new PlaceholderTrack(codec);
    this.stream = /^\s*video\/mp4/i.test(type) ? new ByteStream(this.maxBytes, codec !== undefined) : undefined;
    this.timeline.reset();
    const loaded = codec && this.screening.load();
    if (loaded) this.turns.waitFor(loaded);
  }

  append(bytes: Uint8Array): void {
    this.checkIdle();
    if (this.element.error) invalidState('The media element has an error.');
    const evictions = this.placeholder ? this.checkRoom(bytes.length) : [];
    if (!this.turns.blocked) this.turns.evict(evictions);
    if (!this.turns.blocked) {
      this.beginAppend(bytes);
      return;
    }
    const copy = bytes.slice();
    this.later(() => this.beginAppend(copy));
  }

  remove(start: number, end: number): void {
    this.checkIdle();
    const begin = (): void => {
      native(this.buffer).call('remove', start, end);
      this.turns.began();
      this.outcome = () => this.store.remove({ start: 1e6 * start, end: 1e6 * end }, this.buffered);
    };
    if (this.turns.blocked) {
      if (!(start >= 0 && start <= this.source.duration && end > start))
        throw new TypeError(`The range from ${start} to ${end} cannot be removed.`);
      this.later(begin);
    } else begin();
    this.removing = true;
  }

  abort(): void {
    if (this.isRemoved || this.source.readyState !== 'open') invalidState('The MediaSource is not open.');
    if (this.removing && this.turns.updating) invalidState('A removal cannot be aborted.');
    this.turns.cancel();
    this.turns.change(
      () => {
        const interrupted = native(this.buffer).get('updating');
        native(this.buffer).call('abort');
        // Whether the browser keeps the frames of an interrupted append may show only later.
        if (interrupted) this.takeOutcome()?.();
        else this.settle();
        this.stream?.reset();
        this.timeline.reset();
        this.store.notify();
      },
      { appendWindowStart: 0, appendWindowEnd: Infinity },
    );
  }

  assign<K extends Setting>(name: K, value: SourceBuffer[K]): void {
    this.checkIdle();
    const placesFrames = name === 'timestampOffset' || name === 'mode';
    if (placesFrames && this.placeholder && this.stream?.inMediaSegment && !this.turns.behind)
      invalidState(`The ${name} may not be set while a media segment is being parsed.`);
    this.turns.change(
      () => {
        native(this.buffer).set(name, value);
        if (placesFrames && native(this.buffer).get('mode') === 'sequence') this.timeline.reset();
      },
      { [name]: value },
    );
  }

  /** Throws unless the page may start something, and first catches up with the update before. */
  checkIdle(): void {
    if (this.isRemoved) invalidState('This SourceBuffer has been removed from its MediaSource.');
    if (this.turns.updating) invalidState('This SourceBuffer is still processing an append or a removal.');
    this.removing = false;
    this.settle();
  }

  closeIfRemoved(): void {
    if (!this.isRemoved || this.closing.signal.aborted) return;
    this.closing.abort();
    this.turns.close();
    this.screening.close();
    this.outcome = this.stream = undefined;
    this.store.clear();
    this.onClose();
  }

  private get isRemoved(): boolean {
    return this.source.readyState === 'closed' || !Array.from(this.source.sourceBuffers).includes(this.buffer);
  }

  private get buffered(): TimeRange[] {
    if (this.isRemoved) return [];
    const { buffered } = this.buffer;
    return Array.from({ length: buffered.length }, (_, i) => ({
      start: 1e6 * buffered.start(i),
      end: 1e6 * buffered.end(i),
    }));
  }

  /** Begins an update when its turn comes. By then an exception cannot reach the page, so it fails the element. */
  private later(begin: () => void): void {
    this.turns.update(() => {
      try {
        begin();
      } catch (cause) {
        this.turns.endWith('error');
        const message = `the browser refused an update (${reasonOf(cause)})`;
        if (!this.isRemoved) this.screening.fail(new DecodeError('invalid-data', message, { cause }));
      }
    });
  }

  /** Returns what must be evicted before `bytes` more fit. */
  private checkRoom(bytes: number): TimeRange[] {
    const { store, element, maxBytes } = this;
    const excess = store.bytes + (this.stream?.heldBytes ?? 0) + bytes - maxBytes;
    if (excess <= 0) return [];
    const playhead = { time: 1e6 * element.currentTime, seeking: element.seeking, buffered: this.buffered };
    const ranges = chooseEviction(store.groups, store.open, playhead, excess);
    if (ranges) return ranges;
    throw new DOMException(`The SourceBuffer is full (maxBufferBytes is ${maxBytes}).`, 'QuotaExceededError');
  }

  private beginAppend(bytes: Uint8Array): void {
    const browser = native(this.buffer);
    const [stream, placeholder] = [this.stream?.copy(), this.placeholder?.copy()];
    const [offset, sequence] = [1e6 * browser.get('timestampOffset'), browser.get('mode') === 'sequence'];
    const window = { start: 1e6 * browser.get('appendWindowStart'), end: 1e6 * browser.get('appendWindowEnd') };
    // In sequence mode the browser chooses the offset, and tells it only afterwards.
    if (stream) stream.window = sequence ? ALL_TIMES : { start: window.start - offset, end: window.end - offset };
    const { pieces = [], error } = stream?.push(bytes) ?? {};
    const given = placeholder ? concatenate([placeholder.write(pieces), ...(error ? [BROKEN_SEGMENT] : [])]) : bytes;
    // If the browser's own quota refuses it, nothing has changed here either.
    browser.call('appendBuffer', given as Uint8Array<ArrayBuffer>);
    this.turns.began();
    [this.stream, this.placeholder] = [stream, placeholder];
    if (error && placeholder) this.screening.explain(error);
    this.notice(pieces);
    this.outcome = () => {
      const frames = this.timeline.place(pieces, sequence, offset, 1e6 * browser.get('timestampOffset'));
      this.admit(frames, window);
    };
  }

  private notice(pieces: Piece[]): void {
    this.store.hasNative ||= !this.placeholder;
    for (const piece of pieces) {
      if (!('moov' in piece)) continue;
      this.muxed = piece.tracks.some(({ handler }) => handler === 'soun');
      if (piece.video) this.screening.announce(piece.video.entries[0].description);
      else this.store.hasNative = true;
    }
  }

  /** Applies the append window. Some browsers trim a frame that lies across its edge, and others drop it. */
  private admit(frames: PlacedFrame[], window: TimeRange): void {
    const { buffered, store } = this;
    for (const frame of frames) {
      const start = Math.max(frame.timestamp, window.start);
      const end = Math.min(frame.timestamp + frame.duration, window.end);
      const isInside = end - start >= frame.duration - 1;
      if (isInside || (end > start && includes(buffered, (start + end) / 2))) store.add(frame);
      else store.interrupt();
    }
  }

  private takeOutcome(): (() => void) | undefined {
    const { outcome } = this;
    this.outcome = undefined;
    return outcome;
  }

  /** A page may see that `updating` is false before the event comes, so each of its calls settles too. */
  private settle(always = false): void {
    if ((this.outcome || always) && !native(this.buffer).get('updating')) this.finish(this.takeOutcome());
  }

  private finish(outcome: (() => void) | undefined): void {
    outcome?.();
    this.store.follow(this.buffered, this.muxed);
    this.store.notify();
  }
}
