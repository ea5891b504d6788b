// Defines the samples of a track in MP4 or Matroska as the file stores them, before they are checked and made into
// pictures.

import { DecodeError } from '../base/errors.js';
import type { CodedConfig } from '../bitstream/any-codec.js';
import type { Context } from './context.js';

export interface Sample {
  /** It may be a view of the input, and so must not be changed. */
  data: Uint8Array;
  /** In microseconds. The duration is 0 if it is not known. */
  timestamp: number;
  duration: number;
  /** Only video in a codec that Shadec knows has it. */
  config?: CodedConfig | undefined;
}

export interface Seek {
  time: number;
  /** Is asked about samples at or before `time`, the latest first, until it agrees. */
  canStartAt(sample: Sample): boolean;
}

/** Gives a track's samples in decoding order. Without a seek, or if no sample suits it, they start at the first. */
export type SampleSource = (seek?: Seek) => AsyncGenerator<Sample>;

/**
 * A seek first tries the samples that are flagged as key frames. Those that lie more than this many microseconds before
 * its time it tries whatever their flags, since a muxer may have flagged none.
 */
export const FLAGS_TRUSTED_FOR = 10_000_000;

/** The most tracks that a file may list. */
export const MAX_TRACKS = 1024;

export function checkCount(count: number, limit: number, what: string): void {
  if (count > limit) throw new DecodeError('limit-exceeded', `the file has more than the limit of ${limit} ${what}`);
}

export function reportDamage({ warn }: Pick<Context, 'warn'>, message: string): void {
  warn(new DecodeError('invalid-data', message));
}

export function secondsOf(microseconds: number): string {
  return `${(microseconds / 1e6).toFixed(3)} s`;
}
