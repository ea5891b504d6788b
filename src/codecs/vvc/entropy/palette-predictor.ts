// Keeps the colours of a palette, and the predictor that carries them from one coding unit to the next (H.266 7.3.11.6
// and 8.4.5.3).
import { inRange } from '../../../base/errors.js';
import type { Cabac } from './cabac.js';

const MAX_COLOURS = 63;

/** A predictor is its size and then its colours, three words each. A dual tree has a second one for chroma. */
export const enum Predictor {
  Colours = 1,
  Words = 1 + 3 * MAX_COLOURS,
}

/** The palette of the current coding unit. */
export class PaletteEntries {
  /** CurrentPaletteEntries, and after them the colours that the predictor keeps. */
  readonly colours = new Int32Array(3 * MAX_COLOURS);
  /** PalettePredictorEntryReuseFlags */
  private readonly reused = new Uint8Array(MAX_COLOURS);

  /** palette_predictor_run: starts the palette with colours of the predictor at word `at`, and returns how many. */
  parseReused(cabac: Cabac, predictors: Int32Array, at: number, maxEntries: number): number {
    const size = predictors[at];
    this.reused.fill(0);
    let count = 0;
    for (let index = 0; index < size && count < maxEntries; index++) {
      // A run of 0 takes this colour, 1 ends the list, and a longer one first passes over `run` − 1 colours.
      const run = cabac.expGolomb(0);
      if (run === 1) break;
      if (run > 1) index = inRange(index + run - 1, 0, size - 1, 'an index into the palette predictor');
      this.reused[index] = 1;
      this.copyColour(count++, predictors, at, index);
    }
    return count;
  }

  /** 8.4.5.3: the predictor becomes the palette, followed by those of its colours that the palette did not take. */
  updatePredictor(predictors: Int32Array, at: number, entries: number, maxSize: number): void {
    let size = entries;
    for (let index = 0; index < predictors[at] && size < maxSize; index++) {
      if (!this.reused[index]) this.copyColour(size++, predictors, at, index);
    }
    predictors[at] = size;
    for (let i = 0; i < 3 * size; i++) predictors[at + Predictor.Colours + i] = this.colours[i];
  }

  private copyColour(to: number, predictors: Int32Array, at: number, from: number): void {
    for (let c = 0; c < 3; c++) this.colours[3 * to + c] = predictors[at + Predictor.Colours + 3 * from + c];
  }
}
