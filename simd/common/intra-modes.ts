// These predictions are the same in both codecs: planar, DC, and the angular one with two taps. Each works from the
// lines of `intra-block.ts`.

import { temporaries } from '../workspace';
import { bySample, IntraBuffer, PITCH, splatSample } from './intra-block';
import { narrow, splat16, zipHigh, zipLow } from './lanes';

/** Fills `IntraBuffer.Prediction`. @inline */
export function fillPrediction(samples: v128, bytes: i32, height: i32): void {
  let row = temporaries + IntraBuffer.Prediction;
  const end = row + height * PITCH;
  do {
    let i = 0;
    do {
      v128.store(row + i, samples);
      i += 16;
    } while (i < bytes);
    row += PITCH;
  } while (row < end);
}

/**
 * H.266 8.4.5.2.11, of which H.265 8.4.4.2.4 is the square case. The weights of the row and of the column are at most
 * 63 · 64, and a sum is at most 2 · 64 · 64 times a sample, which is 25 bits.
 * @inline
 */
export function predictPlanar(plane: i32, logWidth: i32, logHeight: i32): void {
  const step = 2 << plane;
  const above = temporaries + IntraBuffer.Above + step;
  const left = temporaries + IntraBuffer.Left + step;
  const width = 1 << logWidth;
  const height = 1 << logHeight;
  const shift = logWidth + logHeight + 1;
  const right = splatSample(plane, above + width * step);
  const bottom = splatSample(plane, left + height * step);
  const widths = splat16(width);
  const area = splat16(width * height);
  const corners = zipLow(right, bottom);
  const rowStep = i32x4.shl(i32x4.extend_low_i16x8_u(bottom), logWidth);
  const half = i32x4.splat(width * height);
  let counts = bySample(plane, i16x8(1, 2, 3, 4, 5, 6, 7, 8));
  let i = 0;
  do {
    const rightWeights = i16x8.shl(counts, logHeight);
    const leftWeights = i16x8.sub(area, rightWeights);
    const top = v128.load(above + i);
    // These meet the top's weight and the left sample, which change from row to row.
    const fixedLow = zipLow(top, leftWeights);
    const fixedHigh = zipHigh(top, leftWeights);
    let cornersLow = i32x4.add(half, i32x4.dot_i16x8_s(corners, zipLow(rightWeights, widths)));
    let cornersHigh = i32x4.add(half, i32x4.dot_i16x8_s(corners, zipHigh(rightWeights, widths)));
    let topWeight = area;
    let to = temporaries + IntraBuffer.Prediction + i;
    let side = left;
    do {
      topWeight = i16x8.sub(topWeight, widths);
      const ofRow = zipLow(topWeight, splatSample(plane, side));
      const low = i32x4.add(cornersLow, i32x4.dot_i16x8_s(fixedLow, ofRow));
      v128.store(to, narrow(low, i32x4.add(cornersHigh, i32x4.dot_i16x8_s(fixedHigh, ofRow)), shift));
      cornersLow = i32x4.add(cornersLow, rowStep);
      cornersHigh = i32x4.add(cornersHigh, rowStep);
      to += PITCH;
      side += step;
    } while (side < left + height * step);
    counts = i16x8.add(counts, splat16(8 >> plane));
    i += 16;
  } while (i < width * step);
}

/** @inline */
function addLine(sums: v128, line: usize, bytes: i32): v128 {
  for (let i = 0; i < bytes; i += 8) sums = i32x4.add(sums, v128.load16x4_u(line + i));
  return sums;
}

/** H.266 8.4.5.2.12 and H.265 8.4.4.2.5: dcVal in every lane. `first` is the index of the block's first reference. @inline */
export function dcValue(plane: i32, logWidth: i32, logHeight: i32, first: i32): v128 {
  const step = 2 << plane;
  let sums = i32x4.splat(0);
  if (logWidth >= logHeight) sums = addLine(sums, temporaries + IntraBuffer.Above + first * step, step << logWidth);
  if (logHeight >= logWidth) sums = addLine(sums, temporaries + IntraBuffer.Left + first * step, step << logHeight);
  sums = i32x4.add(sums, v128.shuffle<i32>(sums, sums, 2, 3, 0, 1));
  if (!plane) sums = i32x4.add(sums, v128.shuffle<i32>(sums, sums, 1, 0, 3, 2));
  const shift = logWidth === logHeight ? logWidth + 1 : max(logWidth, logHeight);
  sums = i32x4.add(sums, i32x4.splat(1 << (shift - 1)));
  return narrow(sums, sums, shift);
}

/**
 * Predicts `across` rows of `along` samples from the line `main`, whose corner is sample 0. `position` is how far the
 * first row is displaced, in 32nds of a sample. A rounding Q15 product with iFact << 10 is (iFact · d + 16) >> 5.
 */
export function interpolateLinear(
  plane: i32,
  main: usize,
  to: usize,
  along: i32,
  across: i32,
  position: i32,
  angle: i32,
): void {
  const step = 2 << plane;
  const bytes = along * step;
  const end = to + across * PITCH;
  do {
    const from = main + ((position >> 5) + 1) * step;
    const fraction = splat16((position & 31) << 10);
    let i = 0;
    do {
      const near = v128.load(from + i);
      const difference = i16x8.sub(v128.load(from + step + i), near);
      v128.store(to + i, i16x8.add(near, i16x8.q15mulr_sat_s(difference, fraction)));
      i += 16;
    } while (i < bytes);
    position += angle;
    to += PITCH;
  } while (to < end);
}
