// A workspace holds the inputs and outputs of one picture's twins. Each array has the layout of the buffer that the
// shaders use in its place, so the two can be compared word for word.

import type { Filters, Lists, Params } from '../../work/picture-work.js';
import type { StoredPlanes } from '../backend.js';

/** Luma, and Cb-Cr pairs, in rows of `params.stride` and `params.chromaStride` values. */
export type PlanePair = [Uint16Array, Uint16Array];

export interface Workspace {
  params: Params;
  lists: Lists;
  filters: Filters;
  /** The picture being reconstructed; unmapping and deblocking work on it in place. */
  picture: PlanePair;
  /** First the residuals of intra blocks, as 16-bit two's complement, and later the output of SAO. */
  scratch: PlanePair;
  /** The decoded picture, which ALF writes. */
  target: StoredPlanes;
  /** By slot. */
  references: StoredPlanes[];
  /** A `Refinement` for each unit from `params.firstRefined` on. */
  refinements: Int32Array;
  /** varScale, by `ScaleRegion.Index`. */
  chromaScales: Int32Array;
  /** A record for each 4×4 luma samples, in rows of `params.width / 4`. */
  lumaCells: Int32Array;
  chromaCells: Int32Array;
  motionCells: Int32Array;
  /** `AlfTap` records, laid out as `AlfTable` says. */
  alfTaps: Int32Array;
}
