import { clampMv } from '../../../base/arithmetic.js';
import { bits } from '../../../work/record.js';
import { distanceScale } from '../../common/motion.js';
import { Collocated, cellAt, readField } from './field.js';
import type { MotionState } from './state.js';
import { scaleMv } from './vectors.js';

/** 8.5.2.12: sets `mvX` and `mvY` from the collocated cell that covers (x, y), if that has a vector to give. */
export function collocatedVector(
  m: MotionState,
  x: number,
  y: number,
  list: number,
  ref: number,
  subblock: boolean,
): boolean {
  const field = m.collocated;
  const source = m.slice.header.collocated;
  if (!field || !source) return false;
  const cell = cellAt(m, x, y);
  const { noBackwardPrediction } = m.slice.lists;
  const preferred = noBackwardPrediction || subblock ? list : 1 - source.list;
  let word = readField(field, cell, preferred);
  if (!word && (noBackwardPrediction || !subblock)) word = readField(field, cell, 1 - preferred);
  if (!word) return false;

  const theirs = field.references[bits(word, Collocated.SlotPlusOne) - 1];
  const ours = m.references[m.slots[16 * list + ref]];
  if (theirs.longTerm !== ours.longTerm) return false;
  const mvX = bits(word, Collocated.X) << bits(word, Collocated.ShiftX);
  const mvY = bits(word, Collocated.Y) << bits(word, Collocated.ShiftY);
  if (ours.longTerm || theirs.distance === ours.distance) {
    m.mvX = clampMv(mvX);
    m.mvY = clampMv(mvY);
  } else {
    const scale = distanceScale(theirs.distance, ours.distance);
    m.mvX = scaleMv(mvX, scale);
    m.mvY = scaleMv(mvY, scale);
  }
  return true;
}

/** The candidate just outside the unit's bottom-right corner. */
export function cornerVector(m: MotionState, list: number, ref: number): boolean {
  const inside =
    m.right < m.temporalRight && m.bottom < m.temporalBottom && m.bottom >> m.logCtuSize === m.y >> m.logCtuSize;
  return inside && collocatedVector(m, m.right, m.bottom, list, ref, false);
}

/** 8.5.2.11 */
export function temporalVector(m: MotionState, list: number, ref: number): boolean {
  if (m.logWidth + m.logHeight <= 5) return false;
  return (
    cornerVector(m, list, ref) || collocatedVector(m, (m.x + m.right) >> 1, (m.y + m.bottom) >> 1, list, ref, false)
  );
}
