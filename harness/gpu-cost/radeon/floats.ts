// Floats of single and of half precision, and their bits.

const floats = new Float32Array(1);
const floatBits = new Int32Array(floats.buffer);

export function toFloat(bits: number): number {
  floatBits[0] = bits;
  return floats[0];
}

export function toBits(value: number): number {
  floats[0] = value;
  return floatBits[0];
}

const HALF_SIGN = 0x8000;
const HALF_INFINITY = 0x7c00;
const HALF_FRACTION_BITS = 10;
/** The exponent of the smallest normal half, which subnormal ones share. */
const HALF_MIN_EXPONENT = -14;

export function halfToFloat(bits: number): number {
  const magnitude = bits & (HALF_SIGN - 1);
  if (magnitude > HALF_INFINITY) return Number.NaN;
  const steps = Math.max((magnitude >> HALF_FRACTION_BITS) - 1, 0);
  const value = (magnitude - (steps << HALF_FRACTION_BITS)) * 2 ** (steps + HALF_MIN_EXPONENT - HALF_FRACTION_BITS);
  return (bits & HALF_SIGN ? -1 : 1) * (magnitude === HALF_INFINITY ? Infinity : value);
}

/** Rounds a finite value towards zero. */
export function toHalfBits(value: number): number {
  const exponent = Math.max(Math.floor(Math.log2(Math.abs(value))), HALF_MIN_EXPONENT);
  const significand = Math.floor(Math.abs(value) * 2 ** (HALF_FRACTION_BITS - exponent));
  const magnitude = Math.min(((exponent - HALF_MIN_EXPONENT) << HALF_FRACTION_BITS) + significand, HALF_INFINITY - 1);
  return (toBits(value) < 0 ? HALF_SIGN : 0) | magnitude;
}
