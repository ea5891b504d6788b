import type { MotionState } from './state.js';
import { setScaled, temporalVector } from './temporal.js';

/** Sets `mvX` and `mvY` to a neighbour's vector that points to the picture `slot`, or with `scaled` to any like it. */
function fromNeighbour(m: MotionState, motion: number, list: number, slot: number, scaled: boolean): boolean {
  if (motion === 0) return false;
  const ours = m.references[slot];
  for (let i = 0; i < 2; i++) {
    const other = m.slot(motion, list ^ i);
    if (other < 0 || (scaled ? m.references[other].longTerm !== ours.longTerm : other !== slot)) continue;
    const at = motion + 2 * (list ^ i);
    setScaled(
      m,
      m.store[at],
      m.store[at + 1],
      ours.longTerm ? ours.distance : m.references[other].distance,
      ours.distance,
    );
    return true;
  }
  return false;
}

function fromAbove(m: MotionState, list: number, slot: number, scaled: boolean): boolean {
  const y = m.y - 1;
  return (
    fromNeighbour(m, m.neighbour(m.right, y), list, slot, scaled) ||
    fromNeighbour(m, m.neighbour(m.right - 1, y), list, slot, scaled) ||
    fromNeighbour(m, m.neighbour(m.x - 1, y), list, slot, scaled)
  );
}

/** 8.5.3.2.6 and 8.5.3.2.7: sets `mvX` and `mvY` to the predictor `wanted`, 0 or 1. */
export function predictVector(m: MotionState, list: number, ref: number, wanted: number): void {
  const slot = m.slots[16 * list + ref];
  const a0 = m.neighbour(m.x - 1, m.bottom);
  const a1 = m.neighbour(m.x - 1, m.bottom - 1);
  // With no neighbour to the left, the unscaled vector from above takes its place, and the one above may be scaled.
  const alone = (a0 | a1) === 0;
  const hasFirst = alone
    ? fromAbove(m, list, slot, false)
    : fromNeighbour(m, a0, list, slot, false) ||
      fromNeighbour(m, a1, list, slot, false) ||
      fromNeighbour(m, a0, list, slot, true) ||
      fromNeighbour(m, a1, list, slot, true);
  let count = hasFirst ? 1 : 0;
  if (count > wanted) return;
  const { mvX, mvY } = m;
  if (fromAbove(m, list, slot, alone) && !(hasFirst && mvX === m.mvX && mvY === m.mvY)) count++;
  if (count > wanted || (count === wanted && temporalVector(m, list, ref))) return;
  m.mvX = m.mvY = 0;
}
