// Writes a derived motion to the work lists, and to where later blocks look for it.

import { Inter, InterKind, Slot, UnitTool } from '../../../work/layouts/inter.js';
import { addUnits, isWeighted, paintBorderCells } from '../../common/motion.js';
import { Motion, type MotionState } from './state.js';

/** Writes an `Inter` record and its units, and returns the record's first word. `b` is 0 for a single prediction. */
export function writePredictions(
  m: MotionState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  a: number,
  listA: number,
  b: number,
  listB: number,
  kind: InterKind,
  tool: UnitTool,
): number {
  const { store } = m;
  const at = m.out.interBlocks.add(Inter.Words);
  const { words } = m.out.interBlocks;
  const slotA = kind === InterKind.Ibc ? Slot.Ibc : m.slot(a, listA);
  const slotB = b ? m.slot(b, listB) : Slot.None;
  const shape = logWidth | (logHeight << Inter.LogHeight) | (kind << Inter.Kind) | (b ? 1 << Inter.Bi : 0);
  words[at] = x | (y << Inter.Y);
  words[at + 1] = shape | (slotA << Inter.Slot0) | (store[a + 2 * listA] << Inter.Mv0X);
  words[at + 2] = slotB | (store[a + 2 * listA + 1] << Inter.Mv0Y);
  words[at + 3] = m.sliceIndex | (b ? store[b + 2 * listB] << Inter.Mv1X : 0);
  words[at + 4] = b ? store[b + 2 * listB + 1] << Inter.Mv1Y : 0;
  words[at + 5] = 0;

  const units = m.out.units[m.isScaled(slotA) || m.isScaled(slotB) ? UnitTool.Scaled : tool];
  addUnits(units, at, logWidth, logHeight);
  return at;
}

/** The same for one motion, with its weighting. */
export function writeBlock(
  m: MotionState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  motion: number,
  kind: InterKind,
  tool: UnitTool,
): number {
  const bi = m.isBi(motion);
  const list = m.ref(motion, 0) < 0 ? 1 : 0;
  const at = writePredictions(m, x, y, logWidth, logHeight, motion, list, bi ? motion : 0, 1, kind, tool);
  const { words } = m.out.interBlocks;
  const style = m.store[motion + Motion.Style];
  const bcw = bi ? style & 7 : 0;
  words[at + 2] |= (bcw << Inter.Bcw) | (style & Motion.HalfSample ? 1 << Inter.HalfSample : 0);
  if (tool === UnitTool.Dmvr || tool === UnitTool.DmvrBdof) words[at + 2] |= 1 << Inter.Dmvr;
  if (!bcw && hasExplicitWeights(m, motion)) {
    words[at + 2] |= 1 << Inter.Weighted;
    words[at + 4] |= (16 * list + m.ref(motion, list)) | (bi ? (16 + m.ref(motion, 1)) << Inter.Weight1 : 0);
  }
  return at;
}

export function hasExplicitWeights(m: MotionState, motion: number): boolean {
  return isWeighted(m.slice.header.weights, m.ref(motion, 0), m.ref(motion, 1));
}

export function storeMotion(m: MotionState, x: number, y: number, right: number, bottom: number, motion: number): void {
  paintBorderCells(m.cells, m.width >> 2, x, y, right, bottom, motion);
}
