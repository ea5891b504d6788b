// Runs the display of one SourceBuffer's samples, and makes its element fail with the true cause.
import { DecodeError, reasonOf } from '../../base/errors.js';
import { FrameCallbacks } from './display/frame-callbacks.js';
import type { Display } from './display/options.js';
import type { MediaSourceOptions } from './options.js';
import { native } from './patching.js';
import type { SampleDescription, SampleTrack } from './samples.js';

/** An `updateend` would not do: the page hears it first, and may start the next update. */
const BUSY_RETRY_MS = 10;

const displays = new WeakMap<HTMLVideoElement, Display>();
let displayModule: typeof import('./display/index.js') | undefined;

export function displayOf(element: HTMLVideoElement): Display | undefined {
  return displays.get(element);
}

export class Screening {
  private display: Display | undefined;
  private closed = false;

  constructor(
    private readonly source: MediaSource,
    private readonly element: HTMLVideoElement,
    private readonly track: SampleTrack,
    private readonly options: MediaSourceOptions,
  ) {}

  /** Returns nothing if the display's code is there already. The promise is never rejected. */
  load(): Promise<void> | undefined {
    if (displayModule) return undefined;
    return import('./display/index.js').then(
      (module) => {
        displayModule = module;
      },
      (cause) => this.fail(new DecodeError('read-failure', `its display did not load (${reasonOf(cause)})`, { cause })),
    );
  }

  /** Starts the display with the first description. */
  announce(description: SampleDescription): void {
    if (!displayModule || this.closed) return;
    const { element, options } = this;
    if (!this.display) {
      this.display = displayModule.showTrack(element, this.track, {
        ...options,
        frameCallbacks: FrameCallbacks.of(element),
        onError: (error) => this.fail(error),
        onWarning: (message) =>
          options.onWarning ? options.onWarning(message, element) : console.warn(`Shadec: ${message}`),
      });
      displays.set(element, this.display);
    }
    this.display.announce(description);
  }

  /** Tells the page why the element is about to fail. The browser's own message would be about the placeholder. */
  explain(error: DecodeError): void {
    const { element, options } = this;
    const explained = new AbortController();
    const { signal } = explained;
    const rename = (): void => {
      if (!element.error) return;
      Object.defineProperty(element.error, 'message', { value: `Shadec: ${error.message}`, configurable: true });
      explained.abort();
    };
    // The page's own listeners, which may capture too, read the message.
    for (const target of [element.getRootNode(), element])
      target.addEventListener('error', rename, { capture: true, signal });
    element.addEventListener('emptied', () => explained.abort(), { signal });
    queueMicrotask(() =>
      options.onError ? options.onError(error, element) : console.error(`Shadec: ${error.message}`),
    );
  }

  /** Fails the element outside an append. */
  fail(error: DecodeError): void {
    if (this.closed) return;
    this.close();
    this.explain(error);
    this.endWithError();
  }

  close(): void {
    this.closed = true;
    if (displays.get(this.element) === this.display) displays.delete(this.element);
    this.display?.close();
    this.display = undefined;
  }

  /** `endOfStream` needs a source that is open, and none of whose buffers is updating. */
  private endWithError(): void {
    const { source } = this;
    const buffers = Array.from(source.sourceBuffers);
    if (source.readyState === 'closed' || this.element.error) return;
    if (buffers.some((buffer) => native(buffer).get('updating'))) {
      setTimeout(() => this.endWithError(), BUSY_RETRY_MS);
      return;
    }
    // Setting the offset opens a source that has ended.
    if (source.readyState === 'ended' && buffers.length)
      native(buffers[0]).set('timestampOffset', native(buffers[0]).get('timestampOffset'));
    if (source.readyState === 'open') native(source).call('endOfStream', 'decode');
  }
}
