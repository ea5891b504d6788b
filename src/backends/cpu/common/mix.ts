// This kernel finishes the residuals of 4:4:4 units whose components depend on each other, by VVC's adaptive colour
// transform (H.266 8.7.4.6) or HEVC's cross-component prediction (H.265 8.6.6). It runs once for each plane, luma first.

import type { Step } from '../../../work/kernels.js';
import { Mix } from '../../../work/layouts/residual.js';
import { upperHalvesOffset } from '../../../work/picture-work.js';
import { get } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';
import { putResidual, residualAt, saturateTo, scaleChroma } from './residual-output.js';

/** Cb and Cr, as bits of `Mix.Coded`. */
const BOTH_CHROMA = 0b110;

function load(
  space: Workspace,
  component: number,
  x: number,
  y: number,
  width: number,
  block: Int32Array,
  count: number,
): void {
  const plane = component ? 1 : 0;
  const stride = plane ? space.params.chromaStride : space.params.stride;
  const upper = upperHalvesOffset(space.params, plane);
  for (let i = 0, row = y * stride + (x << plane) + (component >> 1); i < count; row += stride) {
    for (let at = row, end = i + width; i < end; i++, at += 1 + plane)
      block[i] = residualAt(space.scratch[plane], at, upper);
  }
}

/** H.266 8.7.4.6: from Y, Cg and Co. */
function transformColour(luma: Int32Array, cb: Int32Array, cr: Int32Array, count: number, bitDepth: number): void {
  for (let i = 0; i < count; i++) {
    const cg = saturateTo(cb[i], bitDepth + 1);
    const co = saturateTo(cr[i], bitDepth + 1);
    const between = saturateTo(luma[i], bitDepth + 1) - (cg >> 1);
    luma[i] = between + cg;
    cb[i] = between - (co >> 1);
    cr[i] = cb[i] + co;
  }
}

/** H.265 8.6.6. `depths` is chroma's bit depth less luma's. */
function predictFromLuma(luma: Int32Array, chroma: Int32Array, count: number, scale: number, depths: number): void {
  for (let i = 0; i < count; i++) chroma[i] += (scale * (depths < 0 ? luma[i] >> -depths : luma[i] << depths)) >> 3;
}

export function mix(space: Workspace, step: Step): void {
  const { mixes } = space.lists;
  const { bitDepth, chromaBitDepth } = space.params;
  const blocks = [0, 1, 2].map(() => new Int32Array(32 * 32));
  const [luma, cb, cr] = blocks;
  for (let at = step.first * Mix.Words; at < (step.first + step.count) * Mix.Words; at += Mix.Words) {
    const x = get(mixes, at, Mix.X);
    const y = get(mixes, at, Mix.Y);
    const width = 1 << get(mixes, at, Mix.LogWidth);
    const count = width << get(mixes, at, Mix.LogHeight);
    const add = get(mixes, at, Mix.Add);
    const colour = get(mixes, at, Mix.ColourTransform);
    const coded = colour && step.plane ? BOTH_CHROMA : get(mixes, at, Mix.Coded);
    for (let c = 0; c < 3; c++) {
      if ((coded >> c) & 1) load(space, c, x, y, width, blocks[c], count);
      else blocks[c].fill(0, 0, count);
    }

    if (step.plane === 0) {
      if (colour) transformColour(luma, cb, cr, count, bitDepth);
      if (colour || add) putResidual(space, 0, x, y, width, luma, count, add);
      for (let c = 1; c < 3 && colour; c++) putResidual(space, c, x, y, width, blocks[c], count, 0);
      continue;
    }
    for (let c = 1; c < 3; c++) {
      const scale = get(mixes, at, c === 1 ? Mix.ScaleCb : Mix.ScaleCr);
      if (!colour) predictFromLuma(luma, blocks[c], count, scale, chromaBitDepth - bitDepth);
      if (get(mixes, at, Mix.ChromaScaled)) scaleChroma(space, x, y, blocks[c], count);
      putResidual(space, c, x, y, width, blocks[c], count, add);
    }
  }
}
