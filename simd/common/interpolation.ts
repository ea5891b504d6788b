// Fractional sample interpolation filters a reference horizontally and then vertically (H.266 8.5.6.3, H.265
// 8.5.3.3.3). It goes down strips of eight values, and its last pass can also do default weighted prediction.
//
// With at most 12 bits, the first pass gives values in [−6143, 22522], and the second in [−16893, 33271]. Both are kept
// less `BIAS`, in 16 signed bits.

import { Inter, LumaFilter } from '../work/layouts.generated';
import { get } from '../work/record';
import { CHROMA_FILTERS, LUMA_FILTERS } from '../work/tables.generated';
import { BIAS, format, PITCH, Prediction, pairsAddress, unit, unitAddress } from './inter-state';
import { addDot, dot, joinHalves, largestSamples, repeatPair, splat16, zipHigh, zipLow } from './lanes';
import { fetch, fetchedStride } from './reference-fetch';
import { roundSum } from './weighting';

/** What becomes of predicted values. */
export const enum Sink {
  /** They are kept at `values`. */
  Keep,
  /** They are the unit's only prediction, and are rounded into the picture. */
  Single,
  /** Their average with the prediction at `values` goes to the picture. */
  Average,
}

/** The first passes. At 8 bits a filter's sum needs no shift and fits 16 bits. */
const enum Pass {
  Whole,
  NarrowLuma,
  WideLuma,
  NarrowChroma,
  WideChroma,
}

/** The bytes of one row of a strip, interleaved with the row below it. */
const PAIR_ROW = 32;

/** @inline */
function emit(predicted: v128, sink: Sink, values: usize, to: usize, rounding: v128, shift: i32): void {
  if (sink === Sink.Keep) {
    v128.store(values, predicted);
  } else {
    let other = predicted;
    if (sink === Sink.Average) other = v128.load(values);
    v128.store(to, roundSum(i16x8.add_sat_s(predicted, other), rounding, shift));
  }
}

/** @inline */
function addProduct(sum: v128, samples: v128, tap: v128): v128 {
  return i16x8.add(sum, i16x8.mul(samples, tap));
}

/** Eight values of the first pass, before the bias. `firstPass` says what the taps are. @inline */
function filterRow(
  pass: Pass,
  from: usize,
  t0: v128,
  t1: v128,
  t2: v128,
  t3: v128,
  t4: v128,
  t5: v128,
  t6: v128,
  t7: v128,
): v128 {
  if (pass === Pass.Whole) return i16x8.mul(v128.load(from), t0);
  if (pass === Pass.NarrowLuma) {
    let sum = addProduct(i16x8.mul(v128.load(from), t0), v128.load(from, 2), t1);
    sum = addProduct(addProduct(sum, v128.load(from, 4), t2), v128.load(from, 6), t3);
    sum = addProduct(addProduct(sum, v128.load(from, 8), t4), v128.load(from, 10), t5);
    return addProduct(addProduct(sum, v128.load(from, 12), t6), v128.load(from, 14), t7);
  }
  if (pass === Pass.NarrowChroma) {
    const sum = addProduct(i16x8.mul(v128.load(from), t0), v128.load(from, 4), t1);
    return addProduct(addProduct(sum, v128.load(from, 8), t2), v128.load(from, 12), t3);
  }
  if (pass === Pass.WideLuma) {
    // Samples are already in pairs for every other output, so the even and the odd outputs are summed apart.
    let even = addDot(dot(v128.load(from), t0), v128.load(from, 4), t1);
    even = addDot(addDot(even, v128.load(from, 8), t2), v128.load(from, 12), t3);
    let odd = addDot(dot(v128.load(from, 2), t0), v128.load(from, 6), t1);
    odd = addDot(addDot(odd, v128.load(from, 10), t2), v128.load(from, 14), t3);
    return joinHalves(i32x4.shr_s(even, 4), i32x4.shl(odd, 12));
  }
  const a = v128.load(from);
  const b = v128.load(from, 4);
  const c = v128.load(from, 8);
  const d = v128.load(from, 12);
  const low = addDot(dot(zipLow(a, b), t0), zipLow(c, d), t1);
  const high = addDot(dot(zipHigh(a, b), t0), zipHigh(c, d), t1);
  return i16x8.narrow_i32x4_s(i32x4.shr_s(low, 4), i32x4.shr_s(high, 4));
}

/** The vertical pass over one strip, whose interleaved rows the first pass has left. @inline */
function secondPass(luma: bool, filter: usize, height: i32, sink: Sink, values: usize, to: usize): void {
  const taps = v128.load8x8_s(filter);
  const t0 = repeatPair(taps, 0);
  const t1 = repeatPair(taps, 1);
  const t2 = repeatPair(taps, 2);
  const t3 = repeatPair(taps, 3);
  const rounding = format.averageRounding;
  const shift = format.averageShift;
  const stride = format.stride;
  let from = pairsAddress();
  const end = from + height * PAIR_ROW;
  do {
    let low = addDot(dot(v128.load(from), t0), v128.load(from, 2 * PAIR_ROW), t1);
    let high = addDot(dot(v128.load(from, 16), t0), v128.load(from, 2 * PAIR_ROW + 16), t1);
    if (luma) {
      low = addDot(addDot(low, v128.load(from, 4 * PAIR_ROW), t2), v128.load(from, 6 * PAIR_ROW), t3);
      high = addDot(addDot(high, v128.load(from, 4 * PAIR_ROW + 16), t2), v128.load(from, 6 * PAIR_ROW + 16), t3);
    }
    emit(i16x8.narrow_i32x4_s(i32x4.shr_s(low, 6), i32x4.shr_s(high, 6)), sink, values, to, rounding, shift);
    from += PAIR_ROW;
    values += PITCH;
    to += stride;
  } while (from < end);
}

function secondPassOfLuma(filter: usize, height: i32, sink: Sink, values: usize, to: usize): void {
  secondPass(true, filter, height, sink, values, to);
}

function secondPassOfChroma(filter: usize, height: i32, sink: Sink, values: usize, to: usize): void {
  secondPass(false, filter, height, sink, values, to);
}

/**
 * Predicts `width` × `height` values from the last fetch. `across` and `down` are the addresses of the filters, or 0.
 * Without a horizontal filter, samples are scaled up before the vertical one, which gives the same values as shifting
 * its sum by less.
 * @inline
 */
function firstPass(
  pass: Pass,
  source: usize,
  across: usize,
  down: usize,
  width: i32,
  height: i32,
  sink: Sink,
  values: usize,
): void {
  const narrow = pass === Pass.NarrowLuma || pass === Pass.NarrowChroma;
  // Wide taps are scaled so that the shift is 4 at any depth. They are then at most 63·16, and a sum at most 22522·16.
  const taps = narrow ? v128.load8x8_s(across) : i16x8.shl(v128.load8x8_s(across), 12 - format.bitDepth);
  const low = zipLow(taps, taps);
  const high = zipHigh(taps, taps);
  const t0 = pass === Pass.Whole ? splat16(1 << (14 - format.bitDepth)) : repeatPair(narrow ? low : taps, 0);
  const t1 = repeatPair(narrow ? low : taps, 1);
  const t2 = repeatPair(narrow ? low : taps, 2);
  const t3 = repeatPair(narrow ? low : taps, 3);
  const t4 = repeatPair(high, 0);
  const t5 = repeatPair(high, 1);
  const t6 = repeatPair(high, 2);
  const t7 = repeatPair(high, 3);
  const bias = i16x8.splat(BIAS);
  const sourceStride = fetchedStride;
  const target = unitAddress();
  for (let x = 0; x < 2 * width; x += 16) {
    let from = source + x;
    if (down) {
      // The first turn pairs a row with nothing, in the spare row before the pairs.
      let above = bias;
      let to = pairsAddress() - PAIR_ROW;
      const end = to + (height + (format.plane ? 3 : 7)) * PAIR_ROW;
      do {
        const row = i16x8.sub(filterRow(pass, from, t0, t1, t2, t3, t4, t5, t6, t7), bias);
        v128.store(to, zipLow(above, row));
        v128.store(to, zipHigh(above, row), 16);
        above = row;
        from += sourceStride;
        to += PAIR_ROW;
      } while (to < end);
      if (format.plane) secondPassOfChroma(down, height, sink, values + x, target + x);
      else secondPassOfLuma(down, height, sink, values + x, target + x);
    } else {
      const rounding = format.averageRounding;
      const shift = format.averageShift;
      const stride = format.stride;
      let to = target + x;
      let kept = values + x;
      const end = kept + height * PITCH;
      do {
        emit(i16x8.sub(filterRow(pass, from, t0, t1, t2, t3, t4, t5, t6, t7), bias), sink, kept, to, rounding, shift);
        from += sourceStride;
        kept += PITCH;
        to += stride;
      } while (kept < end);
    }
  }
}

function fromWhole(source: usize, down: usize, width: i32, height: i32, sink: Sink, values: usize): void {
  firstPass(Pass.Whole, source, 0, down, width, height, sink, values);
}

function fromNarrowLuma(
  source: usize,
  across: usize,
  down: usize,
  width: i32,
  height: i32,
  sink: Sink,
  values: usize,
): void {
  firstPass(Pass.NarrowLuma, source, across, down, width, height, sink, values);
}

function fromWideLuma(
  source: usize,
  across: usize,
  down: usize,
  width: i32,
  height: i32,
  sink: Sink,
  values: usize,
): void {
  firstPass(Pass.WideLuma, source, across, down, width, height, sink, values);
}

function fromNarrowChroma(
  source: usize,
  across: usize,
  down: usize,
  width: i32,
  height: i32,
  sink: Sink,
  values: usize,
): void {
  firstPass(Pass.NarrowChroma, source, across, down, width, height, sink, values);
}

function fromWideChroma(
  source: usize,
  across: usize,
  down: usize,
  width: i32,
  height: i32,
  sink: Sink,
  values: usize,
): void {
  firstPass(Pass.WideChroma, source, across, down, width, height, sink, values);
}

/** A single prediction of whole samples is a copy. Only a damaged stream's reference needs the limit. */
function copyToPicture(from: usize, width: i32, height: i32): void {
  const largest = largestSamples(format.bitDepth);
  const sourceStride = fetchedStride;
  const stride = format.stride;
  const bytes: i32 = 2 * width;
  let to = unitAddress();
  do {
    let x = 0;
    do {
      v128.store(to + x, i16x8.min_u(v128.load(from + x), largest));
      x += 16;
    } while (x < bytes);
    from += sourceStride;
    to += stride;
  } while (--height);
}

/** The address of the luma filter for a vector's component, or 0 if it has no fraction. @inline */
function lumaFilter(mv: i32): usize {
  const phase = mv & 15;
  const row = phase === 8 && get(unit.block, Inter.HalfSample) ? LumaFilter.HalfSample : phase;
  return phase ? LUMA_FILTERS + 8 * row : 0;
}

/**
 * 8.5.6.3.2: predicts the unit's luma, and returns the address of the whole sample at its vector. With `margin`, the
 * samples round those are fetched even in a direction that has no filter.
 */
export function interpolateLuma(prediction: Prediction, sink: Sink, values: usize, margin: bool): usize {
  const width = unit.width;
  const height = unit.height;
  const across = lumaFilter(prediction.mvX);
  const down = lumaFilter(prediction.mvY);
  const left = across ? 3 : i32(margin);
  const above = down ? 3 : i32(margin);
  const x = unit.x + (prediction.mvX >> 4) - left;
  const y = unit.y + (prediction.mvY >> 4) - above;
  const corner = fetch(prediction, x, y, width + (across ? 7 : 2 * left), height + (down ? 7 : 2 * above));
  const source = corner + (across ? 0 : 2 * left) + (down ? 0 : above * fetchedStride);
  if (across) {
    if (format.bitDepth === 8) fromNarrowLuma(source, across, down, width, height, sink, values);
    else fromWideLuma(source, across, down, width, height, sink, values);
  } else if (down || sink !== Sink.Single) fromWhole(source, down, width, height, sink, values);
  else copyToPicture(source, width, height);
  return corner + 2 * left + above * fetchedStride;
}

/** 8.5.6.3.4: predicts the Cb-Cr pairs of a block at (x, y) of the plane, by a luma vector. */
export function interpolateChroma(
  prediction: Prediction,
  lumaMvX: i32,
  lumaMvY: i32,
  x: i32,
  y: i32,
  width: i32,
  height: i32,
  sink: Sink,
  values: usize,
): void {
  const mvX = lumaMvX << (1 - format.shiftX);
  const mvY = lumaMvY << (1 - format.shiftY);
  const across = mvX & 31 ? CHROMA_FILTERS + 4 * (mvX & 31) : 0;
  const down = mvY & 31 ? CHROMA_FILTERS + 4 * (mvY & 31) : 0;
  const left = i32(across !== 0);
  const above = i32(down !== 0);
  const source = fetch(prediction, x + (mvX >> 5) - left, y + (mvY >> 5) - above, width + 3 * left, height + 3 * above);
  if (across) {
    if (format.bitDepth === 8) fromNarrowChroma(source, across, down, 2 * width, height, sink, values);
    else fromWideChroma(source, across, down, 2 * width, height, sink, values);
  } else if (down || sink !== Sink.Single) fromWhole(source, down, 2 * width, height, sink, values);
  else copyToPicture(source, 2 * width, height);
}
