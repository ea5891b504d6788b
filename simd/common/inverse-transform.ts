// The inverse transforms turn scaled coefficients into residual samples: LFNST if the block has it, then the columns,
// then the rows (H.266 8.7.4, H.265 8.6.4).
//
// Each pass is a product with a matrix, cut short at the last frequency that has a coefficient. It takes a quad of
// four frequencies at a time: one dot product for the two even ones, and one for the two odd ones. The DCT-II's even
// frequencies are symmetric and its odd ones antisymmetric, so there the difference of the two sums gives the far end
// of the line. A sum has at most 32 terms of 16 bits times 8, and so stays within 29 bits.

import { Residual, TransformType } from '../work/layouts.generated';
import { bits } from '../work/record';
import { DIAGONAL_4X4, LFNST_16, LFNST_48, PAIRED_TRANSFORM_STARTS, PAIRED_TRANSFORMS } from '../work/tables.generated';
import { temporaries } from '../workspace';
import { narrow, transposeSamples, zipHigh, zipLow } from './lanes';
import { Pitch, ResidualBuffer } from './residual-buffers';

/** The bytes of `PAIRED_TRANSFORMS` for one quad at eight positions, and where its odd frequencies start. */
const TILE = 64;
const ODD = 32;

/** @inline */
function matrixOf(type: i32, logSize: i32): usize {
  return PAIRED_TRANSFORMS + usize(load<u16>(PAIRED_TRANSFORM_STARTS + 2 * (8 * type + logSize)));
}

/** The bytes from a tile to that of the next eight positions. @inline */
function tileRowOf(logSize: i32): i32 {
  return TILE << min(max(logSize - 2, 0), 3);
}

/** @inline */
function dotAdd(sum: v128, a: v128, b: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(a, b));
}

/** @inline */
function reversed(sums: v128): v128 {
  return v128.shuffle<i32>(sums, sums, 3, 2, 1, 0);
}

/** 8.7.4.2: the low-frequency non-separable transform, in place. Returns the last row and column that it may fill. */
function inverseLfnst(fields: i32): i32 {
  const block = temporaries + ResidualBuffer.Coefficients;
  const inputs = temporaries + ResidualBuffer.Pairs;
  let used = 0;
  for (let k = 0; k < 16; k++) {
    const position = i32(load<u8>(DIAGONAL_4X4 + k));
    const input = i32(load<i16>(block + (position >> 2) * Pitch.Coefficients + 2 * (position & 3)));
    store<i16>(inputs + 2 * k, input);
    used = select(k + 1, used, input);
  }
  const large = bits(fields, Residual.LogWidth) >= 3 && bits(fields, Residual.LogHeight) >= 3;
  const outputs = large ? 48 : 16;
  const index = 2 * bits(fields, Residual.LfnstSet) + bits(fields, Residual.LfnstIndex) - 1;
  const matrix = (large ? LFNST_48 : LFNST_16) + 16 * index * outputs;
  const transposed = bits(fields, Residual.LfnstTransposed);
  const staged = temporaries + ResidualBuffer.Untransposed;
  const zero = i32x4.splat(0);
  for (let n = 0, to = transposed ? staged : block; n < outputs; n += 8) {
    let low = i32x4.splat(64);
    let high = low;
    for (let k = 0, row = matrix + n; k < used; k += 2, row += 2 * outputs) {
      const pair = v128.load32_splat(inputs + 2 * k);
      const first = v128.load8x8_s(row);
      const second = v128.load8x8_s(row + outputs);
      low = dotAdd(low, pair, zipLow(first, second));
      high = dotAdd(high, pair, zipHigh(first, second));
    }
    // The first 32 of 48 outputs lie in rows of 8, and all others in rows of 4.
    if (large && n < 32) v128.store(to, narrow(low, high, 7));
    else {
      v128.store(to, narrow(low, zero, 7));
      to += Pitch.Coefficients;
      v128.store(to, narrow(high, zero, 7));
    }
    to += Pitch.Coefficients;
  }
  const last = large ? 7 : 3;
  for (let x = 0; transposed && x <= last; x += 4)
    transposeSamples(staged + 2 * x, block + x * Pitch.Coefficients, Pitch.Coefficients);
  return last;
}

/** Pairs two rows of four coefficients column by column, with the columns in the order that the next pass pairs them. @inline */
function pairRows(from: usize): v128 {
  const pairs = zipLow(v128.load64_zero(from), v128.load64_zero(from, 2 * Pitch.Coefficients));
  return v128.shuffle<i32>(pairs, pairs, 0, 2, 1, 3);
}

/** The vertical pass of four columns, for the first `rows` rows. @inline */
function transformColumns(from: usize, to: usize, lastY: i32, type: i32, logSize: i32, rows: i32, shift: i32): void {
  const pairs = temporaries + ResidualBuffer.Pairs;
  const lastQuad = lastY >> 2;
  for (let quad = 1; quad <= lastQuad; quad++) {
    const row = from + 4 * Pitch.Coefficients * quad;
    v128.store(pairs + 32 * quad, pairRows(row));
    v128.store(pairs + 32 * quad, pairRows(row + Pitch.Coefficients), 16);
  }
  const firstEven = pairRows(from);
  const firstOdd = pairRows(from + Pitch.Coefficients);
  const half = i32x4.splat(1 << (shift - 1));
  const matrix = matrixOf(type, logSize);
  const tileRow = tileRowOf(logSize);
  const mirrored = type === TransformType.Dct2 && rows >= 4;
  const end = mirrored ? rows >> 1 : rows;
  let y = 0;
  do {
    let tile = matrix + (y >> 3) * tileRow + 4 * (y & 7);
    let even0 = dotAdd(half, firstEven, v128.load32_splat(tile));
    let even1 = dotAdd(half, firstEven, v128.load32_splat(tile, 4));
    let odd0 = i32x4.dot_i16x8_s(firstOdd, v128.load32_splat(tile, ODD));
    let odd1 = i32x4.dot_i16x8_s(firstOdd, v128.load32_splat(tile, ODD + 4));
    for (let at = pairs + 32, last = pairs + 32 * lastQuad; at <= last; at += 32) {
      tile += TILE;
      const even = v128.load(at);
      const odd = v128.load(at, 16);
      even0 = dotAdd(even0, even, v128.load32_splat(tile));
      even1 = dotAdd(even1, even, v128.load32_splat(tile, 4));
      odd0 = dotAdd(odd0, odd, v128.load32_splat(tile, ODD));
      odd1 = dotAdd(odd1, odd, v128.load32_splat(tile, ODD + 4));
    }
    v128.store(to + 8 * y, narrow(i32x4.add(even0, odd0), i32x4.add(even1, odd1), shift));
    if (mirrored) v128.store(to + 8 * (rows - 2 - y), narrow(i32x4.sub(even1, odd1), i32x4.sub(even0, odd0), shift));
    y += 2;
  } while (y < end);
}

/** The horizontal pass, in strips of eight columns. */
function transformRows(lastX: i32, type: i32, logSize: i32, rows: i32, shift: i32): void {
  const columns = temporaries + ResidualBuffer.Columns;
  const samples = temporaries + ResidualBuffer.Samples;
  const size = 1 << logSize;
  const half = i32x4.splat(1 << (shift - 1));
  const mirrored = type === TransformType.Dct2 && size >= 16;
  const nearEnd = mirrored ? size >> 1 : size;
  const tiles = (lastX >> 2) * TILE;
  let matrix = matrixOf(type, logSize);
  let x = 0;
  do {
    const firstEvenLow = v128.load(matrix);
    const firstEvenHigh = v128.load(matrix, 16);
    const firstOddLow = v128.load(matrix, ODD);
    const firstOddHigh = v128.load(matrix, ODD + 16);
    const toFarEnd = 2 * (size - 8 - 2 * x);
    const lastTile = matrix + tiles;
    const end = columns + 8 * rows;
    let row = columns;
    let to = samples + 2 * x;
    do {
      let even = v128.load32_splat(row);
      let odd = v128.load32_splat(row, 4);
      let evenLow = dotAdd(half, even, firstEvenLow);
      let evenHigh = dotAdd(half, even, firstEvenHigh);
      let oddLow = i32x4.dot_i16x8_s(odd, firstOddLow);
      let oddHigh = i32x4.dot_i16x8_s(odd, firstOddHigh);
      for (let tile = matrix, at = row; tile < lastTile; tile += TILE, at += Pitch.Quad) {
        even = v128.load32_splat(at, Pitch.Quad);
        odd = v128.load32_splat(at, Pitch.Quad + 4);
        evenLow = dotAdd(evenLow, even, v128.load(tile, TILE));
        evenHigh = dotAdd(evenHigh, even, v128.load(tile, TILE + 16));
        oddLow = dotAdd(oddLow, odd, v128.load(tile, TILE + ODD));
        oddHigh = dotAdd(oddHigh, odd, v128.load(tile, TILE + ODD + 16));
      }
      v128.store(to, narrow(i32x4.add(evenLow, oddLow), i32x4.add(evenHigh, oddHigh), shift));
      if (mirrored) {
        const far = narrow(reversed(i32x4.sub(evenHigh, oddHigh)), reversed(i32x4.sub(evenLow, oddLow)), shift);
        v128.store(to + toFarEnd, far);
      }
      to += Pitch.Samples;
      row += 8;
    } while (row < end);
    matrix += tileRowOf(logSize);
    x += 8;
  } while (x < nearEnd);
}

/**
 * 8.7.4.1, from `ResidualBuffer.Coefficients` to `ResidualBuffer.Samples`. Returns the distance between the rows of the result, which is
 * 0 if they are all the same: then only the first is there.
 */
export function inverseTransform(fields: i32, extent: i32, bitDepth: i32): i32 {
  const logWidth = bits(fields, Residual.LogWidth);
  const logHeight = bits(fields, Residual.LogHeight);
  let lastX = bits(extent, Residual.LastX);
  let lastY = bits(extent, Residual.LastY);
  if (bits(fields, Residual.LfnstIndex)) {
    lastX = inverseLfnst(fields);
    lastY = lastX;
  }
  // The matrix of a side of 1 is the number 64, so a shift of 6 makes that pass a copy.
  const bdShift = 20 - bitDepth;
  const shiftY = logHeight === 0 ? 6 : logWidth === 0 ? bdShift + 1 : 7;
  const shiftX = logWidth === 0 ? 6 : logHeight === 0 ? bdShift + 1 : bdShift;
  const typeY = bits(fields, Residual.TypeY);
  const flat = lastY === 0 && typeY === TransformType.Dct2;
  const rows = flat ? 1 : 1 << logHeight;
  let x = 0;
  do {
    const to = temporaries + ResidualBuffer.Columns + (x >> 2) * Pitch.Quad;
    transformColumns(temporaries + ResidualBuffer.Coefficients + 2 * x, to, lastY, typeY, logHeight, rows, shiftY);
    x += 4;
  } while (x <= lastX);
  transformRows(lastX, bits(fields, Residual.TypeX), logWidth, rows, shiftX);
  return flat ? 0 : Pitch.Samples;
}
