// Gives a merged prediction unit its motion, from the spatial, temporal, combined bi-predictive and zero candidates of
// mergeCandList (8.5.3.2.2 to 8.5.3.2.5). The list is built only as far as merge_idx.

import { PartMode } from '../entropy/inter-syntax.js';
import { SliceType } from '../headers/slice-header.js';
import { Motion, type MotionState } from './state.js';
import { temporalVector } from './temporal.js';

/** 8.5.3.2.4: l0CandIdx and l1CandIdx, by combIdx. */
const COMBINATIONS = new Uint8Array([0, 1, 1, 0, 0, 2, 2, 0, 1, 2, 2, 1, 0, 3, 3, 0, 1, 3, 3, 1, 2, 3, 3, 2]);

/** Merging takes nothing from the current block's own merge estimation region. */
function neighbour(m: MotionState, x: number, y: number): number {
  return ((x ^ m.x) | (y ^ m.y)) >> m.logMergeLevel ? m.neighbour(x, y) : 0;
}

/** 8.5.3.2.3: lists the spatial candidates until `mergeIdx` is among them, and returns how many it found. */
function listSpatial(m: MotionState, partition: number, mergeIdx: number): number {
  const { x, y, right, bottom, mergeCandList } = m;
  // The second of two partitions may not merge with the first, since one whole partition would have said the same.
  const partIdx = partition & 3;
  const mode: PartMode = partIdx ? partition >> 2 : PartMode.Whole;
  const besideFirst = mode === PartMode.Columns || mode >= PartMode.NarrowLeft;
  const belowFirst = mode === PartMode.Rows || mode === PartMode.ShortTop || mode === PartMode.ShortBottom;

  let count = 0;
  const a1 = besideFirst ? 0 : neighbour(m, x - 1, bottom - 1);
  if (a1) mergeCandList[count++] = a1;
  if (count > mergeIdx) return count;
  const b1 = belowFirst ? 0 : neighbour(m, right - 1, y - 1);
  if (b1 && !m.same(b1, a1)) mergeCandList[count++] = b1;
  if (count > mergeIdx) return count;
  const b0 = neighbour(m, right, y - 1);
  if (b0 && !m.same(b0, b1)) mergeCandList[count++] = b0;
  const a0 = neighbour(m, x - 1, bottom);
  if (a0 && !m.same(a0, a1)) mergeCandList[count++] = a0;
  const b2 = count < 4 ? neighbour(m, x - 1, y - 1) : 0;
  if (b2 && !m.same(b2, a1) && !m.same(b2, b1)) mergeCandList[count++] = b2;
  return count;
}

/** Gives `motion` list 0 of one candidate and list 1 of another, or of the same. */
function combine(m: MotionState, motion: number, l0Cand: number, l1Cand: number): void {
  const { store } = m;
  m.setList(motion, 0, m.ref(l0Cand, 0), store[l0Cand], store[l0Cand + 1]);
  m.setList(motion, 1, m.ref(l1Cand, 1), store[l1Cand + 2], store[l1Cand + 3]);
}

/** 8.5.3.2.2: sets `motion` to mergeCandList[mergeIdx]. `partition` is 4·PartMode + partIdx. */
export function deriveMerge(m: MotionState, motion: number, partition: number, mergeIdx: number): void {
  const { store, mergeCandList } = m;
  const { header, slots } = m.slice;
  const bi = header.type === SliceType.B;
  let count = listSpatial(m, partition, mergeIdx);
  if (count <= mergeIdx) {
    // Col, the temporal candidate, refers to the first picture of each list.
    for (let list = 0; list < 2; list++) {
      const found = (list === 0 || bi) && temporalVector(m, list, 0);
      m.setList(Motion.Temporal, list, found ? 0 : -1, m.mvX, m.mvY);
    }
    if (store[Motion.Temporal + Motion.Refs]) mergeCandList[count++] = Motion.Temporal;
  }
  if (count > mergeIdx) {
    combine(m, motion, mergeCandList[mergeIdx], mergeCandList[mergeIdx]);
    return;
  }

  // 8.5.3.2.4: the combined bi-predictive candidates, without those whose two predictions would be the same.
  for (let combIdx = 0, end = bi ? count * (count - 1) : 0; combIdx < end; combIdx++) {
    const l0Cand = mergeCandList[COMBINATIONS[2 * combIdx]];
    const l1Cand = mergeCandList[COMBINATIONS[2 * combIdx + 1]];
    if (m.ref(l0Cand, 0) < 0 || m.ref(l1Cand, 1) < 0) continue;
    const sameVector = store[l0Cand] === store[l1Cand + 2] && store[l0Cand + 1] === store[l1Cand + 3];
    const { references } = m;
    if (sameVector && references[m.slot(l0Cand, 0)].distance === references[m.slot(l1Cand, 1)].distance) continue;
    if (count++ < mergeIdx) continue;
    combine(m, motion, l0Cand, l1Cand);
    return;
  }

  // 8.5.3.2.5: zero vectors, to each reference index in turn and then to the first again.
  const numRefIdx = bi ? Math.min(slots[0].length, slots[1].length) : slots[0].length;
  const zeroIdx = mergeIdx - count;
  const ref = zeroIdx < numRefIdx ? zeroIdx : 0;
  m.setList(motion, 0, ref, 0, 0);
  m.setList(motion, 1, bi ? ref : -1, 0, 0);
}
