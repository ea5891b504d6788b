// Finds the candidates for the block vector of an IBC unit (8.6.2), and the samples of the current picture that it
// points to (8.6.3).

import { invalid } from '../../../base/errors.js';
import { Intra, IntraKind } from '../../../work/layouts/intra.js';
import { get, set } from '../../../work/record.js';
import { BlockVector, Motion, type MotionState, Scratch } from './state.js';

/** IbcBufWidthY times CtbSizeY. */
const BUFFER_SAMPLES = 256 * 128;

function blockNeighbour(m: MotionState, x: number, y: number): number {
  const motion = m.available(x, y);
  return motion && m.store[motion + Motion.Refs] === BlockVector.Refs ? motion : 0;
}

/** 8.6.2.2 to 8.6.2.4: entry `index` of bvCandList, or 0 for a zero vector. */
export function blockVectorCandidate(m: MotionState, index: number): number {
  const isGt4by4 = m.logWidth + m.logHeight > 4;
  const a1 = isGt4by4 ? blockNeighbour(m, m.x - 1, m.bottom - 1) : 0;
  const b1 = isGt4by4 ? blockNeighbour(m, m.right - 1, m.y - 1) : 0;
  let remaining = index;
  if (a1 && remaining-- === 0) return a1;
  if (b1 && !m.same(b1, a1) && remaining-- === 0) return b1;
  // HmvpIbcCandList, newest first. Only the newest is pruned.
  for (let hMvpIdx = 1; hMvpIdx <= m.ibcHistorySize; hMvpIdx++) {
    const motion = Scratch.IbcHistory + (m.ibcHistorySize - hMvpIdx) * Motion.Words;
    if ((hMvpIdx > 1 || !(m.same(motion, a1) || m.same(motion, b1))) && remaining-- === 0) return motion;
  }
  return 0;
}

/**
 * 8.6.3.2: a block vector addresses IbcVirBuf, a circular buffer one CTU high that ends with the current CTU. The
 * kernels have no such buffer, so this sets `mvX` and `mvY` to the position in the picture that the address stands for.
 */
export function resolveSource(m: MotionState, motion: number): void {
  const size = 1 << m.logCtuSize;
  const bufferWidth = BUFFER_SAMPLES >> m.logCtuSize;
  const start = (m.x & -size) + size - bufferWidth;
  m.mvX = start + ((m.x + (m.store[motion] >> 4) - start) & (bufferWidth - 1));
  m.mvY = (m.y & -size) + ((m.y + (m.store[motion + 1] >> 4)) & (size - 1));
  const right = Math.min(m.width, start + bufferWidth);
  const bottom = Math.min(m.height, (m.y & -size) + size);
  if (m.mvX < 0 || m.mvX + (1 << m.logWidth) > right || m.mvY + (1 << m.logHeight) > bottom) {
    invalid('a block vector points outside the decoded area');
  }
}

/** Writes a source position into the first IBC record at or after word `from`. Returns the word after that record. */
export function setNextSource(blocks: Int32Array, from: number, x: number, y: number): number {
  let at = from;
  while (at < blocks.length && get(blocks, at, Intra.Kind) !== IntraKind.Ibc) at += Intra.Words;
  set(blocks, at, Intra.Above, x);
  set(blocks, at, Intra.Left, y);
  return at + Intra.Words;
}
