// Evaluates affine motion models: a neighbour's, at the current unit's corners (8.5.5.5), and the unit's own, at its 4×4
// sub-blocks (8.5.5.9). The kernels derive every sub-block's vector themselves, so only those that later units and
// pictures can read are derived here.

import { affineVector } from '../../../base/arithmetic.js';
import { Affine, Inter, InterKind, UnitTool } from '../../../work/layouts/inter.js';
import { writeBlock } from './blocks.js';
import { collocatedWord } from './field.js';
import { Motion, type MotionState } from './state.js';

/** An affine coding unit in the store, for later units to inherit from. */
export const enum AffineUnit {
  X,
  Y,
  LogWidth,
  LogHeight,
  /** 1 if MotionModelIdc is 2. */
  SixParameters,
  /** A copy of `MotionState.cpMv`. */
  CpMv,
  Words = CpMv + 12,
}

/** In place of the bottom-left control point of a model with four parameters. */
const NO_POINT = -1;

/** The slopes have 7 more fractional bits than a vector, so this is one sample for each sample. */
const UNIT_SLOPE = 2048;

/** The most reference samples that a group of sub-blocks may read, with two predictions and with one. */
const MAX_BI_AREA = 225;
const MAX_UNI_AREA = 165;

/** The `AffineUnit` that a motion belongs to, or 0 if there is no motion or it is not affine. */
export function affineUnitOf(m: MotionState, motion: number): number {
  return motion && m.store[motion + Motion.Affine];
}

/** Sets a list's `slopes` from the control points that start at three indices of `vectors`. */
function deriveSlopes(
  m: MotionState,
  list: number,
  vectors: Int32Array,
  topLeft: number,
  topRight: number,
  bottomLeft: number,
  logWidth: number,
  logHeight: number,
): void {
  const { slopes } = m;
  const dHorX = (vectors[topRight] - vectors[topLeft]) << (7 - logWidth);
  const dVerX = (vectors[topRight + 1] - vectors[topLeft + 1]) << (7 - logWidth);
  // Four parameters describe a rotation and a zoom. `0 - dVerX` avoids −0, which V8 cannot keep as an integer.
  const dHorY = bottomLeft === NO_POINT ? 0 - dVerX : (vectors[bottomLeft] - vectors[topLeft]) << (7 - logHeight);
  const dVerY = bottomLeft === NO_POINT ? dHorX : (vectors[bottomLeft + 1] - vectors[topLeft + 1]) << (7 - logHeight);
  slopes[4 * list] = dHorX;
  slopes[4 * list + 1] = dVerX;
  slopes[4 * list + 2] = dHorY;
  slopes[4 * list + 3] = dVerY;
}

/** 8.5.5.5: sets `cpMv` of `list` by extending the model in `theirList` of a neighbouring affine unit. */
export function inheritControlPoints(m: MotionState, unit: number, theirList: number, list: number): void {
  const { store, cpMv, slopes } = m;
  const xNb = store[unit + AffineUnit.X];
  const logWidth = store[unit + AffineUnit.LogWidth];
  const logHeight = store[unit + AffineUnit.LogHeight];
  let yNb = store[unit + AffineUnit.Y];
  let base = unit + AffineUnit.CpMv + 6 * theirList;
  const isCtuBoundary = yNb + (1 << logHeight) === m.y && (m.y & ((1 << m.logCtuSize) - 1)) === 0;
  if (isCtuBoundary) {
    // The standard keeps no control points of the CTU row above. The vectors of the neighbour's bottom-left and
    // bottom-right sub-blocks stand in for them, as a model of four parameters.
    yNb = m.y;
    base = m.available(xNb, yNb - 1) + 2 * theirList;
    const last = m.cells.at(xNb + (1 << logWidth) - 1, yNb - 1) + 2 * theirList;
    deriveSlopes(m, list, store, base, last, NO_POINT, logWidth, logHeight);
  } else {
    const bottomLeft = store[unit + AffineUnit.SixParameters] ? base + 4 : NO_POINT;
    deriveSlopes(m, list, store, base, base + 2, bottomLeft, logWidth, logHeight);
  }
  for (let cpIdx = 0; cpIdx < 3; cpIdx++) {
    const dx = (cpIdx === 1 ? m.right : m.x) - xNb;
    const dy = (cpIdx === 2 ? m.bottom : m.y) - yNb;
    for (let c = 0; c < 2; c++) {
      const perColumn = slopes[4 * list + c];
      const perRow = slopes[4 * list + 2 + c];
      cpMv[6 * list + 2 * cpIdx + c] = affineVector(store[base + c], perColumn, perRow, dx, dy);
    }
  }
}

/** 8.5.5.9: stores and lists the current unit, whose control points are in `cpMv` and whose references are in `motion`. */
export function finishAffine(m: MotionState, motion: number, sixParameters: boolean): void {
  const { store, x, y, logWidth, logHeight, cpMv } = m;
  const unit = m.allocate(AffineUnit.Words);
  store[unit + AffineUnit.X] = x;
  store[unit + AffineUnit.Y] = y;
  store[unit + AffineUnit.LogWidth] = logWidth;
  store[unit + AffineUnit.LogHeight] = logHeight;
  store[unit + AffineUnit.SixParameters] = sixParameters ? 1 : 0;
  for (let i = 0; i < 12; i++) store[unit + AffineUnit.CpMv + i] = cpMv[i];

  const firstRecord = m.out.affines.length / Affine.Words;
  m.fallbackLists = 0;
  for (let list = 0; list < 2; list++) {
    const ref = m.ref(motion, list);
    if (ref < 0) continue;
    const at = 6 * list;
    m.setList(motion, list, ref, cpMv[at], cpMv[at + 1]);
    deriveSlopes(m, list, cpMv, at, at + 2, sixParameters ? at + 4 : NO_POINT, logWidth, logHeight);
    if (triggersFallback(m, list, m.isBi(motion))) m.fallbackLists |= 1 << list;
    writeAffineRecord(m, motion, list);
  }
  const block = writeBlock(m, x, y, logWidth, logHeight, motion, InterKind.Affine, UnitTool.Affine);
  m.out.interBlocks.words[block + Inter.Words - 1] = firstRecord; // Inter.Detail

  // Neighbours read only the last row and the last column.
  for (let at = x; at < m.right; at += 4) {
    m.cells.set(at, m.bottom - 4, subblockMotion(m, motion, unit, at, m.bottom - 4));
  }
  for (let at = y; at < m.bottom - 4; at += 4) {
    m.cells.set(m.right - 4, at, subblockMotion(m, motion, unit, m.right - 4, at));
  }
  if (m.field.length) for (let list = 0; list < 2; list++) keepForLaterPictures(m, m.slot(motion, list), list);
}

/** fallbackModeTriggered: the sub-blocks spread over so much of the reference that all take the centre's vector. */
function triggersFallback({ slopes }: MotionState, list: number, bi: boolean): boolean {
  // How far the reference position moves in x and y, from one sub-block to the next across and to the next down.
  const acrossX = 4 * (UNIT_SLOPE + slopes[4 * list]);
  const acrossY = 4 * slopes[4 * list + 1];
  const downX = 4 * slopes[4 * list + 2];
  const downY = 4 * (UNIT_SLOPE + slopes[4 * list + 3]);
  if (bi) return extent(acrossX, downX) * extent(acrossY, downY) > MAX_BI_AREA;
  return extent(acrossX, 0) * extent(acrossY, 0) > MAX_UNI_AREA || extent(downX, 0) * extent(downY, 0) > MAX_UNI_AREA;
}

/** One side of the bounding box (bxWX4 and its like): two steps, and the nine samples that a sub-block's filter reads. */
function extent(a: number, b: number): number {
  return ((Math.abs(a) + Math.abs(b)) >> 11) + 9;
}

function writeAffineRecord(m: MotionState, motion: number, list: number): void {
  const { slopes } = m;
  const at = m.out.affines.add(Affine.Words);
  const { words } = m.out.affines;
  let anySlope = 0;
  for (let i = 0; i < 4; i++) {
    words[at + i] = slopes[4 * list + i];
    anySlope |= slopes[4 * list + i];
  }
  const cbProfFlag = m.picture.prof && anySlope !== 0 && !m.references[m.slot(motion, list)].scaled;
  words[at + 4] = (m.fallbackLists >> list) & 1 ? 1 << Affine.Fallback : cbProfFlag ? 1 << Affine.Prof : 0;
}

/** Component `c` of a list's vector for the sub-block whose corner is at (x, y) of the picture. */
function subblockVector(m: MotionState, list: number, c: number, x: number, y: number): number {
  const { slopes } = m;
  const fallback = (m.fallbackLists >> list) & 1;
  const xPosCb = fallback ? 1 << (m.logWidth - 1) : x - m.x + 2;
  const yPosCb = fallback ? 1 << (m.logHeight - 1) : y - m.y + 2;
  return affineVector(m.cpMv[6 * list + c], slopes[4 * list + c], slopes[4 * list + 2 + c], xPosCb, yPosCb);
}

/** A new motion for the sub-block at (x, y), which links to its `AffineUnit`. */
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

/** Each 8×8 cell of the motion field keeps the vector of its top-left sub-block. */
function keepForLaterPictures(m: MotionState, slot: number, list: number): void {
  if (slot < 0) return;
  for (let y = (m.y + 7) & ~7; y < m.bottom; y += 8) {
    for (let x = (m.x + 7) & ~7; x < m.right; x += 8) {
      const word = collocatedWord(slot, subblockVector(m, list, 0, x, y), subblockVector(m, list, 1, x, y));
      m.field[(y >> 3) * (m.width >> 2) + (x >> 2) + list] = word;
    }
  }
}
