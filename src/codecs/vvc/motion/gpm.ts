// Derives the two motions of a unit in geometric partitioning mode (8.5.4), and which of them each of its cells keeps
// for later units and pictures (8.5.7.3).

import { Inter, InterKind, UnitTool } from '../../../work/layouts/inter.js';
import { gpmCellType, gpmLine } from '../../../work/tables/gpm.js';
import { writePredictions } from './blocks.js';
import { collocatedWord } from './field.js';
import { listMergeCandidates } from './merge.js';
import type { MotionState } from './state.js';

/** sType, the index into `MotionState.gpmMotions`. */
const enum CellType {
  PartA,
  PartB,
  OnSplit,
}

/** `indexA` and `indexB` are m and n of 8.5.4.2: the partitions' indices into mergeCandList. */
export function deriveGpm(m: MotionState, partitionIdx: number, indexA: number, indexB: number): void {
  const { x, y, logWidth, logHeight, gpmMotions } = m;
  listMergeCandidates(m, Math.max(indexA, indexB));
  const a = m.create();
  const listA = takeOneList(m, a, indexA);
  const b = m.create();
  const listB = takeOneList(m, b, indexB);
  // The cells on the split keep both vectors, or only B's if both come from the same list.
  const both = m.copy(m.create(), b);
  if (listA !== listB) copyList(m, both, a, listA);
  gpmMotions[CellType.PartA] = a;
  gpmMotions[CellType.PartB] = b;
  gpmMotions[CellType.OnSplit] = both;

  const block = writePredictions(m, x, y, logWidth, logHeight, a, listA, b, listB, InterKind.Gpm, UnitTool.Plain);
  const { words } = m.out.interBlocks;
  if (listA !== listB) words[block + 2] |= 1 << Inter.GpmBoth;
  words[block + Inter.Words - 1] = partitionIdx; // Inter.Detail

  const line = gpmLine(partitionIdx, logWidth, logHeight);
  storeForNeighbours(m, line);
  if (m.field.length) keepForLaterPictures(m, line);
}

/** Gives `motion` the list of a candidate that its index's parity picks, or else its other list. Returns which. */
function takeOneList(m: MotionState, motion: number, index: number): number {
  const candidate = m.mergeCandList[index];
  const list = m.ref(candidate, index & 1) >= 0 ? index & 1 : 1 - (index & 1);
  copyList(m, motion, candidate, list);
  return list;
}

function copyList(m: MotionState, to: number, from: number, list: number): void {
  m.setList(to, list, m.ref(from, list), m.store[from + 2 * list], m.store[from + 2 * list + 1]);
}

function storeForNeighbours(m: MotionState, line: number): void {
  const { x, y, right, bottom, cells, gpmMotions } = m;
  for (let at = x; at < right; at += 4) {
    cells.set(at, bottom - 4, gpmMotions[gpmCellType(line, at - x, bottom - 4 - y)]);
  }
  for (let at = y; at < bottom; at += 4) {
    cells.set(right - 4, at, gpmMotions[gpmCellType(line, right - 4 - x, at - y)]);
  }
}

function keepForLaterPictures(m: MotionState, line: number): void {
  const { x, y, right, bottom, store, field, gpmMotions, gpmCollocated } = m;
  for (let i = 0; i < gpmCollocated.length; i++) {
    const motion = gpmMotions[i >> 1];
    const list = i & 1;
    gpmCollocated[i] = collocatedWord(m.slot(motion, list), store[motion + 2 * list], store[motion + 2 * list + 1]);
  }
  for (let row = (y + 7) & ~7; row < bottom; row += 8) {
    for (let column = (x + 7) & ~7; column < right; column += 8) {
      const sType = gpmCellType(line, column - x, row - y);
      const cell = (row >> 3) * (m.width >> 2) + (column >> 2);
      field[cell] = gpmCollocated[2 * sType];
      field[cell + 1] = gpmCollocated[2 * sType + 1];
    }
  }
}
