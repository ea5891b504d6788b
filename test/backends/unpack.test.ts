import { expect, test } from 'vitest';
import { copyComponent } from '../../src/backends/unpack.js';

const STRIDE = 32;
const [TOP, HEIGHT] = [1, 3];
/** It starts in the middle of a word, and its values use all 16 bits. */
const STORED = Uint16Array.from({ length: 1 + 4 * STRIDE }, (_, index) => index * 40503).subarray(1);

function valuesAt(left: number, width: number, step: number): number[] {
  const at = (index: number): number => (TOP + Math.floor(index / width)) * STRIDE + left + step * (index % width);
  return Array.from({ length: width * HEIGHT }, (_, index) => STORED[at(index)]);
}

test.each([8, 16])('areas of any width and place are unpacked to %i bits', (bits) => {
  const Type = bits === 8 ? Uint8Array : Uint16Array;
  for (let width = 1; width <= 13; width++) {
    for (let left = 0; left <= 3; left++) {
      const [y, cb, cr] = [0, 1, 2].map(() => new Type(1 + width * HEIGHT).subarray(1));
      copyComponent(STORED, STRIDE, { left, top: TOP, width, height: HEIGHT }, 0, y);
      const pairs = { left: 2 * left, top: TOP, width: 2 * width, height: HEIGHT };
      copyComponent(STORED, STRIDE, pairs, 1, cb);
      copyComponent(STORED, STRIDE, pairs, 2, cr);
      expect(y).toEqual(new Type(valuesAt(left, width, 1)));
      expect(cb).toEqual(new Type(valuesAt(2 * left, width, 2)));
      expect(cr).toEqual(new Type(valuesAt(2 * left + 1, width, 2)));
    }
  }
});
