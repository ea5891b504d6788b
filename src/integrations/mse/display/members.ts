// Makes a `<video>`'s size, frame callbacks and counts tell of Shadec's pictures, and not of the placeholder's. They
// are own properties of the element, which hide those of its prototype.
import { frameMetadata } from '../../../player/frame-metadata.js';
import type { Presented } from '../../../player/protocol.js';
import type { Size } from './description.js';

/** The browser's own members. */
const BROWSER = HTMLVideoElement.prototype;

export class Members {
  /** That of Shadec's pictures. */
  size: Size | undefined;
  private readonly counts = { presented: 0, dropped: 0, damaged: 0 };
  private readonly callbacks = new Map<number, VideoFrameRequestCallback>();
  /** While the browser shows its own pictures: its counts when that began, and its pending frame callback. */
  private native: { since: VideoPlaybackQuality; handle: number } | undefined;

  constructor(
    private readonly element: HTMLVideoElement,
    signal: AbortSignal,
  ) {
    const side = (name: 'videoWidth' | 'videoHeight', own: keyof Size): PropertyDescriptor => ({
      get: () =>
        this.size && !this.native && element.readyState ? this.size[own] : Reflect.get(BROWSER, name, element),
    });
    const method = (value: unknown): PropertyDescriptor => ({ value, writable: true });
    const members: PropertyDescriptorMap = {
      videoWidth: side('videoWidth', 'width'),
      videoHeight: side('videoHeight', 'height'),
      requestVideoFrameCallback: method((callback: VideoFrameRequestCallback) => this.request(callback)),
      cancelVideoFrameCallback: method((handle: number) => this.cancel(handle)),
      getVideoPlaybackQuality: method(() => this.quality()),
      webkitDecodedFrameCount: { get: () => this.quality().totalVideoFrames },
      webkitDroppedFrameCount: { get: () => this.quality().droppedVideoFrames },
    };
    const names = Object.keys(members).filter((name) => name in element);
    for (const name of names) Object.defineProperty(element, name, { ...members[name], configurable: true });
    signal.addEventListener('abort', () => {
      this.setNative(false);
      for (const name of names) Reflect.deleteProperty(element, name);
      // A callback outlives a source.
      for (const callback of this.callbacks.values()) element.requestVideoFrameCallback(callback);
      this.callbacks.clear();
    });
  }

  shown(frame: Presented, dropped: number, damaged: boolean): void {
    const { counts } = this;
    counts.presented++;
    counts.dropped += dropped;
    counts.damaged += +damaged;
    if (!this.native) this.call(frameMetadata(frame, counts.presented));
  }

  /** While the browser decodes by itself, its own frames are reported and counted. */
  setNative(isNative: boolean): void {
    const { element, native, counts } = this;
    if (isNative && !native)
      this.native = { since: BROWSER.getVideoPlaybackQuality.call(element), handle: this.relay() };
    if (isNative || !native) return;
    BROWSER.cancelVideoFrameCallback.call(element, native.handle);
    const { totalVideoFrames, droppedVideoFrames } = this.quality();
    [counts.presented, counts.dropped] = [totalVideoFrames - droppedVideoFrames, droppedVideoFrames];
    this.native = undefined;
  }

  private relay(): number {
    return BROWSER.requestVideoFrameCallback.call(this.element, (_, metadata) => {
      if (this.native) this.native.handle = this.relay();
      const { totalVideoFrames, droppedVideoFrames } = this.quality();
      this.call({ ...metadata, presentedFrames: totalVideoFrames - droppedVideoFrames });
    });
  }

  private call(metadata: VideoFrameCallbackMetadata): void {
    for (const [handle, callback] of [...this.callbacks])
      queueMicrotask(() => this.callbacks.delete(handle) && callback(performance.now(), metadata));
  }

  /** The browser gives the handle, so that it differs from those that the page already has. */
  private request(callback: VideoFrameRequestCallback): number {
    const handle = BROWSER.requestVideoFrameCallback.call(this.element, callback);
    this.cancel(handle);
    this.callbacks.set(handle, callback);
    return handle;
  }

  private cancel(handle: number): void {
    BROWSER.cancelVideoFrameCallback.call(this.element, handle);
    this.callbacks.delete(handle);
  }

  private quality(): VideoPlaybackQuality {
    const { presented, dropped, damaged } = this.counts;
    const own = BROWSER.getVideoPlaybackQuality.call(this.element);
    const { since = own } = this.native ?? {};
    return {
      creationTime: own.creationTime,
      totalVideoFrames: presented + dropped + own.totalVideoFrames - since.totalVideoFrames,
      droppedVideoFrames: dropped + own.droppedVideoFrames - since.droppedVideoFrames,
      corruptedVideoFrames: damaged,
    };
  }
}
