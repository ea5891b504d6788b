// Makes a `<video>`'s size, frame callbacks and counts tell of Shadec's pictures, and not of the placeholder's. The size
// and the counts are own properties of the element, which hide those of its prototype.
import { frameMetadata } from '../../../player/frame-metadata.js';
import type { Presented } from '../../../player/protocol.js';
import type { Size } from './description.js';
import type { FrameCallbacks } from './frame-callbacks.js';

/** It has the browser's own members. */
const BROWSER = HTMLVideoElement.prototype;

export class Members {
  /** That of Shadec's pictures. */
  size: Size | undefined;
  private readonly counts = { presented: 0, dropped: 0, damaged: 0 };
  /** While the browser shows its own pictures, its counts when that began. */
  private nativeSince: VideoPlaybackQuality | undefined;
  /** The size that the page had at the last `resize` event. */
  private told = '';

  constructor(
    private readonly element: HTMLVideoElement,
    private readonly callbacks: FrameCallbacks,
    signal: AbortSignal,
  ) {
    const side = (name: 'videoWidth' | 'videoHeight', own: keyof Size): PropertyDescriptor => ({
      get: () =>
        this.size && !this.nativeSince && element.readyState ? this.size[own] : Reflect.get(BROWSER, name, element),
    });
    const members: PropertyDescriptorMap = {
      videoWidth: side('videoWidth', 'width'),
      videoHeight: side('videoHeight', 'height'),
      getVideoPlaybackQuality: { value: () => this.quality(), writable: true },
      webkitDecodedFrameCount: { get: () => this.quality().totalVideoFrames },
      webkitDroppedFrameCount: { get: () => this.quality().droppedVideoFrames },
    };
    const names = Object.keys(members).filter((name) => name in element);
    for (const name of names) Object.defineProperty(element, name, { ...members[name], configurable: true });
    this.callbacks.take(true);
    // The placeholder's own changes of size are none of the page's business.
    const sift = (event: Event): void => {
      const size = `${element.videoWidth}x${element.videoHeight}`;
      if (event.isTrusted && size === this.told) event.stopImmediatePropagation();
      this.told = size;
    };
    element.addEventListener('resize', sift, { capture: true, signal });
    signal.addEventListener('abort', () => {
      for (const name of names) Reflect.deleteProperty(element, name);
      this.callbacks.take(false);
    });
  }

  shown(frame: Presented, dropped: number, damaged: boolean): void {
    const { counts } = this;
    counts.presented++;
    counts.dropped += dropped;
    counts.damaged += +damaged;
    this.callbacks.call(frameMetadata(frame, counts.presented));
  }

  /** While the browser decodes by itself, its own frames are reported and counted. */
  setNative(isNative: boolean): void {
    const { totalVideoFrames, droppedVideoFrames } = this.quality();
    Object.assign(this.counts, { presented: totalVideoFrames - droppedVideoFrames, dropped: droppedVideoFrames });
    this.nativeSince = isNative ? BROWSER.getVideoPlaybackQuality.call(this.element) : undefined;
    this.callbacks.take(!isNative);
  }

  private quality(): VideoPlaybackQuality {
    const { presented, dropped, damaged } = this.counts;
    const own = BROWSER.getVideoPlaybackQuality.call(this.element);
    const since = this.nativeSince ?? own;
    return {
      creationTime: own.creationTime,
      totalVideoFrames: presented + dropped + own.totalVideoFrames - since.totalVideoFrames,
      droppedVideoFrames: dropped + own.droppedVideoFrames - since.droppedVideoFrames,
      corruptedVideoFrames: damaged,
    };
  }
}
