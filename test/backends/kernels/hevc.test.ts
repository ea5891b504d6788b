import { expect, test } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import { EdgeBlock } from '../../../src/work/layouts/filter.js';
import { HevcMode, Intra } from '../../../src/work/layouts/intra.js';
import { concatenate, get, set } from '../../../src/work/record.js';
import { hevcChromaQp } from '../../../src/work/tables/hevc.js';
import { randomEdgeBlocks, randomPicture } from './filter-pictures.js';
import { expectShadersToMake, randomBlocks, reconstructInOrder } from './intra-pictures.js';
import { blankWorkspace, expectShaderEqualsTwin, randomSource, record } from './rig.js';
import { fillPlanes } from './samples.js';

const FORMATS = [
  { bitDepth: 8, chromaFormat: 1 },
  { bitDepth: 10, chromaBitDepth: 8, chromaFormat: 2 },
  { bitDepth: 12, chromaFormat: 3 },
];

function randomIntraMode(random, { plane, x, y, logWidth: logSize, above, left }, chromaFormat) {
  const { Dc, Horizontal, Vertical, Pcm } = HevcMode;
  const mode = random.pick([0, Dc, Horizontal, Vertical, random.int(2, Pcm), random.int(2, Pcm), random.int(2, Pcm)]);
  const quarter = 2 ** (logSize - 2);
  const count = (available) => Math.min(available, quarter * random.pick([0, 4, 8, 8, random.int(1, 8)]));
  const gaps = () => 256 * random.pick([0, 0, random.int(0, 255)]);
  const counts = [count(above), count(left)];
  const edgeFiltered = !plane && logSize < 5 && [Dc, Horizontal, Vertical].includes(mode);
  const smoothed = !edgeFiltered && mode !== Dc && (!plane || chromaFormat > 1) && random.int(0, 1);
  return [
    [Intra.Mode, mode],
    [Intra.Above, counts[0] + gaps()],
    [Intra.Left, counts[1] + gaps()],
    [Intra.NoCorner, !x || !y || counts.includes(0) || random.int(0, 3) === 0],
    [Intra.EdgeFiltered, edgeFiltered],
    [Intra.Smoothed, smoothed],
    [Intra.Bilinear, smoothed && !plane && logSize === 5],
  ];
}

test.each(FORMATS.flatMap((format) => [4, 6].map((logCtuSize) => ({ ...format, logCtuSize }))))(
  'intra blocks in %j',
  async (format) => {
    const random = randomSource(format.bitDepth + format.logCtuSize);
    const space = blankWorkspace({ ...format, hevc: 1, width: 512, height: 256 });
    fillPlanes(random, space);
    // Blocks are square, so the chroma of 4:2:2 is first cut in two.
    const split = ([x, y, logWidth, logHeight]) => {
      const half = 2 ** (logHeight - 1);
      if (logHeight > logWidth) return [0, half].map((down) => [x, y + down, logWidth, logWidth]);
      if (logWidth === 2 || (logWidth < 6 && random.int(0, 1))) return undefined;
      return [0, 1, 2, 3].map((part) => [x + half * (part & 1), y + half * (part >> 1), logWidth - 1, logWidth - 1]);
    };
    const planes = [0, 1].map((plane) =>
      randomBlocks(random, space, plane, split, (place) => randomIntraMode(random, place, format.chromaFormat)),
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
