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

/** The element and its class have these as properties. */
export const CONSTANTS = {
  HAVE_NOTHING,
  HAVE_METADATA,
  HAVE_CURRENT_DATA,
  HAVE_FUTURE_DATA,
  HAVE_ENOUGH_DATA,
  NETWORK_EMPTY,
  NETWORK_IDLE,
  NETWORK_LOADING,
  NETWORK_NO_SOURCE,
} as const;

// The values of `error.code`.
const MEDIA_ERR_ABORTED = 1;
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

const ERROR_CONSTANTS = { MEDIA_ERR_ABORTED, MEDIA_ERR_NETWORK, MEDIA_ERR_DECODE, MEDIA_ERR_SRC_NOT_SUPPORTED };

/** As in HTML, any failure before the metadata is there means that the source is not supported. */
export function playerError(reason: ErrorCode, message: string, readyState: number): PlayerError {
  const later = reason === 'read-failure' ? MEDIA_ERR_NETWORK : MEDIA_ERR_DECODE;
  const code = readyState === HAVE_NOTHING ? MEDIA_ERR_SRC_NOT_SUPPORTED : later;
  // As on a `MediaError`, the constants are inherited.
  return Object.assign(Object.create(ERROR_CONSTANTS), { code, reason, message });
}
