// Scaling turns a block's sparse levels into transform coefficients (H.266 8.7.3, H.265 8.6.3). For a block that
// skips the transform, they are already the residual.

import { lists, params } from '../work/block.generated';
import { Coefficient, Residual, ResidualKind, ScalingMatrix } from '../work/layouts.generated';
import { bits, get } from '../work/record';
import { LEVEL_SCALES } from '../work/tables.generated';
import { temporaries } from '../workspace';
import { narrow } from './lanes';
import { Pitch, ResidualBuffer } from './residual-buffers';

/** m[x][y] of a block without a scaling matrix. */
const FLAT_FACTOR = 16;

/** The first id of the scaling matrices that have 4×4 entries, of those with 8×8, and of those with a DC value too. */
const enum FirstMatrix {
  Of4x4 = 2,
  Of8x8 = 8,
  WithDc = 14,
}

/** The value of `Residual.Rdpcm` that sums along the rows. */
const RDPCM_HORIZONTAL = 1;

/** The fields `X` and `Y` of a `Coefficient`, which together are 32·y + x. */
const POSITION_MASK = 1023;
/** `Coefficient.Level` has the rest of the word. */
const LEVEL_SHIFT = 10;

/** Values seldom saturate, so a branch costs less than two comparisons. @inline */
function saturate(value: i32): i32 {
  if (value === i32(i16(value))) return value;
  return (value >> 31) ^ 32767;
}

/** `shift` is bdShift less qP / 6. A level of 17 bits times a `factor` of at most 255 · 102 stays within 32 bits. @inline */
function scale(level: i32, factor: i32, shift: i32): i32 {
  if (u32(level + 65536) > 131071) level = (level >> 31) ^ 65535;
  const product = level * factor;
  if (shift > 0) return saturate((product + (1 << (shift - 1))) >> shift);
  return saturate(saturate(product) << min(-shift, 15));
}

/** H.265 8.6.4.2: tsShift and bdShift in one. @inline */
function shiftSkipped(value: i32, shift: i32): i32 {
  return shift > 0 ? (value + (1 << (shift - 1))) >> shift : saturate(value << -shift);
}

/** m[x][y] of the matrix `id`, for four `Coefficient` records. @inline */
function matrixFactors(id: i32, four: v128, logWidth: i32, logHeight: i32): v128 {
  const logSide = id < FirstMatrix.Of4x4 ? 1 : id < FirstMatrix.Of8x8 ? 2 : 3;
  const positions = v128.and(four, i32x4.splat(POSITION_MASK));
  const columns = i32x4.shr_u(i32x4.shl(v128.and(four, i32x4.splat(31)), logSide), logWidth);
  const rows = i32x4.shr_u(i32x4.shl(i32x4.shr_u(positions, 5), logSide), logHeight);
  const dc = v128.and(
    i32x4.eq(positions, i32x4.splat(0)),
    i32x4.splat(id >= FirstMatrix.WithDc ? ScalingMatrix.Dc : 0),
  );
  const entries = i32x4.add(i32x4.add(i32x4.shl(rows, 3), columns), dc);
  const at = i32x4.add(i32x4.shl(entries, 2), i32x4.splat(i32(lists.scalingMatrices) + 4 * id * ScalingMatrix.Size));
  let factors = v128.load32_zero(i32x4.extract_lane(at, 0));
  factors = v128.load32_lane(i32x4.extract_lane(at, 1), factors, 1);
  factors = v128.load32_lane(i32x4.extract_lane(at, 2), factors, 2);
  return v128.load32_lane(i32x4.extract_lane(at, 3), factors, 3);
}

/** Clears the first `bytes` of some rows. It rounds them up to 4 rows of 16 bytes. @inline */
function clear(block: usize, pitch: i32, bytes: i32, rows: i32): void {
  const zero = i32x4.splat(0);
  let x = 0;
  do {
    let y = 0;
    do {
      const at = block + y * pitch + x;
      v128.store(at, zero);
      v128.store(at + pitch, zero);
      v128.store(at + 2 * pitch, zero);
      v128.store(at + 3 * pitch, zero);
      y += 4;
    } while (y < rows);
    x += 16;
  } while (x < bytes);
}

/** Fills `ResidualBuffer.Coefficients` for a block that has a transform, as far as the groups of 4×4 that hold a coefficient. @inline */
export function dequantise(record: usize, fields: i32, extent: i32, bitDepth: i32): void {
  const block = temporaries + ResidualBuffer.Coefficients;
  clear(block, Pitch.Coefficients, 2 * bits(extent, Residual.LastX) + 2, bits(extent, Residual.LastY) + 1);
  const logWidth = bits(fields, Residual.LogWidth);
  const logHeight = bits(fields, Residual.LogHeight);
  const dependent = bits(fields, Residual.DependentQuantisation);
  const qp = bits(fields, Residual.Qp) + dependent;
  const period = i32(u32(qp) / 6);
  const rectangular = (logWidth + logHeight) & 1;
  const shift = bitDepth - 5 + rectangular + ((logWidth + logHeight) >> 1) + dependent - period;
  const levelScale = i32(load<i8>(LEVEL_SCALES + 6 * (rectangular - period) + qp));
  const id = bits(extent, Residual.Matrix) - 1;
  const first = lists.coefficients + 4 * get(record, Residual.FirstCoefficient);
  const count = bits(extent, Residual.Coefficients);
  const down = max(shift, 0);
  const half = i32x4.splat((1 << down) >> 1);
  // The lanes past the list's end become a level of 0 at (0, 0). Going backwards, they are stored before any true one.
  for (let i = (count - 1) & ~3; i >= 0; i -= 4) {
    const four = v128.and(v128.load(first + 4 * i), i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count - i)));
    let factors = i32x4.splat(FLAT_FACTOR * levelScale);
    if (id >= 0) factors = i32x4.mul(matrixFactors(id, four, logWidth, logHeight), i32x4.splat(levelScale));
    const levels = i32x4.min_s(i32x4.max_s(i32x4.shr_s(four, LEVEL_SHIFT), i32x4.splat(-65536)), i32x4.splat(65535));
    const sums = i32x4.add(i32x4.mul(levels, factors), half);
    let values = narrow(sums, sums, down);
    if (shift < 0) {
      const raised = i32x4.shl(i32x4.extend_low_i16x8_s(values), min(-shift, 15));
      values = i16x8.narrow_i32x4_s(raised, raised);
    }
    const places = i32x4.add(i32x4.shl(v128.and(four, i32x4.splat(POSITION_MASK)), 1), i32x4.splat(i32(block)));
    v128.store16_lane(i32x4.extract_lane(places, 3), values, 3);
    v128.store16_lane(i32x4.extract_lane(places, 2), values, 2);
    v128.store16_lane(i32x4.extract_lane(places, 1), values, 1);
    v128.store16_lane(i32x4.extract_lane(places, 0), values, 0);
  }
}

/** Leaves the residual of a block without a transform in `ResidualBuffer.Coefficients`. Such a block is at most 32×32. */
export function dequantiseSkipped(record: usize, fields: i32, extent: i32, bitDepth: i32): void {
  const block = temporaries + ResidualBuffer.Coefficients;
  const differences = temporaries + ResidualBuffer.Differences;
  const logWidth = bits(fields, Residual.LogWidth);
  const logHeight = bits(fields, Residual.LogHeight);
  const width = 1 << logWidth;
  const height = 1 << logHeight;
  const kind = bits(fields, Residual.Kind);
  const qp = bits(fields, Residual.Qp);
  // HEVC scales a block that skips the transform like any other, and shifts it afterwards. Its blocks are square.
  const hevc = params.hevc;
  const shift = (hevc ? bitDepth - 5 + logWidth : 10) - qp / 6;
  const levelScale = i32(load<i8>(LEVEL_SCALES + (qp % 6)));
  const id = bits(extent, Residual.Matrix) - 1;
  const bdpcm = kind >= ResidualKind.BdpcmHorizontal;
  const rdpcm = bits(extent, Residual.Rdpcm);
  const summed = bdpcm || rdpcm !== 0;
  const scaled = !bdpcm && !bits(fields, Residual.Bypass);
  const turn = bits(extent, Residual.Rotated) ? 32 * (height - 1) + width - 1 : 0;

  if (summed) clear(differences, 2 * Pitch.Coefficients, 4 * width, height);
  else clear(block, Pitch.Coefficients, 2 * width, height);
  let at = lists.coefficients + 4 * get(record, Residual.FirstCoefficient);
  for (const end = at + 4 * bits(extent, Residual.Coefficients); at < end; at += 4) {
    const coefficient = load<i32>(at);
    let value = bits(coefficient, Coefficient.Level);
    if (scaled) {
      const factor =
        id < 0 ? FLAT_FACTOR : i32x4.extract_lane(matrixFactors(id, i32x4.splat(coefficient), logWidth, logHeight), 0);
      value = scale(value, factor * levelScale, shift);
      if (hevc) value = shiftSkipped(value, 15 - bitDepth - logWidth);
    }
    const position = (coefficient & POSITION_MASK) ^ turn;
    if (summed) store<i32>(differences + 4 * position, value);
    else store<i16>(block + 2 * position, saturate(value));
  }
  if (!summed) return;

  // BDPCM sums levels along a line, and only then scales them. HEVC's RDPCM sums the finished residual.
  const horizontal = kind === ResidualKind.BdpcmHorizontal || rdpcm === RDPCM_HORIZONTAL;
  const lines = horizontal ? height : width;
  const length = horizontal ? width : height;
  for (let line = 0; line < lines; line++) {
    for (let i = 0, sum = 0; i < length; i++) {
      const position = horizontal ? 32 * line + i : 32 * i + line;
      sum += load<i32>(differences + 4 * position);
      if (bdpcm) sum = saturate(sum);
      store<i16>(block + 2 * position, bdpcm ? scale(sum, FLAT_FACTOR * levelScale, shift) : saturate(sum));
    }
  }
}
