// Names the operations on lanes that SAO and ALF share.

/** The first four 16-bit lanes of `a` and of `b`, in turns. @inline */
export function zipLow(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

/** The same for the last four. @inline */
export function zipHigh(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** The even 16-bit lanes of `even` and the odd ones of `odd`, each in its place. @inline */
export function blend(even: v128, odd: v128): v128 {
  return i16x8.shuffle(even, odd, 0, 9, 2, 11, 4, 13, 6, 15);
}

/** The largest sample of a depth, in every lane. @inline */
export function largestSamples(bitDepth: i32): v128 {
  const largest = (1 << bitDepth) - 1;
  return i16x8.splat(i16(largest));
}

/** Clip1: limits signed 16-bit lanes to the range of samples. @inline */
export function clipSamples(values: v128, largest: v128): v128 {
  return i16x8.min_s(i16x8.max_s(values, i16x8.splat(0)), largest);
}
