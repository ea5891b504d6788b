// An affine block has a vector for each 4×4 sub-block, which follows from its control points (H.266 8.5.5.9).

import { lists } from '../work/block.generated';
import { Affine, Inter } from '../work/layouts.generated';
import { get, recordAt } from '../work/record';
import { Prediction, unit, vectorsAddress } from './inter-state';

/** The address of the `Affine` record of one of the unit's predictions. @inline */
export function affineOf(index: i32): usize {
  return recordAt(lists.affines, get(unit.block, Inter.Detail) + index, Affine.Words);
}

/** 8.5.2.14, on four lanes. @inline */
export function roundMvs(values: v128, shift: i32): v128 {
  const rounding = i32x4.sub(i32x4.splat((1 << (shift - 1)) - 1), i32x4.shr_s(values, 31));
  return i32x4.shr_s(i32x4.add(values, rounding), shift);
}

/** The vectors of a unit's 4×4 sub-blocks lie in four rows of four, each as 32-bit x and y. */
export const VECTOR_BYTES = 8;
export const VECTOR_ROW = 4 * VECTOR_BYTES;

/** 8.5.5.9: derives the vectors of the luma sub-blocks of one of the unit's predictions. */
export function deriveSubblockVectors(prediction: Prediction, affine: usize): void {
  const fallback = get(affine, Affine.Fallback);
  const centreX = fallback ? 1 << (get(unit.block, Inter.LogWidth) - 1) : unit.offsetX + 2;
  const centreY = fallback ? 1 << (get(unit.block, Inter.LogHeight) - 1) : unit.offsetY + 2;
  const x = (prediction.mvX << 7) + get(affine, Affine.XPerColumn) * centreX + get(affine, Affine.XPerRow) * centreY;
  const y = (prediction.mvY << 7) + get(affine, Affine.YPerColumn) * centreX + get(affine, Affine.YPerRow) * centreY;
  const spacing = fallback ? 0 : 4;
  const acrossX = spacing * get(affine, Affine.XPerColumn);
  const acrossY = spacing * get(affine, Affine.YPerColumn);
  const downX = spacing * get(affine, Affine.XPerRow);
  const downY = spacing * get(affine, Affine.YPerRow);
  const twoAcross = i32x4.shl(i32x4(acrossX, acrossY, acrossX, acrossY), 1);
  const down = i32x4(downX, downY, downX, downY);
  let exact = i32x4(x, y, x + acrossX, y + acrossY);
  for (let row = 0, to = vectorsAddress(); row < unit.height; row += 4, to += VECTOR_ROW) {
    v128.store(to, clampMvs(roundMvs(exact, 7)));
    v128.store(to, clampMvs(roundMvs(i32x4.add(exact, twoAcross), 7)), 16);
    exact = i32x4.add(exact, down);
  }
}

/** @inline */
function clampMvs(values: v128): v128 {
  return i32x4.min_s(i32x4.max_s(values, i32x4.splat(-131072)), i32x4.splat(131071));
}
