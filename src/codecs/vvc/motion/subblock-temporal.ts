// Derives the sub-block temporal merge candidate, SbTMVP (8.5.5.3 and 8.5.5.4): each 8×8 sub-block takes the motion
// that the collocated picture has at a displaced position.

import { clamp, roundMv } from '../../../base/arithmetic.js';
import { InterKind, UnitTool } from '../../../work/layouts/inter.js';
import type { MotionField } from '../../common/jobs.js';
import { RefIdx } from '../../common/motion.js';
import { storeMotion, writeBlock } from './blocks.js';
import { cellAt, keepMotion, sameCells } from './field.js';
import { Motion, type MotionState, Scratch } from './state.js';
import { collocatedVector } from './temporal.js';

/** The length of a row of `subblockMotions` and `subblockCells`. */
const GRID_STRIDE = 16;

/** The collocated position for column `x`. tempMv may take it no more than four samples out of the current CTU. */
function shiftedX(m: MotionState, x: number): number {
  const size = 1 << m.logCtuSize;
  return clamp(x + m.tempMvX, m.x & -size, Math.min(m.temporalRight - 1, (m.x & -size) + size + 3));
}

/** The same for row `y`, which stays within the CTU. */
function shiftedY(m: MotionState, y: number): number {
  const size = 1 << m.logCtuSize;
  return clamp(y + m.tempMvY, m.y & -size, Math.min(m.height - 1, (m.y & -size) + size - 1));
}

/** Gives `result`, which is clear, the motion of the collocated cell at (x, y). Returns whether there is any. */
function takeCollocated(m: MotionState, x: number, y: number, result: number): boolean {
  for (let list = 0; list < m.listCount; list++) {
    if (collocatedVector(m, x, y, list, 0, true)) m.setList(result, list, 0, m.mvX, m.mvY);
  }
  return m.store[result + Motion.Refs] !== 0;
}

/**
 * 8.5.5.4: returns availableFlagSbCol, which says whether the unit's centre has collocated motion. If so, it leaves
 * tempMv in the state and that motion, ctrMvLX, in `Scratch.Temporal`, for `deriveSubblocks`.
 */
export function findSubblockCandidate(m: MotionState): boolean {
  const colPic = m.slice.header.collocated;
  if (!colPic || !m.picture.layout.sps.sbTmvp) return false;
  const slot = m.slots[RefIdx.PerList * colPic.list + colPic.index];
  // tempMv is the vector of A1 that points into the collocated picture, if it has one.
  const a1 = m.mergeNeighbour(m.x - 1, m.bottom - 1);
  const list = !a1 ? -1 : m.slot(a1, 0) === slot ? 0 : m.slot(a1, 1) === slot ? 1 : -1;
  m.tempMvX = list < 0 ? 0 : roundMv(m.store[a1 + 2 * list], 4);
  m.tempMvY = list < 0 ? 0 : roundMv(m.store[a1 + 2 * list + 1], 4);
  return takeCollocated(
    m,
    shiftedX(m, (m.x + m.right) >> 1),
    shiftedY(m, (m.y + m.bottom) >> 1),
    m.clear(Scratch.Temporal),
  );
}

/** 8.5.5.3: derives, stores and lists the sub-blocks. One without collocated motion takes that of the centre. */
export function deriveSubblocks(m: MotionState): void {
  const { subblockMotions: grid, subblockCells: sources, xColSb } = m;
  const field = m.collocated as MotionField;
  const columns = 1 << (m.logWidth - 3);
  for (let column = 0; column < columns; column++) xColSb[column] = shiftedX(m, m.x + 8 * column + 4);
  for (let row = 0; row < 1 << (m.logHeight - 3); row++) {
    const yColSb = shiftedY(m, m.y + 8 * row + 4);
    for (let column = 0; column < columns; column++) {
      const at = GRID_STRIDE * row + column;
      const cell = cellAt(m, xColSb[column], yColSb);
      sources[at] = cell;
      // Most neighbouring cells are alike, and give the same motion.
      if (column > 0 && sameCells(field, cell, sources[at - 1])) grid[at] = grid[at - 1];
      else if (row > 0 && sameCells(field, cell, sources[at - GRID_STRIDE])) grid[at] = grid[at - GRID_STRIDE];
      else {
        grid[at] = m.create();
        if (!takeCollocated(m, xColSb[column], yColSb, grid[at])) m.copy(grid[at], Scratch.Temporal);
      }
    }
  }
  writeAreas(m, 0, 0, m.logWidth - 3, m.logHeight - 3);
}

/**
 * Halves a rectangle of sub-blocks until each piece has one motion, and lists each piece as one block. Sub-blocks with a
 * resampled reference stay apart, because the position in the reference is rounded for each block.
 */
function writeAreas(m: MotionState, column: number, row: number, logColumns: number, logRows: number): void {
  const motion = m.subblockMotions[GRID_STRIDE * row + column];
  if (logColumns + logRows === 0 || (!usesResampling(m, motion) && isUniform(m, column, row, logColumns, logRows))) {
    const x = m.x + 8 * column;
    const y = m.y + 8 * row;
    writeBlock(m, x, y, logColumns + 3, logRows + 3, motion, InterKind.Translation, UnitTool.Plain);
    storeMotion(m, x, y, x + (8 << logColumns), y + (8 << logRows), motion);
    keepMotion(m, x, y, x + (8 << logColumns), y + (8 << logRows), motion);
  } else if (logColumns > logRows) {
    writeAreas(m, column, row, logColumns - 1, logRows);
    writeAreas(m, column + (1 << (logColumns - 1)), row, logColumns - 1, logRows);
  } else {
    writeAreas(m, column, row, logColumns, logRows - 1);
    writeAreas(m, column, row + (1 << (logRows - 1)), logColumns, logRows - 1);
  }
}

function usesResampling(m: MotionState, motion: number): boolean {
  return m.isScaled(m.slot(motion, 0)) || m.isScaled(m.slot(motion, 1));
}

function isUniform(m: MotionState, column: number, row: number, logColumns: number, logRows: number): boolean {
  const grid = m.subblockMotions;
  const first = GRID_STRIDE * row + column;
  for (let y = 0; y < 1 << logRows; y++) {
    for (let x = 0; x < 1 << logColumns; x++) {
      const other = grid[first + GRID_STRIDE * y + x];
      if (other !== grid[first] && !m.same(grid[first], other)) return false;
    }
  }
  return true;
}
