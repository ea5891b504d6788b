// Turns an LMCS parameter set into the table that the kernels look luma values up in, and says when the scaling of
// chroma residuals makes chroma wait for all of luma.

import { clamp } from '../../../base/arithmetic.js';
import { inRange, invalid } from '../../../base/errors.js';
import { Mapping, Mix, Residual } from '../../../work/layouts/residual.js';
import { anyRecord, get } from '../../../work/record.js';
import type { LmcsAps } from '../headers/aps.js';
import type { ParsedPart } from '../jobs.js';

/** The scales have 11 fractional bits. */
const LOG_UNIT_SCALE = 11;
const UNIT_SCALE = 1 << LOG_UNIT_SCALE;
const HALF = UNIT_SCALE >> 1;

/** The range of luma is cut into this many equal bins. */
const BINS = 16;

/**
 * Whether any chroma residual is scaled (8.7.5.3) before the intra kernel runs, as that of an inter block is. Its scale
 * can come from intra luma, and intra chroma can read the result, so then all of luma has to come before any of chroma.
 */
export function scalesBeforeIntra(parts: ParsedPart[]): boolean {
  return parts.some(({ residuals, mixes }) => {
    for (let at = 0; at < residuals.length; at += Residual.Words) {
      if (get(residuals, at, Residual.Add) && get(residuals, at, Residual.ChromaScaled)) return true;
    }
    return anyRecord(mixes, Mix.Words, Mix.ChromaScaled);
  });
}

/** A `Mapping` for every luma value: forward (8.7.5.2), inverse (8.8.2.2), and its ChromaScaleCoeff (7.4.3.19). */
export function buildMappings(aps: LmcsAps, bitDepth: number): Int32Array {
  const logBin = bitDepth - 4;
  const max = (1 << bitDepth) - 1;
  const lmcsCW = new Int32Array(BINS);
  const lmcsPivot = new Int32Array(BINS + 1);
  for (const [i, delta] of aps.deltas.entries())
    lmcsCW[aps.minBin + i] = inRange((1 << logBin) + delta, 0, max, 'lmcsCW');
  for (let bin = 0; bin < BINS; bin++) lmcsPivot[bin + 1] = lmcsPivot[bin] + lmcsCW[bin];
  if (lmcsPivot[BINS] > max + 1) invalid('the LMCS codewords exceed the range of the samples');
  const inverseOf = (size: number): number => Math.floor((UNIT_SCALE << logBin) / size);

  const mappings = new Int32Array((max + 1) * Mapping.Words);
  const lastBin = aps.minBin + aps.deltas.length - 1;
  for (let value = 0, idxYInv = aps.minBin; value <= max; value++) {
    const bin = value >> logBin;
    const scaleCoeff = (lmcsCW[bin] * UNIT_SCALE + (1 << (logBin - 1))) >> logBin;
    const forward = lmcsPivot[bin] + ((scaleCoeff * (value - (bin << logBin)) + HALF) >> LOG_UNIT_SCALE);
    while (idxYInv <= lastBin && idxYInv < BINS - 1 && value >= lmcsPivot[idxYInv + 1]) idxYInv++;
    const size = lmcsCW[idxYInv];
    const inverse =
      (idxYInv << logBin) + (size ? (inverseOf(size) * (value - lmcsPivot[idxYInv]) + HALF) >> LOG_UNIT_SCALE : 0);
    mappings[2 * value] = clamp(forward, 0, max) | (clamp(inverse, 0, max) << Mapping.Inverse);
    const chromaSize = inRange(size + aps.chromaDelta, size ? 1 << (logBin - 3) : -7, 2 * max, 'lmcsCW + lmcsDeltaCrs');
    mappings[2 * value + 1] = size ? inverseOf(chromaSize) : UNIT_SCALE;
  }
  return mappings;
}
