// The small arithmetic functions that the standards use everywhere (clause 5.8), and those for motion vectors.

/** @inline */
export function clamp(value: i32, lowest: i32, highest: i32): i32 {
  return min(max(value, lowest), highest);
}

/** @inline */
export function floorLog2(value: i32): i32 {
  return 31 - clz(value);
}

/** 8.5.2.14: a right shift that rounds halves towards zero. `shift` is at least 1. @inline */
export function roundMv(value: i32, shift: i32): i32 {
  return (value + (1 << (shift - 1)) - i32(value >= 0)) >> shift;
}

/** A component of a VVC motion vector has 18 bits. @inline */
export function clampMv(value: i32): i32 {
  return clamp(value, -(1 << 17), (1 << 17) - 1);
}

/** 8.5.5.9: one component of an affine model's vector, at (x, y) from the control point that has `base`. @inline */
export function affineVector(base: i32, perColumn: i32, perRow: i32, x: i32, y: i32): i32 {
  return clampMv(roundMv((base << 7) + perColumn * x + perRow * y, 7));
}
