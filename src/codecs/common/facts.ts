// What the inspector wants to know of a picture's headers, in terms that both codecs share.
import type { HrdParameters } from './hrd.js';
import type { ProfileTierLevel } from './usability.js';

export type Rule =
  | 'hrd-overflow'
  | 'hrd-underflow'
  | 'buffering-period'
  | 'restricted-lists'
  | 'wraparound'
  | 'aps-layer'
  | 'entry-points'
  | 'substream-end'
  | 'tiles-with-wavefronts'
  | 'level'
  | 'syntax';

export interface PictureFacts {
  profile: ProfileTierLevel | undefined;
  profileName: string;
  /** Such as 4.1. */
  level: number | undefined;
  /** Its bit rates are those of the level tables, times 1,000 or 1,100. */
  mainProfile: boolean;
  hrd: HrdParameters | undefined;
  frameFieldInfo: boolean;
  nonReference: boolean;
  logCtuSize: number;
  dpbSize: number;
  /** The tiles' boundaries in luma samples, with the picture's edges. */
  tileColumns: number[];
  tileRows: number[];
  /** For each slice, its two lists as slots. */
  lists: number[][][];
  alfSets: number[];
  violations: { rule: Rule; message: string }[];
}
