// The motion that a picture keeps for later ones.

import { clampMv, floorLog2 } from '../../../base/arithmetic.js';
import { Refinement, type UnitTool } from '../../../work/layouts/inter.js';
import { bits, Type } from '../../../work/record.js';
import type { MotionField } from '../../common/jobs.js';
import type { MotionState } from './state.js';

/** One list's motion in one cell; 0 if the list is not used. Each component is a mantissa and then a shift. */
export const enum Collocated {
  SlotPlusOne = 0 | Type.U5,
  X = 8 | Type.S8,
  ShiftX = 16 | Type.U4,
  Y = 20 | Type.S8,
  ShiftY = 28 | Type.U4,
}

/** 8.5.2.15 */
function compress(value: number): number {
  const shift = floorLog2((value ^ (value >> 17)) | 32) - 5;
  return (((value + ((1 << shift) >> 1)) >> shift) & 255) | (shift << 8);
}

export function collocatedWord(slot: number, x: number, y: number): number {
  return slot < 0 ? 0 : (slot + 1) | (compress(x) << Collocated.X) | (compress(y) << Collocated.Y);
}

/**
 * 8.5.1: temporal prediction uses the vectors that DMVR refined, which the back end finds later. So such a cell holds
 * this in place of a slot, with its unit's index above it, and then where its block is in `unrefined`.
 */
const REFINED = 31;

/** The first word of the cell that covers a luma position. */
export function cellAt(m: MotionState, x: number, y: number): number {
  return (y >> 3) * (m.width >> 2) + 2 * (x >> 3);
}

/** True only if two cells give the same motion. */
export function sameCells({ cells, refinements }: MotionField, a: number, b: number): boolean {
  if (cells[a + 1] !== cells[b + 1]) return false;
  if (cells[a] === cells[b]) return true;
  const bothRefined = bits(cells[a] & cells[b], Collocated.SlotPlusOne) === REFINED;
  return bothRefined && refinements[cells[a] >> 5] === refinements[cells[b] >> 5];
}

/** The `Collocated` word of one list of the cell that starts at word `cell`. */
export function readField(field: MotionField, cell: number, list: number): number {
  const { cells, unrefined } = field;
  if (bits(cells[cell], Collocated.SlotPlusOne) !== REFINED) return cells[cell + list];
  const refinement = field.refinements[cells[cell] >> 5];
  const block = cells[cell + 1];
  const sign = 1 - 2 * list;
  const x = unrefined[block + 2 + 2 * list] + Math.imul(sign, bits(refinement, Refinement.X));
  const y = unrefined[block + 3 + 2 * list] + Math.imul(sign, bits(refinement, Refinement.Y));
  return collocatedWord(unrefined[block + list], clampMv(x), clampMv(y));
}

/** Gives one motion to the cells whose corners lie in a rectangle of luma samples. */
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

/** For the current unit, before its units are listed. All of a picture's DMVR units are in the list of one `tool`. */
export function linkToRefinements(m: MotionState, motion: number, tool: UnitTool): void {
  const { field, out } = m;
  const block = out.unrefined.add(6);
  out.unrefined.words[block] = m.slot(motion, 0);
  out.unrefined.words[block + 1] = m.slot(motion, 1);
  for (let i = 0; i < 4; i++) out.unrefined.words[block + 2 + i] = m.store[motion + i];
  const logColumns = Math.max(0, m.logWidth - 4);
  for (let y = (m.y + 7) & ~7; y < m.bottom; y += 8) {
    const firstUnit = out.units[tool].length + (((y - m.y) >> 4) << logColumns);
    const row = (y >> 3) * (m.width >> 2);
    for (let x = (m.x + 7) & ~7; x < m.right; x += 8) {
      field[row + (x >> 2)] = REFINED | ((firstUnit + ((x - m.x) >> 4)) << 5);
      field[row + (x >> 2) + 1] = block;
    }
  }
}
