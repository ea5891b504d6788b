import { clampMv, roundMv } from '../../../base/arithmetic.js';
import { scaleComponent } from '../../common/motion.js';

export function scaleMv(value: number, scale: number): number {
  return clampMv(scaleComponent(value, scale));
}

/** Rounds a predictor to the resolution of AMVR. */
export function roundToResolution(value: number, shift: number): number {
  return shift ? roundMv(value, shift) << shift : value;
}

/** A predictor plus a difference, modulo 2¹⁸. */
export function addDifference(predictor: number, difference: number, shift: number): number {
  return ((predictor + (difference << shift)) << 14) >> 14;
}
