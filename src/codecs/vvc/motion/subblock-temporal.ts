// SbTMVP: 8.5.5.3 and 8.5.5.4.

import { clamp, roundMv } from '../../../base/arithmetic.js';
import { InterKind, UnitTool } from '../../../work/layouts/inter.js';
import type { MotionField } from '../../common/jobs.js';
import { storeMotion, writeBlock } from './blocks.js';
import { cellAt, keepMotion, sameCells } from './field.js';
import { Motion, type MotionState, Scratch } from './state.js';
import { collocatedVector } from './temporal.js';

/** tempMv, in whole samples. */
let shiftX = 0;
let shiftY = 0;
/** The motion of each 8×8 sub-block, in rows of 16. */
const grid = new Int32Array(256);
/** The collocated cell of each, and the x of each column's. */
const sources = new Int32Array(256);
const sourceColumns = new Int32Array(16);

/** The collocated position for column `x` or row `y`: the shift may not take it far from the current CTU. */
function shiftedX(m: MotionState, x: number): number {
  const size = 1 << m.logCtuSize;
  return clamp(x + shiftX, m.x & -size, Math.min(m.temporalRight - 1, (m.x & -size) + size + 3));
}

function shiftedY(m: MotionState, y: number): number {
  const size = 1 << m.logCtuSize;
  return clamp(y + shiftY, m.y & -size, Math.min(m.height - 1, (m.y & -size) + size - 1));
}

function fetch(m: MotionState, x: number, y: number, result: number): boolean {
  for (let list = 0; list < m.listCount; list++) {
    if (collocatedVector(m, x, y, list, 0, true)) m.setList(result, list, 0, m.mvX, m.mvY);
  }
  return m.store[result + Motion.Refs] !== 0;
}

/** Whether the candidate exists. If so, `deriveSubblocks` may follow. */
export function findSubblockCandidate(m: MotionState): boolean {
  const source = m.slice.header.collocated;
  if (!source || !m.job.picture.layout.sps.sbTmvp) return false;
  const slot = m.slots[16 * source.list + source.index];
  const left = m.mergeNeighbour(m.x - 1, m.bottom - 1);
  const list = !left ? -1 : m.slot(left, 0) === slot ? 0 : m.slot(left, 1) === slot ? 1 : -1;
  shiftX = list < 0 ? 0 : roundMv(m.store[left + 2 * list], 4);
  shiftY = list < 0 ? 0 : roundMv(m.store[left + 2 * list + 1], 4);
  return fetch(m, shiftedX(m, (m.x + m.right) >> 1), shiftedY(m, (m.y + m.bottom) >> 1), m.clear(Scratch.Temporal));
}

export function deriveSubblocks(m: MotionState): void {
  const field = m.collocated as MotionField;
  const columns = 1 << (m.logWidth - 3);
  for (let column = 0; column < columns; column++) sourceColumns[column] = shiftedX(m, m.x + 8 * column + 4);
  for (let row = 0; row < 1 << (m.logHeight - 3); row++) {
    const y = shiftedY(m, m.y + 8 * row + 4);
    for (let column = 0; column < columns; column++) {
      const at = 16 * row + column;
      const cell = cellAt(m, sourceColumns[column], y);
      sources[at] = cell;
      // Most neighbouring cells are alike, and give the same motion.
      if (column > 0 && sameCells(field, cell, sources[at - 1])) grid[at] = grid[at - 1];
      else if (row > 0 && sameCells(field, cell, sources[at - 16])) grid[at] = grid[at - 16];
      else {
        grid[at] = m.create();
        if (!fetch(m, sourceColumns[column], y, grid[at])) m.copy(grid[at], Scratch.Temporal);
      }
    }
  }
  writeAreas(m, 0, 0, m.logWidth - 3, m.logHeight - 3);
}

/** Sub-blocks with one motion make one block, unless resampling would round its position otherwise. */
function writeAreas(m: MotionState, column: number, row: number, logColumns: number, logRows: number): void {
  const motion = grid[16 * row + column];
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
  const first = 16 * row + column;
  for (let y = 0; y < 1 << logRows; y++) {
    for (let x = 0; x < 1 << logColumns; x++) {
      const other = grid[first + 16 * y + x];
      if (other !== grid[first] && !m.same(grid[first], other)) return false;
    }
  }
  return true;
}
