// The kernels that make and use residuals share these functions, which store a residual in the planes, read it back,
// and scale chroma's for LMCS.

import { clamp } from '../../../base/arithmetic.js';
import { logRegionSize } from '../../../work/intra/dependencies.js';
import { type Params, upperHalvesOffset } from '../../../work/picture-work.js';
import type { Workspace } from '../workspace.js';

export function saturate(value: number): number {
  return value < -32768 ? -32768 : value > 32767 ? 32767 : value;
}

/** Clips to `logLimit` bits and a sign. */
export function saturateTo(value: number, logLimit: number): number {
  return clamp(value, -1 << logLimit, (1 << logLimit) - 1);
}

export function bitDepthOf(params: Params, component: number): number {
  return component ? params.chromaBitDepth : params.bitDepth;
}

/** The residual at an index of a scratch plane. `upper` is the plane's `upperHalvesOffset`. */
export function residualAt(scratch: Uint16Array, at: number, upper: number): number {
  return upper ? (scratch[at + upper] << 16) | scratch[at] : (scratch[at] << 16) >> 16;
}

/** 8.7.5.3: scales the residual of the block at chroma sample (x, y) by its region's varScale. */
export function scaleChroma(space: Workspace, x: number, y: number, samples: Int32Array, count: number): void {
  const { width, bitDepth, chromaShiftX, chromaShiftY } = space.params;
  const logRegion = logRegionSize(space.params);
  const regionsInRow = ((width - 1) >> logRegion) + 1;
  const region = ((y << chromaShiftY) >> logRegion) * regionsInRow + ((x << chromaShiftX) >> logRegion);
  const varScale = space.chromaScales[region];
  const limit = 1 << bitDepth;
  for (let i = 0; i < count; i++) {
    const value = clamp(samples[i], -limit, limit - 1);
    samples[i] = Math.sign(value) * ((Math.abs(value) * varScale + 1024) >> 11);
  }
}

/** Adds a block's residual to the picture, or else leaves it in the scratch plane. */
export function putResidual(
  space: Workspace,
  component: number,
  x: number,
  y: number,
  width: number,
  samples: Int32Array,
  count: number,
  add: number,
): void {
  const { params } = space;
  const plane = component ? 1 : 0;
  const stride = plane ? params.chromaStride : params.stride;
  const step = 1 + plane;
  let row = y * stride + x * step + (component >> 1);
  if (add) {
    const picture = space.picture[plane];
    const max = (1 << bitDepthOf(params, component)) - 1;
    for (let i = 0; i < count; row += stride) {
      for (let to = row, end = i + width; i < end; i++, to += step)
        picture[to] = clamp(picture[to] + samples[i], 0, max);
    }
    return;
  }
  const scratch = space.scratch[plane];
  const upper = upperHalvesOffset(params, plane);
  for (let i = 0; i < count; row += stride) {
    for (let to = row, end = i + width; i < end; i++, to += step) {
      scratch[to] = upper ? samples[i] : saturate(samples[i]);
      if (upper) scratch[to + upper] = samples[i] >> 16;
    }
  }
}
