import { PartMode } from '../entropy/inter-syntax.js';
import { SliceType } from '../headers/slice-header.js';
import { Motion, type MotionState } from './state.js';
import { temporalVector } from './temporal.js';

const candidates = new Int32Array(5);

/** Table 8-7: l0CandIdx and l1CandIdx, by combIdx. */
const COMBINATIONS = new Uint8Array([0, 1, 1, 0, 0, 2, 2, 0, 1, 2, 2, 1, 0, 3, 3, 0, 1, 3, 3, 1, 2, 3, 3, 2]);

/** Merging takes nothing from the current merge estimation region. */
function neighbour(m: MotionState, x: number, y: number): number {
  return ((x ^ m.x) | (y ^ m.y)) >> m.logMergeLevel ? m.neighbour(x, y) : 0;
}

/** 8.5.3.2.3, until the candidate `wanted` is there. Returns how many it found. */
function listSpatial(m: MotionState, partition: number, wanted: number): number {
  const { x, y, right, bottom } = m;
  // A second partition that merged with the first would make them one.
  const mode: PartMode = partition & 3 ? partition >> 2 : PartMode.Whole;
  const a1 = mode === PartMode.Columns || mode >= PartMode.NarrowLeft ? 0 : neighbour(m, x - 1, bottom - 1);
  let count = 0;
  if (a1) candidates[count++] = a1;
  if (count > wanted) return count;
  const stacked = mode === PartMode.Rows || mode === PartMode.ShortTop || mode === PartMode.ShortBottom;
  const b1 = stacked ? 0 : neighbour(m, right - 1, y - 1);
  if (b1 && !m.same(b1, a1)) candidates[count++] = b1;
  if (count > wanted) return count;
  const b0 = neighbour(m, right, y - 1);
  if (b0 && !m.same(b0, b1)) candidates[count++] = b0;
  const a0 = neighbour(m, x - 1, bottom);
  if (a0 && !m.same(a0, a1)) candidates[count++] = a0;
  const b2 = count < 4 ? neighbour(m, x - 1, y - 1) : 0;
  if (b2 && !m.same(b2, a1) && !m.same(b2, b1)) candidates[count++] = b2;
  return count;
}

function combine(m: MotionState, motion: number, first: number, second: number): void {
  const { store } = m;
  m.setList(motion, 0, m.ref(first, 0), store[first], store[first + 1]);
  m.setList(motion, 1, m.ref(second, 1), store[second + 2], store[second + 3]);
}

/** 8.5.3.2.2: makes `motion` the candidate `wanted`. */
export function deriveMerge(m: MotionState, motion: number, partition: number, wanted: number): void {
  const { header, slots } = m.slice;
  const bi = header.type === SliceType.B;
  let count = listSpatial(m, partition, wanted);
  if (count <= wanted) {
    for (let list = 0; list < 2; list++) {
      const found = (list === 0 || bi) && temporalVector(m, list, 0);
      m.setList(Motion.Scratch, list, found ? 0 : -1, m.mvX, m.mvY);
    }
    if (m.store[Motion.Scratch + Motion.Refs]) candidates[count++] = Motion.Scratch;
  }
  if (count > wanted) {
    combine(m, motion, candidates[wanted], candidates[wanted]);
    return;
  }

  // 8.5.3.2.4
  const { store } = m;
  for (let i = 0, end = bi ? 2 * count * (count - 1) : 0; i < end; i += 2) {
    const first = candidates[COMBINATIONS[i]];
    const second = candidates[COMBINATIONS[i + 1]];
    if (m.ref(first, 0) < 0 || m.ref(second, 1) < 0) continue;
    if (
      m.slot(first, 0) === m.slot(second, 1) &&
      store[first] === store[second + 2] &&
      store[first + 1] === store[second + 3]
    )
      continue;
    if (count++ < wanted) continue;
    combine(m, motion, first, second);
    return;
  }

  // 8.5.3.2.5
  const refs = bi ? Math.min(slots[0].length, slots[1].length) : slots[0].length;
  const ref = wanted - count < refs ? wanted - count : 0;
  m.setList(motion, 0, ref, 0, 0);
  m.setList(motion, 1, bi ? ref : -1, 0, 0);
}
