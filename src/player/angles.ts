// Checks the angles of a 360° view, and keeps them within their ranges.
import { clamp } from '../base/arithmetic.js';
import type { View } from '../present/options.js';

export const ANGLES = ['yaw', 'pitch', 'roll', 'fov'] as const;
/** The limits of the field of view, in degrees. */
const MIN_FOV = 10;
const MAX_FOV = 150;

/** The same angle from −180° to 180°. */
export function wrap(degrees: number): number {
  return degrees - 360 * Math.round(degrees / 360);
}

/** Throws for the first of the named values that is no finite number. */
export function checkFinite(values: object): void {
  for (const [name, value] of Object.entries(values))
    if (!Number.isFinite(value)) throw new TypeError(`${name} must be a finite number`);
}

/** The view with the angles that `changes` gives. */
export function changedView(view: Required<View>, changes: View): Required<View> {
  const { yaw, pitch, roll, fov } = { ...view, ...changes };
  checkFinite({ yaw, pitch, roll, fov });
  return { yaw: wrap(yaw), pitch: clamp(pitch, -90, 90), roll, fov: clamp(fov, MIN_FOV, MAX_FOV) };
}
