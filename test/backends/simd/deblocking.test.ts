import { describe, expect, test } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import type { Kernel } from '../../../src/work/kernels.js';
import { CellEdge, Ctu, EdgeBlock, LumaCell, MotionCell } from '../../../src/work/layouts/filter.js';
import { Inter, InterKind } from '../../../src/work/layouts/inter.js';
import type { Params } from '../../../src/work/picture-work.js';
import { bits, concatenate, get, place, set } from '../../../src/work/record.js';
import { type Random, randomEdgeBlocks, randomPicture } from '../kernels/filter-pictures.js';
import { randomInterPicture } from '../kernels/inter-lists.js';
import { expectSimdEqualsTwin, record, runSimd } from './rig.js';

const BOUNDARIES = { virtualX: [8, 96, 208, -1], virtualY: [24, 64, 144, -1] } as Partial<Params>;
const LEVELS = { ladfCount: 4, ladfLowest: -63, ladfBounds: [2, 300, 600, 1020], ladfOffsets: [-7, 63, 0, 9] };
const HEVC = { hevc: 1, qpOffsetCb: -12, qpOffsetCr: 7 };

const PICTURES: [string, Partial<Params>][] = [
  ['VVC, 10 bits, CTUs of 128', { width: 512, height: 264, logCtuSize: 7 }],
  ['VVC, 8 bits, CTUs of 64', { logCtuSize: 6, bitDepth: 8 }],
  ['VVC, 10 bits, CTUs of 32, virtual boundaries', { logCtuSize: 5, ...BOUNDARIES }],
  ['VVC, 10 bits, five luma levels', { logCtuSize: 6, ...(LEVELS as Partial<Params>) }],
  ['VVC, 12 bits, 4:2:0', { logCtuSize: 7, bitDepth: 12 }],
  ['VVC, 12 bits, 4:2:2', { logCtuSize: 6, bitDepth: 12, chromaFormat: 2 }],
  ['VVC, 12 bits, 4:4:4, virtual boundaries', { logCtuSize: 6, bitDepth: 12, chromaFormat: 3, ...BOUNDARIES }],
  ['HEVC, 8 bits, CTUs of 16', { ...HEVC, logCtuSize: 4, bitDepth: 8 }],
  ['HEVC, 12 bits, 4:2:0', { ...HEVC, logCtuSize: 6, bitDepth: 12 }],
  ['HEVC, 10 and 8 bits, 4:2:2', { ...HEVC, logCtuSize: 5, chromaBitDepth: 8, chromaFormat: 2 }],
  ['HEVC, 8 and 12 bits, 4:4:4', { ...HEVC, logCtuSize: 6, bitDepth: 8, chromaBitDepth: 12, chromaFormat: 3 }],
];

function runTwin(space: Workspace, kernel: Kernel, count: number, plane = 0, option = 0) {
  runStep(space, { kernel, plane, first: 0, count, option });
}

/** A picture whose size ends in the middle of a CTU and of a stretch of four cells, with its cells not yet painted. */
function pictureWithEdges(seed: number, params: Partial<Params>) {
  const { random, space } = randomPicture(seed, { width: 328, height: 200, ...params });
  const blocks = randomEdgeBlocks(random, space.params);
  space.lists.edgeBlocks = concatenate(random.shuffle(blocks));
  return { random, space, count: blocks.length };
}

function deblockingSteps({ params }: Workspace) {
  const kernels: Kernel[] = params.hevc
    ? ['hevc_deblock_luma', 'hevc_deblock_chroma']
    : ['deblock_luma', 'deblock_chroma'];
  return kernels.flatMap((kernel, plane) => [0, 1].map((option) => ({ kernel, plane, option })));
}

function firstDifference(actual: ArrayLike<number>, expected: Int32Array | Uint16Array) {
  return expected.findIndex((value, index) => value !== actual[index]);
}

/** Flat and steep 4×4 tiles at both ends of the range, which give the filters their largest sums and steps. */
function fillExtremes(random: Random, { params, picture }: Workspace) {
  for (const [plane, values] of picture.entries()) {
    const max = 2 ** (plane ? params.chromaBitDepth : params.bitDepth) - 1;
    const stride = plane ? params.chromaStride : params.stride;
    const tiles = Array.from({ length: 64 }, () => random.int(0, 4));
    for (let at = 0; at < values.length; at++) {
      const [x, y] = [(at % stride) >> plane, Math.floor(at / stride)];
      const ramp = (position: number) => [0, max >> 1, max - 1, 0][position & 3];
      const styles = [
        max - (((x >> 3) + (y >> 3)) % 3),
        max * (((x >> 3) ^ (y >> 3)) & 1),
        max * ((x ^ y) & 1),
        ramp(x),
        ramp(y),
      ];
      values[at] = styles[tiles[((y >> 5) * 11 + (x >> 5)) & 63]];
    }
  }
}

describe.each(PICTURES)('%s', (name, params) => {
  test('deblocking equals its twin', () => {
    const { space, count } = pictureWithEdges(name.length, params);
    runTwin(space, 'edge_cells', count);
    for (const step of deblockingSteps(space)) expectSimdEqualsTwin(space, step);
  });

  test('edge_cells paints all that deblocking reads', () => {
    const { space, count } = pictureWithEdges(name.length + 100, params);
    space.lumaCells.fill(-1);
    space.chromaCells.fill(-1);
    const expected = structuredClone(space);
    runSimd(space, { kernel: 'edge_cells', count });
    runTwin(expected, 'edge_cells', count);
    const innerLength = (edge: number) =>
      bits(edge, CellEdge.Motion) && !bits(edge, CellEdge.Transform) ? 0 : place(-1, CellEdge.InnerLength);
    const read = (cell: number) =>
      cell &
      ~place(innerLength(bits(cell, LumaCell.Left)), LumaCell.Left) &
      ~place(innerLength(bits(cell, LumaCell.Top)), LumaCell.Top);
    expect(firstDifference(space.lumaCells.map(read), expected.lumaCells.map(read))).toBe(-1);
    if (!params.hevc) expect(firstDifference(space.chromaCells, expected.chromaCells)).toBe(-1);

    for (const step of deblockingSteps(space)) {
      runSimd(space, step);
      runTwin(expected, step.kernel, 0, step.plane, step.option);
    }
    for (const plane of [0, 1]) expect(firstDifference(space.picture[plane], expected.picture[plane])).toBe(-1);
  });
});

test.each(PICTURES.filter(([, { bitDepth }]) => bitDepth === 12))('%s, at the extremes', (name, params) => {
  const { random, space, count } = pictureWithEdges(name.length, params);
  for (let at = 0; at < space.lists.edgeBlocks.length; at += EdgeBlock.Words) {
    for (const field of [EdgeBlock.QpY, EdgeBlock.QpCb, EdgeBlock.QpCr]) set(space.lists.edgeBlocks, at, field, 63);
  }
  runTwin(space, 'edge_cells', count);
  for (const step of deblockingSteps(space)) {
    fillExtremes(random, space);
    expectSimdEqualsTwin(space, step);
  }
});

test('stale cells do not lead the long filter out of the picture', () => {
  const { space } = pictureWithEdges(1, { width: 64, height: 64, logCtuSize: 6 });
  space.lists.ctus = new Int32Array(Ctu.Words);
  const edge = place(1, CellEdge.Transform) | place(7, CellEdge.Length);
  const fields = [LumaCell.Left, LumaCell.Top].map((field) => [field, edge] as const);
  space.lumaCells.fill(record(1, [...fields, [LumaCell.Intra, 1], [LumaCell.Qp, 63]])[0]);
  const { stride } = space.params;
  // The padding of the rows lies beside both ends of each, and is close enough to the samples to be blended with them.
  const before = space.picture[0].map((_, at) => (at % stride < 64 ? 500 + ((at >> 2) & 1) * 8 : 500));
  space.picture[0].set(before);
  runSimd(space, { kernel: 'deblock_luma' });
  const padding = (values: Uint16Array) => values.filter((_, at) => at % stride >= 64);
  expect(firstDifference(space.picture[0], before)).not.toBe(-1);
  expect(firstDifference(padding(space.picture[0]), padding(before))).toBe(-1);
});

test.each([1, 2, 3])('motion_cells writes every cell beside an edge, with seed %i', (seed) => {
  const { Translation, Affine, Gpm, Ibc } = InterKind;
  const { space, random } = randomInterPicture(seed, { kinds: [Translation, Translation, Affine, Gpm, Ibc] });
  const { interBlocks, units } = space.lists;
  const blocks = Array.from({ length: interBlocks.length / Inter.Words }, (_, index) => {
    const field = (name: Inter) => get(interBlocks, index * Inter.Words, name);
    const subblocks = random.int(0, 2) === 0;
    return record(EdgeBlock.Words, [
      [EdgeBlock.X, field(Inter.X)],
      [EdgeBlock.Y, field(Inter.Y)],
      [EdgeBlock.LogWidth, field(Inter.LogWidth)],
      [EdgeBlock.LogHeight, field(Inter.LogHeight)],
      [EdgeBlock.SubblocksX, subblocks && field(Inter.LogWidth) > 3],
      [EdgeBlock.SubblocksY, subblocks && field(Inter.LogHeight) > 3],
      ...[EdgeBlock.Luma, EdgeBlock.CuLeft, EdgeBlock.CuTop].map((flag) => [flag, 1] as const),
    ]);
  });
  space.lists.edgeBlocks = concatenate(blocks);
  space.motionCells.fill(-1);
  runSimd(space, { kernel: 'edge_cells', count: blocks.length });
  runSimd(space, { kernel: 'motion_cells', count: units.length });
  const written = space.motionCells.slice();
  runTwin(space, 'motion_cells', units.length);

  const columns = space.params.width / 4;
  const hasEdge = (cell: number, side: LumaCell) => bits(bits(space.lumaCells[cell] ?? 0, side), CellEdge.Motion);
  const isRead = (cell: number) =>
    hasEdge(cell, LumaCell.Left) |
    hasEdge(cell + 1, LumaCell.Left) |
    hasEdge(cell, LumaCell.Top) |
    hasEdge(cell + columns, LumaCell.Top);
  const read = (cells: Int32Array) => cells.filter((_, at) => isRead(Math.floor(at / MotionCell.Words)));
  expect(read(written).length).toBeGreaterThan(written.length / 4);
  expect(firstDifference(read(written), read(space.motionCells))).toBe(-1);
});
