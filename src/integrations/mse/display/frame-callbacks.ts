// Keeps each element's pending `requestVideoFrameCallback`s, so that a display can take them from the browser, which
// would call them for the placeholder. A page asks before it has appended anything, so the entry loads this at once.
import { native, patch } from '../patching.js';

interface Pending {
  callback: VideoFrameRequestCallback;
  /** The handle of the browser's own request, unless the callback has been taken. */
  armed: number | undefined;
}

export class FrameCallbacks {
  private static readonly all = new WeakMap<HTMLVideoElement, FrameCallbacks>();
  /** By the handle that the page has. */
  private readonly pending = new Map<number, Pending>();
  private isTaken = false;

  private constructor(private readonly element: HTMLVideoElement) {}

  static of(element: HTMLVideoElement): FrameCallbacks {
    const callbacks = FrameCallbacks.all.get(element) ?? new FrameCallbacks(element);
    FrameCallbacks.all.set(element, callbacks);
    return callbacks;
  }

  request(callback: VideoFrameRequestCallback): number {
    const browser = native(this.element);
    // The browser checks the argument, and gives a handle that differs from all that the page has.
    const handle = browser.call('requestVideoFrameCallback', callback);
    browser.call('cancelVideoFrameCallback', handle);
    const pending = { callback, armed: undefined };
    this.pending.set(handle, pending);
    this.route(handle, pending);
    return handle;
  }

  cancel(handle: number): void {
    native(this.element).call('cancelVideoFrameCallback', this.pending.get(handle)?.armed ?? handle);
    this.pending.delete(handle);
  }

  /** While they are taken, only `call` calls them. */
  take(isTaken: boolean): void {
    this.isTaken = isTaken;
    for (const [handle, pending] of this.pending) this.route(handle, pending);
  }

  call(metadata: VideoFrameCallbackMetadata): void {
    for (const [handle, { callback }] of this.isTaken ? this.pending : [])
      queueMicrotask(() => this.isTaken && this.pending.delete(handle) && callback(performance.now(), metadata));
  }

  private route(handle: number, pending: Pending): void {
    const browser = native(this.element);
    if (pending.armed !== undefined) browser.call('cancelVideoFrameCallback', pending.armed);
    const relay: VideoFrameRequestCallback = (now, metadata) => {
      const { callback } = pending;
      this.pending.delete(handle);
      callback(now, metadata);
    };
    pending.armed = this.isTaken ? undefined : browser.call('requestVideoFrameCallback', relay);
  }
}

/** Returns the function that takes the patch off. */
export function watchFrameCallbacks(): () => void {
  return patch(HTMLVideoElement.prototype, {
    requestVideoFrameCallback(callback) {
      return FrameCallbacks.of(this).request(callback);
    },
    cancelVideoFrameCallback(handle) {
      FrameCallbacks.of(this).cancel(handle);
    },
  });
}
