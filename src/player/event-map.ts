// The types of the events that `<shadec-video>` has besides those of `<video>`.
import type { ErrorCode } from '../base/errors.js';

/** The `detail` of a `notice` event. */
export interface PlayerNotice {
  code: ErrorCode | 'notice' | 'projection' | 'silent';
  message: string;
}

export interface ShadecVideoEventMap extends HTMLElementEventMap {
  /** Something that the page may want to log or show, and that does not end playback. */
  notice: CustomEvent<PlayerNotice>;
  /** The 360° view has moved, or its size or layout has changed. Either moves what `project` gives. */
  viewchange: Event;
  /** A headset has been entered or left: see `inVR`. */
  vrchange: Event;
}
