// Finds an affine candidate of subblockMergeCandList (8.5.5.2): a model inherited from a neighbour, one constructed from
// the vectors at the unit's corners (8.5.5.6), or a zero one.

import { clampMv, roundMv } from '../../../base/arithmetic.js';
import { AffineUnit, affineUnitOf, inheritControlPoints } from './affine.js';
import { Motion, type MotionState, Scratch, Style } from './state.js';
import { bottomRightVector } from './temporal.js';

/** A bit for each entry of `MotionState.corners`. */
const enum Corner {
  TopLeft = 1,
  TopRight = 2,
  BottomLeft = 4,
  BottomRight = 8,
}

/** The corners of the candidates Const1 to Const6. */
const COMBINATIONS = new Uint8Array([
  Corner.TopLeft | Corner.TopRight | Corner.BottomLeft,
  Corner.TopLeft | Corner.TopRight | Corner.BottomRight,
  Corner.TopLeft | Corner.BottomLeft | Corner.BottomRight,
  Corner.TopRight | Corner.BottomLeft | Corner.BottomRight,
  Corner.TopLeft | Corner.TopRight,
  Corner.TopLeft | Corner.BottomLeft,
]);

/** The combinations from this one on have two corners, and so four parameters. */
const FIRST_PAIR = 4;

function affineNeighbour(m: MotionState, x: number, y: number): number {
  const motion = m.mergeNeighbour(x, y);
  return affineUnitOf(m, motion) ? motion : 0;
}

/**
 * Takes the affine candidate `index`, counting off those before it. Sets `cpMv`, and the references and bcwIdx of
 * `result`. Returns whether the model has six parameters.
 */
export function mergeAffine(m: MotionState, index: number, result: number): boolean {
  const { x, y, right, bottom } = m;
  const { sps } = m.picture.layout;
  let remaining = index;
  if (sps.affine) {
    const left =
      affineNeighbour(m, x - 1, bottom) || // A0
      affineNeighbour(m, x - 1, bottom - 1); // A1
    if (left && remaining-- === 0) return inherit(m, left, result);
    const above =
      affineNeighbour(m, right, y - 1) || // B0
      affineNeighbour(m, right - 1, y - 1) || // B1
      affineNeighbour(m, x - 1, y - 1); // B2
    if (above && remaining-- === 0) return inherit(m, above, result);

    findCorners(m);
    for (let i = sps.sixParameterAffine ? 0 : FIRST_PAIR; i < COMBINATIONS.length; i++) {
      const chosen = COMBINATIONS[i];
      const ref0 = sharedRef(m, chosen, 0);
      const ref1 = sharedRef(m, chosen, 1);
      if ((ref0 < 0 && ref1 < 0) || remaining-- > 0) continue;
      construct(m, chosen, 0, ref0, result);
      construct(m, chosen, 1, ref1, result);
      const firstCorner = m.corners[chosen & Corner.TopLeft ? 0 : 1];
      if (ref0 >= 0 && ref1 >= 0) m.store[result + Motion.Style] = m.store[firstCorner + Motion.Style] & Style.Bcw;
      return i < FIRST_PAIR;
    }
  }
  m.cpMv.fill(0);
  for (let list = 0; list < m.listCount; list++) m.setList(result, list, 0, 0, 0);
  return false;
}

function inherit(m: MotionState, neighbour: number, result: number): boolean {
  const unit = affineUnitOf(m, neighbour);
  m.copy(result, neighbour);
  for (let list = 0; list < 2; list++) if (m.ref(neighbour, list) >= 0) inheritControlPoints(m, unit, list, list);
  return m.store[unit + AffineUnit.SixParameters] !== 0;
}

/** Sets `corners` to the motions that give cpMvLXCorner. The bottom-right one is temporal, and may use no list. */
function findCorners(m: MotionState): void {
  const { x, y, right, bottom, corners } = m;
  corners[0] = m.mergeNeighbour(x - 1, y - 1) || m.mergeNeighbour(x, y - 1) || m.mergeNeighbour(x - 1, y); // B2, B3, A2
  corners[1] = m.mergeNeighbour(right - 1, y - 1) || m.mergeNeighbour(right, y - 1); // B1, B0
  corners[2] = m.mergeNeighbour(x - 1, bottom - 1) || m.mergeNeighbour(x - 1, bottom); // A1, A0
  corners[3] = m.clear(Scratch.Temporal);
  for (let list = 0; list < m.listCount; list++) {
    if (bottomRightVector(m, list, 0)) m.setList(corners[3], list, 0, m.mvX, m.mvY);
  }
}

/** The reference index that all the chosen corners have in a list, or −1. */
function sharedRef(m: MotionState, chosen: number, list: number): number {
  const { corners } = m;
  let shared = -1;
  for (let corner = 0; corner < 4; corner++) {
    if (!((chosen >> corner) & 1)) continue;
    const ref = corners[corner] ? m.ref(corners[corner], list) : -1;
    if (ref < 0 || (shared >= 0 && ref !== shared)) return -1;
    shared = ref;
  }
  return shared;
}

/** Sets a list's `cpMv` from the chosen corners. With three, the missing one completes their parallelogram. */
function construct(m: MotionState, chosen: number, list: number, ref: number, result: number): void {
  if (ref < 0) return;
  const { store, corners, cpMv } = m;
  const at = 6 * list;
  m.setList(result, list, ref, 0, 0);
  for (let c = 0; c < 2; c++) {
    const topLeft = store[corners[0] + 2 * list + c];
    const topRight = store[corners[1] + 2 * list + c];
    const bottomLeft = store[corners[2] + 2 * list + c];
    const bottomRight = store[corners[3] + 2 * list + c];
    cpMv[at + c] = chosen & Corner.TopLeft ? topLeft : clampMv(topRight + bottomLeft - bottomRight);
    cpMv[at + 2 + c] = chosen & Corner.TopRight ? topRight : clampMv(topLeft + bottomRight - bottomLeft);
    cpMv[at + 4 + c] = chosen & Corner.BottomLeft ? bottomLeft : clampMv(topLeft + bottomRight - topRight);
  }
  if (chosen !== (Corner.TopLeft | Corner.BottomLeft)) return;
  // Const6: the top-right vector follows from the rotation and zoom that the left edge shows.
  const shift = 7 + m.logWidth - m.logHeight;
  cpMv[at + 2] = clampMv(roundMv((cpMv[at] << 7) + ((cpMv[at + 5] - cpMv[at + 1]) << shift), 7));
  cpMv[at + 3] = clampMv(roundMv((cpMv[at + 1] << 7) - ((cpMv[at + 4] - cpMv[at]) << shift), 7));
}
