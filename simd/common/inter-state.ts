// This is what the inter kernels keep while they predict a unit: its plane, its place, its two predictions, and the
// layout of their temporaries.

import { params } from '../work/block.generated';
import { picture, planeDepth, planeStride, temporaries } from '../workspace';
import { splat16 } from './lanes';

/** The bytes from one row of a prediction or a patch to the next: 128 Cb-Cr pairs, and room for the filters' taps. */
export const PITCH = 544;

/**
 * Predictions are kept less this. Up to 12 bits they lie in [−16893, 33271], or with PROF in [−23324, 39703], which
 * then fits 16 signed bits. As a multiple of 64 it passes through the vertical filter and cancels out of gradients.
 */
export const BIAS: i16 = 8192;

/** Where the temporaries lie, in bytes from `temporaries`. A prediction has a border of one for BDOF. */
const PREDICTION_BYTES = 64;
const MOTIONS = 0;
const PAIRS = 288;
const VALUES = PAIRS + 72 * 32 + PITCH + 32;
export const VALUES_APART = 66 * PITCH;
const PATCH = VALUES + 2 * VALUES_APART;

/** The vectors of affine sub-blocks. @inline */
export function vectorsAddress(): usize {
  return temporaries + MOTIONS + 2 * PREDICTION_BYTES;
}

/** Interleaved rows on their way to the vertical filter. @inline */
export function pairsAddress(): usize {
  return temporaries + PAIRS;
}

/** The values of prediction 0. Those of prediction 1 are `VALUES_APART` further on. @inline */
export function valuesAddress(): usize {
  return temporaries + VALUES;
}

/** 71 rows for a copy of a window that reaches beyond its reference. @inline */
export function patchAddress(): usize {
  return temporaries + PATCH;
}

/** One of a unit's two predictions. Bounds are inclusive, in samples of the plane. */
@unmanaged
export class Prediction {
  mvX: i32;
  mvY: i32;
  /** The address of the reference's plane, and the bytes from one of its rows to the next. */
  samples: usize;
  stride: i32;
  /** What may be read: the picture or subpicture, narrowed to the window that DMVR is held to. */
  left: i32;
  top: i32;
  right: i32;
  bottom: i32;
  /** Wraparound comes between DMVR's window and the bounds, so it needs them apart. */
  holdLeft: i32;
  holdRight: i32;
  boundLeft: i32;
  boundRight: i32;
  width: i32;
}

/** @inline */
export function predictionOf(index: i32): Prediction {
  return changetype<Prediction>(temporaries + MOTIONS + index * PREDICTION_BYTES);
}

// biome-ignore-start lint/style/useConst: Biome does not see assignments that go through a namespace.
/** The plane that is being predicted. */
export namespace format {
  export let plane = 0;
  export let shiftX = 0;
  export let shiftY = 0;
  export let bitDepth = 0;
  export let picture: usize = 0;
  /** In bytes. */
  export let stride = 0;
  /** What the sum of two predictions lacks: their biases, and half of what is shifted out. */
  export let averageRounding = i16x8(0, 0, 0, 0, 0, 0, 0, 0);
  export let averageShift = 0;
}

/** The unit or run that is being predicted. Positions and sizes are in luma samples. */
export namespace unit {
  /** The addresses of the block's record and of its slice's. */
  export let block: usize = 0;
  export let slice: usize = 0;
  export let x = 0;
  export let y = 0;
  /** Where it lies in its block. */
  export let offsetX = 0;
  export let offsetY = 0;
  export let width = 0;
  export let height = 0;
  /** How many predictions it has. */
  export let count = 0;
}

// biome-ignore-end lint/style/useConst: The namespaces end here.

export function choosePlane(plane: i32): void {
  format.plane = plane;
  format.shiftX = plane ? params.chromaShiftX : 0;
  format.shiftY = plane ? params.chromaShiftY : 0;
  format.bitDepth = planeDepth(plane);
  format.picture = picture(plane);
  format.stride = 2 * planeStride(plane);
  format.averageRounding = splat16(2 * i32(BIAS) + (1 << (14 - format.bitDepth)));
  format.averageShift = 15 - format.bitDepth;
}

/** How many values a row of the unit has in the plane. @inline */
export function valuesAcross(): i32 {
  return (unit.width >> format.shiftX) << format.plane;
}

/** The address of the unit's first value in the picture. @inline */
export function unitAddress(): usize {
  return format.picture + (unit.y >> format.shiftY) * format.stride + ((unit.x >> format.shiftX) << (format.plane + 1));
}
