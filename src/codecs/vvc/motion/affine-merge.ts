import { clampMv, roundMv } from '../../../base/arithmetic.js';
import { AffineUnit, affineUnitOf, inheritPoints, points } from './affine-model.js';
import { Motion, type MotionState, Scratch } from './state.js';
import { cornerVector } from './temporal.js';

/** The motions at the top-left, top-right, bottom-left and bottom-right corners. */
const corners = new Int32Array(4);
/** 8.5.5.6: the corners of each constructed candidate, a bit each. The last two have four parameters. */
const COMBINATIONS = new Uint8Array([0b0111, 0b1011, 0b1101, 0b1110, 0b0011, 0b0101]);

function affineNeighbour(m: MotionState, x: number, y: number): number {
  const motion = m.mergeNeighbour(x, y);
  return affineUnitOf(m, motion) ? motion : 0;
}

/**
 * 8.5.5.2: takes the affine candidate `index`. Sets `points`, and the references and weights of `result`, and returns
 * whether the model has six parameters.
 */
export function mergeAffine(m: MotionState, index: number, result: number): boolean {
  const { x, y, right, bottom } = m;
  const { sps } = m.job.picture.layout;
  let remaining = index;
  if (sps.affine) {
    const left = affineNeighbour(m, x - 1, bottom) || affineNeighbour(m, x - 1, bottom - 1);
    if (left && remaining-- === 0) return inherit(m, left, result);
    const above =
      affineNeighbour(m, right, y - 1) || affineNeighbour(m, right - 1, y - 1) || affineNeighbour(m, x - 1, y - 1);
    if (above && remaining-- === 0) return inherit(m, above, result);

    corners[0] = m.mergeNeighbour(x - 1, y - 1) || m.mergeNeighbour(x, y - 1) || m.mergeNeighbour(x - 1, y);
    corners[1] = m.mergeNeighbour(right - 1, y - 1) || m.mergeNeighbour(right, y - 1);
    corners[2] = m.mergeNeighbour(x - 1, bottom - 1) || m.mergeNeighbour(x - 1, bottom);
    corners[3] = m.clear(Scratch.Temporal);
    for (let list = 0; list < m.listCount; list++)
      if (cornerVector(m, list, 0)) m.setList(corners[3], list, 0, m.mvX, m.mvY);
    for (let i = sps.sixParameterAffine ? 0 : 4; i < 6; i++) {
      const ref0 = sharedRef(m, COMBINATIONS[i], 0);
      const ref1 = sharedRef(m, COMBINATIONS[i], 1);
      if ((ref0 < 0 && ref1 < 0) || remaining-- > 0) continue;
      construct(m, COMBINATIONS[i], 0, ref0, result);
      construct(m, COMBINATIONS[i], 1, ref1, result);
      if (ref0 >= 0 && ref1 >= 0) m.store[result + Motion.Style] = m.store[corners[i === 3 ? 1 : 0] + Motion.Style] & 7;
      return i < 4;
    }
  }
  points.fill(0);
  for (let list = 0; list < m.listCount; list++) m.setList(result, list, 0, 0, 0);
  return false;
}

function inherit(m: MotionState, neighbour: number, result: number): boolean {
  const unit = affineUnitOf(m, neighbour);
  m.copy(result, neighbour);
  for (let list = 0; list < 2; list++) if (m.ref(neighbour, list) >= 0) inheritPoints(m, unit, list, list);
  return m.store[unit + AffineUnit.SixParameters] !== 0;
}

/** The reference index that all the chosen corners have in a list, or −1. */
function sharedRef(m: MotionState, chosen: number, list: number): number {
  let shared = -1;
  for (let corner = 0; corner < 4; corner++) {
    if (!((chosen >> corner) & 1)) continue;
    const ref = corners[corner] ? m.ref(corners[corner], list) : -1;
    if (ref < 0 || (shared >= 0 && ref !== shared)) return -1;
    shared = ref;
  }
  return shared;
}

/** A corner that is not chosen completes the parallelogram of the others, or follows from a rotation and a zoom. */
function construct(m: MotionState, chosen: number, list: number, ref: number, result: number): void {
  if (ref < 0) return;
  const { store } = m;
  const at = 6 * list;
  m.setList(result, list, ref, 0, 0);
  for (let c = 0; c < 2; c++) {
    const v0 = store[corners[0] + 2 * list + c];
    const v1 = store[corners[1] + 2 * list + c];
    const v2 = store[corners[2] + 2 * list + c];
    const v3 = store[corners[3] + 2 * list + c];
    points[at + c] = chosen & 1 ? v0 : clampMv(v1 + v2 - v3);
    points[at + 2 + c] = chosen & 2 ? v1 : clampMv(v0 + v3 - v2);
    points[at + 4 + c] = chosen & 4 ? v2 : clampMv(v0 + v3 - v1);
  }
  if (chosen !== 0b0101) return;
  const shift = 7 + m.logWidth - m.logHeight;
  points[at + 2] = clampMv(roundMv((points[at] << 7) + ((points[at + 5] - points[at + 1]) << shift), 7));
  points[at + 3] = clampMv(roundMv((points[at + 1] << 7) - ((points[at + 4] - points[at]) << shift), 7));
}
