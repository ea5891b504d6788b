// Parses scaling_list_data( ) (7.3.4) for the SPS and the PPS, straight into the records that the kernels read.
import { invalid } from '../../../base/errors.js';
import type { BitReader } from '../../../bitstream/bit-reader.js';
import { ScalingMatrix } from '../../../work/layouts/residual.js';
import { diagonalScan } from '../../common/scans.js';
import { DEFAULT_INTER, DEFAULT_INTRA } from '../tables/scaling.js';

/** The id under which the kernels know the matrix of a sizeId and a matrixId. */
export function scalingId(size: number, matrix: number): number {
  return 2 + 6 * size + matrix;
}

function matrixOf(matrices: Int32Array, size: number, matrix: number): Int32Array {
  const start = scalingId(size, matrix) * ScalingMatrix.Size;
  return matrices.subarray(start, start + ScalingMatrix.Size);
}

/** Tables 7-5 and 7-6, as `ScalingMatrix` records. */
export function defaultScalingMatrices(): Int32Array {
  const matrices = new Int32Array(scalingId(4, 0) * ScalingMatrix.Size).fill(16);
  for (let size = 1; size < 4; size++) {
    for (let matrix = 0; matrix < 6; matrix++)
      matrixOf(matrices, size, matrix).set(matrix < 3 ? DEFAULT_INTRA : DEFAULT_INTER);
  }
  return matrices;
}

/** `size` and `matrix` are sizeId and matrixId. A matrix that is predicted from itself keeps its default. */
export function parseScalingMatrices(r: BitReader): Int32Array {
  const matrices = defaultScalingMatrices();
  for (let size = 0; size < 4; size++) {
    const step = size === 3 ? 3 : 1;
    for (let matrix = 0; matrix < 6; matrix++) {
      const own = matrixOf(matrices, size, matrix);
      // 7.3.4 has no 32×32 chroma matrices, so 4:4:4 enlarges those of 16×16.
      if (matrix % step) own.set(matrixOf(matrices, 2, matrix));
      else if (r.flag('scaling_list_pred_mode_flag')) parseMatrix(r, size, own);
      else own.set(matrixOf(matrices, size, matrix - step * r.ue('scaling_list_pred_matrix_id_delta', matrix / step)));
    }
  }
  return matrices;
}

function parseMatrix(r: BitReader, size: number, own: Int32Array): void {
  let value = size > 1 ? r.se('scaling_list_dc_coef_minus8', -7, 247) + 8 : 8;
  own[ScalingMatrix.Dc] = value;
  for (const position of size ? diagonalScan(3, 3) : diagonalScan(2, 2)) {
    value = (value + r.se('scaling_list_delta_coef', -128, 127)) & 255;
    own[8 * (position >> 6) + (position & 63)] = value || invalid('a scaling list has an entry of 0');
  }
}
