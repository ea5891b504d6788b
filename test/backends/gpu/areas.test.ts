import { expect, test } from 'vitest';
import { AREA_SLOTS, planDispatches } from '../../../src/backends/gpu/areas.js';
import { dispatchSize, SHAPES } from '../../../src/backends/gpu/shapes.js';
import { samplesIn } from '../../../src/backends/planes.js';
import { maskOf, rectanglesOf } from '../../../src/work/cut/rectangles.js';
import { FOLD_ALL } from '../../../src/work/kernels.js';
import { UnitTool } from '../../../src/work/layouts/inter.js';
import { ResidualClass } from '../../../src/work/picture-work.js';
import { blankWorkspace } from '../kernels/rig.js';

const { params: small, lists, filters } = blankWorkspace();
const params = { ...small, width: 7680, height: 3840, logCtuSize: 6, widthInCtus: 120 };

/** The step of ALF's luma in an 8K picture that has the CTUs that are `present`. */
function alfStep(present) {
  const mask = maskOf([], params).map((_, ctu) => +present(ctu % 120, Math.floor(ctu / 120)));
  const work = {
    params,
    lists,
    filters: { ...filters, alf: [true, false] },
    residualStarts: Array(ResidualClass.Count + 1).fill(0),
    unitStarts: Array(UnitTool.Count + 1).fill(0),
    levelStarts: [[], []],
    areas: rectanglesOf(mask, params),
  };
  const [step] = planDispatches(work, FOLD_ALL);
  const samples = dispatchSize(SHAPES.alf_luma, step, params).reduce((product, side) => product * side, 32 * 32);
  return { step, mask, work, samples };
}

test.each([
  ['one area', (x, y) => x > 10 && x < 33 && y < 7],
  ['unequal areas across the seam', (x, y) => (x < 12 || x >= 84) && y >= 12 && y < 48],
  ['most of the picture', (x) => x < 12 || x >= 24],
])('the workgroups of %s cover it, with none idle', (_, present) => {
  const { step, mask, work, samples } = alfStep(present);
  expect(step.areas.length).toBeLessThanOrEqual(AREA_SLOTS);
  expect(maskOf(step.areas, params)).toEqual(mask);
  expect([samplesIn(step.areas), samples]).toEqual([samplesIn(work.areas), samplesIn(work.areas)]);
});

test('with more areas than the binding holds, a dispatch visits the whole picture', () => {
  const { step, samples } = alfStep((x, y) => (x + y) & 1);
  expect([step.areas, samples]).toEqual([undefined, 7680 * 3840]);
});
