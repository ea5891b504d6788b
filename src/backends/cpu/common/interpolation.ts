// Fractional sample interpolation filters a reference horizontally and then vertically (H.266 8.5.6.3, H.265
// 8.5.3.3.3). HEVC's filters are among VVC's, so it serves both.

import { CHROMA_FILTERS, LUMA_FILTERS, LumaFilter } from '../../../work/tables/interpolation.js';
import { type InterUnit, Predicted, type Prediction } from './inter-unit.js';

const PITCH = Predicted.Pitch;

/** The taps of each row of a table of filters. */
function rowsOf(table: Int8Array, taps: number): Int8Array[] {
  return Array.from({ length: table.length / taps }, (_, row) => table.subarray(row * taps, (row + 1) * taps));
}

const LUMA_TAPS = rowsOf(LUMA_FILTERS, 8);
const CHROMA_TAPS = rowsOf(CHROMA_FILTERS, 4);

/** A filter's sum over values that lie `step` apart. */
function convolve(taps: Int8Array, values: Uint16Array | Int32Array, first: number, step: number): number {
  let sum = 0;
  for (let i = 0; i < taps.length; i++) sum += Math.imul(taps[i], values[first + i * step]);
  return sum;
}

/**
 * Predicts `width` × `height` values from index `to` on. `corner` is where the first taps of both filters fall in the
 * reference's `samples`. A direction without a fraction has no filter.
 */
function interpolate(
  unit: InterUnit,
  { reference, values }: Prediction,
  corner: number,
  to: number,
  width: number,
  height: number,
  across: Int8Array | undefined,
  down: Int8Array | undefined,
): void {
  const { samples, stride } = reference;
  const { firstPass } = unit;
  const { plane, headroom } = unit.format;
  const shift1 = 6 - headroom;
  const step = 1 + plane;
  const before = plane ? 1 : 3;
  if (across && down) {
    for (let y = 0; y < height + down.length - 1; y++) {
      for (let x = 0; x < width; x++) {
        firstPass[y * PITCH + x] = convolve(across, samples, corner + y * stride + x, step) >> shift1;
      }
    }
  }
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const whole = corner + (y + before) * stride + x + before * step;
      const at = to + y * PITCH + x;
      if (across && down) values[at] = convolve(down, firstPass, y * PITCH + x, PITCH) >> 6;
      else if (across) values[at] = convolve(across, samples, whole - before * step, step) >> shift1;
      else if (down) values[at] = convolve(down, samples, whole - before * stride, stride) >> shift1;
      else values[at] = samples[whole] << headroom;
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
  const { reference, mvX, mvY } = prediction;
  const corner = reference.fetch(unit.x + x + (mvX >> 4) - 3, unit.y + y + (mvY >> 4) - 3, width + 7, height + 7);
  const across = mvX & 15 ? LUMA_TAPS[lumaFilter(set, mvX & 15, unit.halfSample)] : undefined;
  const down = mvY & 15 ? LUMA_TAPS[lumaFilter(set, mvY & 15, unit.halfSample)] : undefined;
  interpolate(unit, prediction, corner, Predicted.Origin + y * PITCH + x, width, height, across, down);
  return corner + (3 + ((mvY >> 3) & 1)) * reference.stride + 3 + ((mvX >> 3) & 1);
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
  const { reference } = prediction;
  const { shiftX, shiftY } = unit.format;
  const mvX = prediction.mvX << (1 - shiftX);
  const mvY = prediction.mvY << (1 - shiftY);
  const left = (unit.x >> shiftX) + x + (mvX >> 5) - 1;
  const corner = reference.fetch(left, (unit.y >> shiftY) + y + (mvY >> 5) - 1, width + 3, height + 3);
  const across = mvX & 31 ? CHROMA_TAPS[mvX & 31] : undefined;
  const down = mvY & 31 ? CHROMA_TAPS[mvY & 31] : undefined;
  interpolate(unit, prediction, corner, Predicted.Origin + y * PITCH + 2 * x, 2 * width, height, across, down);
}

/** 8.5.6.3.3: surrounds a block of `target` with the nearest whole samples; `nearest` is from `interpolateLuma`. */
export function addBorder(
  prediction: Prediction,
  nearest: number,
  target: Int32Array,
  width: number,
  height: number,
  shift: number,
): void {
  const { samples, stride } = prediction.reference;
  for (let x = 0; x < width; x++) {
    const to = Predicted.Origin + x;
    target[to - PITCH] = samples[nearest + x - stride] << shift;
    target[to + height * PITCH] = samples[nearest + x + height * stride] << shift;
  }
  for (let y = 0; y < height; y++) {
    const to = Predicted.Origin + y * PITCH;
    target[to - 1] = samples[nearest + y * stride - 1] << shift;
    target[to + width] = samples[nearest + y * stride + width] << shift;
  }
}
