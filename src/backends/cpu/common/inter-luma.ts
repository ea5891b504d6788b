// This kernel predicts the luma of translational and GPM blocks (H.266 8.5.6).

import type { Step } from '../../../work/kernels.js';
import { LumaFilter } from '../../../work/tables/interpolation.js';
import type { Workspace } from '../workspace.js';
import type { InterUnit } from './inter-unit.js';
import { interpolateLuma } from './interpolation.js';
import { storeUnit } from './weighting.js';

export function interLuma(space: Workspace, step: Step, unit: InterUnit): void {
  unit.choosePlane(space.params, 0);
  for (let index = step.first; index < step.first + step.count; index++) {
    unit.prepare(space, index);
    for (let i = 0; i < unit.count; i++) {
      interpolateLuma(unit, unit.predictions[i], 0, 0, unit.width, unit.height, LumaFilter.Regular);
    }
    storeUnit(space, unit);
  }
}
