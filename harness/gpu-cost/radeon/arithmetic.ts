// What RDNA2's operations make of their operands' bits, by their names without `v_` or `s_`. Results are cut to 32 bits.
import { halfToFloat, toBits, toFloat, toHalfBits } from './floats.js';

export type Operation = (a: number, b: number, c: number) => number;
type Operations = Record<string, Operation | undefined>;

const { min, max, imul, clz32, trunc, floor } = Math;

export const unsignedField = (value: number, at: number, bits: number): number => (value >>> at) & (2 ** bits - 1);
export const signedField = (value: number, at: number, bits: number): number =>
  bits && ((value >> at) << (32 - bits)) >> (32 - bits);

/** How the type at the end of a name reads an operand. */
const TYPES: Record<string, ((bits: number) => number) | undefined> = {
  i32: (bits) => bits,
  u32: (bits) => bits >>> 0,
  i24: (bits) => signedField(bits, 0, 24),
  u24: (bits) => unsignedField(bits, 0, 24),
  i16: (bits) => signedField(bits, 0, 16),
  u16: (bits) => unsignedField(bits, 0, 16),
  f32: toFloat,
};

const clamp = (value: number, low: number, high: number): number => min(max(value, low), high) || 0;
const highWord = (a: number, b: number): number => Number((BigInt(a) * BigInt(b)) >> 32n);
const binaryDigits = (bits: number): string[] => [...(bits >>> 0).toString(2).padStart(32, '0')];
const reverseBits = (bits: number): number => Number.parseInt(binaryDigits(bits).reverse().join(''), 2);
const countBits = (bits: number): number => (bits ? 1 + countBits(bits & (bits - 1)) : 0);
const lowestBit = (bits: number): number => 31 - clz32(bits & -bits);
const leadingZeros = (bits: number): number => (bits ? clz32(bits) : -1);
const leadingSigns = (bits: number): number => leadingZeros(bits ^ (bits >> 31));
const packHalves = (low: number, high: number): number => (low & 0xffff) | (high << 16);

/** Each byte of the selector names a byte of `low` or `high`, or the sign of one of their halves, or a constant. */
function permuteBytes(high: number, low: number, selector: number): number {
  const bytes = [low, high].flatMap((word) => [0, 8, 16, 24].map((at) => unsignedField(word, at, 8)));
  const choices = [...bytes, ...[1, 3, 5, 7].map((index) => (bytes[index] >> 7) * 0xff), 0];
  return [0, 8, 16, 24].reduce((word, at) => word | ((choices[unsignedField(selector, at, 8)] ?? 0xff) << at), 0);
}

/** Operations on numbers, which exist for several types. */
const TYPED: Operations = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  subrev: (a, b) => b - a,
  mul: (a, b) => a * b,
  mul_hi: highWord,
  fma: (a, b, c) => a * b + c,
  min: (a, b) => min(a, b),
  max: (a, b) => max(a, b),
  min3: min,
  max3: max,
  med3: (a, b, c) => max(min(a, b), min(max(a, b), c)),
  sad: (a, b, c) => Math.abs(a - b) + c,
  absdiff: (a, b) => Math.abs((a - b) | 0),
  abs: Math.abs,
  floor,
  trunc,
  ceil: Math.ceil,
  fract: (a) => a - floor(a),
  rndne: (a) => (Math.abs(a % 1) === 0.5 ? 2 * Math.round(a / 2) : Math.round(a)),
  rcp: (a) => 1 / a,
  exp: (a) => 2 ** a,
};

const OTHERS: Operations = {
  mov_b32: (a) => a,
  not_b32: (a) => ~a,
  and_b32: (a, b) => a & b,
  or_b32: (a, b) => a | b,
  xor_b32: (a, b) => a ^ b,
  nand_b32: (a, b) => ~(a & b),
  nor_b32: (a, b) => ~(a | b),
  xnor_b32: (a, b) => ~(a ^ b),
  andn2_b32: (a, b) => a & ~b,
  orn2_b32: (a, b) => a | ~b,
  or3_b32: (a, b, c) => a | b | c,
  xor3_b32: (a, b, c) => a ^ b ^ c,
  and_or_b32: (a, b, c) => (a & b) | c,
  lshl_b32: (a, b) => a << b,
  lshr_b32: (a, b) => a >>> b,
  ashr_i32: (a, b) => a >> b,
  lshlrev_b32: (a, b) => b << a,
  lshrrev_b32: (a, b) => b >>> a,
  ashrrev_i32: (a, b) => b >> a,
  lshlrev_b16: (a, b) => b << (a & 15),
  lshrrev_b16: (a, b) => (b & 0xffff) >> (a & 15),
  ashrrev_i16: (a, b) => signedField(b, 0, 16) >> (a & 15),
  lshl_or_b32: (a, b, c) => (a << b) | c,
  lshl_add_u32: (a, b, c) => (a << b) + c,
  add_lshl_u32: (a, b, c) => (a + b) << c,
  lshl1_add_u32: (a, b) => (a << 1) + b,
  lshl2_add_u32: (a, b) => (a << 2) + b,
  lshl3_add_u32: (a, b) => (a << 3) + b,
  lshl4_add_u32: (a, b) => (a << 4) + b,
  add3_u32: (a, b, c) => a + b + c,
  xad_u32: (a, b, c) => (a ^ b) + c,
  mul_i32: imul,
  mul_lo_u32: imul,
  mul_lo_u16: imul,
  bfe_u32: (a, b, c) => unsignedField(a, b, c & 31),
  bfe_i32: (a, b, c) => signedField(a, b, c & 31),
  bfi_b32: (a, b, c) => (a & b) | (~a & c),
  bfm_b32: (a, b) => ((1 << a) - 1) << b,
  alignbit_b32: (a, b, c) => (c & 31 ? (a << -c) | (b >>> c) : b),
  alignbyte_b32: (a, b, c) => (c & 3 ? (a << (-8 * c)) | (b >>> (8 * c)) : b),
  perm_b32: permuteBytes,
  bfrev_b32: reverseBits,
  brev_b32: reverseBits,
  bcnt_u32_b32: (a, b) => countBits(a) + b,
  bcnt1_i32_b32: countBits,
  ffbl_b32: lowestBit,
  ff1_i32_b32: lowestBit,
  ffbh_u32: leadingZeros,
  flbit_i32_b32: leadingZeros,
  ffbh_i32: leadingSigns,
  flbit_i32: leadingSigns,
  sext_i32_i8: (a) => signedField(a, 0, 8),
  sext_i32_i16: (a) => signedField(a, 0, 16),
  pack_b32_f16: packHalves,
  pack_ll_b32_b16: packHalves,
  pack_lh_b32_b16: (a, b) => packHalves(a, b >> 16),
  pack_hh_b32_b16: (a, b) => packHalves(a >> 16, b >> 16),
  cvt_pk_u16_u32: (a, b) => packHalves(min(a >>> 0, 0xffff), min(b >>> 0, 0xffff)),
  cvt_pk_i16_i32: (a, b) => packHalves(clamp(a, -0x8000, 0x7fff), clamp(b, -0x8000, 0x7fff)),
  cvt_f32_i32: toBits,
  cvt_f32_u32: (a) => toBits(a >>> 0),
  cvt_f32_ubyte0: (a) => toBits(unsignedField(a, 0, 8)),
  cvt_f32_ubyte1: (a) => toBits(unsignedField(a, 8, 8)),
  cvt_f32_ubyte2: (a) => toBits(unsignedField(a, 16, 8)),
  cvt_f32_ubyte3: (a) => toBits(unsignedField(a, 24, 8)),
  cvt_i32_f32: (a) => clamp(trunc(toFloat(a)), -(2 ** 31), 2 ** 31 - 1),
  cvt_u32_f32: (a) => clamp(trunc(toFloat(a)), 0, 2 ** 32 - 1),
  cvt_flr_i32_f32: (a) => clamp(floor(toFloat(a)), -(2 ** 31), 2 ** 31 - 1),
  cvt_f32_f16: (a) => toBits(halfToFloat(a)),
  cvt_pkrtz_f16_f32: (a, b) => packHalves(toHalfBits(toFloat(a)), toHalfBits(toFloat(b))),
  ldexp_f32: (a, b) => toBits(toFloat(a) * 2 ** b),
};

/** An operation's result is not yet cut to its type, so that it can still saturate or give a carry. */
export function operationNamed(name: string): Operation | undefined {
  if (OTHERS[name]) return OTHERS[name];
  // These endings say where the operands come from and whether there is a carry, and change no arithmetic.
  const plain = name.replace(/_(nc|iflag|legacy|mix)_/, '_').replace(/^(fmac|fmaak|fmamk|mad)_/, 'fma_');
  const [, stem, wide, type] = plain.match(/^(\w+?)(_[iu]32)?_([iuf]\d\d)$/) ?? [];
  const [operation, read] = [TYPED[stem], TYPES[type]];
  if (!operation || !read) return undefined;
  if (type === 'f32') return (a, b, c) => toBits(operation(read(a), read(b), read(c)));
  // A product of narrow factors is added to a whole word.
  return (a, b, c) => operation(read(a), read(b), wide ? c : read(c));
}

export function saturate(name: string, result: number): number {
  const [, letter, width] = name.match(/_([iuf])(\d\d)/) ?? [];
  if (letter === 'f') return toBits(clamp(toFloat(result), 0, 1));
  const low = letter === 'i' ? -(2 ** (Number(width) - 1)) : 0;
  return clamp(result, low, low + 2 ** Number(width) - 1);
}

const RELATIONS: Record<string, ((a: number, b: number) => boolean) | undefined> = {
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
  lg: (a, b) => a < b || a > b,
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  gt: (a, b) => a > b,
  ge: (a, b) => a >= b,
};

/** The bit of a class mask that stands for a float. The compiler tests single bits of the mask this way. */
function classOf(bits: number, width: number): number {
  const fractionBits = width === 16 ? 10 : 23;
  const exponentBits = width - 1 - fractionBits;
  const [fraction, exponent] = [unsignedField(bits, 0, fractionBits), unsignedField(bits, fractionBits, exponentBits)];
  const special = exponent === 2 ** exponentBits - 1;
  // First come the signalling and the quiet NaN, and then the other classes from −∞ to +∞.
  if (special && fraction) return fraction >> (fractionBits - 1);
  const magnitude = special ? 3 : exponent ? 2 : fraction ? 1 : 0;
  return unsignedField(bits, width - 1, 1) ? 5 - magnitude : 6 + magnitude;
}

/** From a name such as `lt_i32`. It gives 1 or 0. */
export function comparisonNamed(name: string): Operation | undefined {
  const [relation, type] = name.split('_');
  if (relation === 'class') return (a, b) => (b >>> classOf(a, Number(type.slice(1)))) & 1;
  const negated = !RELATIONS[relation] && relation.startsWith('n');
  const [holds, read] = [RELATIONS[relation.slice(negated ? 1 : 0)], TYPES[type]];
  return holds && read && ((a, b) => Number(holds(read(a), read(b)) !== negated));
}
