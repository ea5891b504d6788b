// This kernel predicts the luma of affine blocks, with a vector for each 4×4 sub-block, and refines it with optical
// flow (H.266 8.5.6.3 and 8.5.6.4).

import { clamp, roundMv } from '../../../base/arithmetic.js';
import type { Step } from '../../../work/kernels.js';
import { LumaFilter } from '../../../work/tables/interpolation.js';
import { type InterUnit, Predicted, type Prediction } from '../common/inter-unit.js';
import { addBorder, interpolateLuma } from '../common/interpolation.js';
import { storeUnit } from '../common/weighting.js';
import type { Workspace } from '../workspace.js';

const PITCH = Predicted.Pitch;

/** What prediction refinement with optical flow (PROF) needs beside the prediction. */
export class ProfBuffers {
  /** diffMv of 8.5.5.9: how far each sample's own vector is from its sub-block's. */
  readonly diffMvX = new Int32Array(16);
  readonly diffMvY = new Int32Array(16);
  /** One sub-block, with a border of one sample. */
  readonly subblock = new Int32Array(6 * PITCH);
}

function deriveDiffMv(prediction: Prediction, { diffMvX, diffMvY }: ProfBuffers): void {
  for (let i = 0; i < 16; i++) {
    const x = 4 * (i & 3) - 6;
    const y = (i & 12) - 6;
    diffMvX[i] = clamp(roundMv(Math.imul(x, prediction.xPerColumn) + Math.imul(y, prediction.xPerRow), 8), -31, 31);
    diffMvY[i] = clamp(roundMv(Math.imul(x, prediction.yPerColumn) + Math.imul(y, prediction.yPerRow), 8), -31, 31);
  }
}

/** 8.5.6.4: PROF, for the sub-block that starts at `first`, whose border is in `bordered`. */
function refine(
  values: Int32Array,
  first: number,
  bordered: Int32Array,
  limit: number,
  { diffMvX, diffMvY }: ProfBuffers,
): void {
  for (let y = 0; y < 4 * PITCH; y += PITCH) {
    for (let x = 0; x < 4; x++) bordered[Predicted.Origin + y + x] = values[first + y + x];
  }
  for (let i = 0; i < 16; i++) {
    const offset = (i >> 2) * PITCH + (i & 3);
    const at = Predicted.Origin + offset;
    const gradientH = (bordered[at + 1] >> 6) - (bordered[at - 1] >> 6);
    const gradientV = (bordered[at + PITCH] >> 6) - (bordered[at - PITCH] >> 6);
    const change = Math.imul(gradientH, diffMvX[i]) + Math.imul(gradientV, diffMvY[i]);
    values[first + offset] = bordered[at] + clamp(change, 0 - limit, limit - 1);
  }
}

export function predictAffineLuma(unit: InterUnit, prediction: Prediction, prof: ProfBuffers): void {
  const { bitDepth, headroom } = unit.format;
  const bordered = prof.subblock;
  const limit = 1 << Math.max(13, bitDepth + 1);
  if (prediction.prof) deriveDiffMv(prediction, prof);
  for (let y = 0; y < unit.height; y += 4) {
    for (let x = 0; x < unit.width; x += 4) {
      unit.chooseSubblock(prediction, x, y);
      const nearest = interpolateLuma(unit, prediction, x, y, 4, 4, LumaFilter.Affine);
      if (!prediction.prof) continue;
      addBorder(prediction, nearest, bordered, 4, 4, headroom);
      refine(prediction.values, Predicted.Origin + y * PITCH + x, bordered, limit, prof);
    }
  }
}

export function interAffine(space: Workspace, step: Step, unit: InterUnit, prof: ProfBuffers): void {
  unit.choosePlane(space.params, 0);
  for (let index = step.first; index < step.first + step.count; index++) {
    unit.prepare(space, index);
    for (let i = 0; i < unit.count; i++) predictAffineLuma(unit, unit.predictions[i], prof);
    storeUnit(space, unit);
  }
}
