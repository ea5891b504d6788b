import { expect, test } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import { scaleChroma } from '../../../src/backends/cpu/common/residual-output.js';
import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import { wideAngleMode } from '../../../src/codecs/vvc/entropy/intra-modes.js';
import { Intra, IntraKind, IntraMode } from '../../../src/work/layouts/intra.js';
import { Mapping, ScaleRegion } from '../../../src/work/layouts/residual.js';
import { concatenate, get } from '../../../src/work/record.js';
import { expectShadersToMake, type Fields, type Place, randomBlocks, reconstructInOrder } from './intra-pictures.js';
import { blankWorkspace, randomSource, record } from './rig.js';
import { fillPlanes, type Random } from './samples.js';

/** None, all, or some of `limit` samples. */
function randomCount(random: Random, limit: number) {
  return limit && random.pick([0, limit, limit, limit, random.int(1, limit), random.int(1, limit)]);
}

function directional(random: Random, { plane, y, logWidth, logHeight, above, left }: Place): Fields {
  const isp = !plane && (logHeight < 2 || random.int(0, 5) === 0);
  const logUnitHeight = isp ? Math.min(6, Math.max(2, logHeight + random.int(0, 2))) : logHeight;
  const mode = random.pick([0, 1, random.pick([2, 18, 34, 50, 66]), ...[0, 1, 2, 3].map(() => random.int(2, 66))]);
  const straight = mode === IntraMode.Horizontal || mode === IntraMode.Vertical;
  const bdpcm = straight && !isp && random.int(0, 1) === 1;
  // A sub-partition always has the one before it.
  const within = !plane && y % 4 !== 0;
  return [
    [Intra.Mode, wideAngleMode(mode, logWidth, logUnitHeight)],
    [Intra.Isp, isp],
    [Intra.Bdpcm, bdpcm],
    [Intra.RefLine, plane || isp || bdpcm || mode === IntraMode.Planar ? 0 : random.pick([0, 0, 0, 1, 2])],
    [Intra.Above, within ? above : randomCount(random, above)],
    [Intra.Left, randomCount(random, left)],
  ];
}

function cclm(random: Random, { logWidth, logHeight, above, left }: Place): Fields {
  const mode = random.int(IntraMode.CclmBoth, IntraMode.CclmAbove);
  const count = (size: number, alone: number, available: number) => {
    if (!available || random.int(0, 3) === 0) return 0;
    if (mode === alone) return Math.min(available, size + 2 * random.int(0, 2 ** Math.min(logWidth, logHeight) / 2));
    return mode === IntraMode.CclmBoth ? size : 1;
  };
  return [
    [Intra.Kind, IntraKind.Cclm],
    [Intra.Mode, mode],
    [Intra.Above, count(2 ** logWidth, IntraMode.CclmAbove, above)],
    [Intra.Left, count(2 ** logHeight, IntraMode.CclmLeft, left)],
  ];
}

function randomMode(random: Random, place: Place, chromaFormat: number): Fields {
  const { plane, x, y, logWidth, logHeight, above, left } = place;
  const [width, height] = [2 ** logWidth, 2 ** logHeight];
  const choice = !plane && logHeight < 2 ? 9 : random.int(0, 9);
  for (let attempt = 0; attempt < 20 && (logWidth === 1 || choice === 0); attempt++) {
    const source = [x - random.int(-8, 3 * width), y - random.int(-8, 3 * height)];
    if (!place.isDecoded(source[0], source[1], width, height)) continue;
    return [
      [Intra.Kind, IntraKind.Ibc],
      [Intra.Above, source[0]],
      [Intra.Left, source[1]],
    ];
  }
  const sides: Fields = [
    [Intra.Above, randomCount(random, Math.min(above, width + 2))],
    [Intra.Left, randomCount(random, Math.min(left, height + 2))],
  ];
  if (choice === 1) return [[Intra.Kind, IntraKind.Ciip], [Intra.CiipWeight, random.int(1, 3)], ...sides];
  if (choice > 3 || logWidth === 1) return directional(random, place);
  if (plane && (chromaFormat < 3 || choice === 2)) return cclm(random, place);
  const modes = width * height === 16 ? 16 : width === 4 || height === 4 || width * height === 64 ? 8 : 6;
  return [
    [Intra.Kind, IntraKind.Mip],
    [Intra.Mode, random.int(0, modes - 1)],
    [Intra.MipTransposed, random.int(0, 1)],
    ...sides,
  ];
}

/** Binary and ternary splits down to 4×4 luma samples. A low and wide luma block may become rows, as with ISP. */
function splitter(random: Random, { chromaShiftX, chromaShiftY }: Workspace['params']) {
  return ([x, y, ...logs]: number[], plane: number) => {
    if (!plane && logs[1] < 2) return undefined;
    if (!plane && logs[1] <= 3 && logs[0] >= 4 && random.int(0, 7) === 0) {
      return [0, 1, 2, 3].map((row) => [x, y + (row << (logs[1] - 2)), logs[0], logs[1] - 2]);
    }
    // The first region of each plane stays whole, so that every format has its largest block.
    if (x + y === 0) return undefined;
    const axis = random.int(0, 1);
    const room = logs[axis] - 2 + plane * [chromaShiftX, chromaShiftY][axis];
    if (room === 0 || random.int(0, 15) < 14 - logs[0] - logs[1] - 2 * plane) return undefined;
    const part = (quarters: number, smaller: number) =>
      [x, y, ...logs].with(axis, [x, y][axis] + (quarters << logs[axis]) / 4).with(2 + axis, logs[axis] - smaller);
    return room > 1 && random.int(0, 2) === 0 ? [part(0, 2), part(1, 1), part(3, 2)] : [part(0, 1), part(2, 1)];
  };
}

/** Three regions in four scale their chroma residuals. */
function addChromaScaling(random: Random, space: Workspace) {
  const { width, height, logCtuSize, bitDepth } = space.params;
  const size = 2 ** Math.min(6, logCtuSize);
  const scale = () => record(Mapping.Words, [[Mapping.ChromaScale, random.int(256, 16384)]]);
  space.lists.mappings = concatenate(Array.from({ length: 2 ** bitDepth }, scale));
  const regions = Array.from({ length: (width * height) / size ** 2 }, (_, index) => {
    const [x, y] = [(index * size) % width, size * Math.floor((index * size) / width)];
    return record(ScaleRegion.Words, [
      [ScaleRegion.X, x],
      [ScaleRegion.Y, y],
      [ScaleRegion.Index, index],
      [ScaleRegion.Left, x && random.int(0, 1)],
      [ScaleRegion.Above, y && random.int(0, 1)],
    ]);
  });
  space.lists.scaleRegions = concatenate(regions.filter(() => random.int(0, 3)));
}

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
