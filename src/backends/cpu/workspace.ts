// A workspace holds the inputs and outputs of one picture's twins. Each array has the layout of the buffer that the
// shaders use in its place, so the two can be compared word for word.

import { ALF_TABLE_WORDS } from '../../work/alf-table.js';
import { MotionCell } from '../../work/layouts/filter.js';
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

/** The arrays of a workspace that a back end keeps from one picture to the next. */
export type WorkingMemory = Omit<Workspace, 'params' | 'lists' | 'filters' | 'target' | 'references'>;

interface ArrayType<Values> {
  new (length: number): Values;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Values;
  readonly BYTES_PER_ELEMENT: number;
}

export type ArrayMaker = <Values extends Int32Array | Uint16Array>(Type: ArrayType<Values>, length: number) => Values;

/** Has `make` provide the arrays for planes of these lengths. `scratch` is what `scratchPlanes` gives. */
export function layOutMemory(samples: number, chromaValues: number, scratch: number, make: ArrayMaker): WorkingMemory {
  const cells = samples >> 4;
  return {
    picture: [make(Uint16Array, samples), make(Uint16Array, chromaValues)],
    scratch: [make(Uint16Array, scratch * samples), make(Uint16Array, scratch * chromaValues)],
    // A unit that DMVR refines has at least 128 samples. A region of LMCS has at least 8 rows of 32, counting the
    // padding.
    refinements: make(Int32Array, samples >> 7),
    chromaScales: make(Int32Array, samples >> 8),
    lumaCells: make(Int32Array, cells),
    chromaCells: make(Int32Array, cells),
    motionCells: make(Int32Array, cells * MotionCell.Words),
    alfTaps: make(Int32Array, ALF_TABLE_WORDS),
  };
}
