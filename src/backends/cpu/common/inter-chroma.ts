// This kernel predicts the chroma of every inter block that has no resampled reference (H.266 8.5.6).

import type { Step } from '../../../work/kernels.js';
import { InterKind } from '../../../work/layouts/inter.js';
import type { Workspace } from '../workspace.js';
import type { InterUnit, Prediction } from './inter-unit.js';
import { interpolateChroma } from './interpolation.js';
import { storeUnit } from './weighting.js';

export function predictChroma(unit: InterUnit, prediction: Prediction): void {
  const width = unit.width >> unit.format.shiftX;
  const height = unit.height >> unit.format.shiftY;
  if (unit.kind !== InterKind.Affine) {
    interpolateChroma(unit, prediction, 0, 0, width, height);
    return;
  }
  for (let y = 0; y < height; y += 4) {
    for (let x = 0; x < width; x += 4) {
      unit.chooseSubblock(prediction, x, y);
      interpolateChroma(unit, prediction, x, y, 4, 4);
    }
  }
}

export function interChroma(space: Workspace, step: Step, unit: InterUnit): void {
  unit.choosePlane(space.params, 1);
  for (let index = step.first; index < step.first + step.count; index++) {
    unit.prepare(space, index);
    for (let i = 0; i < unit.count; i++) predictChroma(unit, unit.predictions[i]);
    storeUnit(space, unit);
  }
}
