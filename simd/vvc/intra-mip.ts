// Matrix-based intra prediction reduces a block's references to a few samples, multiplies them by a matrix, and
// upsamples the result (H.266 8.4.5.2.2).

import { IntraBuffer, PITCH } from '../common/intra-block';
import { clipSamples, narrow, splat16, transposeSamples, zipLow } from '../common/lanes';
import { params } from '../work/block.generated';
import { Intra } from '../work/layouts.generated';
import { bits } from '../work/record';
import { MIP_WEIGHTS_0, MIP_WEIGHTS_1, MIP_WEIGHTS_2 } from '../work/tables.generated';
import { temporaries } from '../workspace';

/** Offsets from the instance's temporaries. */
const enum MipBuffer {
  /** Both references, reduced to two or four samples each. */
  Boundary = IntraBuffer.Own,
  /** One component of chroma's references. */
  Above = Boundary + 32,
  Left = Above + 144,
  /** The reduced prediction in rows of 16 bytes, before and after it is transposed. */
  Reduced = Left + 144,
  Transposed = Reduced + 128,
}

/** 8.4.5.2.3: averages one side's references down to 2 ** `logCount` entries, from `to` on. @inline */
function reduceSide(line: usize, logSize: i32, logCount: i32, to: usize): void {
  const shift = logSize - logCount;
  for (let i = 0; i < 1 << logCount; i++) {
    let sum = (1 << shift) >> 1;
    for (const end = line + (2 << shift); line < end; line += 2) sum += i32(load<u16>(line));
    store<u16>(to + 2 * i, sum >> shift);
  }
}

/** Adds neighbouring 32-bit lanes: those of `a`, and then those of `b`. @inline */
function addPairs(a: v128, b: v128): v128 {
  return i32x4.add(v128.shuffle<i32>(a, b, 0, 2, 4, 6), v128.shuffle<i32>(a, b, 1, 3, 5, 7));
}

/** Four outputs, whose weights lie `count` apart. The inputs beyond `count` are zero. A sum has at most 23 bits. @inline */
function multiply(weights: usize, count: i32, inputs: v128): v128 {
  const first = i32x4.dot_i16x8_s(v128.load8x8_s(weights), inputs);
  const second = i32x4.dot_i16x8_s(v128.load8x8_s(weights + count), inputs);
  const third = i32x4.dot_i16x8_s(v128.load8x8_s(weights + 2 * count), inputs);
  const fourth = i32x4.dot_i16x8_s(v128.load8x8_s(weights + 3 * count), inputs);
  return addPairs(addPairs(first, second), addPairs(third, fourth));
}

/**
 * 8.4.5.2.5, across and then down, in strips of eight columns. A sample that lies k of 2 ** s before a known one is that
 * one plus a rounding Q15 product of the difference to the one before with k << (15 − s).
 */
function upsample(reduced: usize, size: i32, above: usize, left: usize, to: usize, shiftX: i32, shiftY: i32): void {
  for (let x = 0; x < size << shiftX; x += 8) {
    const columns = i16x8.add(i16x8(0, 1, 2, 3, 4, 5, 6, 7), splat16(x));
    const knownBytes = i16x8.add(i16x8.mul(i16x8.shr_u(columns, shiftX), i16x8.splat(0x0202)), i16x8.splat(0x0100));
    const weights = i16x8.shl(v128.andnot(splat16((1 << shiftX) - 1), columns), 15 - shiftX);
    let previous = v128.load(above + 2 * x);
    for (let y = 0, at = to + 2 * x; y < size; y++) {
      const known = v128.load(reduced + 16 * y);
      const side = v128.load16_splat(left + 2 * (((y + 1) << shiftY) - 1));
      const before = i8x16.swizzle(v128.shuffle<i16>(side, known, 7, 8, 9, 10, 11, 12, 13, 14), knownBytes);
      const after = i8x16.swizzle(known, knownBytes);
      const row = i16x8.add(after, i16x8.q15mulr_sat_s(i16x8.sub(before, after), weights));
      const difference = i16x8.sub(previous, row);
      for (let k = (1 << shiftY) - 1; k >= 0; k--, at += PITCH)
        v128.store(at, i16x8.add(row, i16x8.q15mulr_sat_s(difference, splat16(k << (15 - shiftY)))));
      previous = row;
    }
  }
}

/** Predicts one component. `above` and `left` are the addresses of the block's first references. */
export function predictMip(fields: i32, bitDepth: i32, above: usize, left: usize, to: usize): void {
  const logWidth = bits(fields, Intra.LogWidth);
  const logHeight = bits(fields, Intra.LogHeight);
  const logArea = logWidth + logHeight;
  const sizeId = logArea === 4 ? 0 : logWidth === 2 || logHeight === 2 || logArea === 6 ? 1 : 2;
  const logBoundary = sizeId ? 2 : 1;
  const transposed = bits(fields, Intra.MipTransposed);
  const boundary = temporaries + MipBuffer.Boundary;
  reduceSide(above, logWidth, logBoundary, boundary + ((2 * transposed) << logBoundary));
  reduceSide(left, logHeight, logBoundary, boundary + ((2 - 2 * transposed) << logBoundary));

  const base = i32(load<u16>(boundary));
  const zero = i16x8.splat(0);
  const grey = 1 << (bitDepth - 1);
  let inputs = i16x8.replace_lane(v128.load(boundary), 0, i16(grey));
  inputs = i16x8.sub(inputs, splat16(base));
  if (sizeId === 0) inputs = v128.shuffle<i64>(inputs, zero, 0, 2);
  if (sizeId === 2) inputs = v128.shuffle<i16>(inputs, zero, 1, 2, 3, 4, 5, 6, 7, 8);
  let total = i32x4.extadd_pairwise_i16x8_s(inputs);
  total = addPairs(total, total);
  const offset = i32x4.sub(i32x4.splat(32 + (base << 6)), i32x4.shl(addPairs(total, total), 5));

  const count = sizeId === 0 ? 4 : sizeId === 1 ? 8 : 7;
  const logSize = sizeId === 2 ? 3 : 2;
  const size = 1 << logSize;
  const largest = splat16((1 << bitDepth) - 1);
  let weights = sizeId === 0 ? MIP_WEIGHTS_0 : sizeId === 1 ? MIP_WEIGHTS_1 : MIP_WEIGHTS_2;
  weights += bits(fields, Intra.Mode) * size * size * count;
  let reduced = temporaries + MipBuffer.Reduced;
  for (let y = 0; y < size; y++, weights += size * count) {
    const low = i32x4.add(offset, multiply(weights, count, inputs));
    const high = sizeId === 2 ? i32x4.add(offset, multiply(weights + 4 * count, count, inputs)) : low;
    v128.store(reduced + 16 * y, clipSamples(narrow(low, high, 6), largest));
  }
  if (transposed) {
    for (let x = 0; x < size; x += 4)
      transposeSamples(reduced + 2 * x, temporaries + MipBuffer.Transposed + 16 * x, 16);
    reduced = temporaries + MipBuffer.Transposed;
  }
  upsample(reduced, size, above, left, to, logWidth - logSize, logHeight - logSize);
}

/** Only 4:4:4 has MIP in chroma. Its components are parted, and predicted one after the other. */
export function predictChromaMip(fields: i32): void {
  const width = 1 << bits(fields, Intra.LogWidth);
  const height = 1 << bits(fields, Intra.LogHeight);
  const above = temporaries + MipBuffer.Above;
  const left = temporaries + MipBuffer.Left;
  const staged = temporaries + IntraBuffer.Staged;
  // Cr's prediction lies to the right of the widest of Cb.
  const toCr = 128;
  for (let half = 0; half < 2; half++) {
    const first = temporaries + 4 + 2 * half;
    for (let x = 0; x < width; x++) store<u16>(above + 2 * x, load<u16>(first + IntraBuffer.Above + 4 * x));
    for (let y = 0; y < height; y++) store<u16>(left + 2 * y, load<u16>(first + IntraBuffer.Left + 4 * y));
    predictMip(fields, params.chromaBitDepth, above, left, staged + half * toCr);
  }
  for (let row = 0; row < height * PITCH; row += PITCH) {
    for (let x = 0; x < width; x += 4) {
      const cb = staged + row + 2 * x;
      v128.store(
        temporaries + IntraBuffer.Prediction + row + 4 * x,
        zipLow(v128.load64_zero(cb), v128.load64_zero(cb + toCr)),
      );
    }
  }
}
