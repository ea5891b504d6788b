// Defines what a codec tells the decoder about decoding only some of a picture. This runs on the caller's thread, and is
// loaded with the first region.

import type { FrameSei } from '../../bitstream/sei.js';
import type { Area } from '../../work/area.js';
import type { BuiltPicture, MotionField, ParseJob } from './jobs.js';
import type { PlannedJob } from './sink.js';
import type { CtuRect } from './substreams.js';

/** A subpicture or a tile. */
export interface Division extends CtuRect {
  /** What must be decoded, in this picture and in its references, for it to be exact. Without this, everything must. */
  needs: CtuRect[] | undefined;
}

export interface DivisionRules<Job extends PlannedJob = PlannedJob> {
  logCtuSize(job: Job): number;
  /**
   * They cover the picture, unless there are none. `jobs` are the parse jobs of each slice. `sei` has the picture's
   * messages, and then those of its random access point.
   */
  divisions(job: Job, jobs: ParseJob[][], sei: FrameSei[]): Division[];
  /** Whether a division reads only its own place in the reference with this slot. */
  readsInPlace(job: Job, slot: number): boolean;
  /** The picture's headers say that no other refers to it. */
  isUnreferenced(job: Job): boolean;
  /**
   * Whether the picture, built for just this area, took no sample and no motion from outside it. A codec has this where
   * its divisions are only a guess.
   */
  staysWithin?(built: BuiltPicture, area: Area): boolean;
  copyMotion(target: MotionField, source: MotionField, area: Area): void;
}
