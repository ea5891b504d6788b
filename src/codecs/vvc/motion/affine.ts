import { affineVector } from '../../../work/affine.js';
import { Affine, Inter, InterKind, UnitTool } from '../../../work/layouts/inter.js';
import { AffineUnit, deriveSlopes, points, slopes, spreadsTooFar } from './affine-model.js';
import { writeBlock } from './blocks.js';
import { collocatedWord } from './field.js';
import { Motion, type MotionState } from './state.js';

/** A bit for each list whose sub-blocks all take the vector of the centre. */
let fallback = 0;

/** 8.5.5.9: finishes a unit whose control points are in `points`, and whose references are in `motion`. */
export function finishAffine(m: MotionState, motion: number, sixParameters: boolean): void {
  const { store, x, y, logWidth, logHeight } = m;
  const unit = m.allocate(AffineUnit.Words);
  store[unit + AffineUnit.X] = x;
  store[unit + AffineUnit.Y] = y;
  store[unit + AffineUnit.LogWidth] = logWidth;
  store[unit + AffineUnit.LogHeight] = logHeight;
  store[unit + AffineUnit.SixParameters] = sixParameters ? 1 : 0;
  for (let i = 0; i < 12; i++) store[unit + AffineUnit.Points + i] = points[i];

  const { affines } = m.out;
  const first = affines.length / Affine.Words;
  fallback = 0;
  for (let list = 0; list < 2; list++) {
    const ref = m.ref(motion, list);
    if (ref < 0) continue;
    m.setList(motion, list, ref, points[6 * list], points[6 * list + 1]);
    deriveSlopes(list, points, 6 * list, 6 * list + 2, sixParameters ? 6 * list + 4 : -1, logWidth, logHeight);
    const at = affines.add(Affine.Words);
    let varies = 0;
    for (let i = 0; i < 4; i++) {
      affines.words[at + i] = slopes[4 * list + i];
      varies |= slopes[4 * list + i];
    }
    const spread = spreadsTooFar(list, m.isBi(motion));
    if (spread) fallback |= 1 << list;
    const prof = m.job.picture.prof && varies !== 0 && !m.references[m.slot(motion, list)].scaled;
    affines.words[at + 4] = spread ? 1 << Affine.Fallback : prof ? 1 << Affine.Prof : 0;
  }
  const block = writeBlock(m, x, y, logWidth, logHeight, motion, InterKind.Affine, UnitTool.Affine);
  m.out.interBlocks.words[block + Inter.Words - 1] = first;

  const columns = m.width >> 2;
  for (let at = x; at < m.right; at += 4) {
    m.cells[((m.bottom >> 2) - 1) * columns + (at >> 2)] = subblockMotion(m, motion, unit, at, m.bottom - 4);
  }
  for (let at = y; at < m.bottom - 4; at += 4) {
    m.cells[(at >> 2) * columns + (m.right >> 2) - 1] = subblockMotion(m, motion, unit, m.right - 4, at);
  }
  if (m.field.length) for (let list = 0; list < 2; list++) keepForLaterPictures(m, m.slot(motion, list), list);
}

/** Component `c` of a list's vector for the sub-block at (x, y). */
function subblockVector(m: MotionState, list: number, c: number, x: number, y: number): number {
  const centred = (fallback >> list) & 1;
  const dx = centred ? 1 << (m.logWidth - 1) : x - m.x + 2;
  const dy = centred ? 1 << (m.logHeight - 1) : y - m.y + 2;
  return affineVector(points[6 * list + c], slopes[4 * list + c], slopes[4 * list + 2 + c], dx, dy);
}

function subblockMotion(m: MotionState, motion: number, unit: number, x: number, y: number): number {
  const result = m.copy(m.allocate(Motion.Words), motion);
  m.store[result + Motion.Affine] = unit;
  for (let list = 0; list < 2; list++) {
    if (m.ref(motion, list) < 0) continue;
    m.store[result + 2 * list] = subblockVector(m, list, 0, x, y);
    m.store[result + 2 * list + 1] = subblockVector(m, list, 1, x, y);
  }
  return result;
}

function keepForLaterPictures(m: MotionState, slot: number, list: number): void {
  if (slot < 0) return;
  for (let y = (m.y + 7) & ~7; y < m.bottom; y += 8) {
    for (let x = (m.x + 7) & ~7; x < m.right; x += 8) {
      const word = collocatedWord(slot, subblockVector(m, list, 0, x, y), subblockVector(m, list, 1, x, y));
      m.field[(y >> 3) * (m.width >> 2) + (x >> 2) + list] = word;
    }
  }
}
