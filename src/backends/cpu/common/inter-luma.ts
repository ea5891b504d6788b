import { LumaFilter } from '../../../work/tables/interpolation.js';
import type { Twin } from '../workspace.js';
import { InterUnit } from './inter-unit.js';
import { interpolateLuma } from './interpolation.js';
import { storeUnit } from './weighting.js';

const unit = new InterUnit();

/** 8.5.6: luma of translational and GPM blocks. */
export const interLuma: Twin = (space, step) => {
  unit.choosePlane(space.params, 0);
  for (let index = step.first; index < step.first + step.count; index++) {
    unit.prepare(space, index);
    unit.dropRepeat(space);
    for (let i = 0; i < unit.count; i++) {
      interpolateLuma(unit, unit.predictions[i], 0, 0, unit.width, unit.height, LumaFilter.Regular);
    }
    storeUnit(space, unit);
  }
};
