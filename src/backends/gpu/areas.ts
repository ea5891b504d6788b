// One dispatch visits all the areas of a picture, with a layer of workgroups for each. Layers are of one size, so this
// file cuts the areas into pieces that leave few workgroups idle.

import type { Kernel, MayFold, Step } from '../../work/kernels.js';
import type { Crop, PictureWork } from '../../work/picture-work.js';
import { planSteps } from '../../work/steps.js';

/** The length of `areas` in `bindings.wesl`. It fills the largest uniform binding of a device in compatibility mode. */
export const AREA_SLOTS = 1024;

/** The sides of pieces to try, in luma samples. The first is that of the largest workgroup's square. */
const SIDES = [128, 256, 512];

function cutUp({ left, top, width, height }: Crop, side: number): Crop[] {
  const pieces: Crop[] = [];
  for (let y = 0; y < height; y += side) {
    for (let x = 0; x < width; x += side) {
      pieces.push({
        left: left + x,
        top: top + y,
        width: Math.min(side, width - x),
        height: Math.min(side, height - y),
      });
    }
  }
  return pieces;
}

/** Undefined if there would be too many. */
function piecesOf(areas: Crop[]): Crop[] | undefined {
  if (areas.length < 2) return areas;
  for (const side of SIDES) {
    const pieces = areas.flatMap((area) => cutUp(area, side));
    if (pieces.length <= AREA_SLOTS) return pieces;
  }
  return undefined;
}

/**
 * The steps of a picture, with pieces for the areas of its dispatches. A caller's own kernel may know nothing of areas,
 * so if one visits a plane, every dispatch visits all of it.
 */
export function planDispatches(work: PictureWork, isBuiltIn: MayFold): Step[] {
  const steps = planSteps(work, isBuiltIn);
  const visits = steps.filter(({ kernel, areas }) => areas && kernel !== 'store');
  const pieces = visits.every(({ kernel }) => isBuiltIn(kernel as Kernel)) ? piecesOf(work.areas ?? []) : undefined;
  for (const step of visits) step.areas = pieces;
  return steps;
}
