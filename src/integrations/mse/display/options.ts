// These types say how a page wants its video decoded and shown, and what it can ask of the display.
import type { DecodeError } from '../../../base/errors.js';
import type { Limits } from '../../../base/limits.js';
import type { Stereo } from '../../../metadata/projection.js';
import type { DrawOptions, View } from '../../../present/options.js';
import type { SampleDescription } from '../samples.js';
import type { FrameCallbacks } from './frame-callbacks.js';

/** What a page may choose. */
export interface DisplaySettings {
  /** Which back end decodes. `auto`, the default, takes WebGPU where that is faster. */
  backend?: 'auto' | 'gpu' | 'cpu';
  powerPreference?: 'high-performance' | 'low-power';
  /** Damage is an error, and is not concealed. */
  strict?: boolean;
  limits?: Partial<Limits>;
  /** Where your own site serves the package's `dist/player-worker.js` and `dist/worker.js`, if it forbids `blob:`. */
  playerWorkerUrl?: string | URL;
  workerUrl?: string | URL;
  /** In place of the stream's own. */
  projection?: 'flat' | 'equirectangular' | 'equirectangular-180' | 'cubemap' | 'equi-angular';
  stereo?: Stereo;
  /** What is shown of stereo video. The default is the left eye. */
  stereoView?: DrawOptions['stereoView'];
  /** Decodes all of each 360° picture, and not only what is in view. */
  wholePicture?: boolean;
  /** Where the viewer of 360° video looks at first. */
  view?: View;
  /** Whether drag, pinch, wheel and keys move the 360° view. They do by default. */
  gestures?: boolean;
  /** The device's orientation moves the 360° view too. */
  gyroscope?: boolean;
}

export interface DisplayOptions extends DisplaySettings {
  /** The element's. They are handed over, since a bundle's entry shares no module with what it loads later. */
  frameCallbacks: FrameCallbacks;
  /** Decoding cannot go on. The caller is to fail the element with it, and to close the display. */
  onError(error: DecodeError): void;
  /** Damage was concealed, or decoding is slower than it could be. */
  onWarning?(message: string): void;
}

export interface Display {
  /** Where the viewer of 360° video looks. Setting it changes only the angles that are given. */
  get view(): Required<View>;
  set view(changes: View);
  /**
   * Takes the first initialisation segment's description before the browser gets its placeholder, so that the element
   * has its true size by `loadedmetadata`. Once a picture has been shown, it does nothing.
   */
  announce(description: SampleDescription): void;
  /** Gives the element back as it was. */
  close(): void;
}
