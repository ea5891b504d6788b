// The codes of HTML's media elements, under that standard's names. The browser's own constants are not used, because a
// server that imports the player has none.
import type { ErrorCode } from '../base/errors.js';

// The values of `readyState`.
export const HAVE_NOTHING = 0;
export const HAVE_METADATA = 1;
export const HAVE_CURRENT_DATA = 2;
export const HAVE_FUTURE_DATA = 3;
export const HAVE_ENOUGH_DATA = 4;

// The values of `networkState`.
export const NETWORK_EMPTY = 0;
export const NETWORK_IDLE = 1;
export const NETWORK_LOADING = 2;
export const NETWORK_NO_SOURCE = 3;

// The values of `error.code`.
export const MEDIA_ERR_NETWORK = 2;
export const MEDIA_ERR_DECODE = 3;
export const MEDIA_ERR_SRC_NOT_SUPPORTED = 4;

/** As `MediaError`, with Shadec's own code as `reason`. */
export interface PlayerError {
  /** `MEDIA_ERR_NETWORK`, `MEDIA_ERR_DECODE` or `MEDIA_ERR_SRC_NOT_SUPPORTED`. */
  code: 2 | 3 | 4;
  reason: ErrorCode;
  message: string;
}

/** As in HTML, any failure before the metadata is there means that the source is not supported. */
export function playerError(reason: ErrorCode, message: string, readyState: number): PlayerError {
  if (readyState === HAVE_NOTHING) return { code: MEDIA_ERR_SRC_NOT_SUPPORTED, reason, message };
  return { code: reason === 'read-failure' ? MEDIA_ERR_NETWORK : MEDIA_ERR_DECODE, reason, message };
}
