import { InterKind } from '../../../work/layouts/inter.js';
import type { Twin } from '../workspace.js';
import { InterUnit, type Prediction } from './inter-unit.js';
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

const current = new InterUnit();

/** 8.5.6: chroma of every block that has no resampled reference. */
export const interChroma: Twin = (space, step) => {
  current.choosePlane(space.params, 1);
  for (let index = step.first; index < step.first + step.count; index++) {
    current.prepare(space, index);
    current.dropRepeat(space);
    for (let i = 0; i < current.count; i++) predictChroma(current, current.predictions[i]);
    storeUnit(space, current);
  }
};
