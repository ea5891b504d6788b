// Describes what the inspector wants to know of a picture's headers, in terms that both codecs share.
import type { HrdParameters } from './hrd.js';
import type { ProfileTierLevel } from './usability.js';

/** The rules of the standards that the inspector checks. */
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
  | 'syntax'
  /** Part of the input was skipped or is missing, before its video was read. */
  | 'container';

/** In luma samples. */
export interface SubpictureFacts {
  id: number;
  x: number;
  y: number;
  width: number;
  height: number;
  /** Inter prediction reads nothing outside it. */
  treatedAsPicture: boolean;
}

export interface PictureFacts {
  profile: ProfileTierLevel | undefined;
  profileName: string;
  /** Such as 4.1. */
  level: number | undefined;
  /**
   * The level tables' bit rates apply as they do to the main profiles: times 1,000 for slices, and 1,100 for all units.
   */
  mainProfile: boolean;
  hrd: HrdParameters | undefined;
  /** Picture timing messages start with the picture's structure. */
  frameFieldInfo: boolean;
  nonReference: boolean;
  logCtuSize: number;
  dpbSize: number;
  /** The tiles' boundaries in luma samples, with the picture's edges. */
  tileColumns: number[];
  tileRows: number[];
  /** Only where there are several. */
  subpictures?: SubpictureFacts[];
  /** For each slice, its two lists as slots. */
  lists: number[][][];
  /** The ids of the ALF APSs that the picture uses. */
  alfSets: number[];
  violations: { rule: Rule; message: string }[];
}
