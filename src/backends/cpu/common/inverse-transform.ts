// The inverse transforms turn scaled coefficients into residual samples: LFNST if the block has it, then the columns,
// then the rows (H.266 8.7.4, H.265 8.6.4).

import { Residual } from '../../../work/layouts/residual.js';
import { hasWideResiduals, type Params } from '../../../work/picture-work.js';
import { bits } from '../../../work/record.js';
import { LFNST_16, LFNST_48 } from '../../../work/tables/lfnst.js';
import { DIAGONAL_4X4, matrixStart, TRANSFORM_MATRICES } from '../../../work/tables/transform.js';
import { bitDepthOf, saturateTo } from './residual-output.js';

/** What a transform keeps between its passes. */
export class TransformBuffers {
  /** The outputs of LFNST, before they are put in their places in the block. */
  readonly sums = new Int32Array(48);
  /** The output of the vertical pass: a row of 64 for each of 32 columns. */
  readonly columns = new Int32Array(32 * 64);
}

/** 8.7.4.2: the low-frequency non-separable transform, in place. Returns the last row and column that it may fill. */
function inverseLfnst(
  block: Int32Array,
  fields: number,
  logWidth: number,
  logHeight: number,
  logRange: number,
  sums: Int32Array,
): number {
  const large = logWidth >= 3 && logHeight >= 3;
  const outputs = large ? 48 : 16;
  const matrices = large ? LFNST_48 : LFNST_16;
  const matrix = 2 * bits(fields, Residual.LfnstSet) + bits(fields, Residual.LfnstIndex) - 1;
  for (let n = 0; n < outputs; n++) {
    sums[n] = 64;
    for (let k = 0; k < 16; k++) {
      const input = block[((DIAGONAL_4X4[k] >> 2) << logWidth) + (DIAGONAL_4X4[k] & 3)];
      sums[n] += input * matrices[(16 * matrix + k) * outputs + n];
    }
  }
  const transposed = bits(fields, Residual.LfnstTransposed);
  for (let n = 0; n < outputs; n++) {
    const x = large && n < 32 ? n & 7 : n & 3;
    const y = !large ? n >> 2 : n < 32 ? n >> 3 : (n >> 2) - 4;
    block[transposed ? (x << logWidth) + y : (y << logWidth) + x] = saturateTo(sums[n] >> 7, logRange);
  }
  return large ? 7 : 3;
}

/**
 * 8.7.4.4: transforms one line, from the frequencies 0 to `last`, which lie `step` apart. The results are clipped to
 * `logLimit` bits and a sign.
 */
function transformLine(
  input: Int32Array,
  from: number,
  step: number,
  last: number,
  type: number,
  logSize: number,
  shift: number,
  logLimit: number,
  output: Int32Array,
  to: number,
): void {
  const size = 1 << logSize;
  const start = matrixStart(type, logSize);
  // With extended precision a sum can pass 32 bits, so it is divided and not shifted.
  const unit = 1 / (1 << shift);
  for (let n = 0; n < size; n++) {
    let sum = 0;
    for (let k = 0; k <= last; k++) sum += input[from + k * step] * TRANSFORM_MATRICES[start + k * size + n];
    output[to + n] = saturateTo(Math.floor(sum * unit + 0.5), logLimit);
  }
}

/** 8.7.4.1, in place. `fields` and `extent` are the second and the last word of a `Residual`. */
export function inverseTransform(
  block: Int32Array,
  fields: number,
  extent: number,
  params: Params,
  { sums, columns }: TransformBuffers,
): void {
  const { logRange } = params;
  const logResidual = hasWideResiduals(params) ? 20 : 15;
  const logWidth = bits(fields, Residual.LogWidth);
  const logHeight = bits(fields, Residual.LogHeight);
  let lastX = bits(extent, Residual.LastX);
  let lastY = bits(extent, Residual.LastY);
  if (bits(fields, Residual.LfnstIndex)) {
    lastX = inverseLfnst(block, fields, logWidth, logHeight, logRange, sums);
    lastY = lastX;
  }
  // The matrix of a side of 1 is the number 64, so a shift of 6 makes that pass a copy.
  const bdShift = 5 + logRange - bitDepthOf(params, bits(fields, Residual.Component));
  const shiftY = logHeight === 0 ? 6 : logWidth === 0 ? bdShift + 1 : 7;
  const shiftX = logWidth === 0 ? 6 : logHeight === 0 ? bdShift + 1 : bdShift;
  const logBetween = logWidth === 0 ? logResidual : logRange;
  const typeX = bits(fields, Residual.TypeX);
  const typeY = bits(fields, Residual.TypeY);
  for (let x = 0; x <= lastX; x++)
    transformLine(block, x, 1 << logWidth, lastY, typeY, logHeight, shiftY, logBetween, columns, 64 * x);
  for (let y = 0; y < 1 << logHeight; y++)
    transformLine(columns, y, 64, lastX, typeX, logWidth, shiftX, logResidual, block, y << logWidth);
}
