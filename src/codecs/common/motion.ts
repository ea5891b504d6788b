// Holds the steps of motion derivation that are the same in H.266 and H.265: scaling a vector by picture distances,
// storing a block's motion for its neighbours, and cutting a block into units.

import { clamp, roundMv } from '../../base/arithmetic.js';
import { Inter, InterKind, Unit } from '../../work/layouts/inter.js';
import { get, type ListWriter } from '../../work/record.js';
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

/** Above this, the marks of `MotionCells` could leave the range of small integers. */
const MAX_CELL_BASE = 1 << 29;

/**
 * The motion of each 4×4 cell of a picture, as its index in the derivation's store. A neighbour is always in the last
 * column or row of its own block, so only those are set. The cells are not cleared between jobs: each job adds a base
 * to what it writes, which is above all that any before it wrote.
 */
export class MotionCells {
  width = 0;
  private words = new Int32Array(0);
  private base = 0;

  /** Forgets every motion. All of them were below `motions`. */
  reset(width: number, height: number, motions: number): void {
    const count = (width >> 2) * (height >> 2);
    this.width = width;
    this.base += motions;
    if (this.words.length >= count && this.base < MAX_CELL_BASE) return;
    this.words = new Int32Array(count);
    this.base = 0;
  }

  /** The motion at a luma position, or 0. */
  at(x: number, y: number): number {
    return Math.max(this.words[(y >> 2) * (this.width >> 2) + (x >> 2)] - this.base, 0);
  }

  set(x: number, y: number, motion: number): void {
    this.words[(y >> 2) * (this.width >> 2) + (x >> 2)] = motion + this.base;
  }

  /** Sets the last row and column of a block. */
  paintBorder(x: number, y: number, right: number, bottom: number, motion: number): void {
    const { words } = this;
    const value = motion + this.base;
    const columns = this.width >> 2;
    const corner = ((bottom >> 2) - 1) * columns + (right >> 2) - 1;
    for (let cell = corner - ((right - x) >> 2) + 1; cell <= corner; cell++) words[cell] = value;
    for (let cell = (y >> 2) * columns + (right >> 2) - 1; cell < corner; cell += columns) words[cell] = value;
  }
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

/**
 * Appends the `Inter` records of a part, which know neither their slice's record nor how many `Affine` records other
 * parts have before theirs. Returns the index of the first.
 */
export function appendBlocks(blocks: ListWriter, part: Int32Array, slice: number, firstAffine: number): number {
  const first = blocks.append(part);
  const { words } = blocks;
  for (let at = first; (slice || firstAffine) && at < blocks.length; at += Inter.Words) {
    words[at + 3] |= slice; // Inter.Slice
    if (get(words, at, Inter.Kind) === InterKind.Affine) words[at + 5] += firstAffine; // Inter.Detail
  }
  return first / Inter.Words;
}

/** Appends the units of a part whose `Inter` records start at the index `firstBlock`. */
export function appendUnits(units: ListWriter, part: Int32Array, firstBlock: number): void {
  const first = units.add(part.length);
  const { words } = units;
  for (let i = 0; i < part.length; i++) words[first + i] = part[i] + (firstBlock << Unit.Block);
}
