// Writes a prediction block's motion to the work lists, and to where later blocks and pictures look for it.

import { floorLog2 } from '../../../base/arithmetic.js';
import { Inter, Slot } from '../../../work/layouts/inter.js';
import { addUnits, isWeighted, RefIdx } from '../../common/motion.js';
import type { MotionState } from './state.js';
import { keepMotion } from './temporal.js';

/** The sides of an `Inter` record are powers of two, so the larger part of an asymmetric partition makes two records. */
export function finishBlock(m: MotionState, motion: number): void {
  m.cells.paintBorder(m.x, m.y, m.right, m.bottom, motion);
  if (m.field.length) keepMotion(m, motion);
  for (let y = m.y; y < m.bottom; ) {
    const logHeight = floorLog2(m.bottom - y);
    for (let x = m.x; x < m.right; ) {
      const logWidth = floorLog2(m.right - x);
      writeRectangle(m, x, y, logWidth, logHeight, motion);
      x += 1 << logWidth;
    }
    y += 1 << logHeight;
  }
}

/** Writes an `Inter` record and its units. The vectors gain two bits, as the kernels take sixteenths of a sample. */
function writeRectangle(
  m: MotionState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  motion: number,
): void {
  const { store } = m;
  const ref0 = m.ref(motion, 0);
  const ref1 = m.ref(motion, 1);
  const list = ref0 < 0 ? 1 : 0;
  const bi = ref0 >= 0 && ref1 >= 0;
  const weighted = isWeighted(m.slice.header.weights, ref0, ref1);
  const at = m.out.interBlocks.add(Inter.Words);
  const { words } = m.out.interBlocks;
  const shape = logWidth | (logHeight << Inter.LogHeight) | (bi ? 1 << Inter.Bi : 0);
  const weightRows = (list ? RefIdx.PerList + ref1 : ref0) | (bi ? (RefIdx.PerList + ref1) << Inter.Weight1 : 0);
  words[at] = x | (y << Inter.Y);
  words[at + 1] = shape | (m.slot(motion, list) << Inter.Slot0) | (store[motion + 2 * list] << (Inter.Mv0X + 2));
  words[at + 2] =
    (bi ? m.slot(motion, 1) : Slot.None) |
    (weighted ? 1 << Inter.Weighted : 0) |
    (store[motion + 2 * list + 1] << (Inter.Mv0Y + 2));
  words[at + 3] = m.sliceIndex | (bi ? store[motion + 2] << (Inter.Mv1X + 2) : 0);
  words[at + 4] = weightRows | (bi ? store[motion + 3] << (Inter.Mv1Y + 2) : 0);
  words[at + 5] = 0;
  addUnits(m.out.units, at, logWidth, logHeight);
}
