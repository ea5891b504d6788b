import { expect, test } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import { EdgeBlock } from '../../../src/work/layouts/filter.js';
import { concatenate, get, set } from '../../../src/work/record.js';
import { hevcChromaQp } from '../../../src/work/tables/hevc.js';
import { randomEdgeBlocks, randomPicture } from './filter-pictures.js';
import { hevcSplitter, randomHevcMode } from './intra-modes.js';
import { expectShadersToMake, randomBlocks, reconstructInOrder } from './intra-pictures.js';
import { blankWorkspace, expectShaderEqualsTwin, randomSource, record } from './rig.js';
import { fillPlanes } from './samples.js';

const FORMATS = [
  { bitDepth: 8, chromaFormat: 1 },
  { bitDepth: 10, chromaBitDepth: 8, chromaFormat: 2 },
  { bitDepth: 12, chromaFormat: 3 },
];

test.each(FORMATS.flatMap((format) => [4, 6].map((logCtuSize) => ({ ...format, logCtuSize }))))(
  'intra blocks in %j',
  async (format) => {
    const random = randomSource(format.bitDepth + format.logCtuSize);
    const space = blankWorkspace({ ...format, hevc: 1, width: 512, height: 256 });
    fillPlanes(random, space);
    const split = hevcSplitter(random);
    const planes = [0, 1].map((plane) =>
      randomBlocks(random, space, plane, split, (place) => randomHevcMode(random, place, format.chromaFormat)),
    );
    const expected = structuredClone(space);
    for (const [plane, blocks] of planes.entries()) reconstructInOrder(expected, blocks, plane);
    expect(expected.picture[1]).not.toEqual(space.picture[1]);
    for (const folded of [false, true]) await expectShadersToMake(expected, space, planes, folded);
  },
);

test.each(FORMATS)('deblocking of %j', async (format) => {
  const params = {
    ...format,
    hevc: 1,
    width: 328,
    height: 200,
    logCtuSize: 3 + format.chromaFormat,
    qpOffsetCb: -12,
    qpOffsetCr: 7,
  };
  const { random, space } = randomPicture(format.bitDepth, params);
  // HEVC's smallest coding unit is twice VVC's.
  const blocks = randomEdgeBlocks(random, {
    ...space.params,
    width: 164,
    height: 100,
    logCtuSize: params.logCtuSize - 1,
  });
  for (const block of blocks) {
    for (const field of [EdgeBlock.X, EdgeBlock.Y]) set(block, 0, field, 2 * get(block, 0, field));
    for (const field of [EdgeBlock.LogWidth, EdgeBlock.LogHeight]) set(block, 0, field, 1 + get(block, 0, field));
  }
  space.lists.edgeBlocks = concatenate(blocks);
  runStep(space, { kernel: 'edge_cells', plane: 0, first: 0, count: blocks.length, option: 0 });
  for (const option of [0, 1]) {
    await expectShaderEqualsTwin(space, { kernel: 'hevc_deblock_luma', option });
    await expectShaderEqualsTwin(space, { kernel: 'hevc_deblock_chroma', plane: 1, option });
  }
});

test("deblocking's chroma QP is not clipped at 4:2:0, unlike that of dequantisation", () => {
  expect([29, 35, 57, 63].map((index) => hevcChromaQp(index, 1))).toEqual([29, 33, 51, 57]);
  expect(hevcChromaQp(63, 3)).toBe(51);
});

test.each(FORMATS)('lossless blocks of %j keep their samples', async (format) => {
  const { random, space } = randomPicture(1, { ...format, hevc: 1, width: 256, height: 128 });
  const blocks = Array.from({ length: 32 }, (_, i) => {
    const logSize = random.int(3, 5);
    return record(EdgeBlock.Words, [
      [EdgeBlock.X, 32 * (i % 8)],
      [EdgeBlock.Y, 32 * (i >> 3)],
      [EdgeBlock.LogWidth, logSize],
      [EdgeBlock.LogHeight, logSize],
      [EdgeBlock.Palette, random.int(0, 1)],
    ]);
  });
  space.lists.edgeBlocks = concatenate(random.shuffle(blocks));
  for (const plane of [0, 1]) await expectShaderEqualsTwin(space, { kernel: 'hevc_lossless', plane, count: 32 });
});
