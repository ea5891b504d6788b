import { expect, test } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import { scaleChroma } from '../../../src/backends/cpu/common/residual-output.js';
import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import { Intra } from '../../../src/work/layouts/intra.js';
import { ScaleRegion } from '../../../src/work/layouts/residual.js';
import { get } from '../../../src/work/record.js';
import { addChromaScaling, randomMode, splitter } from './intra-modes.js';
import { expectShadersToMake, randomBlocks, reconstructInOrder } from './intra-pictures.js';
import { blankWorkspace, randomSource } from './rig.js';
import { fillPlanes } from './samples.js';

/** What `chroma_scale` and `residual` do between the planes in the plain plan. */
function scaleResiduals(space: Workspace, blocks: Int32Array) {
  const count = space.lists.scaleRegions.length / ScaleRegion.Words;
  space.chromaScales.fill(0);
  runStep(space, { kernel: 'chroma_scale', plane: 0, first: 0, count, option: 0 });
  const residuals = new Int16Array(space.scratch[1].buffer);
  for (let at = 0; at < blocks.length; at += Intra.Words) {
    const [x, y, logWidth, logHeight] = [Intra.X, Intra.Y, Intra.LogWidth, Intra.LogHeight].map((f) =>
      get(blocks, at, f),
    );
    const probe = Int32Array.of(-200);
    scaleChroma(space, x, y, probe, 1);
    for (let row = y; probe[0] && logWidth + logHeight > 2 && row < y + 2 ** logHeight; row++) {
      const start = row * space.params.chromaStride + 2 * x;
      const values = Int32Array.from(residuals.subarray(start, start + (2 << logWidth)));
      scaleChroma(space, x, y, values, values.length);
      residuals.set(values, start);
    }
  }
}

const CASES = [
  ...[5, 6, 7, 7].flatMap((logCtuSize) => [8, 10].map((bitDepth) => ({ bitDepth, logCtuSize, chromaFormat: 1 }))),
  { bitDepth: 12, logCtuSize: 7, chromaFormat: 1 },
  { bitDepth: 10, logCtuSize: 6, chromaFormat: 2 },
  { bitDepth: 12, logCtuSize: 7, chromaFormat: 3 },
];

test.each(CASES.map((format, seed) => [format, seed]))('intra blocks in %j, seed %i', async (format, seed) => {
  const random = randomSource(seed);
  const space = blankWorkspace({ ...format, width: 512, height: 384, chromaCollocatedY: (seed >> 1) & 1 });
  fillPlanes(random, space);
  const split = splitter(random, space.params);
  const planes = [0, 1].map((plane) =>
    randomBlocks(random, space, plane, split, (place) => randomMode(random, place, format.chromaFormat)),
  );

  const expected = structuredClone(space);
  reconstructInOrder(expected, planes[0], 0);
  const afterLuma = structuredClone(expected);
  reconstructInOrder(expected, planes[1], 1);
  expect(expected.picture[1]).not.toEqual(space.picture[1]);
  await expectShadersToMake(expected, space, planes, false);

  addChromaScaling(random, space);
  afterLuma.lists = space.lists;
  scaleResiduals(afterLuma, planes[1]);
  reconstructInOrder(afterLuma, planes[1], 1);
  expect(afterLuma.picture[1]).not.toEqual(expected.picture[1]);
  await expectShadersToMake(afterLuma, space, planes, true);
});
