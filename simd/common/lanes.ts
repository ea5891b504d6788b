// These are the small operations on lanes that the kernels share.

/** The low 16 bits of a value, in every lane. @inline */
export function splat16(value: i32): v128 {
  return i16x8.splat(i16(value));
}

/** Interleaves the lower four 16-bit lanes of two vectors. @inline */
export function zipLow(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

/** @inline */
export function zipHigh(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** Takes the even 16-bit lanes from `low`, and the odd ones from `high`, each in its place. @inline */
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

/** The largest sample of a depth, in every lane. @inline */
export function largestSamples(bitDepth: i32): v128 {
  return splat16((1 << bitDepth) - 1);
}

/** Clips 16-bit lanes to the range from 0 to `max`. @inline */
export function clipSamples(values: v128, max: v128): v128 {
  return i16x8.min_s(i16x8.max_s(values, i16x8.splat(0)), max);
}

/** Shifts the sums of two vectors down, and saturates them to 16 bits. @inline */
export function narrow(low: v128, high: v128, shift: i32): v128 {
  return i16x8.narrow_i32x4_s(i32x4.shr_s(low, shift), i32x4.shr_s(high, shift));
}

/** Stores the transpose of 4×4 32-bit lanes. @inline */
function storeTransposed(a: v128, b: v128, c: v128, d: v128, to: usize, pitch: i32): void {
  const abLow = v128.shuffle<i32>(a, b, 0, 4, 1, 5);
  const abHigh = v128.shuffle<i32>(a, b, 2, 6, 3, 7);
  const cdLow = v128.shuffle<i32>(c, d, 0, 4, 1, 5);
  const cdHigh = v128.shuffle<i32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<i64>(abLow, cdLow, 0, 2));
  v128.store(to + pitch, v128.shuffle<i64>(abLow, cdLow, 1, 3));
  v128.store(to + 2 * pitch, v128.shuffle<i64>(abHigh, cdHigh, 0, 2));
  v128.store(to + 3 * pitch, v128.shuffle<i64>(abHigh, cdHigh, 1, 3));
}

/** @inline */
function zipRows(from: usize, pitch: i32, row: i32): v128 {
  return zipLow(v128.load64_zero(from + row * pitch), v128.load64_zero(from + (row + 1) * pitch));
}

/** Turns 8 rows of 4 samples into 4 rows of 8. `pitch` is the distance between rows in bytes, on both sides. @inline */
export function transposeSamples(from: usize, to: usize, pitch: i32): void {
  const a = zipRows(from, pitch, 0);
  const b = zipRows(from, pitch, 2);
  storeTransposed(a, b, zipRows(from, pitch, 4), zipRows(from, pitch, 6), to, pitch);
}

/** The same for 4 rows of 4 Cb-Cr pairs. @inline */
export function transposePairs(from: usize, to: usize, pitch: i32): void {
  const a = v128.load(from);
  const b = v128.load(from + pitch);
  storeTransposed(a, b, v128.load(from + 2 * pitch), v128.load(from + 3 * pitch), to, pitch);
}
