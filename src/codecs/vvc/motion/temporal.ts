// Predicts a vector from the motion that the collocated picture kept, scaled to the current reference's distance
// (8.5.2.11 and 8.5.2.12).

import { clampMv } from '../../../base/arithmetic.js';
import { bits } from '../../../work/record.js';
import { distScaleFactor, RefIdx, scaleComponent } from '../../common/motion.js';
import { Collocated, cellAt, readField } from './field.js';
import type { MotionState } from './state.js';

/** One component of a vector times a distScaleFactor. */
export function scaleMv(value: number, factor: number): number {
  return clampMv(scaleComponent(value, factor));
}

/** 8.5.2.12: sets `mvX` and `mvY` to mvLXCol from the collocated cell that covers (x, y). Returns availableFlagLXCol. */
export function collocatedVector(
  m: MotionState,
  x: number,
  y: number,
  list: number,
  ref: number,
  sbFlag: boolean,
): boolean {
  const field = m.collocated;
  const colPic = m.slice.header.collocated;
  if (!field || !colPic) return false;
  const cell = cellAt(m, x, y);
  const { noBackwardPrediction } = m.slice.lists;
  // Of two vectors, that of list sh_collocated_from_l0_flag is the one that points across the current picture.
  const listCol = noBackwardPrediction || sbFlag ? list : 1 - colPic.list;
  let word = readField(field, cell, listCol);
  if (!word && (noBackwardPrediction || !sbFlag)) word = readField(field, cell, 1 - listCol);
  if (!word) return false;

  // The distances of these two references are colPocDiff and currPocDiff.
  const theirs = field.references[bits(word, Collocated.SlotPlusOne) - 1];
  const ours = m.references[m.slots[RefIdx.PerList * list + ref]];
  if (theirs.longTerm !== ours.longTerm) return false;
  const mvColX = bits(word, Collocated.X) << bits(word, Collocated.ShiftX);
  const mvColY = bits(word, Collocated.Y) << bits(word, Collocated.ShiftY);
  if (ours.longTerm || theirs.distance === ours.distance) {
    m.mvX = clampMv(mvColX);
    m.mvY = clampMv(mvColY);
  } else {
    const factor = distScaleFactor(theirs.distance, ours.distance);
    m.mvX = scaleMv(mvColX, factor);
    m.mvY = scaleMv(mvColY, factor);
  }
  return true;
}

/** The same from (xColBr, yColBr), just outside the unit's bottom-right corner, unless that is in the next CTU row. */
export function bottomRightVector(m: MotionState, list: number, ref: number): boolean {
  const inside =
    m.right < m.temporalRight && m.bottom < m.temporalBottom && m.bottom >> m.logCtuSize === m.y >> m.logCtuSize;
  return inside && collocatedVector(m, m.right, m.bottom, list, ref, false);
}

/** 8.5.2.11: the same from the bottom-right corner, or else from the centre. Units of 32 samples or fewer have none. */
export function temporalVector(m: MotionState, list: number, ref: number): boolean {
  if (m.logWidth + m.logHeight <= 5) return false;
  return (
    bottomRightVector(m, list, ref) ||
    collocatedVector(m, (m.x + m.right) >> 1, (m.y + m.bottom) >> 1, list, ref, false)
  );
}
