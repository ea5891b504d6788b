// Holds the steps of motion derivation that are the same in H.266 and H.265: scaling a vector by picture distances,
// storing a block's motion for its neighbours, and cutting a block into units.

import { clamp, roundMv } from '../../base/arithmetic.js';
import { Inter, Unit } from '../../work/layouts/inter.js';
import type { ListWriter } from '../../work/record.js';
import type { WeightTable } from './weights.js';

/** How reference indices are kept. */
export const enum RefIdx {
  /** One word holds refIdxL0 + 1 in this many bits, and refIdxL1 + 1 above that. 0 means that the list is not used. */
  Bits = 5,
  Mask = (1 << Bits) - 1,
  /** A table of both lists, such as the weights, has the entry for refIdxLX at `PerList`·X + refIdxLX. */
  PerList = 16,
}

/** The factor, in 256ths, that scales a vector from one order-count distance (td) to another (tb). */
export function distScaleFactor(from: number, to: number): number {
  const td = clamp(from, -128, 127);
  const tx = ((16384 + (Math.abs(td) >> 1)) / td) | 0;
  return clamp((Math.imul(clamp(to, -128, 127), tx) + 32) >> 6, -4096, 4095);
}

/** One component of a vector times a distScaleFactor, not yet clipped to the codec's range. */
export function scaleComponent(value: number, factor: number): number {
  return roundMv(Math.imul(value, factor), 8);
}

/**
 * Whether the slice signals weights for either reference. The inferred weights give the same samples as the default
 * prediction, so they need not be applied. An unused list's index is −1.
 */
export function isWeighted(weights: WeightTable | undefined, ref0: number, ref1: number): boolean {
  if (weights === undefined) return false;
  return (weights.explicit & ((ref0 < 0 ? 0 : 1 << ref0) | (ref1 < 0 ? 0 : 1 << (RefIdx.PerList + ref1)))) !== 0;
}

/** Sets the 4×4 cells of a block's last row and column, which are all that a later block can have as neighbours. */
export function paintBorderCells(
  cells: Int32Array,
  columns: number,
  x: number,
  y: number,
  right: number,
  bottom: number,
  value: number,
): void {
  const corner = ((bottom >> 2) - 1) * columns + (right >> 2) - 1;
  for (let cell = corner - ((right - x) >> 2) + 1; cell <= corner; cell++) cells[cell] = value;
  for (let cell = (y >> 2) * columns + (right >> 2) - 1; cell < corner; cell += columns) cells[cell] = value;
}

/** Lists the units, of at most 16×16 samples each, of the `Inter` record that starts at word `at`. */
export function addUnits(units: ListWriter, at: number, logWidth: number, logHeight: number): void {
  const columns = Math.max(1, (1 << logWidth) >> 4);
  const rows = Math.max(1, (1 << logHeight) >> 4);
  const block = (at / Inter.Words) << Unit.Block;
  let unit = units.add(columns * rows);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) units.words[unit++] = block | (row << Unit.Row) | column;
  }
}
