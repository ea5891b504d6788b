// Writes and reads the motion that a picture keeps for the temporal prediction of later pictures, compressed as
// 8.5.2.15 says.

import { clampMv, floorLog2 } from '../../../base/arithmetic.js';
import { Refinement, type UnitTool } from '../../../work/layouts/inter.js';
import { bits, type ListWriter, Type } from '../../../work/record.js';
import type { MotionField } from '../../common/jobs.js';
import type { MotionState } from './state.js';

/**
 * A cell is 8×8 luma samples, and has one of these words for each list; 0 if the list is not used. Each component of the
 * vector is a mantissa, and how far to shift that left.
 */
export const enum Collocated {
  SlotPlusOne = 0 | Type.U5,
  X = 8 | Type.S8,
  ShiftX = 16 | Type.U4,
  Y = 20 | Type.S8,
  ShiftY = 28 | Type.U4,
}

/** 8.5.2.15: rounds a component to six significant bits. Returns the mantissa in a byte, and the shift above it. */
function compress(value: number): number {
  const shift = floorLog2((value ^ (value >> 17)) | 32) - 5;
  return (((value + ((1 << shift) >> 1)) >> shift) & 255) | (shift << 8);
}

export function collocatedWord(slot: number, x: number, y: number): number {
  return slot < 0 ? 0 : (slot + 1) | (compress(x) << Collocated.X) | (compress(y) << Collocated.Y);
}

/**
 * Temporal prediction uses the vectors that DMVR refined (8.5.1), but the back end finds those only later. So a cell of
 * such a block holds links instead of vectors. Its first word is a `RefinedCell`, and its second says where the
 * `Unrefined` words of its block start among those of its part.
 *
 * Parts are derived side by side, so no link can count what other parts have. A part's words begin with the address of
 * its first CTU, and the word of `MotionField.unrefined` at that address says where they are.
 */
const enum RefinedCell {
  /** Stands in `Collocated.SlotPlusOne`, where no slot gives this value. */
  Marker = 31,
  /** The index of the cell's unit among those of its block. */
  Unit = 5 | Type.U7,
  /** The bits from here up are the address of its part's first CTU. */
  PartShift = 12,
}

/** A block before DMVR: the slot of each list, and then the vector of each. */
const enum Unrefined {
  Vectors = 2,
  /** The index of its first unit in `MotionField.refinements`. */
  FirstUnit = 6,
  Words = 7,
}

/** Appends the words of a part, before which other parts have `firstUnit` units with DMVR. */
export function appendUnrefined(unrefined: ListWriter, part: Int32Array, firstUnit: number): void {
  const start = unrefined.append(part);
  const { words } = unrefined;
  words[part[0]] = start;
  for (let at = start + 1; at < unrefined.length; at += Unrefined.Words) words[at + Unrefined.FirstUnit] += firstUnit;
}

/** Where the `Unrefined` words of a cell with links start. */
function blockOf({ cells, unrefined }: MotionField, cell: number): number {
  return unrefined[cells[cell] >>> RefinedCell.PartShift] + cells[cell + 1];
}

function refinementOf({ cells, unrefined, refinements }: MotionField, cell: number, block: number): number {
  return refinements[unrefined[block + Unrefined.FirstUnit] + bits(cells[cell], RefinedCell.Unit)];
}

/** The first word of the cell that covers a luma position. */
export function cellAt(m: MotionState, x: number, y: number): number {
  return (y >> 3) * (m.width >> 2) + 2 * (x >> 3);
}

/** A quick test that two cells give the same motion. It may miss some that do. */
export function sameCells(field: MotionField, a: number, b: number): boolean {
  const { cells } = field;
  if (cells[a + 1] !== cells[b + 1]) return false;
  if (cells[a] === cells[b]) return true;
  if (bits(cells[a] & cells[b], Collocated.SlotPlusOne) !== RefinedCell.Marker) return false;
  if ((cells[a] ^ cells[b]) >> RefinedCell.PartShift) return false;
  const block = blockOf(field, a);
  return refinementOf(field, a, block) === refinementOf(field, b, block);
}

/** The `Collocated` word of one list of the cell that starts at word `cell`. */
export function readField(field: MotionField, cell: number, list: number): number {
  const { cells, unrefined } = field;
  if (bits(cells[cell], Collocated.SlotPlusOne) !== RefinedCell.Marker) return cells[cell + list];
  const block = blockOf(field, cell);
  const refinement = refinementOf(field, cell, block);
  // List 0 moves by the refinement, and list 1 the opposite way.
  const sign = 1 - 2 * list;
  const x = unrefined[block + Unrefined.Vectors + 2 * list] + Math.imul(sign, bits(refinement, Refinement.X));
  const y = unrefined[block + Unrefined.Vectors + 2 * list + 1] + Math.imul(sign, bits(refinement, Refinement.Y));
  return collocatedWord(unrefined[block + list], clampMv(x), clampMv(y));
}

/** Gives one motion to the cells whose top-left corners lie in a rectangle of luma samples. */
export function keepMotion(m: MotionState, x: number, y: number, right: number, bottom: number, motion: number): void {
  const { field, store } = m;
  if (!field.length) return;
  const word0 = collocatedWord(m.slot(motion, 0), store[motion], store[motion + 1]);
  const word1 = collocatedWord(m.slot(motion, 1), store[motion + 2], store[motion + 3]);
  const stride = m.width >> 2;
  const first = 2 * ((x + 7) >> 3);
  const end = 2 * ((right + 7) >> 3);
  for (let row = ((y + 7) >> 3) * stride, last = ((bottom + 7) >> 3) * stride; row < last; row += stride) {
    for (let at = row + first; at < row + end; at += 2) {
      field[at] = word0;
      field[at + 1] = word1;
    }
  }
}

/**
 * Fills the cells of the current coding unit, which DMVR refines, with links. It must run before the unit is listed: the
 * length of the list of `tool` is then the index of its first refinement, as a picture has only one tool with DMVR.
 */
export function linkToRefinements(m: MotionState, motion: number, tool: UnitTool): void {
  const { field, out } = m;
  const block = out.unrefined.add(Unrefined.Words);
  out.unrefined.words[block] = m.slot(motion, 0);
  out.unrefined.words[block + 1] = m.slot(motion, 1);
  for (let i = 0; i < 4; i++) out.unrefined.words[block + Unrefined.Vectors + i] = m.store[motion + i];
  out.unrefined.words[block + Unrefined.FirstUnit] = out.units[tool].length;
  const link = RefinedCell.Marker | (out.unrefined.words[0] << RefinedCell.PartShift);
  const logColumns = Math.max(0, m.logWidth - 4);
  for (let y = (m.y + 7) & ~7; y < m.bottom; y += 8) {
    const firstUnit = ((y - m.y) >> 4) << logColumns;
    const row = (y >> 3) * (m.width >> 2);
    for (let x = (m.x + 7) & ~7; x < m.right; x += 8) {
      field[row + (x >> 2)] = link | ((firstUnit + ((x - m.x) >> 4)) << RefinedCell.Unit);
      field[row + (x >> 2) + 1] = block;
    }
  }
}
