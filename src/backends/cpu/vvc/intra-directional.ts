// These are the planar, DC and angular intra modes, with position-dependent prediction combination (PDPC) and the blend
// of CIIP (H.266 8.4.5.2).

import { clamp } from '../../../base/arithmetic.js';
import { Intra, IntraKind, IntraMode } from '../../../work/layouts/intra.js';
import { bits } from '../../../work/record.js';
import { CHROMA_FILTERS } from '../../../work/tables/interpolation.js';
import {
  angularDistance,
  angularPdpcScale,
  INTRA_ANGLES,
  INVERSE_ANGLES,
  SMOOTHING_THRESHOLDS,
} from '../../../work/tables/intra.js';
import { fillBlock } from '../common/intra-block.js';
import { CORNER, loadReferences, type VvcIntraBlock } from './intra-references.js';

/** 8.4.5.2.13: fG, four taps for each of 32 phases. */
const GAUSSIAN_FILTERS = Int8Array.from({ length: 4 * 32 }, (_, at) => {
  const slope = at >> 3;
  return [16 - slope, 32 - slope, 16 + slope, slope][at & 3];
});

function smoothSide(line: Int32Array, last: number): void {
  let before = line[CORNER];
  for (let i = CORNER + 1; i <= CORNER + last; i++) {
    const value = line[i];
    line[i] = (before + 2 * value + line[i + 1] + 2) >> 2;
    before = value;
  }
}

/**
 * 8.4.5.2.10: filters the references by [1 2 1]. Those that only repeat the last are left out, as they would not
 * change.
 */
function smoothReferences(b: VvcIntraBlock): void {
  const { above, left } = b;
  const corner = (left[CORNER + 1] + 2 * above[CORNER] + above[CORNER + 1] + 2) >> 2;
  smoothSide(above, Math.min(b.aboveCount, (2 << b.logWidth) - 1));
  smoothSide(left, Math.min(b.leftCount, (2 << b.logHeight) - 1));
  above[CORNER] = corner;
  left[CORNER] = corner;
}

/** 8.4.5.2.11 */
function predictPlanar(plane: Uint16Array, b: VvcIntraBlock): void {
  const { above, left, logWidth, logHeight } = b;
  const width = 1 << logWidth;
  const height = 1 << logHeight;
  const right = above[CORNER + 1 + width];
  const bottom = left[CORNER + 1 + height];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const predV = ((height - 1 - y) * above[CORNER + 1 + x] + (y + 1) * bottom) << logWidth;
      const predH = ((width - 1 - x) * left[CORNER + 1 + y] + (x + 1) * right) << logHeight;
      plane[b.at(x, y)] = (predV + predH + width * height) >> (logWidth + logHeight + 1);
    }
  }
}

/** 8.4.5.2.12 */
function predictDc(plane: Uint16Array, b: VvcIntraBlock): void {
  const { above, left, logWidth, logHeight } = b;
  const first = CORNER + 1 + bits(b.fields, Intra.RefLine);
  let sum = 0;
  if (logWidth >= logHeight) for (let x = 0; x < 1 << logWidth; x++) sum += above[first + x];
  if (logHeight >= logWidth) for (let y = 0; y < 1 << logHeight; y++) sum += left[first + y];
  const shift = logWidth === logHeight ? logWidth + 1 : Math.max(logWidth, logHeight);
  fillBlock(plane, b, (sum + (1 << (shift - 1))) >> shift);
}

/** 8.4.5.2.15: wL[x] or wT[y]. */
function pdpcWeight(distance: number, nScale: number): number {
  return 32 >> Math.min(6, (2 * distance) >> nScale);
}

/** 8.4.5.2.15 for planar and DC. */
function combineWithBothSides(plane: Uint16Array, b: VvcIntraBlock): void {
  const { above, left } = b;
  const scale = (b.logWidth + b.logHeight - 2) >> 2;
  for (let y = 0; y < 1 << b.logHeight; y++) {
    for (let x = 0; x < 1 << b.logWidth; x++) {
      const at = b.at(x, y);
      const wL = pdpcWeight(x, scale);
      const wT = pdpcWeight(y, scale);
      plane[at] = (wL * left[CORNER + 1 + y] + wT * above[CORNER + 1 + x] + (64 - wL - wT) * plane[at] + 32) >> 6;
    }
  }
}

/** 8.4.5.2.13 and 8.4.5.2.15. `u` runs along the main reference, and `v` away from it. */
function predictAngular(plane: Uint16Array, b: VvcIntraBlock, mode: number, gaussian: boolean, pdpc: boolean): void {
  const vertical = mode >= IntraMode.Diagonal;
  const main = vertical ? b.above : b.left;
  const side = vertical ? b.left : b.above;
  const mainCount = vertical ? b.aboveCount : b.leftCount;
  const along = 1 << (vertical ? b.logWidth : b.logHeight);
  const logAcross = vertical ? b.logHeight : b.logWidth;
  const across = 1 << logAcross;
  const stepU = vertical ? b.step : b.stride;
  const stepV = vertical ? b.stride : b.step;
  const refLine = bits(b.fields, Intra.RefLine);
  const distance = angularDistance(mode);
  const angle = distance < 0 ? -INTRA_ANGLES[-distance] : INTRA_ANGLES[distance];
  const inverse = INVERSE_ANGLES[Math.abs(distance)];
  const max = (1 << b.bitDepth) - 1;

  const farthest = refLine + (Math.imul(across + refLine, angle) >> 5);
  for (let k = 1; k <= -farthest; k++) main[CORNER - k] = side[CORNER + Math.min((k * inverse + 256) >> 9, across)];
  const mainEnd = CORNER + Math.max(along + 3, mainCount && refLine + mainCount + 1);
  for (let i = mainEnd + 1; i <= CORNER + along + Math.max(farthest, refLine) + 2; i++) main[i] = main[mainEnd];

  const filters = gaussian ? GAUSSIAN_FILTERS : CHROMA_FILTERS;
  for (let v = 0; v < across; v++) {
    const position = Math.imul(v + 1 + refLine, angle);
    const iFact = position & 31;
    for (let u = 0; u < along; u++) {
      const from = CORNER + refLine + (position >> 5) + u;
      const at = b.origin + v * stepV + u * stepU;
      if (b.step === 2) plane[at] = ((32 - iFact) * main[from + 1] + iFact * main[from + 2] + 16) >> 5;
      else {
        let sum = 32;
        for (let i = 0; i < 4; i++) sum += Math.imul(filters[4 * iFact + i], main[from + i]);
        plane[at] = clamp(sum >> 6, 0, max);
      }
    }
  }

  if (!pdpc || distance < 0) return;
  const scale = distance ? angularPdpcScale(distance, logAcross) : (b.logWidth + b.logHeight - 2) >> 2;
  if (scale < 0) return;
  const sideEnd = CORNER + (vertical ? b.leftCount : b.aboveCount) + 1;
  for (let u = 0; u < Math.min(along, 3 << scale); u++) {
    const weight = pdpcWeight(u, scale);
    const from = CORNER + 1 + (((u + 1) * inverse + 256) >> 9);
    for (let v = 0, at = b.origin + u * stepU; v < across; v++, at += stepV) {
      const value = plane[at];
      const difference = side[Math.min(from + v, sideEnd)] - (distance ? value : side[CORNER]);
      plane[at] = clamp(value + ((Math.imul(weight, difference) + 32) >> 6), 0, max);
    }
  }
}

function predict(plane: Uint16Array, b: VvcIntraBlock): void {
  const { fields, logWidth, logHeight } = b;
  const mode = bits(fields, Intra.Mode);
  const plain = !bits(fields, Intra.RefLine) && !bits(fields, Intra.Bdpcm);
  const pdpc = plain && logWidth >= 2 && logHeight >= 2;
  const maySmooth = plain && b.step === 1 && !bits(fields, Intra.Isp);
  loadReferences(plane, b);
  if (mode === IntraMode.Planar || mode === IntraMode.Dc) {
    if (mode === IntraMode.Dc) predictDc(plane, b);
    else {
      if (maySmooth && logWidth + logHeight > 5) smoothReferences(b);
      predictPlanar(plane, b);
    }
    if (pdpc) combineWithBothSides(plane, b);
    return;
  }
  const distance = Math.abs(angularDistance(mode));
  const smooth = maySmooth && distance > SMOOTHING_THRESHOLDS[(logWidth + logHeight) >> 1];
  const fractional = (INTRA_ANGLES[distance] & 31) !== 0;
  if (smooth && !fractional) smoothReferences(b);
  predictAngular(plane, b, mode, smooth && fractional, pdpc);
}

/** Predicts a block of `IntraKind.Directional` or `IntraKind.Ciip` in place. */
export function predictDirectional(plane: Uint16Array, b: VvcIntraBlock): void {
  if (bits(b.fields, Intra.Kind) !== IntraKind.Ciip) {
    predict(plane, b);
    return;
  }
  const { interPrediction } = b;
  const width = 1 << b.logWidth;
  const height = 1 << b.logHeight;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) interPrediction[y * width + x] = plane[b.at(x, y)];
  }
  predict(plane, b);
  // 8.5.6.7: CIIP blends the two predictions, with weights in quarters.
  const weight = bits(b.fields, Intra.CiipWeight);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const at = b.at(x, y);
      plane[at] = (weight * plane[at] + (4 - weight) * interPrediction[y * width + x] + 2) >> 2;
    }
  }
}
