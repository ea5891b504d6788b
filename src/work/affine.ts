import { clampMv, roundMv } from '../base/arithmetic.js';

/** 8.5.5.9: one component of an affine vector at (x, y) from the control point `base`. */
export function affineVector(base: number, perColumn: number, perRow: number, x: number, y: number): number {
  return clampMv(roundMv(((base << 7) + Math.imul(perColumn, x) + Math.imul(perRow, y)) | 0, 7));
}
