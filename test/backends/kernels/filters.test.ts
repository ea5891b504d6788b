import { describe, expect, test } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import { planeFormat, valueAt, valuesAcross } from '../../../src/backends/cpu/common/plane-format.js';
import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import type { Kernel } from '../../../src/work/kernels.js';
import type { Params } from '../../../src/work/picture-work.js';
import { concatenate } from '../../../src/work/record.js';
import { randomEdgeBlocks, randomPicture } from './filter-pictures.js';
import { expectShaderEqualsTwin } from './rig.js';

const PICTURES: [string, Partial<Params>][] = [
  ['10 bits, CTUs of 128', { width: 640, height: 384, logCtuSize: 7 }],
  ['8 bits, partial CTUs of 64', { width: 424, height: 312, logCtuSize: 6, bitDepth: 8 }],
  [
    '10 bits, CTUs of 32, virtual boundaries, two luma levels',
    {
      width: 392,
      height: 264,
      logCtuSize: 5,
      virtualX: [8, 96, 208, -1],
      virtualY: [24, 64, 144, -1],
      ladfCount: 1,
      ladfLowest: -63,
      ladfBounds: [100, 0, 0, 0],
      ladfOffsets: [5, 0, 0, 0],
    },
  ],
  [
    '10 bits, CTUs of 64, five luma levels',
    {
      width: 512,
      height: 328,
      logCtuSize: 6,
      ladfCount: 4,
      ladfLowest: 3,
      ladfBounds: [2, 300, 600, 1020],
      ladfOffsets: [-7, 63, 0, 9],
    },
  ],
  [
    '12 bits, 4:2:2, CTUs of 64',
    { width: 328, height: 200, logCtuSize: 6, bitDepth: 12, chromaFormat: 2, saoShiftLuma: 2, saoShiftChroma: 2 },
  ],
  [
    '16 bits, 4:4:4, CTUs of 32, virtual boundaries',
    {
      width: 264,
      height: 200,
      logCtuSize: 5,
      bitDepth: 16,
      chromaFormat: 3,
      saoShiftLuma: 6,
      saoShiftChroma: 6,
      virtualX: [8, 104, -1, -1],
      virtualY: [24, 72, -1, -1],
    },
  ],
  ['10 bits, 4:4:4, CTUs of 128', { width: 384, height: 256, logCtuSize: 7, chromaFormat: 3 }],
];

function runTwin(space: Workspace, kernel: Kernel, plane: number, option = 0, count = 0) {
  runStep(space, { kernel, plane, first: 0, count, option });
}

function paintCells(space: Workspace, blocks: Int32Array[]) {
  space.lists.edgeBlocks = concatenate(blocks);
  runTwin(space, 'edge_cells', 0, 0, blocks.length);
}

describe.each(PICTURES)('%s', (name, params) => {
  const seed = name.length;

  test('edge_cells paints the same cells in any order', async () => {
    const { random, space } = randomPicture(seed, params);
    const blocks = randomEdgeBlocks(random, space.params);
    paintCells(space, blocks);
    const inOrder = [space.lumaCells.join(), space.chromaCells.join()];
    space.lumaCells.fill(-1);
    space.chromaCells.fill(-1);
    space.lists.edgeBlocks = concatenate(random.shuffle(blocks));
    await expectShaderEqualsTwin(space, { kernel: 'edge_cells', first: 5, count: blocks.length - 5 });
    await expectShaderEqualsTwin(space, { kernel: 'edge_cells', count: 5 });
    expect([space.lumaCells.join(), space.chromaCells.join()]).toEqual(inOrder);
  });

  test.each([
    ['deblock_luma', 0],
    ['deblock_chroma', 1],
  ] as const)('%s', async (kernel, plane) => {
    const { random, space } = randomPicture(seed, params);
    paintCells(space, randomEdgeBlocks(random, space.params));
    for (const option of [0, 1]) await expectShaderEqualsTwin(space, { kernel, plane, option });
  });

  test.each([0, 1])('sao of plane %i', async (plane) => {
    await expectShaderEqualsTwin(randomPicture(seed, params).space, { kernel: 'sao', plane });
  });

  test.each([
    ['alf_luma', 0],
    ['alf_chroma', 1],
  ] as const)('%s, from either source', async (kernel, plane) => {
    const { space } = randomPicture(seed, params);
    for (const lumaSao of [false, true]) {
      space.filters.sao = [lumaSao, !lumaSao];
      await expectShaderEqualsTwin(space, { kernel, plane });
    }
  });
});

test.each([1, 2, 3])('sao in CTUs of 16 with unequal depths, in chroma format %i', async (chromaFormat) => {
  const depths = { bitDepth: 8, chromaBitDepth: 12, saoShiftChroma: 1 };
  const { space } = randomPicture(chromaFormat, { width: 200, height: 136, logCtuSize: 4, chromaFormat, ...depths });
  for (const plane of [0, 1]) await expectShaderEqualsTwin(space, { kernel: 'sao', plane });
});

test.each([1, 2, 3])('no filter reads across a virtual boundary in chroma format %i', (chromaFormat) => {
  const [boundaryX, boundaryY] = [80, 48];
  const filtered = (disturbed: boolean) => {
    const { random, space } = randomPicture(1, {
      width: 128,
      height: 96,
      chromaFormat,
      logCtuSize: 5,
      virtualX: [boundaryX, -1, -1, -1],
      virtualY: [boundaryY, -1, -1, -1],
    });
    const inside = (plane: number, at: number) => {
      const format = planeFormat(space.params, plane);
      return at % format.stride < valuesAcross(format, boundaryX) && at < valueAt(format, 0, boundaryY);
    };
    // Blocks are cut at every multiple of 16, so that no deblocking filter starts beside the boundary and spans it.
    paintCells(space, randomEdgeBlocks(random, { ...space.params, logCtuSize: 4 }));
    space.filters.sao = [true, true];
    for (const [plane, values] of space.picture.entries()) {
      if (disturbed) values.set(values.map((value, at) => (inside(plane, at) ? value : value ^ 5)));
      for (const option of [0, 1]) runTwin(space, plane ? 'deblock_chroma' : 'deblock_luma', plane, option);
      runTwin(space, 'sao', plane);
      runTwin(space, plane ? 'alf_chroma' : 'alf_luma', plane);
    }
    return [space.target.luma, space.target.chroma].map((values, plane) => values.filter((_, at) => inside(plane, at)));
  };
  expect(filtered(true)).toEqual(filtered(false));
});
