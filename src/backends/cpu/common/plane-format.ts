// These helpers let one piece of code address either plane, whatever its subsampling and bit depth.

import type { Params } from '../../../work/picture-work.js';

/** How plane 0, which is luma, or plane 1, which is Cb-Cr pairs, is sampled and stored. */
export interface PlaneFormat {
  plane: number;
  shiftX: number;
  shiftY: number;
  stride: number;
  bitDepth: number;
  max: number;
  /** How many more bits than its samples an inter prediction has. */
  headroom: number;
}

export function planeFormat(params: Params, plane: number): PlaneFormat {
  const bitDepth = plane ? params.chromaBitDepth : params.bitDepth;
  return {
    plane,
    shiftX: plane ? params.chromaShiftX : 0,
    shiftY: plane ? params.chromaShiftY : 0,
    stride: plane ? params.chromaStride : params.stride,
    bitDepth,
    max: (1 << bitDepth) - 1,
    headroom: Math.max(14 - bitDepth, 2),
  };
}

/** How many values of a row lie before luma column `x`. */
export function valuesAcross({ plane, shiftX }: PlaneFormat, x: number): number {
  return (x >> shiftX) << plane;
}

/** The index of the first value at a luma position. */
export function valueAt(format: PlaneFormat, x: number, y: number): number {
  return (y >> format.shiftY) * format.stride + valuesAcross(format, x);
}
