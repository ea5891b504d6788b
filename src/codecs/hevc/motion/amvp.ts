// Finds the predictor of a vector whose difference is coded, from the neighbours to the left and above or from the
// collocated picture (8.5.3.2.6 and 8.5.3.2.7).

import { RefIdx } from '../../common/motion.js';
import type { MotionState } from './state.js';
import { setScaled, temporalVector } from './temporal.js';

/**
 * Sets `mvX` and `mvY` from a neighbour's vector to the picture in `slot`, trying `list` first, and returns whether it
 * has one. With `mayScale`, any picture will do that is long-term or short-term as that one is.
 */
function fromNeighbour(m: MotionState, motion: number, list: number, slot: number, mayScale: boolean): boolean {
  if (motion === 0) return false;
  const ours = m.references[slot];
  for (let i = 0; i < 2; i++) {
    const theirSlot = m.slot(motion, list ^ i);
    if (theirSlot < 0) continue;
    const theirs = m.references[theirSlot];
    // Pictures are compared by their order counts, so two views of one access unit pass for the same.
    if (mayScale ? theirs.longTerm !== ours.longTerm : theirs.distance !== ours.distance) continue;
    const at = motion + 2 * (list ^ i);
    // A vector to a long-term picture is never scaled.
    const theirDistance = ours.longTerm ? ours.distance : theirs.distance;
    setScaled(m, m.store[at], m.store[at + 1], theirDistance, ours.distance);
    return true;
  }
  return false;
}

function fromAbove(m: MotionState, list: number, slot: number, mayScale: boolean): boolean {
  const y = m.y - 1;
  return (
    fromNeighbour(m, m.neighbour(m.right, y), list, slot, mayScale) || // B0
    fromNeighbour(m, m.neighbour(m.right - 1, y), list, slot, mayScale) || // B1
    fromNeighbour(m, m.neighbour(m.x - 1, y), list, slot, mayScale) // B2
  );
}

/** Sets `mvX` and `mvY` to mvpListLX[mvpFlag]. The list is never stored: the candidates before that one are counted. */
export function predictVector(m: MotionState, list: number, ref: number, mvpFlag: number): void {
  const slot = m.slots[RefIdx.PerList * list + ref];
  const a0 = m.neighbour(m.x - 1, m.bottom);
  const a1 = m.neighbour(m.x - 1, m.bottom - 1);
  // Only one spatial candidate may be scaled. That is mvLXA if there is an inter neighbour to the left. Otherwise the
  // unscaled vector from above becomes mvLXA, and mvLXB is sought again with scaling.
  const isScaledFlag = (a0 | a1) !== 0;
  const availableFlagA = isScaledFlag
    ? fromNeighbour(m, a0, list, slot, false) ||
      fromNeighbour(m, a1, list, slot, false) ||
      fromNeighbour(m, a0, list, slot, true) ||
      fromNeighbour(m, a1, list, slot, true)
    : fromAbove(m, list, slot, false);
  let count = availableFlagA ? 1 : 0;
  if (count > mvpFlag) return;
  // mvLXB is dropped if it equals mvLXA.
  const { mvX, mvY } = m;
  if (fromAbove(m, list, slot, !isScaledFlag) && !(availableFlagA && mvX === m.mvX && mvY === m.mvY)) count++;
  if (count > mvpFlag || (count === mvpFlag && temporalVector(m, list, ref))) return;
  m.mvX = m.mvY = 0;
}
