// ALF chooses the filter of each 4×4 luma block by the direction and the strength of the gradients around it (H.266
// 8.8.5.3).

import { Patch } from './alf-patch.js';

/** Gradient sums are kept for each 4×2 samples, from two samples above and left of the region on. */
export const enum Sums {
  Stride = 33,
  Rows = 66,
  /** Each has four: the vertical, the horizontal, the falling and the rising one. */
  Size = 4 * Stride * Rows,
}

const ACTIVITY_CLASS = new Uint8Array([0, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 4]);

/** 8.8.5.3: sums the gradients of the patch `s`, at every other sample. */
export function sumGradients(s: Uint16Array, sums: Int32Array, width: number, height: number, boundary: number): void {
  for (let y = -2; y < height + 2; y += 2) {
    const up = y === boundary ? 0 : Patch.Stride;
    const down = y === boundary - 2 ? 0 : Patch.Stride;
    let sum = 4 * ((y + 2) >> 1) * Sums.Stride;
    for (let x = -2; x < width + 2; x += 4, sum += 4) {
      let vertical = 0;
      let horizontal = 0;
      let falling = 0;
      let rising = 0;
      for (let a = Patch.Origin + y * Patch.Stride + x, end = a + 4; a < end; a += 2) {
        const b = a + Patch.Stride + 1;
        const twiceA = 2 * s[a];
        const twiceB = 2 * s[b];
        vertical = (vertical + abs(twiceA - s[a - up] - s[b - 1]) + abs(twiceB - s[a + 1] - s[b + down])) | 0;
        horizontal = (horizontal + abs(twiceA - s[a - 1] - s[a + 1]) + abs(twiceB - s[b - 1] - s[b + 1])) | 0;
        falling = (falling + abs(twiceA - s[a - up - 1] - s[b]) + abs(twiceB - s[a] - s[b + down + 1])) | 0;
        rising = (rising + abs(twiceA - s[a - up + 1] - s[b - 2]) + abs(twiceB - s[a + 2] - s[b + down - 1])) | 0;
      }
      sums[sum] = vertical;
      sums[sum + 1] = horizontal;
      sums[sum + 2] = falling;
      sums[sum + 3] = rising;
    }
  }
}

function abs(value: number): number {
  return ((value ^ (value >> 31)) - (value >> 31)) | 0;
}

/** 8.8.5.3: 4 · filtIdx + transposeIdx of the 4×4 block at (x, y) of the region. */
export function classify(sums: Int32Array, x: number, y: number, boundary: number, bitDepth: number): number {
  const first = y === boundary ? 1 : 0;
  const end = y === boundary - 4 ? 3 : 4;
  let vertical = 0;
  let horizontal = 0;
  let falling = 0;
  let rising = 0;
  for (let pair = first; pair < end; pair++) {
    const at = 4 * (((y >> 1) + pair) * Sums.Stride + (x >> 2));
    vertical = (vertical + sums[at] + sums[at + 4]) | 0;
    horizontal = (horizontal + sums[at + 1] + sums[at + 5]) | 0;
    falling = (falling + sums[at + 2] + sums[at + 6]) | 0;
    rising = (rising + sums[at + 3] + sums[at + 7]) | 0;
  }
  const activity = ((vertical + horizontal) * (end - first === 4 ? 2 : 3)) >> (bitDepth - 1);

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
