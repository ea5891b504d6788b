// These are the small operations on lanes that the inter kernels share.

/** Interleaves the first four 16-bit lanes of two vectors, as `i32x4.dot_i16x8_s` takes them. @inline */
export function zipLow(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

/** @inline */
export function zipHigh(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** Takes the low half of each 32-bit lane from `low`, and the high half from `high`. @inline */
export function joinHalves(low: v128, high: v128): v128 {
  return v128.shuffle<i16>(low, high, 0, 9, 2, 11, 4, 13, 6, 15);
}

/** The first four 16-bit lanes of `a`, and then those of `b`. @inline */
export function joinRows(a: v128, b: v128): v128 {
  return v128.shuffle<i64>(a, b, 0, 2);
}

/** Repeats a pair of 16-bit lanes. `index` must be a constant. @inline */
export function repeatPair(v: v128, index: i32): v128 {
  if (index === 0) return v128.shuffle<i32>(v, v, 0, 0, 0, 0);
  if (index === 1) return v128.shuffle<i32>(v, v, 1, 1, 1, 1);
  if (index === 2) return v128.shuffle<i32>(v, v, 2, 2, 2, 2);
  return v128.shuffle<i32>(v, v, 3, 3, 3, 3);
}

/** @inline */
export function dot(a: v128, b: v128): v128 {
  return i32x4.dot_i16x8_s(a, b);
}

/** Adds the products of neighbouring lanes to `sum`. @inline */
export function addDot(sum: v128, a: v128, b: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(a, b));
}

/** @inline */
export function clampLanes(v: v128, low: v128, high: v128): v128 {
  return i16x8.min_s(i16x8.max_s(v, low), high);
}

/** @inline */
export function splat16(value: i32): v128 {
  return i16x8.splat(i16(value));
}
