import { affineVector } from '../../../work/affine.js';
import { Motion, type MotionState } from './state.js';

/** An affine coding unit in the store, for later units to inherit from. */
export const enum AffineUnit {
  X,
  Y,
  LogWidth,
  LogHeight,
  SixParameters,
  /** Three control points for each list. */
  Points,
  Words = Points + 12,
}

/** The current unit's control points: that of corner `i` of `list` is at 6·list + 2·i. */
export const points = new Int32Array(12);

/** dHorX, dVerX, dHorY and dVerY of 8.5.5.9 for each list, in the order of the `Affine` record. */
export const slopes = new Int32Array(8);

/** `from` holds the top-left and top-right vectors at `a` and `b`, and the bottom-left at `c` unless that is −1. */
export function deriveSlopes(
  list: number,
  from: Int32Array,
  a: number,
  b: number,
  c: number,
  logWidth: number,
  logHeight: number,
): void {
  const at = 4 * list;
  slopes[at] = (from[b] - from[a]) << (7 - logWidth);
  slopes[at + 1] = (from[b + 1] - from[a + 1]) << (7 - logWidth);
  slopes[at + 2] = c < 0 ? 0 - slopes[at + 1] : (from[c] - from[a]) << (7 - logHeight);
  slopes[at + 3] = c < 0 ? slopes[at] : (from[c + 1] - from[a + 1]) << (7 - logHeight);
}

export function affineUnitOf(m: MotionState, motion: number): number {
  return motion && m.store[motion + Motion.Affine];
}

/** 8.5.5.5: sets the control points of `list` by extending the model in `theirList` of a neighbouring affine unit. */
export function inheritPoints(m: MotionState, unit: number, theirList: number, list: number): void {
  const { store } = m;
  const x = store[unit + AffineUnit.X];
  const logWidth = store[unit + AffineUnit.LogWidth];
  const logHeight = store[unit + AffineUnit.LogHeight];
  let y = store[unit + AffineUnit.Y];
  let first = unit + AffineUnit.Points + 6 * theirList;
  if (y + (1 << logHeight) === m.y && (m.y & ((1 << m.logCtuSize) - 1)) === 0) {
    // Of the CTU row above, only the vectors of the last sub-blocks are kept.
    y = m.y;
    first = m.available(x, y - 1) + 2 * theirList;
    const second = m.cells[((y - 1) >> 2) * (m.width >> 2) + ((x + (1 << logWidth) - 1) >> 2)] + 2 * theirList;
    deriveSlopes(list, store, first, second, -1, logWidth, logHeight);
  } else {
    deriveSlopes(
      list,
      store,
      first,
      first + 2,
      store[unit + AffineUnit.SixParameters] ? first + 4 : -1,
      logWidth,
      logHeight,
    );
  }
  for (let corner = 0; corner < 3; corner++) {
    const dx = (corner === 1 ? m.right : m.x) - x;
    const dy = (corner === 2 ? m.bottom : m.y) - y;
    for (let c = 0; c < 2; c++) {
      points[6 * list + 2 * corner + c] = affineVector(
        store[first + c],
        slopes[4 * list + c],
        slopes[4 * list + 2 + c],
        dx,
        dy,
      );
    }
  }
}

/** 8.5.5.9, fallbackModeTriggered: the sub-blocks would read too large an area of the reference. */
export function spreadsTooFar(list: number, bi: boolean): boolean {
  const across = 4 * (2048 + slopes[4 * list]);
  const acrossDrift = 4 * slopes[4 * list + 1];
  const downDrift = 4 * slopes[4 * list + 2];
  const down = 4 * (2048 + slopes[4 * list + 3]);
  if (bi) return extent(across, downDrift) * extent(acrossDrift, down) > 225;
  return extent(across, 0) * extent(acrossDrift, 0) > 165 || extent(downDrift, 0) * extent(down, 0) > 165;
}

function extent(a: number, b: number): number {
  return ((Math.abs(a) + Math.abs(b)) >> 11) + 9;
}
