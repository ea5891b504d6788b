import { Motion, type MotionState, Scratch } from './state.js';
import { temporalVector } from './temporal.js';
import { roundToResolution } from './vectors.js';

/** The list in which a motion refers to `slot`, trying `list` first; or −1. */
export function listWithSlot(m: MotionState, motion: number, list: number, slot: number): number {
  if (!motion) return -1;
  return m.refersTo(motion, list, slot) ? list : m.refersTo(motion, 1 - list, slot) ? 1 - list : -1;
}

/** Where in the store the neighbour at (x, y) has a vector to `slot`, or 0. */
export function spatialVector(m: MotionState, x: number, y: number, list: number, slot: number): number {
  const motion = m.neighbour(x, y);
  const found = listWithSlot(m, motion, list, slot);
  return found < 0 ? 0 : motion + 2 * found;
}

/** Sets `mvX` and `mvY`. */
export function setRounded(m: MotionState, x: number, y: number, shift: number): void {
  m.mvX = roundToResolution(x, shift);
  m.mvY = roundToResolution(y, shift);
}

/** 8.5.2.8 to 8.5.2.10: sets `mvX` and `mvY` to entry `index` of mvpListLX. */
export function predictVector(m: MotionState, list: number, ref: number, index: number, shift: number): void {
  const { x, y, right, bottom, store } = m;
  const slot = m.slots[16 * list + ref];
  let remaining = index;
  const a = spatialVector(m, x - 1, bottom, list, slot) || spatialVector(m, x - 1, bottom - 1, list, slot);
  if (a) {
    setRounded(m, store[a], store[a + 1], shift);
    if (remaining-- === 0) return;
  }
  const b =
    spatialVector(m, right, y - 1, list, slot) ||
    spatialVector(m, right - 1, y - 1, list, slot) ||
    spatialVector(m, x - 1, y - 1, list, slot);
  if (b) {
    const { mvX, mvY } = m;
    setRounded(m, store[b], store[b + 1], shift);
    if (!(a && m.mvX === mvX && m.mvY === mvY) && remaining-- === 0) return;
  }
  if (temporalVector(m, list, ref) && remaining-- === 0) {
    setRounded(m, m.mvX, m.mvY, shift);
    return;
  }
  for (let i = 0; i < 2 * Math.min(4, m.historySize); i++) {
    const motion = Scratch.History + (i >> 1) * Motion.Words;
    const side = list ^ (i & 1);
    if (m.refersTo(motion, side, slot) && remaining-- === 0) {
      setRounded(m, store[motion + 2 * side], store[motion + 2 * side + 1], shift);
      return;
    }
  }
  m.mvX = m.mvY = 0;
}
