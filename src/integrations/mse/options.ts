// These types say what a page can choose when it installs `shadec/mse`, and what it gets back.
import type { DecodeError } from '../../base/errors.js';
import type { View } from '../../present/options.js';
import type { DisplaySettings } from './display/options.js';

export interface MediaSourceOptions extends DisplaySettings {
  /** The elements that gain the codecs: a list, a CSS selector, or a function that is asked. By default all do. */
  elements?: Iterable<HTMLVideoElement> | string | ((element: HTMLVideoElement) => boolean);
  /** `false` leaves `canPlayType` alone, for a page that asks it about plain files. */
  canPlayType?: boolean;
  /** How many bytes of VVC or HEVC one `SourceBuffer` may hold. The default is 150 MiB. */
  maxBufferBytes?: number;
  /** An append was refused, or decoding cannot go on. The element fails too. By default the console gets it. */
  onError?(error: DecodeError, element: HTMLVideoElement): void;
  /** Damage was concealed, or decoding is slower than it could be. By default the console gets it. */
  onWarning?(message: string, element: HTMLVideoElement): void;
}

/** What Shadec draws over one element. */
export interface VideoDisplay {
  /** Where the viewer of 360° video looks. Setting it changes only the angles that are given. */
  get view(): Required<View>;
  set view(changes: View);
}

export interface MediaSourceInstallation {
  /** An element has a display from the `loadedmetadata` of a stream that Shadec decodes, until that is detached. */
  displayOf(element: HTMLVideoElement): VideoDisplay | undefined;
  /** Streams that have begun play on. The browser's prototypes are as before once they are detached. */
  uninstall(): void;
}
