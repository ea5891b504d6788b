import { affineUnitOf, inheritPoints, points } from './affine-model.js';
import { listWithSlot, spatialVector } from './amvp.js';
import type { MotionState } from './state.js';
import { temporalVector } from './temporal.js';

const corners = new Int32Array(3);

function inheritable(m: MotionState, x: number, y: number, list: number, slot: number): number {
  const motion = m.neighbour(x, y);
  return affineUnitOf(m, motion) && listWithSlot(m, motion, list, slot) >= 0 ? motion : 0;
}

function setPoint(list: number, corner: number, x: number, y: number): void {
  points[6 * list + 2 * corner] = x;
  points[6 * list + 2 * corner + 1] = y;
}

/** 8.5.5.7 and 8.5.5.8: sets a list's `points` to entry `index` of cpMvpListLX, before rounding. */
export function predictPoints(m: MotionState, list: number, ref: number, index: number, sixParameters: boolean): void {
  const { x, y, right, bottom, store } = m;
  const slot = m.slots[16 * list + ref];
  let remaining = index;
  for (let side = 0; side < 2; side++) {
    const motion =
      side === 0
        ? inheritable(m, x - 1, bottom, list, slot) || inheritable(m, x - 1, bottom - 1, list, slot)
        : inheritable(m, right, y - 1, list, slot) ||
          inheritable(m, right - 1, y - 1, list, slot) ||
          inheritable(m, x - 1, y - 1, list, slot);
    if (motion && remaining-- === 0) {
      inheritPoints(m, affineUnitOf(m, motion), listWithSlot(m, motion, list, slot), list);
      return;
    }
  }

  corners[0] =
    spatialVector(m, x - 1, y - 1, list, slot) ||
    spatialVector(m, x, y - 1, list, slot) ||
    spatialVector(m, x - 1, y, list, slot);
  corners[1] = spatialVector(m, right - 1, y - 1, list, slot) || spatialVector(m, right, y - 1, list, slot);
  corners[2] = spatialVector(m, x - 1, bottom - 1, list, slot) || spatialVector(m, x - 1, bottom, list, slot);
  if (corners[0] && corners[1] && (corners[2] || !sixParameters) && remaining-- === 0) {
    for (let i = 0; i < 3; i++) setPoint(list, i, store[corners[i]], store[corners[i] + 1]);
    return;
  }

  // The rest are translations: by one corner's vector, by the temporal one, or by nothing.
  let corner = 2;
  while (corner >= 0 && !(corners[corner] && remaining-- === 0)) corner--;
  if (corner >= 0) {
    m.mvX = store[corners[corner]];
    m.mvY = store[corners[corner] + 1];
  } else if (remaining > 0 || !temporalVector(m, list, ref)) m.mvX = m.mvY = 0;
  for (let i = 0; i < 3; i++) setPoint(list, i, m.mvX, m.mvY);
}
