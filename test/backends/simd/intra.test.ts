import { test } from 'vitest';
import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import { IntraOrderer } from '../../../src/work/intra/order.js';
import { Intra } from '../../../src/work/layouts/intra.js';
import { ScaleRegion } from '../../../src/work/layouts/residual.js';
import { concatenate, packLists } from '../../../src/work/record.js';
import { addChromaScaling, hevcSplitter, randomHevcMode, randomMode, splitter } from '../kernels/intra-modes.js';
import { randomBlocks } from '../kernels/intra-pictures.js';
import { fillPlanes } from '../kernels/samples.js';
import { blankWorkspace, expectSimdEqualsTwin, randomSource, record } from './rig.js';

/** Orders the blocks of both planes as the front end does, and compares each level. */
function expectEqualLevels(space: Workspace, planes: Int32Array[]) {
  const { levelStarts, ...ordered } = new IntraOrderer().order(planes, space.params);
  Object.assign(space.lists, packLists(ordered));
  for (const [plane, starts] of levelStarts.entries()) {
    const kernel = `${space.params.hevc ? 'hevc_' : ''}${plane ? 'intra_chroma' : 'intra_luma'}` as const;
    for (let level = 1; level < starts.length; level++)
      expectSimdEqualsTwin(space, {
        kernel,
        plane,
        first: starts[level - 1],
        count: starts[level] - starts[level - 1],
      });
  }
}

test.each([
  { bitDepth: 8, logCtuSize: 5, chromaFormat: 1, chromaCollocatedY: 0 },
  { bitDepth: 10, logCtuSize: 7, chromaFormat: 1, chromaCollocatedY: 1 },
  { bitDepth: 12, logCtuSize: 6, chromaFormat: 1, chromaCollocatedY: 0 },
  { bitDepth: 12, logCtuSize: 7, chromaFormat: 1, chromaCollocatedY: 1 },
  { bitDepth: 12, logCtuSize: 6, chromaFormat: 2 },
  { bitDepth: 12, logCtuSize: 7, chromaFormat: 3 },
])('intra blocks of VVC in %j', (format) => {
  const random = randomSource(format.bitDepth + format.logCtuSize);
  const space = blankWorkspace({ ...format, width: 384, height: 256 });
  fillPlanes(random, space);
  const split = splitter(random, space.params);
  const planes = [0, 1].map((plane) =>
    randomBlocks(random, space, plane, split, (place) => randomMode(random, place, format.chromaFormat)),
  );
  expectEqualLevels(space, planes);
});

test.each([
  { bitDepth: 8, logCtuSize: 4, chromaFormat: 1 },
  { bitDepth: 12, logCtuSize: 6, chromaFormat: 1 },
  { bitDepth: 10, chromaBitDepth: 8, logCtuSize: 6, chromaFormat: 2 },
  { bitDepth: 12, logCtuSize: 5, chromaFormat: 3 },
])('intra blocks of HEVC in %j', (format) => {
  const random = randomSource(format.bitDepth + format.logCtuSize);
  const space = blankWorkspace({ ...format, hevc: 1, width: 384, height: 192 });
  fillPlanes(random, space);
  const planes = [0, 1].map((plane) =>
    randomBlocks(random, space, plane, hevcSplitter(random), (place) =>
      randomHevcMode(random, place, format.chromaFormat),
    ),
  );
  expectEqualLevels(space, planes);
});

test('strong smoothing of HEVC, with references on both sides of its threshold', () => {
  const random = randomSource(1);
  const space = blankWorkspace({ bitDepth: 12, hevc: 1, width: 704, height: 512 });
  space.picture[0] = space.picture[0].map(() => random.int(4095 - 200, 4095));
  // The blocks do not touch, so each reads only this noise.
  const blocks = Array.from({ length: 35 }, (_, mode) =>
    record(Intra.Words, [
      [Intra.X, 32 + 96 * (mode % 7)],
      [Intra.Y, 32 + 96 * Math.floor(mode / 7)],
      [Intra.LogWidth, 5],
      [Intra.LogHeight, 5],
      [Intra.Mode, mode],
      [Intra.Above, 64],
      [Intra.Left, 64],
      [Intra.Smoothed, 1],
      [Intra.Bilinear, 1],
    ]),
  );
  expectEqualLevels(space, [concatenate(blocks), new Int32Array()]);
});

test.each([
  { bitDepth: 8, logCtuSize: 5 },
  { bitDepth: 10, logCtuSize: 6 },
  { bitDepth: 12, logCtuSize: 7 },
  { bitDepth: 8, logCtuSize: 6, depthOfSamples: 10 },
])('chroma_scale in %j', ({ depthOfSamples, ...format }) => {
  const random = randomSource(format.bitDepth);
  const space = blankWorkspace({ ...format, width: 384, height: 256 });
  fillPlanes(random, { ...space, params: { ...space.params, bitDepth: depthOfSamples ?? format.bitDepth } });
  addChromaScaling(random, space);
  // The last regions then reach past the picture.
  space.params = { ...space.params, width: 360, height: 232 };
  expectSimdEqualsTwin(space, { kernel: 'chroma_scale', count: space.lists.scaleRegions.length / ScaleRegion.Words });
});
