// Fractional sample interpolation filters a reference horizontally and then vertically (H.266 8.5.6.3, H.265
// 8.5.3.3.3). HEVC's filters are among VVC's, so it serves both.

import { CHROMA_FILTERS, LUMA_FILTERS, LumaFilter } from '../../../work/tables/interpolation.js';
import { type InterUnit, Predicted, type Prediction, type Values } from './inter-unit.js';
import { halfTaps, quarterTaps } from './quarter-filters.js';

const PITCH = Predicted.Pitch;

/** One pass of a luma filter over `lines` lines of `length` values, which lie `along` and `across` apart. */
function eightTaps(
  source: Values,
  from: number,
  along: number,
  across: number,
  target: Values,
  to: number,
  targetAlong: number,
  targetAcross: number,
  length: number,
  lines: number,
  row: number,
  shift: number,
  bias: number,
): void {
  const f0 = LUMA_FILTERS[8 * row];
  const f1 = LUMA_FILTERS[8 * row + 1];
  const f2 = LUMA_FILTERS[8 * row + 2];
  const f3 = LUMA_FILTERS[8 * row + 3];
  const f4 = LUMA_FILTERS[8 * row + 4];
  const f5 = LUMA_FILTERS[8 * row + 5];
  const f6 = LUMA_FILTERS[8 * row + 6];
  const f7 = LUMA_FILTERS[8 * row + 7];
  for (let line = 0; line < lines; line++) {
    let at = from + line * across;
    let out = to + line * targetAcross;
    let a = source[at];
    let b = source[at + along];
    let c = source[at + 2 * along];
    let d = source[at + 3 * along];
    let e = source[at + 4 * along];
    let f = source[at + 5 * along];
    let g = source[at + 6 * along];
    at += 7 * along;
    // `Math.imul` spares the checks for overflow and for negative zero.
    for (let i = 0; i < length; i++) {
      const h = source[at];
      const near = Math.imul(f0, a) + Math.imul(f1, b) + Math.imul(f2, c) + Math.imul(f3, d);
      const far = Math.imul(f4, e) + Math.imul(f5, f) + Math.imul(f6, g) + Math.imul(f7, h);
      target[out] = ((near + far) >> shift) + bias;
      a = b;
      b = c;
      c = d;
      d = e;
      e = f;
      f = g;
      g = h;
      at = (at + along) | 0;
      out = (out + targetAlong) | 0;
    }
  }
}

/** `eightTaps`, by a faster way where the filter has one. */
function filterLuma(
  source: Values,
  from: number,
  along: number,
  across: number,
  target: Values,
  to: number,
  targetAlong: number,
  targetAcross: number,
  length: number,
  lines: number,
  row: number,
  shift: number,
  bias: number,
): void {
  const phase = row - LumaFilter.Regular;
  if (phase === 4)
    quarterTaps(source, from, along, across, target, to, targetAlong, targetAcross, length, lines, shift, bias);
  else if (phase === 8)
    halfTaps(source, from, along, across, target, to, targetAlong, targetAcross, length, lines, shift, bias);
  else if (phase === 12) {
    const last = from + (length + 6) * along;
    const end = to + (length - 1) * targetAlong;
    quarterTaps(
      source,
      last,
      0 - along,
      across,
      target,
      end,
      0 - targetAlong,
      targetAcross,
      length,
      lines,
      shift,
      bias,
    );
  } else eightTaps(source, from, along, across, target, to, targetAlong, targetAcross, length, lines, row, shift, bias);
}

/** The same as `eightTaps`, with a chroma filter. It makes two values in each turn of its loop. */
function fourTaps(
  source: Values,
  from: number,
  along: number,
  across: number,
  target: Values,
  to: number,
  targetAlong: number,
  targetAcross: number,
  length: number,
  lines: number,
  row: number,
  shift: number,
  bias: number,
): void {
  const f0 = CHROMA_FILTERS[4 * row];
  const f1 = CHROMA_FILTERS[4 * row + 1];
  const f2 = CHROMA_FILTERS[4 * row + 2];
  const f3 = CHROMA_FILTERS[4 * row + 3];
  for (let line = 0; line < lines; line++) {
    let at = from + line * across;
    let out = to + line * targetAcross;
    let a = source[at];
    let b = source[at + along];
    let c = source[at + 2 * along];
    at += 3 * along;
    for (let i = 0; i < length; i += 2) {
      const d = source[at];
      const e = source[(at + along) | 0];
      target[out] = ((Math.imul(f0, a) + Math.imul(f1, b) + Math.imul(f2, c) + Math.imul(f3, d)) >> shift) + bias;
      out = (out + targetAlong) | 0;
      target[out] = ((Math.imul(f0, b) + Math.imul(f1, c) + Math.imul(f2, d) + Math.imul(f3, e)) >> shift) + bias;
      a = c;
      b = d;
      c = e;
      at = (at + (along << 1)) | 0;
      out = (out + targetAlong) | 0;
    }
  }
}

/** Whole samples, brought to the precision of a prediction. */
function widen(prediction: Prediction, from: number, to: number, width: number, height: number, shift: number): void {
  const { samples, stride } = prediction.reference;
  const { values } = prediction;
  for (let y = 0; y < height; y++, from += stride, to += PITCH) {
    for (let x = 0; x < width; x += 2) {
      values[to + x] = (samples[from + x] << shift) + Predicted.Bias;
      values[to + x + 1] = (samples[from + x + 1] << shift) + Predicted.Bias;
    }
  }
}

/** The row of `LUMA_FILTERS` for a phase. */
export function lumaFilter(set: LumaFilter, phase: number, halfSample: boolean): number {
  return halfSample && phase === 8 ? LumaFilter.HalfSample : set + phase;
}

/**
 * 8.5.6.3.2: predicts the luma block at (x, y) of the unit. Returns the index, in the reference's `samples`, of the
 * whole sample nearest to the first predicted one.
 */
export function interpolateLuma(
  unit: InterUnit,
  prediction: Prediction,
  x: number,
  y: number,
  width: number,
  height: number,
  set: LumaFilter,
): number {
  const { reference, values, mvX, mvY } = prediction;
  const corner = reference.fetch(unit.x + x + (mvX >> 4) - 3, unit.y + y + (mvY >> 4) - 3, width + 7, height + 7);
  const { samples, stride } = reference;
  const to = Predicted.Origin + y * PITCH + x;
  const rowX = lumaFilter(set, mvX & 15, unit.halfSample);
  const rowY = lumaFilter(set, mvY & 15, unit.halfSample);
  const { headroom } = unit.format;
  const shift = 6 - headroom;
  if (mvX & 15 && mvY & 15) {
    const between = unit.firstPass.for(unit.format);
    filterLuma(samples, corner, 1, stride, between, 0, 1, PITCH, width, height + 7, rowX, shift, Predicted.Bias);
    filterLuma(between, 0, PITCH, 1, values, to, PITCH, 1, height, width, rowY, 6, 0);
  } else if (mvX & 15) {
    const from = corner + 3 * stride;
    filterLuma(samples, from, 1, stride, values, to, 1, PITCH, width, height, rowX, shift, Predicted.Bias);
  } else if (mvY & 15) {
    filterLuma(samples, corner + 3, stride, 1, values, to, PITCH, 1, height, width, rowY, shift, Predicted.Bias);
  } else {
    widen(prediction, corner + 3 * stride + 3, to, width, height, headroom);
  }
  return corner + (3 + ((mvY >> 3) & 1)) * stride + 3 + ((mvX >> 3) & 1);
}

/** 8.5.6.3.4: predicts the Cb-Cr pairs of the block at (x, y) of the unit, in chroma samples. */
export function interpolateChroma(
  unit: InterUnit,
  prediction: Prediction,
  x: number,
  y: number,
  width: number,
  height: number,
): void {
  const { reference, values } = prediction;
  const { shiftX, shiftY } = unit.format;
  const mvX = prediction.mvX << (1 - shiftX);
  const mvY = prediction.mvY << (1 - shiftY);
  const left = (unit.x >> shiftX) + x + (mvX >> 5) - 1;
  const corner = reference.fetch(left, (unit.y >> shiftY) + y + (mvY >> 5) - 1, width + 3, height + 3);
  const { samples, stride } = reference;
  const to = Predicted.Origin + y * PITCH + 2 * x;
  const rowX = mvX & 31;
  const rowY = mvY & 31;
  const { headroom } = unit.format;
  const shift = 6 - headroom;
  if (rowX && rowY) {
    const between = unit.firstPass.for(unit.format);
    for (let c = 0; c < 2; c++) {
      fourTaps(samples, corner + c, 2, stride, between, c, 2, PITCH, width, height + 3, rowX, shift, Predicted.Bias);
    }
    fourTaps(between, 0, PITCH, 1, values, to, PITCH, 1, height, 2 * width, rowY, 6, 0);
  } else if (rowX) {
    const from = corner + stride;
    for (let c = 0; c < 2; c++) {
      fourTaps(samples, from + c, 2, stride, values, to + c, 2, PITCH, width, height, rowX, shift, Predicted.Bias);
    }
  } else if (rowY) {
    fourTaps(samples, corner + 2, stride, 1, values, to, PITCH, 1, height, 2 * width, rowY, shift, Predicted.Bias);
  } else {
    widen(prediction, corner + stride + 2, to, 2 * width, height, headroom);
  }
}

/** 8.5.6.3.3: surrounds a block of `target` with the nearest whole samples; `nearest` is from `interpolateLuma`. */
export function addBorder(
  prediction: Prediction,
  nearest: number,
  target: Values,
  width: number,
  height: number,
  shift: number,
): void {
  const { samples, stride } = prediction.reference;
  for (let x = 0; x < width; x++) {
    const to = Predicted.Origin + x;
    target[to - PITCH] = (samples[nearest + x - stride] << shift) + Predicted.Bias;
    target[to + height * PITCH] = (samples[nearest + x + height * stride] << shift) + Predicted.Bias;
  }
  for (let y = 0; y < height; y++) {
    const to = Predicted.Origin + y * PITCH;
    target[to - 1] = (samples[nearest + y * stride - 1] << shift) + Predicted.Bias;
    target[to + width] = (samples[nearest + y * stride + width] << shift) + Predicted.Bias;
  }
}
