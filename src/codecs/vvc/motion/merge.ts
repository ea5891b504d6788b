// Builds mergeCandList from the spatial, temporal, history, pairwise average and zero candidates (8.5.2.2 to 8.5.2.6),
// and adds the offset of MMVD to a candidate (8.5.2.7).

import { clampMv, roundMv } from '../../../base/arithmetic.js';
import { distScaleFactor } from '../../common/motion.js';
import { Motion, type MotionState, Scratch, Style } from './state.js';
import { scaleMv, temporalVector } from './temporal.js';

/** Fills `mergeCandList` at least as far as index `last`. No entry depends on a later one, so the rest is left out. */
export function listMergeCandidates(m: MotionState, last: number): void {
  const { x, y, right, bottom, mergeCandList } = m;
  let count = 0;

  // 8.5.2.3: the spatial candidates. Each is compared only with the earlier ones next to it.
  const b1 = m.mergeNeighbour(right - 1, y - 1);
  if (b1) mergeCandList[count++] = b1;
  if (count > last) return;
  const a1 = m.mergeNeighbour(x - 1, bottom - 1);
  if (a1 && !m.same(a1, b1)) mergeCandList[count++] = a1;
  if (count > last) return;
  const b0 = m.mergeNeighbour(right, y - 1);
  if (b0 && !m.same(b0, b1)) mergeCandList[count++] = b0;
  const a0 = m.mergeNeighbour(x - 1, bottom);
  if (a0 && !m.same(a0, a1)) mergeCandList[count++] = a0;
  if (count > last) return;
  const b2 = count < 4 ? m.mergeNeighbour(x - 1, y - 1) : 0;
  if (b2 && !m.same(b2, a1) && !m.same(b2, b1)) mergeCandList[count++] = b2;
  if (count > last) return;

  // Col, the temporal candidate, refers to the first picture of each list.
  const col = m.clear(Scratch.Temporal);
  for (let list = 0; list < m.listCount; list++) if (temporalVector(m, list, 0)) m.setList(col, list, 0, m.mvX, m.mvY);
  if (m.store[col + Motion.Refs]) mergeCandList[count++] = col;

  // 8.5.2.6: HmvpCandList, newest first. Only the two newest are pruned, and the last place is left for the average.
  const historyEnd = Math.min(last + 1, m.picture.layout.sps.maxMergeCandidates - 1);
  for (let hMvpIdx = 1; hMvpIdx <= m.historySize && count < historyEnd; hMvpIdx++) {
    const motion = Scratch.History + (m.historySize - hMvpIdx) * Motion.Words;
    if (hMvpIdx > 2 || !(m.same(motion, a1) || m.same(motion, b1))) mergeCandList[count++] = motion;
  }
  if (count > last) return;

  if (count > 1) {
    const avgCand = Scratch.Candidates + count * Motion.Words;
    pairwiseAverage(m, avgCand, mergeCandList[0], mergeCandList[1]);
    mergeCandList[count++] = avgCand;
  }

  // 8.5.2.5: zero vectors, to each reference index in turn and then to the first again.
  const { activeRefs } = m.slice.header;
  const numRefIdx = m.listCount === 2 ? Math.min(activeRefs[0], activeRefs[1]) : activeRefs[0];
  for (let zeroIdx = 0; count <= last; zeroIdx++, count++) {
    const zeroCand = m.clear(Scratch.Candidates + count * Motion.Words);
    for (let list = 0; list < m.listCount; list++) m.setList(zeroCand, list, zeroIdx < numRefIdx ? zeroIdx : 0, 0, 0);
    mergeCandList[count] = zeroCand;
  }
}

/** 8.5.2.4: where both candidates use a list, their mean with the first's reference; where one does, its own motion. */
function pairwiseAverage(m: MotionState, avgCand: number, p0Cand: number, p1Cand: number): void {
  const { store } = m;
  m.clear(avgCand);
  store[avgCand + Motion.Style] = store[p0Cand + Motion.Style] & store[p1Cand + Motion.Style] & Style.HalfSample;
  for (let list = 0; list < 2; list++) {
    const ref0 = m.ref(p0Cand, list);
    const ref1 = m.ref(p1Cand, list);
    // An unused list has a zero vector, so the sum is then the other candidate's vector.
    const x = store[p0Cand + 2 * list] + store[p1Cand + 2 * list];
    const y = store[p0Cand + 2 * list + 1] + store[p1Cand + 2 * list + 1];
    if (ref0 >= 0 && ref1 >= 0) m.setList(avgCand, list, ref0, roundMv(x, 1), roundMv(y, 1));
    else m.setList(avgCand, list, Math.max(ref0, ref1), x, y);
  }
}

/**
 * 8.5.2.7: the vector to the farther reference moves by the whole of MmvdOffset, and the other in proportion to its
 * distance. `offsetIndex` is 4·mmvd_distance_idx + mmvd_direction_idx; the directions are +x, −x, +y and −y.
 */
export function addMergeOffset(m: MotionState, motion: number, offsetIndex: number): void {
  const length = (m.picture.mmvdFullSampleOnly ? 16 : 4) << (offsetIndex >> 2);
  const mmvdOffset = offsetIndex & 1 ? -length : length;
  const component = (offsetIndex >> 1) & 1;
  let mMvdL0 = mmvdOffset;
  let mMvdL1 = mmvdOffset;
  if (m.isBi(motion)) {
    const ref0 = m.references[m.slot(motion, 0)];
    const ref1 = m.references[m.slot(motion, 1)];
    const firstIsFarther = Math.abs(ref0.distance) >= Math.abs(ref1.distance);
    const far = firstIsFarther ? ref0.distance : ref1.distance;
    const near = firstIsFarther ? ref1.distance : ref0.distance;
    let scaled = mmvdOffset;
    if (far !== near) {
      // The distance of a long-term picture says nothing about motion, so only its direction counts.
      if (ref0.longTerm || ref1.longTerm) scaled = Math.sign(far) === Math.sign(near) ? mmvdOffset : -mmvdOffset;
      else scaled = scaleMv(mmvdOffset, distScaleFactor(far, near));
    }
    if (firstIsFarther) mMvdL1 = scaled;
    else mMvdL0 = scaled;
  }
  const at = motion + component;
  if (m.ref(motion, 0) >= 0) m.store[at] = clampMv(m.store[at] + mMvdL0);
  if (m.ref(motion, 1) >= 0) m.store[at + 2] = clampMv(m.store[at + 2] + mMvdL1);
}
