// Builds the matrices of the DCT-II, DST-VII and DCT-VIII from their distinct values (8.7.4), and holds the scales of
// dequantisation.

import { TransformType } from '../layouts/residual.js';

/** 8.7.4.5: the magnitudes of the DCT-II, about 64·√2·cos(kπ/128) for k from 0 to 64. The first is the DC row's. */
const COSINES = [
  64, 91, 90, 90, 90, 90, 90, 90, 89, 88, 88, 87, 87, 86, 85, 84, 83, 83, 82, 81, 80, 79,
  78, 77, 75, 73, 73, 71, 70, 69, 67, 65, 64, 62, 61, 59, 57, 56, 54, 52, 50, 48, 46, 44,
  43, 41, 38, 37, 36, 33, 31, 28, 25, 24, 22, 20, 18, 15, 13, 11, 9, 7, 4, 2, 0,
];

/** The first basis function of the DST-VII of size 4, 8, 16 and 32. The others permute it. */
const SINES = [
  [29, 55, 74, 84],
  [17, 32, 46, 60, 71, 78, 85, 86],
  [8, 17, 25, 33, 40, 48, 55, 62, 68, 73, 77, 81, 85, 87, 88, 88],
  [
    4, 9, 13, 17, 21, 26, 30, 34, 38, 42, 46, 50, 53, 56, 60, 63,
    66, 68, 72, 74, 77, 78, 80, 82, 84, 85, 86, 87, 88, 89, 90, 90,
  ],
];

function dct2(logSize: number, frequency: number, position: number): number {
  const angle = (((2 * position + 1) * frequency) << (6 - logSize)) & 255;
  const folded = angle > 128 ? 256 - angle : angle;
  return folded > 64 ? -COSINES[128 - folded] : COSINES[folded];
}

function dst7(logSize: number, frequency: number, position: number): number {
  const half = (2 << logSize) + 1;
  const angle = ((2 * frequency + 1) * (position + 1)) % (2 * half);
  const folded = Math.min(angle % half, half - (angle % half));
  return folded === 0 ? 0 : SINES[logSize - 2][folded - 1] * (angle > half ? -1 : 1);
}

/** Where the matrix of a transform starts in `TRANSFORM_MATRICES`: 32 frequencies, each a row of its size. */
export function matrixStart(type: number, logSize: number): number {
  return type * 4096 + (32 << logSize);
}

export const TRANSFORM_MATRICES = new Int8Array(3 * 4096);
for (let logSize = 0; logSize <= 6; logSize++) {
  const size = 1 << logSize;
  for (let k = 0; k < Math.min(size, 32); k++) {
    for (let n = 0; n < size; n++) {
      const at = k * size + n;
      TRANSFORM_MATRICES[matrixStart(TransformType.Dct2, logSize) + at] = dct2(logSize, k, n);
      if (logSize < 2 || logSize > 5) continue;
      TRANSFORM_MATRICES[matrixStart(TransformType.Dst7, logSize) + at] = dst7(logSize, k, n);
      const mirrored = dst7(logSize, k, size - 1 - n);
      TRANSFORM_MATRICES[matrixStart(TransformType.Dct8, logSize) + at] = k & 1 ? -mirrored : mirrored;
    }
  }
}

/** The same matrices, four entries a word, so that a shader gets them with one load. */
export const TRANSFORM_WORDS = new Int32Array(TRANSFORM_MATRICES.buffer);

/** 8.7.3: levelScale, for blocks whose area is an even power of two, and then for the others. */
export const LEVEL_SCALES = new Int8Array([40, 45, 51, 57, 64, 72, 57, 64, 72, 80, 90, 102]);

/** 6.5.3: the diagonal scan of a 4×4 block, as 4·y + x. */
export const DIAGONAL_4X4 = new Int8Array([0, 4, 1, 8, 5, 2, 12, 9, 6, 3, 13, 10, 7, 14, 11, 15]);
