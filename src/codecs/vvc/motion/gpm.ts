import { Inter, InterKind, UnitTool } from '../../../work/layouts/inter.js';
import { gpmCellType, gpmLine } from '../../../work/tables/gpm.js';
import { writePredictions } from './blocks.js';
import { collocatedWord } from './field.js';
import { listMergeCandidates, mergeCandidates } from './merge.js';
import type { MotionState } from './state.js';

/** The motion that a cell keeps, by its sType, and the same as `Collocated` words. */
const motions = new Int32Array(3);
const collocated = new Int32Array(6);

/** Copies one list of a merge candidate to a new motion, and returns which: the index's parity picks it. */
function takePartition(m: MotionState, part: number, index: number): number {
  const candidate = mergeCandidates[index];
  const list = m.ref(candidate, index & 1) >= 0 ? index & 1 : 1 - (index & 1);
  motions[part] = m.create();
  copyList(m, motions[part], candidate, list);
  return list;
}

function copyList(m: MotionState, to: number, from: number, list: number): void {
  m.setList(to, list, m.ref(from, list), m.store[from + 2 * list], m.store[from + 2 * list + 1]);
}

/** 8.5.4 and 8.5.7.3 */
export function deriveGpm(m: MotionState, partition: number, first: number, second: number): void {
  const { x, y, right, bottom, store } = m;
  listMergeCandidates(m, Math.max(first, second));
  const listA = takePartition(m, 0, first);
  const listB = takePartition(m, 1, second);
  motions[2] = m.copy(m.create(), motions[1]);
  if (listA !== listB) copyList(m, motions[2], motions[0], listA);

  const block = writePredictions(
    m,
    x,
    y,
    m.logWidth,
    m.logHeight,
    motions[0],
    listA,
    motions[1],
    listB,
    InterKind.Gpm,
    UnitTool.Plain,
  );
  const { words } = m.out.interBlocks;
  if (listA !== listB) words[block + 2] |= 1 << Inter.GpmBoth;
  words[block + Inter.Words - 1] = partition;

  const line = gpmLine(partition, m.logWidth, m.logHeight);
  const columns = m.width >> 2;
  for (let at = x; at < right; at += 4) {
    m.cells[((bottom >> 2) - 1) * columns + (at >> 2)] = motions[gpmCellType(line, at - x, bottom - 4 - y)];
  }
  for (let at = y; at < bottom; at += 4) {
    m.cells[(at >> 2) * columns + (right >> 2) - 1] = motions[gpmCellType(line, right - 4 - x, at - y)];
  }
  if (!m.field.length) return;
  for (let i = 0; i < 6; i++) {
    const vector = motions[i >> 1] + 2 * (i & 1);
    collocated[i] = collocatedWord(m.slot(motions[i >> 1], i & 1), store[vector], store[vector + 1]);
  }
  for (let row = (y + 7) & ~7; row < bottom; row += 8) {
    for (let column = (x + 7) & ~7; column < right; column += 8) {
      const type = gpmCellType(line, column - x, row - y);
      const cell = (row >> 3) * columns + (column >> 2);
      m.field[cell] = collocated[2 * type];
      m.field[cell + 1] = collocated[2 * type + 1];
    }
  }
}
