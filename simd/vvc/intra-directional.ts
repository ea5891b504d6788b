// These are the planar, DC and angular intra modes, with position-dependent prediction combination (PDPC) and the blend
// of CIIP (H.266 8.4.5.2).

import { floorLog2 } from '../arithmetic';
import {
  bySample,
  extendLine,
  IntraBuffer,
  largestSample,
  loadSample,
  PITCH,
  rowBytes,
  smoothLines,
  splatSample,
  storeSample,
  transposeStaged,
} from '../common/intra-block';
import { dcValue, fillPrediction, interpolateLinear, predictPlanar } from '../common/intra-modes';
import { clipSamples, narrow, splat16, zipHigh, zipLow } from '../common/lanes';
import { Intra, IntraMode } from '../work/layouts.generated';
import { bits, get } from '../work/record';
import { CHROMA_FILTERS, INTRA_ANGLES, INVERSE_ANGLES, SMOOTHING_THRESHOLDS } from '../work/tables.generated';
import { temporaries } from '../workspace';

/** 8.4.5.2.15: wL[x] or wT[y] for each nScale, in rows of 16. They are zero from 3 << nScale on. */
const PDPC_WEIGHTS = memory.data<i16>([
  32, 8, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 32, 16, 8, 4, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 32, 32, 16, 16, 8,
  8, 4, 4, 2, 2, 1, 1, 0, 0, 0, 0,
]);
const LAST_WEIGHT = 15;

/** @inline */
function pdpcWeights(scale: i32, from: i32): usize {
  return PDPC_WEIGHTS + 32 * scale + 2 * from;
}

/** 8.4.5.2.15 for planar and DC. A weight times a difference of samples can have 18 bits. @inline */
function combineWithBothSides(plane: i32, logWidth: i32, logHeight: i32): void {
  const step = 2 << plane;
  const scale = (logWidth + logHeight - 2) >> 2;
  const reach = 3 << scale;
  const height = 1 << logHeight;
  const half = i32x4.splat(32);
  for (let x = 0; x < 1 << logWidth; x += 8 >> plane) {
    const top = v128.load(temporaries + IntraBuffer.Above + (x + 1) * step);
    const leftWeights = x < reach ? bySample(plane, v128.load(pdpcWeights(scale, x))) : i16x8.splat(0);
    const rows = x < reach ? height : min(height, reach);
    let at = temporaries + IntraBuffer.Prediction + x * step;
    for (let y = 0; y < rows; y++, at += PITCH) {
      const samples = v128.load(at);
      const topWeight = v128.load16_splat(pdpcWeights(scale, min(y, LAST_WEIGHT)));
      const toLeft = i16x8.sub(splatSample(plane, temporaries + IntraBuffer.Left + (y + 1) * step), samples);
      const toTop = i16x8.sub(top, samples);
      const low = i32x4.dot_i16x8_s(zipLow(toLeft, toTop), zipLow(leftWeights, topWeight));
      const high = i32x4.dot_i16x8_s(zipHigh(toLeft, toTop), zipHigh(leftWeights, topWeight));
      v128.store(at, i16x8.add(samples, narrow(i32x4.add(low, half), i32x4.add(high, half), 6)));
    }
  }
}

/**
 * 8.4.5.2.15 for an angular mode, four columns of its rows at a time. `inverse` is 0 for the horizontal and the vertical
 * mode. A rounding Q15 product with w << 9 is (w · d + 32) >> 6.
 * @inline
 */
function combineWithSide(plane: i32, side: usize, to: usize, along: i32, across: i32, scale: i32, inverse: i32): void {
  const step = 2 << plane;
  const largest = largestSample(plane);
  const corner = splatSample(plane, side);
  for (let u = 0; u < min(along, 3 << scale); u += 4) {
    const weights = i16x8.shl(bySample(plane, v128.load64_zero(pdpcWeights(scale, u))), 9);
    const position = (u + 1) * inverse + 256;
    const first = side + ((position >> 9) + 1) * step;
    const second = side + (((position + inverse) >> 9) + 1) * step;
    const third = side + (((position + 2 * inverse) >> 9) + 1) * step;
    const fourth = side + (((position + 3 * inverse) >> 9) + 1) * step;
    for (let i = 0, at = to + u * step; i < across * step; i += step, at += PITCH) {
      let opposite = v128.load32_zero(first + i);
      opposite = plane ? v128.load32_lane(second + i, opposite, 1) : v128.load16_lane(second + i, opposite, 1);
      opposite = plane ? v128.load32_lane(third + i, opposite, 2) : v128.load16_lane(third + i, opposite, 2);
      opposite = plane ? v128.load32_lane(fourth + i, opposite, 3) : v128.load16_lane(fourth + i, opposite, 3);
      const samples = v128.load(at);
      const change = i16x8.q15mulr_sat_s(i16x8.sub(opposite, inverse ? samples : corner), weights);
      v128.store(at, clipSamples(i16x8.add(samples, change), largest));
    }
  }
}

/**
 * Like `interpolateLinear`, for luma with the four taps of fC or fG. A sum has up to 20 bits, and its result 14. Dot
 * products of the line as it lies give the even samples, and those one sample further on the odd ones.
 */
function interpolateFourTaps(
  main: usize,
  to: usize,
  along: i32,
  across: i32,
  position: i32,
  angle: i32,
  gaussian: bool,
): void {
  const largest = largestSample(0);
  const half = i32x4.splat(32);
  const end = to + across * PITCH;
  do {
    const from = main + 2 * (position >> 5);
    const fraction = position & 31;
    // A byte for each tap. fG is 16, 32, 16 and 0, with half the fraction moved from the first two to the last two.
    const packed = select(
      0x00102010 + (fraction >> 1) * 0x0100feff,
      load<i32>(CHROMA_FILTERS + 4 * fraction),
      gaussian,
    );
    const taps = i16x8.extend_low_i8x16_s(i32x4.splat(packed));
    const near = v128.shuffle<i32>(taps, taps, 0, 0, 0, 0);
    const far = v128.shuffle<i32>(taps, taps, 1, 1, 1, 1);
    let i = 0;
    do {
      const at = from + i;
      let even = i32x4.add(i32x4.dot_i16x8_s(v128.load(at), near), i32x4.dot_i16x8_s(v128.load(at, 4), far));
      let odd = i32x4.add(i32x4.dot_i16x8_s(v128.load(at, 2), near), i32x4.dot_i16x8_s(v128.load(at, 6), far));
      even = i32x4.shr_s(i32x4.add(even, half), 6);
      odd = i32x4.shl(i32x4.add(odd, half), 16 - 6);
      v128.store(to + i, clipSamples(v128.shuffle<i16>(even, odd, 0, 9, 2, 11, 4, 13, 6, 15), largest));
      i += 16;
    } while (i < 2 * along);
    position += angle;
    to += PITCH;
  } while (to < end);
}

/** 8.4.5.2.13 and 8.4.5.2.15. A mode that is nearer to horizontal is predicted as its mirror image, and transposed. @inline */
function predictAngular(plane: i32, record: usize, fields: i32, maySmooth: bool, pdpc: bool): void {
  const step = 2 << plane;
  const logWidth = bits(fields, Intra.LogWidth);
  const logHeight = bits(fields, Intra.LogHeight);
  const mode = bits(fields, Intra.Mode);
  const vertical = mode >= IntraMode.Diagonal;
  // The wide angles below mode 2 continue at −1, past planar and DC.
  const distance = select(mode - IntraMode.Vertical, IntraMode.Horizontal - mode - select(2, 0, mode < 0), vertical);
  const steepness = i32(load<i16>(INTRA_ANGLES + 2 * abs(distance)));
  const inverse = i32(load<i16>(INVERSE_ANGLES + 2 * abs(distance)));
  const angle = select(-steepness, steepness, distance < 0);
  const smooth = maySmooth && abs(distance) > i32(load<i8>(SMOOTHING_THRESHOLDS + ((logWidth + logHeight) >> 1)));
  const fractional = (angle & 31) !== 0;
  if (!plane && smooth && !fractional) smoothLines(0, 1 << logWidth, 1 << logHeight);

  const main = temporaries + select(IntraBuffer.Above, IntraBuffer.Left, vertical);
  const side = temporaries + select(IntraBuffer.Left, IntraBuffer.Above, vertical);
  const to = temporaries + select(IntraBuffer.Prediction, IntraBuffer.Staged, vertical);
  const along = 1 << select(logWidth, logHeight, vertical);
  const logAcross = select(logHeight, logWidth, vertical);
  const across = 1 << logAcross;
  const refLine = bits(fields, Intra.RefLine);
  const farthest = refLine + (((across + refLine) * angle) >> 5);
  for (let k = 1; k <= -farthest; k++)
    storeSample(plane, main - k * step, loadSample(plane, side + min((k * inverse + 256) >> 9, across) * step));
  if (farthest > along) {
    const loaded = max(2 * along + 3, select(get(record, Intra.Above), get(record, Intra.Left), vertical) + refLine);
    extendLine(plane, main, loaded, along + farthest + 2);
  }

  const position = 32 * refLine + (1 + refLine) * angle;
  if (!plane && fractional) interpolateFourTaps(main, to, along, across, position, angle, smooth);
  else interpolateLinear(plane, main, to, along, across, position, angle);

  if (pdpc && distance >= 0) {
    const scale = distance ? min(2, logAcross - floorLog2(3 * inverse - 2) + 8) : (logWidth + logHeight - 2) >> 2;
    if (scale >= 0) combineWithSide(plane, side, to, along, across, scale, inverse);
  }
  if (!vertical) transposeStaged(plane, 1 << logWidth, 1 << logHeight);
}

/** Makes the prediction of a block of `IntraKind.Directional` or `IntraKind.Ciip` from its references. @inline */
export function predictDirectional(plane: i32, record: usize, fields: i32): void {
  const logWidth = bits(fields, Intra.LogWidth);
  const logHeight = bits(fields, Intra.LogHeight);
  const mode = bits(fields, Intra.Mode);
  const plain = !(bits(fields, Intra.RefLine) | bits(fields, Intra.Bdpcm));
  const pdpc = plain && min(logWidth, logHeight) >= 2;
  const maySmooth = !plane && plain && !bits(fields, Intra.Isp);
  if (mode === IntraMode.Planar) {
    if (!plane && maySmooth && logWidth + logHeight > 5) smoothLines(0, 1 << logWidth, 1 << logHeight);
    predictPlanar(plane, logWidth, logHeight);
  } else if (mode === IntraMode.Dc) {
    const dc = dcValue(plane, logWidth, logHeight, 1 + bits(fields, Intra.RefLine));
    fillPrediction(dc, 2 << (plane + logWidth), 1 << logHeight);
  } else {
    predictAngular(plane, record, fields, maySmooth, pdpc);
    return;
  }
  if (pdpc) combineWithBothSides(plane, logWidth, logHeight);
}

/**
 * 8.5.6.7: CIIP blends the prediction with the inter prediction at `origin`, with weights in quarters. A rounding Q15
 * product with w << 13 is (w · d + 2) >> 2.
 */
export function blendWithInter(plane: i32, fields: i32, origin: usize): void {
  const stride = rowBytes(plane);
  const bytes = 2 << (plane + bits(fields, Intra.LogWidth));
  const weight = splat16(bits(fields, Intra.CiipWeight) << 13);
  let row = temporaries + IntraBuffer.Prediction;
  for (const end = row + (PITCH << bits(fields, Intra.LogHeight)); row < end; row += PITCH, origin += stride) {
    for (let i = 0; i < bytes; i += 16) {
      const inter = v128.load(origin + i);
      v128.store(row + i, i16x8.add(inter, i16x8.q15mulr_sat_s(i16x8.sub(v128.load(row + i), inter), weight)));
    }
  }
}
