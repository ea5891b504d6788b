// Predicts a vector from the motion that the collocated picture kept (8.5.3.2.8 and 8.5.3.2.9), and keeps the current
// picture's motion for later ones.

import { clamp } from '../../../base/arithmetic.js';
import { distScaleFactor, RefIdx, scaleComponent } from '../../common/motion.js';
import { FieldCell, type MotionState } from './state.js';

/** The distScaleFactor that changes nothing. */
const UNSCALED = 256;

/** Sets `mvX` and `mvY` to a vector, scaled from one order-count distance to another. */
export function setScaled(m: MotionState, x: number, y: number, from: number, to: number): void {
  const factor = from === to ? UNSCALED : distScaleFactor(from, to);
  m.mvX = clamp(scaleComponent(x, factor), -32768, 32767);
  m.mvY = clamp(scaleComponent(y, factor), -32768, 32767);
}

/** 8.5.3.2.9: sets `mvX` and `mvY` to mvLXCol from the collocated cell that covers (x, y). Returns availableFlagLXCol. */
function collocatedVector(m: MotionState, x: number, y: number, list: number, ref: number): boolean {
  const field = m.collocated;
  const colPic = m.slice.header.collocated;
  if (!field || !colPic) return false;
  const cell = m.fieldCell(x, y);
  const slots = field.cells[cell + FieldCell.Slots];
  if (slots === 0) return false;
  // Of two vectors, that of list collocated_from_l0_flag is the one that points across the current picture.
  const preferred = m.noBackwardPrediction ? list : 1 - colPic.list;
  const listCol = (slots >> (RefIdx.Bits * preferred)) & RefIdx.Mask ? preferred : 1 - preferred;
  const theirs = field.references[((slots >> (RefIdx.Bits * listCol)) & RefIdx.Mask) - 1];
  const ours = m.references[m.slots[RefIdx.PerList * list + ref]];
  if (theirs.longTerm !== ours.longTerm) return false;
  const mvCol = field.cells[cell + listCol];
  // A vector to a long-term picture is never scaled.
  const colPocDiff = ours.longTerm ? ours.distance : theirs.distance;
  setScaled(m, (mvCol << 16) >> 16, mvCol >> 16, colPocDiff, ours.distance);
  return true;
}

/** 8.5.3.2.8: the same from just outside the bottom-right corner, if that is in this CTU row, or else from the centre. */
export function temporalVector(m: MotionState, list: number, ref: number): boolean {
  const { x, y, right, bottom } = m;
  const { logCtuSize } = m.layout.sps;
  const hasCorner = right < m.width && bottom < m.height && (bottom ^ y) >> logCtuSize === 0;
  // Even an intra cell decides the result, so what counts is that the corner is looked at.
  if (hasCorner && right === m.tileRight && m.slice.header.collocated)
    m.out.collocatedCtus.push((y >> logCtuSize) * m.layout.widthInCtus + (right >> logCtuSize));
  return (
    (hasCorner && collocatedVector(m, right, bottom, list, ref)) ||
    collocatedVector(m, (x + right) >> 1, (y + bottom) >> 1, list, ref)
  );
}

/** Gives the current block's motion to the cells of the field whose top-left corners it covers. */
export function keepMotion(m: MotionState, motion: number): void {
  const { field, store } = m;
  const slots = (m.slot(motion, 0) + 1) | ((m.slot(motion, 1) + 1) << RefIdx.Bits);
  for (let y = (m.y + 15) & ~15; y < m.bottom; y += 16) {
    for (let cell = m.fieldCell(m.x + 15, y), end = m.fieldCell(m.right + 15, y); cell < end; cell += FieldCell.Words) {
      field[cell] = (store[motion] & 0xffff) | (store[motion + 1] << 16);
      field[cell + 1] = (store[motion + 2] & 0xffff) | (store[motion + 3] << 16);
      field[cell + FieldCell.Slots] = slots;
    }
  }
}
