// These functions finish a block's residual, and add it to the picture or leave it in the scratch plane. Each takes
// rows that lie `pitch` bytes apart.

import { params } from '../work/block.generated';
import { picture, scratch } from '../workspace';
import { clipSamples, narrow, splat16, zipHigh, zipLow } from './lanes';

/** 8.7.2: the residual of the component that a joint Cb-Cr block does not code. It is halved unless `equal`. */
export function deriveJoint(from: usize, to: usize, pitch: i32, width: i32, rows: i32, equal: bool): void {
  const negated = params.jointSign < 0;
  for (let y = 0; y < rows; y++, from += pitch, to += pitch) {
    for (let x = 0; x < 2 * width; x += 16) {
      const coded = v128.load(from + x);
      let derived = equal ? coded : i16x8.shr_s(coded, 1);
      // −r >> 1 is (r >> 1) − r, which cannot overflow. −r can, but 32,768 is clipped wherever it goes.
      if (negated) derived = i16x8.sub_sat_s(equal ? i16x8.splat(0) : derived, coded);
      v128.store(to + x, derived);
    }
  }
}

/**
 * 8.7.5.3: scales a residual in place. The values are clipped to 13 bits with their sign and `varScale` is at most
 * 16,384, so the results have 16.
 */
export function scaleChroma(row: usize, pitch: i32, width: i32, rows: i32, varScale: i32): void {
  const highest = splat16((1 << params.bitDepth) - 1);
  const lowest = v128.not(highest);
  const factors = i32x4.splat(varScale | (1 << 16));
  const half = i16x8.splat(1024);
  for (let y = 0; y < rows; y++, row += pitch) {
    for (let x = 0; x < 2 * width; x += 16) {
      const values = i16x8.min_s(i16x8.max_s(v128.load(row + x), lowest), highest);
      // The standard rounds the magnitude and restores the sign. Taking 1 from a negative product has the same effect.
      const rounding = i16x8.add(half, i16x8.shr_s(values, 15));
      const low = i32x4.dot_i16x8_s(zipLow(values, rounding), factors);
      v128.store(row + x, narrow(low, i32x4.dot_i16x8_s(zipHigh(values, rounding), factors), 11));
    }
  }
}

/** A saturated sum is clipped to the same sample as the exact one. @inline */
function added(samples: v128, residuals: v128, max: v128): v128 {
  return clipSamples(i16x8.add_sat_s(samples, residuals), max);
}

export function putLuma(from: usize, pitch: i32, x: i32, y: i32, width: i32, height: i32, add: bool): void {
  const stride = 2 * params.stride;
  const max = splat16((1 << params.bitDepth) - 1);
  let to = (add ? picture(0) : scratch(0)) + y * stride + 2 * x;
  const end = to + height * stride;
  if (width < 8) {
    do {
      let values = v128.load64_zero(from);
      if (add) values = added(v128.load64_zero(to), values, max);
      if (width === 4) v128.store64_lane(to, values, 0);
      else if (width === 2) v128.store32_lane(to, values, 0);
      else v128.store16_lane(to, values, 0);
      from += pitch;
      to += stride;
    } while (to < end);
    return;
  }
  do {
    let i = 0;
    do {
      let values = v128.load(from + i);
      if (add) values = added(v128.load(to + i), values, max);
      v128.store(to + i, values);
      i += 16;
    } while (i < 2 * width);
    from += pitch;
    to += stride;
  } while (to < end);
}

/** @inline */
function mergedPairs(old: v128, pairs: v128, own: v128, max: v128, add: bool): v128 {
  const residuals = v128.and(pairs, own);
  return add ? added(old, residuals, max) : v128.or(v128.andnot(old, own), residuals);
}

/**
 * `halves` has the bits of a Cb-Cr pair that the block codes. The other component is written back as it was, which is
 * safe because Cb and Cr of the same place are never in the same step.
 */
export function putChroma(
  cb: usize,
  cr: usize,
  halves: i32,
  pitch: i32,
  x: i32,
  y: i32,
  width: i32,
  height: i32,
  add: bool,
): void {
  const stride = 2 * params.chromaStride;
  const max = splat16((1 << params.chromaBitDepth) - 1);
  const own = i32x4.splat(halves);
  let to = (add ? picture(1) : scratch(1)) + y * stride + 4 * x;
  const end = to + height * stride;
  do {
    if (width >= 8) {
      let i = 0;
      do {
        const first = v128.load(cb + i);
        const second = v128.load(cr + i);
        const at = to + 2 * i;
        v128.store(at, mergedPairs(v128.load(at), zipLow(first, second), own, max, add));
        v128.store(at, mergedPairs(v128.load(at, 16), zipHigh(first, second), own, max, add), 16);
        i += 16;
      } while (i < 2 * width);
    } else {
      const pairs = mergedPairs(v128.load(to), zipLow(v128.load64_zero(cb), v128.load64_zero(cr)), own, max, add);
      if (width === 4) v128.store(to, pairs);
      else v128.store64_lane(to, pairs, 0);
    }
    cb += pitch;
    cr += pitch;
    to += stride;
  } while (to < end);
}
