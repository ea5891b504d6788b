// This kernel predicts luma with bi-directional optical flow, which corrects the average of two predictions by their
// gradients (H.266 8.5.6.5).

import { clamp, floorLog2 } from '../../../base/arithmetic.js';
import type { Step } from '../../../work/kernels.js';
import { LumaFilter } from '../../../work/tables/interpolation.js';
import { type InterUnit, Predicted } from '../common/inter-unit.js';
import { addBorder, interpolateLuma } from '../common/interpolation.js';
import { mapLuma, storeUnit } from '../common/weighting.js';
import type { Workspace } from '../workspace.js';

const PITCH = Predicted.Pitch;

/** What BDOF derives from the two predictions of a unit, for each of its samples. */
export class FlowTerms {
  /** These have the names that they have in 8.5.6.5. */
  readonly tempH = new Int32Array(Predicted.Size);
  readonly tempV = new Int32Array(Predicted.Size);
  readonly diff = new Int32Array(Predicted.Size);
  /** Prediction 0's gradient less prediction 1's. */
  readonly differencesH = new Int32Array(Predicted.Size);
  readonly differencesV = new Int32Array(Predicted.Size);
}

function deriveTerms(unit: InterUnit, terms: FlowTerms): void {
  const { width, height } = unit;
  const { tempH, tempV, diff, differencesH, differencesV } = terms;
  const p0 = unit.predictions[0].values;
  const p1 = unit.predictions[1].values;
  for (let y = 0; y < height; y++) {
    const row = Predicted.Origin + y * PITCH;
    for (let at = row; at < row + width; at++) {
      const h0 = (p0[at + 1] >> 6) - (p0[at - 1] >> 6);
      const h1 = (p1[at + 1] >> 6) - (p1[at - 1] >> 6);
      const v0 = (p0[at + PITCH] >> 6) - (p0[at - PITCH] >> 6);
      const v1 = (p1[at + PITCH] >> 6) - (p1[at - PITCH] >> 6);
      tempH[at] = (h0 + h1) >> 1;
      tempV[at] = (v0 + v1) >> 1;
      diff[at] = (p0[at] >> 4) - (p1[at] >> 4);
      differencesH[at] = h0 - h1;
      differencesV[at] = v0 - v1;
    }
  }
}

/** Predicts the 4×4 sub-block at (x, y) of the unit. */
function applyFlow(space: Workspace, unit: InterUnit, terms: FlowTerms, x: number, y: number): void {
  const { tempH, tempV, diff, differencesH, differencesV } = terms;
  let sGx2 = 0;
  let sGy2 = 0;
  let sGxGy = 0;
  let sGxdI = 0;
  let sGydI = 0;
  // A window that reaches past the unit repeats its edge samples.
  for (let j = -1; j < 5; j++) {
    for (let i = -1; i < 5; i++) {
      const at = Predicted.Origin + clamp(y + j, 0, unit.height - 1) * PITCH + clamp(x + i, 0, unit.width - 1);
      sGx2 += Math.abs(tempH[at]);
      sGy2 += Math.abs(tempV[at]);
      sGxGy += Math.imul(Math.sign(tempV[at]), tempH[at]);
      sGxdI -= Math.imul(Math.sign(tempH[at]), diff[at]);
      sGydI -= Math.imul(Math.sign(tempV[at]), diff[at]);
    }
  }
  const vx = sGx2 ? clamp((sGxdI << 2) >> floorLog2(sGx2), -15, 15) : 0;
  const vy = sGy2 ? clamp(((sGydI << 2) - (Math.imul(vx, sGxGy) >> 1)) >> floorLog2(sGy2), -15, 15) : 0;

  const { stride, max, headroom } = unit.format;
  const picture = space.picture[0];
  const p0 = unit.predictions[0].values;
  const p1 = unit.predictions[1].values;
  const shift = headroom + 1;
  const offset = 1 << (shift - 1);
  for (let j = 0; j < 4; j++) {
    const to = (unit.y + y + j) * stride + unit.x + x;
    for (let i = 0, at = Predicted.Origin + (y + j) * PITCH + x; i < 4; i++, at++) {
      const bdofOffset = Math.imul(vx, differencesH[at]) + Math.imul(vy, differencesV[at]);
      picture[to + i] = clamp((p0[at] + p1[at] + bdofOffset + offset) >> shift, 0, max);
    }
  }
}

export function interBdof(space: Workspace, step: Step, unit: InterUnit, terms: FlowTerms): void {
  unit.choosePlane(space.params, 0);
  for (let index = step.first; index < step.first + step.count; index++) {
    unit.prepare(space, index);
    const { width, height } = unit;
    for (let i = 0; i < 2; i++) {
      const prediction = unit.predictions[i];
      const nearest = interpolateLuma(unit, prediction, 0, 0, width, height, LumaFilter.Regular);
      if (!unit.skipBdof) addBorder(prediction, nearest, prediction.values, width, height, unit.format.headroom);
    }
    if (unit.skipBdof) {
      storeUnit(space, unit);
      continue;
    }
    deriveTerms(unit, terms);
    for (let y = 0; y < height; y += 4) for (let x = 0; x < width; x += 4) applyFlow(space, unit, terms, x, y);
    mapLuma(space, unit);
  }
}
