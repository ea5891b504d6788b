// What the motion derivation of both codecs has in common.

import { clamp, roundMv } from '../../base/arithmetic.js';
import { Inter, Unit } from '../../work/layouts/inter.js';
import type { ListWriter } from '../../work/record.js';
import type { WeightTable } from './weights.js';

/** distScaleFactor, from one order-count distance to another. */
export function distanceScale(from: number, to: number): number {
  const td = clamp(from, -128, 127);
  const tx = ((16384 + (Math.abs(td) >> 1)) / td) | 0;
  return clamp((Math.imul(clamp(to, -128, 127), tx) + 32) >> 6, -4096, 4095);
}

/** Not yet clipped to the codec's range. */
export function scaleComponent(value: number, scale: number): number {
  return roundMv(Math.imul(value, scale), 8);
}

/** Weights that the table does not signal give the same samples as no weighting. An unused list's index is −1. */
export function isWeighted(weights: WeightTable | undefined, ref0: number, ref1: number): boolean {
  return (
    weights !== undefined && (weights.explicit & ((ref0 < 0 ? 0 : 1 << ref0) | (ref1 < 0 ? 0 : 1 << (16 + ref1)))) !== 0
  );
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

/** Lists the units of the `Inter` record that starts at word `at`. */
export function addUnits(units: ListWriter, at: number, logWidth: number, logHeight: number): void {
  const columns = Math.max(1, (1 << logWidth) >> 4);
  const rows = Math.max(1, (1 << logHeight) >> 4);
  const block = (at / Inter.Words) << Unit.Block;
  let unit = units.add(columns * rows);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) units.words[unit++] = block | (row << Unit.Row) | column;
  }
}
