import { invalid } from '../../../base/errors.js';
import { Intra, IntraKind } from '../../../work/layouts/intra.js';
import { get, set } from '../../../work/record.js';
import { Motion, type MotionState, Scratch } from './state.js';

function blockNeighbour(m: MotionState, x: number, y: number): number {
  const motion = m.available(x, y);
  return motion && m.store[motion + Motion.Refs] === Motion.Ibc ? motion : 0;
}

/** 8.6.2.2 to 8.6.2.4: entry `index` of bvCandList, or 0 for a zero vector. */
export function blockVectorCandidate(m: MotionState, index: number): number {
  const spatial = m.logWidth + m.logHeight > 4;
  const left = spatial ? blockNeighbour(m, m.x - 1, m.bottom - 1) : 0;
  const above = spatial ? blockNeighbour(m, m.right - 1, m.y - 1) : 0;
  let remaining = index;
  if (left && remaining-- === 0) return left;
  if (above && !m.same(above, left) && remaining-- === 0) return above;
  for (let age = 1; age <= m.ibcHistorySize; age++) {
    const motion = Scratch.IbcHistory + (m.ibcHistorySize - age) * Motion.Words;
    if ((age > 1 || !(m.same(motion, left) || m.same(motion, above))) && remaining-- === 0) return motion;
  }
  return 0;
}

/**
 * 8.6.3.2: a block vector addresses a circular buffer, one CTU high, that ends with the current CTU. Sets `mvX` and
 * `mvY` to the position in the picture that it stands for.
 */
export function resolveSource(m: MotionState, motion: number): void {
  const size = 1 << m.logCtuSize;
  const bufferWidth = 32768 >> m.logCtuSize;
  const start = (m.x & -size) + size - bufferWidth;
  m.mvX = start + ((m.x + (m.store[motion] >> 4) - start) & (bufferWidth - 1));
  m.mvY = (m.y & -size) + ((m.y + (m.store[motion + 1] >> 4)) & (size - 1));
  const right = Math.min(m.width, start + bufferWidth);
  const bottom = Math.min(m.height, (m.y & -size) + size);
  if (m.mvX < 0 || m.mvX + (1 << m.logWidth) > right || m.mvY + (1 << m.logHeight) > bottom) {
    invalid('a block vector points outside the decoded area');
  }
}

/** Gives the next IBC record from word `from` on its source, and returns the word after it. */
export function setNextSource(blocks: Int32Array, from: number, x: number, y: number): number {
  let at = from;
  while (at < blocks.length && get(blocks, at, Intra.Kind) !== IntraKind.Ibc) at += Intra.Words;
  set(blocks, at, Intra.Above, x);
  set(blocks, at, Intra.Left, y);
  return at + Intra.Words;
}
