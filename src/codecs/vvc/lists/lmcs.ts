import { clamp } from '../../../base/arithmetic.js';
import { inRange, invalid } from '../../../base/errors.js';
import { Mapping, Mix, Residual } from '../../../work/layouts/residual.js';
import { anyRecord, get } from '../../../work/record.js';
import type { LmcsAps } from '../headers/aps.js';
import type { ParsedPart } from '../jobs.js';

/**
 * Whether a chroma residual is scaled (8.7.5.3) by another kernel than the intra one. Its scale can come from intra luma,
 * and intra chroma can read the result, so that all of luma has to come before any of chroma.
 */
export function scalesBeforeIntra(parts: ParsedPart[]): boolean {
  return parts.some(({ residuals, mixes }) => {
    for (let at = 0; at < residuals.length; at += Residual.Words) {
      if (get(residuals, at, Residual.Add) && get(residuals, at, Residual.ChromaScaled)) return true;
    }
    return anyRecord(mixes, Mix.Words, Mix.ChromaScaled);
  });
}

/** 7.4.3.19 and 8.8.2: a `Mapping` for every luma value. */
export function buildMappings(aps: LmcsAps, bitDepth: number): Int32Array {
  const logBin = bitDepth - 4;
  const max = (1 << bitDepth) - 1;
  const sizes = new Int32Array(16);
  const pivots = new Int32Array(17);
  for (const [i, delta] of aps.deltas.entries())
    sizes[aps.minBin + i] = inRange((1 << logBin) + delta, 0, max, 'lmcsCW');
  for (let bin = 0; bin < 16; bin++) pivots[bin + 1] = pivots[bin] + sizes[bin];
  if (pivots[16] > max + 1) invalid('the LMCS codewords exceed the range of the samples');
  const inverseOf = (size: number): number => Math.floor((2048 << logBin) / size);

  const mappings = new Int32Array((max + 1) * Mapping.Words);
  const lastBin = aps.minBin + aps.deltas.length - 1;
  for (let value = 0, mappedBin = aps.minBin; value <= max; value++) {
    const bin = value >> logBin;
    const scale = (sizes[bin] * 2048 + (1 << (logBin - 1))) >> logBin;
    const forward = pivots[bin] + ((scale * (value - (bin << logBin)) + 1024) >> 11);
    while (mappedBin <= lastBin && mappedBin < 15 && value >= pivots[mappedBin + 1]) mappedBin++;
    const size = sizes[mappedBin];
    const inverse = (mappedBin << logBin) + (size ? (inverseOf(size) * (value - pivots[mappedBin]) + 1024) >> 11 : 0);
    mappings[2 * value] = clamp(forward, 0, max) | (clamp(inverse, 0, max) << Mapping.Inverse);
    const chromaSize = inRange(size + aps.chromaDelta, size ? 1 << (logBin - 3) : -7, 2 * max, 'lmcsCW + lmcsDeltaCrs');
    mappings[2 * value + 1] = size ? inverseOf(chromaSize) : 2048;
  }
  return mappings;
}
