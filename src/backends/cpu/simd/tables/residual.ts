// Arranges the transforms' matrices for the dot products of simd/common/inverse-transform.ts.

import { TransformType } from '../../../../work/layouts/residual.js';
import { matrixStart, TRANSFORM_MATRICES } from '../../../../work/tables/transform.js';

/** A tile has a quad of four frequencies at eight positions: first the even two in pairs, and then the odd two. */
const TILE = 32;

/** The tiles of one matrix, by positions and then by quads. Of a DCT-II from 16 on, only the first half is needed. */
function tilesOf(type: number, logSize: number): Int16Array {
  const size = 1 << logSize;
  const positions = type === TransformType.Dct2 && size >= 16 ? size / 2 : size;
  const frequencies = Math.min(size, 32);
  const quads = Math.ceil(frequencies / 4);
  const tiles = new Int16Array(Math.ceil(positions / 8) * quads * TILE);
  for (let k = 0; k < frequencies; k++) {
    for (let n = 0; n < positions; n++) {
      const at = ((n >> 3) * quads + (k >> 2)) * TILE + 16 * (k & 1) + 2 * (n & 7) + ((k >> 1) & 1);
      tiles[at] = TRANSFORM_MATRICES[matrixStart(type, logSize) + k * size + n];
    }
  }
  return tiles;
}

/** Where each matrix starts in `PAIRED_TRANSFORMS`, in bytes, by 8 · trType plus the logarithm of its size. */
export const PAIRED_TRANSFORM_STARTS = new Uint16Array(3 * 8);

function pairTransforms(): Int16Array {
  const values: number[] = [];
  for (const type of [TransformType.Dct2, TransformType.Dst7, TransformType.Dct8]) {
    for (const logSize of type === TransformType.Dct2 ? [0, 1, 2, 3, 4, 5, 6] : [2, 3, 4, 5]) {
      PAIRED_TRANSFORM_STARTS[8 * type + logSize] = 2 * values.length;
      values.push(...tilesOf(type, logSize));
    }
  }
  return Int16Array.from(values);
}

export const PAIRED_TRANSFORMS = pairTransforms();
