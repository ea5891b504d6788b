// Scaling turns a block's sparse levels into transform coefficients (H.266 8.7.3, H.265 8.6.3). For a block that
// skips the transform, they are already the residual.

import { clamp } from '../../../base/arithmetic.js';
import { Coefficient, Residual, ResidualKind, ScalingMatrix } from '../../../work/layouts/residual.js';
import { bits, get } from '../../../work/record.js';
import { LEVEL_SCALES } from '../../../work/tables/transform.js';
import type { Workspace } from '../workspace.js';
import { bitDepthOf, saturate, saturateTo } from './residual-output.js';

/** m[x][y] of a block without a scaling matrix. */
const FLAT_FACTOR = 16;

/** The first id of the scaling matrices that have 4×4 entries, of those with 8×8, and of those with a DC value too. */
const enum FirstMatrix {
  Of4x4 = 2,
  Of8x8 = 8,
  WithDc = 14,
}

/** The value of `Residual.Rdpcm` that sums along the rows. */
const RDPCM_HORIZONTAL = 1;

/** `shift` is bdShift less qP / 6. A level of 17 bits times a `factor` of at most 255 · 102 stays within 32 bits. */
function scale(level: number, factor: number, shift: number, logRange: number): number {
  if (logRange > 15) return saturateTo(Math.floor((level * factor) / 2 ** shift + (shift > 0 ? 0.5 : 0)), logRange);
  const product = Math.imul(clamp(level, -65536, 65535), factor);
  return saturate(shift > 0 ? (product + (1 << (shift - 1))) >> shift : saturate(product) << Math.min(-shift, 15));
}

/** H.265 8.6.4.2: tsShift and bdShift in one. */
function shiftSkipped(value: number, shift: number): number {
  return shift > 0 ? (value + (1 << (shift - 1))) >> shift : saturate(value << -shift);
}

/** m[x][y] of the matrix `id`. */
function matrixFactor(
  matrices: Int32Array,
  id: number,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
): number {
  const logSide = id < FirstMatrix.Of4x4 ? 1 : id < FirstMatrix.Of8x8 ? 2 : 3;
  const entry =
    id >= FirstMatrix.WithDc && x + y === 0
      ? ScalingMatrix.Dc
      : ((y << logSide) >> logHeight) * 8 + ((x << logSide) >> logWidth);
  return matrices[id * ScalingMatrix.Size + entry];
}

/** Writes the coefficients of the record at word `at` to `block`, which must be zero, in rows of the block's width. */
export function dequantise(space: Workspace, at: number, block: Int32Array): void {
  const { residuals, coefficients, scalingMatrices } = space.lists;
  const fields = residuals[at + 1];
  const logWidth = bits(fields, Residual.LogWidth);
  const logHeight = bits(fields, Residual.LogHeight);
  const kind = bits(fields, Residual.Kind);
  const dependent = bits(fields, Residual.DependentQuantisation);
  const qp = bits(fields, Residual.Qp) + dependent;
  const { hevc, logRange } = space.params;
  const bitDepth = bitDepthOf(space.params, bits(fields, Residual.Component));
  // HEVC scales a block that skips the transform like any other, and shifts it afterwards.
  const bySize = kind === ResidualKind.Transform || hevc !== 0;
  const shifted = kind === ResidualKind.Skip && hevc !== 0;
  const rectangular = bySize ? (logWidth + logHeight) & 1 : 0;
  const bdShift = 10 + (bySize ? bitDepth + rectangular + ((logWidth + logHeight) >> 1) - logRange + dependent : 0);
  const shift = bdShift - ((qp / 6) | 0);
  const levelScale = LEVEL_SCALES[6 * rectangular + (qp % 6)];
  const id = get(residuals, at, Residual.Matrix) - 1;
  const bdpcm = kind >= ResidualKind.BdpcmHorizontal;
  const unscaled = bdpcm || bits(fields, Residual.Bypass) === 1;
  const turn = get(residuals, at, Residual.Rotated) ? (1 << (logWidth + logHeight)) - 1 : 0;

  const first = get(residuals, at, Residual.FirstCoefficient);
  const end = first + get(residuals, at, Residual.Coefficients);
  for (let i = first; i < end; i++) {
    const x = bits(coefficients[i], Coefficient.X);
    const y = bits(coefficients[i], Coefficient.Y);
    const level = bits(coefficients[i], Coefficient.Level);
    const factor = id < 0 ? FLAT_FACTOR : matrixFactor(scalingMatrices, id, x, y, logWidth, logHeight);
    let value = unscaled ? level : scale(level, factor * levelScale, shift, logRange);
    if (shifted && !unscaled) value = shiftSkipped(value, 15 - bitDepth - logWidth);
    block[((y << logWidth) + x) ^ turn] = value;
  }
  const rdpcm = get(residuals, at, Residual.Rdpcm);
  if (!bdpcm && !rdpcm) return;

  // BDPCM sums levels along a line, and only then scales them. HEVC's RDPCM sums the finished residual.
  const horizontal = kind === ResidualKind.BdpcmHorizontal || rdpcm === RDPCM_HORIZONTAL;
  const lines = 1 << (horizontal ? logHeight : logWidth);
  const length = 1 << (horizontal ? logWidth : logHeight);
  const step = horizontal ? 1 : lines;
  for (let line = 0; line < lines; line++) {
    let sum = 0;
    for (let i = 0, to = horizontal ? line * length : line; i < length; i++, to += step) {
      sum = rdpcm ? sum + block[to] : saturateTo(sum + block[to], logRange);
      block[to] = rdpcm ? saturate(sum) : scale(sum, FLAT_FACTOR * levelScale, shift, logRange);
    }
  }
}
