// The small arithmetic functions that the standards use everywhere (clause 5.8), and those for motion vectors.
export function clamp(value: number, min: number, max: number): number {
  return value < min ? min : value > max ? max : value;
}

export function floorLog2(value: number): number {
  return 31 - Math.clz32(value);
}

/** 8.5.5.9: one component of an affine model's vector, at (x, y) from the control point whose component is `base`. */
export function affineVector(base: number, perColumn: number, perRow: number, x: number, y: number): number {
  return clampMv(roundMv(((base << 7) + Math.imul(perColumn, x) + Math.imul(perRow, y)) | 0, 7));
}

/** 8.5.2.14: a right shift that rounds halves towards zero. `shift` is at least 1. */
export function roundMv(value: number, shift: number): number {
  return (value + (1 << (shift - 1)) - (value >= 0 ? 1 : 0)) >> shift;
}

/** A component of a VVC motion vector has 18 bits. */
const enum Mv {
  Min = -131072,
  Max = 131071,
}

export function clampMv(value: number): number {
  return value < Mv.Min ? Mv.Min : value > Mv.Max ? Mv.Max : value;
}
