import { clamp } from '../../../base/arithmetic.js';
import { distanceScale, scaleComponent } from '../../common/motion.js';
import { FieldCell, type MotionState } from './state.js';

/** Sets `mvX` and `mvY` to a vector, scaled from one order-count distance to another. */
export function setScaled(m: MotionState, x: number, y: number, from: number, to: number): void {
  const scale = from === to ? 256 : distanceScale(from, to);
  m.mvX = clamp(scaleComponent(x, scale), -32768, 32767);
  m.mvY = clamp(scaleComponent(y, scale), -32768, 32767);
}

/** 8.5.3.2.9: from the collocated cell that covers (x, y), if that has a vector to give. */
function collocatedVector(m: MotionState, x: number, y: number, list: number, ref: number): boolean {
  const field = m.collocated;
  const source = m.slice.header.collocated;
  if (!field || !source) return false;
  const cell = m.fieldCell(x, y);
  const slots = field.cells[cell + FieldCell.Slots];
  if (slots === 0) return false;
  const preferred = m.noBackwardPrediction ? list : 1 - source.list;
  const taken = (slots >> (5 * preferred)) & 31 ? preferred : 1 - preferred;
  const theirs = field.references[((slots >> (5 * taken)) & 31) - 1];
  const ours = m.references[m.slots[16 * list + ref]];
  if (theirs.longTerm !== ours.longTerm) return false;
  const vector = field.cells[cell + taken];
  setScaled(m, (vector << 16) >> 16, vector >> 16, ours.longTerm ? ours.distance : theirs.distance, ours.distance);
  return true;
}

/** 8.5.3.2.8. Sets `mvX` and `mvY`, if there is a candidate. */
export function temporalVector(m: MotionState, list: number, ref: number): boolean {
  const { x, y, right, bottom } = m;
  const hasCorner = right < m.width && bottom < m.height && (bottom ^ y) >> m.layout.sps.logCtuSize === 0;
  return (
    (hasCorner && collocatedVector(m, right, bottom, list, ref)) ||
    collocatedVector(m, (x + right) >> 1, (y + bottom) >> 1, list, ref)
  );
}

/** Gives the current block's motion to the cells of the field whose corners it covers. */
export function keepMotion(m: MotionState, motion: number): void {
  const { field, store } = m;
  const slots = (m.slot(motion, 0) + 1) | ((m.slot(motion, 1) + 1) << 5);
  for (let y = (m.y + 15) & ~15; y < m.bottom; y += 16) {
    for (let cell = m.fieldCell(m.x + 15, y), end = m.fieldCell(m.right + 15, y); cell < end; cell += FieldCell.Words) {
      field[cell] = (store[motion] & 0xffff) | (store[motion + 1] << 16);
      field[cell + 1] = (store[motion + 2] & 0xffff) | (store[motion + 3] << 16);
      field[cell + FieldCell.Slots] = slots;
    }
  }
}
