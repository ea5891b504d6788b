// Keeps track of which samples of a picture must be reconstructed, in cells of 4×4 luma samples.

import { Intra } from '../layouts/intra.js';
import type { Params } from '../picture-work.js';
import { bits } from '../record.js';

/** A word has a bit for each cell of 128 samples across. No CTU is wider, so a block never lies in two. */
const LOG_WORD_SAMPLES = 7;

/** The bits of a word from the cell of sample `left` to that of sample `right`. */
function span(left: number, right: number): number {
  return (-1 << (left >> 2)) & (-1 >>> ~(right >> 2));
}

/**
 * Both planes share the cells. A block that lies in a needed cell but that nothing reads may thus be kept without its
 * inputs, which spoils only samples that nothing reads.
 */
export class Needs {
  /** 1 for each CTU that has a needed cell. */
  readonly ctus: Uint8Array;
  private readonly cells: Int32Array;
  private readonly wordsInRow: number;
  private readonly logCtuSize: number;
  private readonly widthInCtus: number;
  private readonly width: number;
  private readonly height: number;

  constructor({ width, height, logCtuSize, widthInCtus }: Params) {
    this.width = width;
    this.height = height;
    this.logCtuSize = logCtuSize;
    this.widthInCtus = widthInCtus;
    this.wordsInRow = ((width - 1) >> LOG_WORD_SAMPLES) + 1;
    this.cells = new Int32Array(this.wordsInRow * (height >> 2));
    this.ctus = new Uint8Array(widthInCtus * (((height - 1) >> logCtuSize) + 1));
  }

  /** Adds a rectangle of luma samples, as far as it lies in the picture. */
  add(x: number, y: number, width: number, height: number): void {
    const { cells, ctus, wordsInRow, logCtuSize, widthInCtus } = this;
    const left = Math.max(x, 0);
    const top = Math.max(y, 0);
    const right = Math.min(x + width, this.width) - 1;
    const bottom = Math.min(y + height, this.height) - 1;
    if (right < left || bottom < top) return;
    for (let word = left >> LOG_WORD_SAMPLES; word <= right >> LOG_WORD_SAMPLES; word++) {
      const mask = span(
        Math.max(left, word << LOG_WORD_SAMPLES),
        Math.min(right, ((word + 1) << LOG_WORD_SAMPLES) - 1),
      );
      for (let row = top >> 2; row <= bottom >> 2; row++) cells[row * wordsInRow + word] |= mask;
    }
    for (let row = top >> logCtuSize; row <= bottom >> logCtuSize; row++) {
      for (let column = left >> logCtuSize; column <= right >> logCtuSize; column++) {
        ctus[row * widthInCtus + column] = 1;
      }
    }
  }

  /** Whether any of the CTU that has this luma sample is needed. */
  hasCtu(x: number, y: number): boolean {
    return this.ctus[(y >> this.logCtuSize) * this.widthInCtus + (x >> this.logCtuSize)] !== 0;
  }

  /** Whether any of a rectangle of luma samples is needed. It must lie in one CTU. */
  has(x: number, y: number, width: number, height: number): boolean {
    if (!this.hasCtu(x, y)) return false;
    const { cells, wordsInRow } = this;
    const mask = span(x, x + width - 1);
    const word = x >> LOG_WORD_SAMPLES;
    for (let row = y >> 2; row <= (y + height - 1) >> 2; row++) if (cells[row * wordsInRow + word] & mask) return true;
    return false;
  }

  /**
   * The same for the record at word `at`, whose samples are subsampled by the shifts. `Residual`, `Mix`, `Palette` and
   * `Inter` records have their position and size where `Intra` has them.
   */
  hasBlock(list: Int32Array, at: number, shiftX: number, shiftY: number): boolean {
    return this.has(
      bits(list[at], Intra.X) << shiftX,
      bits(list[at], Intra.Y) << shiftY,
      1 << (bits(list[at + 1], Intra.LogWidth) + shiftX),
      1 << (bits(list[at + 1], Intra.LogHeight) + shiftY),
    );
  }
}
