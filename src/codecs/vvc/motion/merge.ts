import { clampMv, roundMv } from '../../../base/arithmetic.js';
import { distanceScale } from '../../common/motion.js';
import { Motion, type MotionState, Scratch } from './state.js';
import { temporalVector } from './temporal.js';
import { scaleMv } from './vectors.js';

/** mergeCandList. Its entries are motions of neighbours or of the history, or scratch motions. */
export const mergeCandidates = new Int32Array(7);

/** 8.5.2.2 to 8.5.2.6: fills `mergeCandidates` as far as index `last`. */
export function listMergeCandidates(m: MotionState, last: number): void {
  const list = mergeCandidates;
  const { x, y, right, bottom } = m;
  let count = 0;
  const b1 = m.mergeNeighbour(right - 1, y - 1);
  if (b1) list[count++] = b1;
  if (count > last) return;
  const a1 = m.mergeNeighbour(x - 1, bottom - 1);
  if (a1 && !m.same(a1, b1)) list[count++] = a1;
  if (count > last) return;
  const b0 = m.mergeNeighbour(right, y - 1);
  if (b0 && !m.same(b0, b1)) list[count++] = b0;
  const a0 = m.mergeNeighbour(x - 1, bottom);
  if (a0 && !m.same(a0, a1)) list[count++] = a0;
  if (count > last) return;
  const b2 = count < 4 ? m.mergeNeighbour(x - 1, y - 1) : 0;
  if (b2 && !m.same(b2, a1) && !m.same(b2, b1)) list[count++] = b2;
  if (count > last) return;

  const temporal = m.clear(Scratch.Temporal);
  for (let l = 0; l < m.listCount; l++) if (temporalVector(m, l, 0)) m.setList(temporal, l, 0, m.mvX, m.mvY);
  if (m.store[temporal + Motion.Refs]) list[count++] = temporal;

  const historyEnd = Math.min(last + 1, m.job.picture.layout.sps.maxMergeCandidates - 1);
  for (let age = 1; age <= m.historySize && count < historyEnd; age++) {
    const motion = Scratch.History + (m.historySize - age) * Motion.Words;
    if (age > 2 || !(m.same(motion, a1) || m.same(motion, b1))) list[count++] = motion;
  }
  if (count > last) return;
  if (count > 1) {
    list[count] = average(m, Scratch.Candidates + count * Motion.Words, list[0], list[1]);
    count++;
  }

  const { activeRefs } = m.slice.header;
  const refCount = m.listCount === 2 ? Math.min(activeRefs[0], activeRefs[1]) : activeRefs[0];
  for (let ref = 0; count <= last; ref++, count++) {
    list[count] = m.clear(Scratch.Candidates + count * Motion.Words);
    for (let l = 0; l < m.listCount; l++) m.setList(list[count], l, ref < refCount ? ref : 0, 0, 0);
  }
}

/** 8.5.2.4 */
function average(m: MotionState, result: number, a: number, b: number): number {
  const words = m.store;
  m.clear(result);
  words[result + Motion.Style] = words[a + Motion.Style] & words[b + Motion.Style] & Motion.HalfSample;
  for (let list = 0; list < 2; list++) {
    const refA = m.ref(a, list);
    const refB = m.ref(b, list);
    const x = words[a + 2 * list] + words[b + 2 * list];
    const y = words[a + 2 * list + 1] + words[b + 2 * list + 1];
    if (refA >= 0 && refB >= 0) m.setList(result, list, refA, roundMv(x, 1), roundMv(y, 1));
    else m.setList(result, list, Math.max(refA, refB), x, y);
  }
  return result;
}

/** 8.5.2.7: the farther reference moves by the whole offset, and the nearer in proportion. */
export function addMergeOffset(m: MotionState, motion: number, offsetIndex: number): void {
  const length = (m.job.picture.mmvdFullSampleOnly ? 16 : 4) << (offsetIndex >> 2);
  const offset = offsetIndex & 1 ? -length : length;
  let offset0 = offset;
  let offset1 = offset;
  if (m.isBi(motion)) {
    const ref0 = m.references[m.slot(motion, 0)];
    const ref1 = m.references[m.slot(motion, 1)];
    const firstIsFarther = Math.abs(ref0.distance) >= Math.abs(ref1.distance);
    const far = firstIsFarther ? ref0.distance : ref1.distance;
    const near = firstIsFarther ? ref1.distance : ref0.distance;
    let scaled = offset;
    if (far !== near) {
      if (ref0.longTerm || ref1.longTerm) scaled = Math.sign(far) === Math.sign(near) ? offset : -offset;
      else scaled = scaleMv(offset, distanceScale(far, near));
    }
    if (firstIsFarther) offset1 = scaled;
    else offset0 = scaled;
  }
  const at = motion + ((offsetIndex >> 1) & 1);
  if (m.ref(motion, 0) >= 0) m.store[at] = clampMv(m.store[at] + offset0);
  if (m.ref(motion, 1) >= 0) m.store[at + 2] = clampMv(m.store[at + 2] + offset1);
}
