// The colours of a palette, and the predictor that carries them from one coding unit to the next.
import { inRange } from '../../../base/errors.js';
import type { Cabac } from './cabac.js';

/** A predictor is its size and then up to 63 colours of three words. A dual tree has a second one for chroma. */
export const enum Predictor {
  Colours = 1,
  Words = 1 + 3 * 63,
}

/** CurrentPaletteEntries, and after them the colours that the predictor keeps. */
export const paletteColours = new Int32Array(3 * 63);
/** PalettePredictorEntryReuseFlags */
const reused = new Uint8Array(63);

function copyColour(to: number, predictors: Int32Array, at: number, from: number): void {
  for (let c = 0; c < 3; c++) paletteColours[3 * to + c] = predictors[at + Predictor.Colours + 3 * from + c];
}

/** palette_predictor_run: starts the palette with colours of the predictor at word `at`, and returns how many. */
export function parseReusedColours(cabac: Cabac, predictors: Int32Array, at: number, maxEntries: number): number {
  const size = predictors[at];
  reused.fill(0);
  let count = 0;
  for (let index = 0; index < size && count < maxEntries; index++) {
    const run = cabac.expGolomb(0);
    if (run === 1) break;
    if (run > 1) index = inRange(index + run - 1, 0, size - 1, 'an index into the palette predictor');
    reused[index] = 1;
    copyColour(count++, predictors, at, index);
  }
  return count;
}

/** 8.4.5.3: the predictor becomes the palette, followed by those of its colours that the palette did not take. */
export function updatePredictor(predictors: Int32Array, at: number, entries: number, maxSize: number): void {
  let size = entries;
  for (let index = 0; index < predictors[at] && size < maxSize; index++) {
    if (!reused[index]) copyColour(size++, predictors, at, index);
  }
  predictors[at] = size;
  for (let i = 0; i < 3 * size; i++) predictors[at + Predictor.Colours + i] = paletteColours[i];
}
