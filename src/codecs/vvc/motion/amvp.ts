// Finds the predictor of a vector whose difference is coded (8.5.2.8 to 8.5.2.10), at the resolution that AMVR chose.

import { roundMv } from '../../../base/arithmetic.js';
import { RefIdx } from '../../common/motion.js';
import { Motion, type MotionState, Scratch } from './state.js';
import { temporalVector } from './temporal.js';

/** How many entries of HmvpCandList are tried. */
const HISTORY_PREDICTORS = 4;

/** 8.5.2.14, with rightShift and leftShift both AmvrShift. */
export function roundToResolution(value: number, amvrShift: number): number {
  return amvrShift ? roundMv(value, amvrShift) << amvrShift : value;
}

/** A predictor plus a coded difference, wrapped to the 18 bits of a vector's component. */
export function addDifference(predictor: number, difference: number, amvrShift: number): number {
  return ((predictor + (difference << amvrShift)) << 14) >> 14;
}

/** The list in which a motion refers to the picture in `slot`, trying `list` first; or −1. */
export function listWithSlot(m: MotionState, motion: number, list: number, slot: number): number {
  if (!motion) return -1;
  return m.refersTo(motion, list, slot) ? list : m.refersTo(motion, 1 - list, slot) ? 1 - list : -1;
}

/** Where in the store the neighbour at (x, y) has a vector to the picture in `slot`, or 0. VVC scales no such vector. */
export function spatialVector(m: MotionState, x: number, y: number, list: number, slot: number): number {
  const motion = m.neighbour(x, y);
  const found = listWithSlot(m, motion, list, slot);
  return found < 0 ? 0 : motion + 2 * found;
}

function setRounded(m: MotionState, x: number, y: number, amvrShift: number): void {
  m.mvX = roundToResolution(x, amvrShift);
  m.mvY = roundToResolution(y, amvrShift);
}

/** Sets `mvX` and `mvY` to mvpListLX[mvpFlag]. The list is never stored: the candidates before that one are counted off. */
export function predictVector(m: MotionState, list: number, ref: number, mvpFlag: number, amvrShift: number): void {
  const { x, y, right, bottom, store } = m;
  const slot = m.slots[RefIdx.PerList * list + ref];
  let remaining = mvpFlag;
  const mvLXA =
    spatialVector(m, x - 1, bottom, list, slot) || // A0
    spatialVector(m, x - 1, bottom - 1, list, slot); // A1
  if (mvLXA) {
    setRounded(m, store[mvLXA], store[mvLXA + 1], amvrShift);
    if (remaining-- === 0) return;
  }
  const mvLXB =
    spatialVector(m, right, y - 1, list, slot) || // B0
    spatialVector(m, right - 1, y - 1, list, slot) || // B1
    spatialVector(m, x - 1, y - 1, list, slot); // B2
  if (mvLXB) {
    // It is dropped if it equals mvLXA after both are rounded.
    const { mvX, mvY } = m;
    setRounded(m, store[mvLXB], store[mvLXB + 1], amvrShift);
    if (!(mvLXA && m.mvX === mvX && m.mvY === mvY) && remaining-- === 0) return;
  }
  if (temporalVector(m, list, ref) && remaining-- === 0) {
    setRounded(m, m.mvX, m.mvY, amvrShift);
    return;
  }
  // Unlike merging, this takes HmvpCandList oldest first, and each entry can give a vector from both of its lists.
  for (let i = 0; i < 2 * Math.min(HISTORY_PREDICTORS, m.historySize); i++) {
    const motion = Scratch.History + (i >> 1) * Motion.Words;
    const theirList = list ^ (i & 1);
    if (m.refersTo(motion, theirList, slot) && remaining-- === 0) {
      setRounded(m, store[motion + 2 * theirList], store[motion + 2 * theirList + 1], amvrShift);
      return;
    }
  }
  m.mvX = m.mvY = 0;
}
