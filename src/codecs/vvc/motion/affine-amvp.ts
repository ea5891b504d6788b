// Predicts the control points of an affine unit whose differences are coded (8.5.5.7 and 8.5.5.8).

import { RefIdx } from '../../common/motion.js';
import { affineUnitOf, inheritControlPoints } from './affine.js';
import { listWithSlot, spatialVector } from './amvp.js';
import type { MotionState } from './state.js';
import { temporalVector } from './temporal.js';

/** The neighbour at (x, y), if it is affine and refers to the picture in `slot`; or 0. */
function inheritable(m: MotionState, x: number, y: number, list: number, slot: number): number {
  const motion = m.neighbour(x, y);
  return affineUnitOf(m, motion) && listWithSlot(m, motion, list, slot) >= 0 ? motion : 0;
}

function setControlPoint({ cpMv }: MotionState, list: number, cpIdx: number, x: number, y: number): void {
  cpMv[6 * list + 2 * cpIdx] = x;
  cpMv[6 * list + 2 * cpIdx + 1] = y;
}

/** Sets a list's `cpMv` to cpMvpListLX[mvpFlag], not yet rounded for AMVR. The candidates before it are counted off. */
export function predictControlPoints(
  m: MotionState,
  list: number,
  ref: number,
  mvpFlag: number,
  sixParameters: boolean,
): void {
  const { x, y, right, bottom, store, corners } = m;
  const slot = m.slots[RefIdx.PerList * list + ref];
  let remaining = mvpFlag;

  // The inherited candidates: one from the left, and one from above.
  for (let side = 0; side < 2; side++) {
    const motion =
      side === 0
        ? inheritable(m, x - 1, bottom, list, slot) || // A0
          inheritable(m, x - 1, bottom - 1, list, slot) // A1
        : inheritable(m, right, y - 1, list, slot) || // B0
          inheritable(m, right - 1, y - 1, list, slot) || // B1
          inheritable(m, x - 1, y - 1, list, slot); // B2
    if (motion && remaining-- === 0) {
      inheritControlPoints(m, affineUnitOf(m, motion), listWithSlot(m, motion, list, slot), list);
      return;
    }
  }

  // 8.5.5.8: the constructed candidate. Here `corners` points to single vectors, not to whole motions.
  corners[0] =
    spatialVector(m, x - 1, y - 1, list, slot) || // B2
    spatialVector(m, x, y - 1, list, slot) || // B3
    spatialVector(m, x - 1, y, list, slot); // A2
  corners[1] =
    spatialVector(m, right - 1, y - 1, list, slot) || // B1
    spatialVector(m, right, y - 1, list, slot); // B0
  corners[2] =
    spatialVector(m, x - 1, bottom - 1, list, slot) || // A1
    spatialVector(m, x - 1, bottom, list, slot); // A0
  if (corners[0] && corners[1] && (corners[2] || !sixParameters) && remaining-- === 0) {
    for (let i = 0; i < 3; i++) setControlPoint(m, list, i, store[corners[i]], store[corners[i] + 1]);
    return;
  }

  // The rest are translations: by each corner's vector from the last to the first, by the temporal one, and by zero.
  let corner = 2;
  while (corner >= 0 && !(corners[corner] && remaining-- === 0)) corner--;
  if (corner >= 0) {
    m.mvX = store[corners[corner]];
    m.mvY = store[corners[corner] + 1];
  } else if (remaining > 0 || !temporalVector(m, list, ref)) m.mvX = m.mvY = 0;
  for (let i = 0; i < 3; i++) setControlPoint(m, list, i, m.mvX, m.mvY);
}
