// Writes a derived motion to the work lists, as an `Inter` record and its units, and to the cells where later units
// look for their neighbours.

import { Inter, InterKind, Slot, UnitTool } from '../../../work/layouts/inter.js';
import { addUnits, isWeighted, RefIdx } from '../../common/motion.js';
import { Motion, type MotionState, Style } from './state.js';

/**
 * Writes an `Inter` record and its units, and returns the record's first word. Prediction 0 is `listA` of motion `a`, and
 * prediction 1 is `listB` of motion `b`, which is 0 if there is only one.
 */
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

/** The same for the lists of one motion, with its interpolation filter and its weights. BCW overrides explicit weights. */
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
  const bcw = bi ? style & Style.Bcw : 0;
  words[at + 2] |= (bcw << Inter.Bcw) | (style & Style.HalfSample ? 1 << Inter.HalfSample : 0);
  if (tool === UnitTool.Dmvr || tool === UnitTool.DmvrBdof) words[at + 2] |= 1 << Inter.Dmvr;
  if (!bcw && hasExplicitWeights(m, motion)) {
    words[at + 2] |= 1 << Inter.Weighted;
    const row0 = RefIdx.PerList * list + m.ref(motion, list);
    const row1 = bi ? RefIdx.PerList + m.ref(motion, 1) : 0;
    words[at + 4] |= row0 | (row1 << Inter.Weight1);
  }
  return at;
}

export function hasExplicitWeights(m: MotionState, motion: number): boolean {
  return isWeighted(m.slice.header.weights, m.ref(motion, 0), m.ref(motion, 1));
}

/** Makes a motion that of a rectangle of luma samples, as later units see it. */
export function storeMotion(m: MotionState, x: number, y: number, right: number, bottom: number, motion: number): void {
  m.cells.paintBorder(x, y, right, bottom, motion);
}
