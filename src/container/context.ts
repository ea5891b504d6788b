// Holds what the readers of all formats share: the caller's settings, the limit on what may be held in memory, and the
// description of a track that says nothing.

import { DecodeError } from '../base/errors.js';
import type { VideoDescription } from './media.js';
import type { Network } from './network/index.js';

/** What every format's reader is given. */
export interface Context {
  /** Closing the media aborts it. */
  signal: AbortSignal;
  network: Network;
  maxSpoolBytes: number;
  maxNesting: number;
  warn(warning: DecodeError): void;
  /** H.264, AV1, VP9 and VP8 are read too, for a browser to decode. Otherwise they are only named. */
  browserCodecs?: boolean;
  /** Times are as the file has them, as HLS needs. Otherwise a transport stream starts at 0. */
  absoluteTimes?: boolean;
  /**
   * For segments that are read as one stream: whether one starts after the byte `after`, and at the byte `upTo` or
   * before it. A transport stream's continuity counters may start again there, and that is no damage.
   */
  segmentStartsIn?(after: number, upTo: number): boolean;
}

/** This much of an input that cannot seek stays in memory, because audio and video of one time may lie far apart. */
export const INTERLEAVE_BYTES = 16 << 20;

export function blankDescription(): VideoDescription {
  return {
    codec: undefined,
    codecString: undefined,
    encrypted: false,
    width: undefined,
    height: undefined,
    rotation: 0,
    mirrored: false,
    sampleAspectRatio: undefined,
    colour: {},
    projection: undefined,
    presented: { start: 0, end: Infinity },
    bandwidth: undefined,
  };
}

export function checkHeld(size: number, what: string, { maxSpoolBytes }: Context): void {
  if (size > maxSpoolBytes)
    throw new DecodeError(
      'limit-exceeded',
      `${what} takes ${size} bytes, over the limit of ${maxSpoolBytes} (maxSpoolBytes)`,
    );
}
