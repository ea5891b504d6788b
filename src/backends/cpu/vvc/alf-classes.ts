// ALF chooses the filter of each 4×4 luma block by the direction and the strength of the gradients around it (H.266
// 8.8.5.3).

import { Patch } from './alf-patch.js';

/** varTab */
const ACTIVITY_CLASS = [0, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 4];

/** 4 · filtIdx + transposeIdx of the 4×4 block at (x, y) of the patch `s`. */
export function classify(s: Uint16Array, x: number, y: number, boundary: number, bitDepth: number): number {
  // The window is 8×8 samples around the block, but does not cross the line-buffer boundary.
  const top = y === boundary ? y : y - 2;
  const bottom = y + 4 === boundary ? boundary : y + 6;
  let vertical = 0;
  let horizontal = 0;
  let falling = 0;
  let rising = 0;
  for (let row = top; row < bottom; row++) {
    const up = row === boundary ? 0 : Patch.Stride;
    const down = row === boundary - 1 ? 0 : Patch.Stride;
    // Gradients are taken where the column and the row are both even or both odd.
    for (let column = x - 2 + (row & 1); column < x + 6; column += 2) {
      const at = Patch.Origin + row * Patch.Stride + column;
      const twice = 2 * s[at];
      vertical += Math.abs(twice - s[at - up] - s[at + down]);
      horizontal += Math.abs(twice - s[at - 1] - s[at + 1]);
      falling += Math.abs(twice - s[at - up - 1] - s[at + down + 1]);
      rising += Math.abs(twice - s[at - up + 1] - s[at + down - 1]);
    }
  }
  const activity = ((vertical + horizontal) * (bottom - top === 8 ? 2 : 3)) >> (bitDepth - 1);

  const axisHigh = Math.max(vertical, horizontal);
  const axisLow = Math.min(vertical, horizontal);
  const diagonalHigh = Math.max(falling, rising);
  const diagonalLow = Math.min(falling, rising);
  // These products have up to 44 bits, which a double holds exactly.
  const isDiagonal = diagonalHigh * axisLow > axisHigh * diagonalLow;
  const high = isDiagonal ? diagonalHigh : axisHigh;
  const low = isDiagonal ? diagonalLow : axisLow;
  const strength = 2 * high > 9 * low ? 2 : high > 2 * low ? 1 : 0;
  const direction = strength === 0 || isDiagonal ? strength : strength + 2;
  const transpose = (vertical > horizontal ? 0 : 1) + (falling > rising ? 0 : 2);
  return 4 * (ACTIVITY_CLASS[Math.min(activity, 15)] + 5 * direction) + transpose;
}
