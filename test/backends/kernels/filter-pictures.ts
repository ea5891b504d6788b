import { planeFormat, valuesAcross } from '../../../src/backends/cpu/common/plane-format.js';
import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import { initialAlfTaps } from '../../../src/work/alf-table.js';
import { AlfTable, AlfTap, Ctu, EdgeBlock, MotionCell, Sao, SaoType, Slice } from '../../../src/work/layouts/filter.js';
import { Slot } from '../../../src/work/layouts/inter.js';
import type { Params } from '../../../src/work/picture-work.js';
import { concatenate } from '../../../src/work/record.js';
import { blankWorkspace, randomSource, record } from './rig.js';

export type Random = ReturnType<typeof randomSource>;

const SLICES = 6;

/** Patches from flat to the harshest noise, so that every filter is chosen somewhere, and every clip is reached. */
function fillSamples(random: Random, space: Workspace, values: Uint16Array, plane: number) {
  const format = planeFormat(space.params, plane);
  const { stride, max } = format;
  const width = valuesAcross(format, space.params.width);
  const scale = 2 ** Math.max(0, format.bitDepth - 10);
  const height = values.length / stride;
  for (let top = 0; top < height; top += 40) {
    for (let left = 0; left < width; left += 56) {
      const level = random.pick([0, max, random.int(0, max), random.int(0, max)]);
      const noise = scale * random.pick([0, 0, 1, 1, 2, 4, 12, 60, 8 * max]);
      const stripes = scale * random.pick([0, 0, 0, 0, 3, 40, 2 * max]);
      const [perX, perY] = random.pick([
        [1, 0],
        [0, 1],
        [1, 1],
        [1, 3],
      ]);
      const terrace = scale * random.int(0, 4);
      for (let y = top; y < Math.min(height, top + 40); y++) {
        for (let x = left; x < Math.min(width, left + 56); x++) {
          const pattern = stripes * (((perX * x + perY * y) & 2) - 1) + terrace * (((x >> 4) + (y >> 3)) % 3);
          values[y * stride + x] = Math.max(0, Math.min(max, level + pattern + random.int(-noise, noise)));
        }
      }
    }
  }
}

function randomCtu(random: Random, bitDepth: number) {
  const limit = 2 ** (Math.min(bitDepth, 10) - 5) - 1;
  const sao = (kind: number, edgeClass: number) =>
    record(Sao.Words, [
      [Sao.Kind, kind],
      [Sao.Position, kind === SaoType.Band ? random.pick([0, 29, 31, random.int(0, 31)]) : edgeClass],
      ...[Sao.Offset1, Sao.Offset2, Sao.Offset3, Sao.Offset4].map(
        (field) => [field, random.pick([-limit, limit, random.int(-limit, limit)])] as const,
      ),
    ])[0];
  const kinds = [SaoType.Off, SaoType.Band, SaoType.Edge, SaoType.Edge, SaoType.Edge];
  const [chromaKind, chromaClass] = [random.pick(kinds), random.int(0, 3)];
  const bank = () => 1 + AlfTable.FirstBank + random.int(0, AlfTable.Banks - 1) * AlfTable.BankSize;
  const optional = (filter: number) => (random.int(0, 3) ? filter : 0);
  return record(Ctu.Words, [
    [Ctu.Slice, random.int(0, SLICES - 1)],
    [Ctu.Closed, random.int(0, 511) & random.int(0, 511) & ~16],
    [Ctu.SaoY, sao(random.pick(kinds), random.int(0, 3))],
    [Ctu.SaoCb, sao(chromaKind, chromaClass)],
    [Ctu.SaoCr, sao(chromaKind, chromaClass)],
    [Ctu.AlfY, optional(random.int(0, 2) ? bank() : 1 + random.int(0, 15) * AlfTable.Classes)],
    [Ctu.AlfCb, optional(bank() + AlfTable.BankChroma + random.int(0, 7))],
    [Ctu.AlfCr, optional(bank() + AlfTable.BankChroma + random.int(0, 7))],
    [Ctu.CrossCb, optional(bank() + AlfTable.BankCross + random.int(0, 3))],
    [Ctu.CrossCr, optional(bank() + AlfTable.BankCross + random.int(4, 7))],
  ]);
}

function randomSlice(random: Random, index: number) {
  const fields = [Slice.BetaY, Slice.TcY, Slice.BetaCb, Slice.TcCb, Slice.BetaCr, Slice.TcCr];
  const offsets = fields.map((field) => [field, random.pick([-12, 12, 0, random.int(-6, 6)])] as const);
  return record(Slice.Words, [[Slice.Deblock, index < SLICES - 1], ...offsets]);
}

function randomTaps(random: Random) {
  const taps = initialAlfTaps();
  for (let first = AlfTable.FirstBank * AlfTable.Taps; first < taps.length; first += AlfTable.Taps) {
    const limit = random.pick([8, 32, 128]);
    // Every other bank is one whose luma filters do not clip.
    const filter = first / AlfTable.Taps - AlfTable.FirstBank;
    const linear = Math.floor(filter / AlfTable.BankSize) % 2 === 1 && filter % AlfTable.BankSize < AlfTable.BankChroma;
    const shifts = linear ? [0] : random.pick([[0], [0, 3, 5, 7]]);
    for (let i = 0; i < AlfTable.Taps; i++) {
      const coefficient = random.pick([-limit, limit - 1, random.int(-limit, limit - 1)]);
      taps.set(
        record(AlfTap.Words, [
          [AlfTap.Coefficient, coefficient],
          [AlfTap.ClipShift, random.pick(shifts)],
          [AlfTap.Linear, linear],
        ]),
        first + i,
      );
    }
  }
  return taps;
}

/** Vectors close to the threshold of deblocking, near zero or at the ends of their range. */
function randomMotion(random: Random, base: number) {
  const component = () => base + random.pick([0, 0, 0, 0, 7, 8]);
  const bi = random.int(0, 2) > 0;
  return record(MotionCell.Words, [
    [MotionCell.Slot0, random.pick(bi ? [0, 0, 29] : [0, 0, Slot.Ibc])],
    [MotionCell.Slot1, bi ? random.pick([0, 0, 29]) : Slot.None],
    [MotionCell.Mv0X, component()],
    [MotionCell.Mv0Y, component()],
    [MotionCell.Mv1X, bi ? component() : 0],
    [MotionCell.Mv1Y, bi ? component() : 0],
  ]);
}

/** A picture with everything that the loop filters read, except for its edge blocks and their cells. */
export function randomPicture(seed: number, params: Partial<Params>) {
  const random = randomSource(seed);
  const space = blankWorkspace(params);
  const { width, height, widthInCtus, logCtuSize, bitDepth } = space.params;
  const times = (length: number, make: (index: number) => Int32Array) =>
    concatenate(Array.from({ length }, (_, index) => make(index)));
  for (const [i, values] of [...space.picture, ...space.scratch].entries()) fillSamples(random, space, values, i & 1);
  space.lists.ctus = times(widthInCtus * Math.ceil(height / 2 ** logCtuSize), () => randomCtu(random, bitDepth));
  space.lists.slices = times(SLICES, (index) => randomSlice(random, index));
  space.alfTaps = randomTaps(random);
  space.motionCells = times((width * height) / 16, (cell) =>
    randomMotion(random, [0, -131072, 131063][(cell >> 9) % 3]),
  );
  return { random, space };
}

/** The transform units of a coding unit: itself, its halves, or the two parts of SBT. */
function randomUnit(random: Random, corner: number[], size: number[], planes: number) {
  const intra = random.int(0, 2) === 0;
  const palette = !intra && random.int(0, 4) === 0;
  const subblocks = !intra && !palette && Math.min(...size) >= 8 && random.int(0, 1) === 0;
  const qp = () => random.pick([-12, 63, random.int(18, 63), random.int(30, 63), random.int(30, 50)]);
  const common = [
    [EdgeBlock.Luma, planes & 1],
    [EdgeBlock.Chroma, planes >> 1],
    [EdgeBlock.Intra, intra],
    [EdgeBlock.Palette, palette],
    [EdgeBlock.BdpcmLuma, intra && random.int(0, 1)],
    [EdgeBlock.BdpcmChroma, intra && random.int(0, 1)],
    [EdgeBlock.SubblocksX, subblocks && size[0] > 8],
    [EdgeBlock.SubblocksY, subblocks && size[1] > 8],
    [EdgeBlock.QpY, qp()],
    [EdgeBlock.QpCb, qp()],
    [EdgeBlock.QpCr, qp()],
  ] as const;
  const axis = random.int(0, 1);
  const quarters = random.pick(size[axis] >= 16 && !palette ? [[4], [4], [2, 2], [1, 3], [3, 1]] : [[4]]);
  return quarters.map((share, index) => {
    const offset = [0, 0].with(axis, (index * quarters[0] * size[axis]) / 4);
    const [width, height] = size.with(axis, share === 3 ? size[axis] : (share * size[axis]) / 4);
    return record(EdgeBlock.Words, [
      ...common,
      [EdgeBlock.X, corner[0] + offset[0]],
      [EdgeBlock.Y, corner[1] + offset[1]],
      [EdgeBlock.LogWidth, Math.log2(width)],
      [EdgeBlock.LogHeight, Math.log2(height)],
      [axis ? EdgeBlock.ShortY : EdgeBlock.ShortX, share === 3],
      [EdgeBlock.CuLeft, offset[0] === 0],
      [EdgeBlock.CuTop, offset[1] === 0],
      ...[EdgeBlock.CodedY, EdgeBlock.CodedCb, EdgeBlock.CodedCr].map(
        (field) => [field, !palette && random.int(0, 2) === 0] as const,
      ),
    ]);
  });
}

/** Binary and ternary splits of each CTU, with one tree for both planes or a tree for each. */
export function randomEdgeBlocks(random: Random, { width, height, logCtuSize }: Params) {
  const split = (corner: number[], size: number[], planes: number): Int32Array[] => {
    if (corner[0] >= width || corner[1] >= height) return [];
    const outside = [width, height].findIndex((end, axis) => corner[axis] + size[axis] > end);
    const axis = outside >= 0 ? outside : random.int(0, 1);
    if (outside < 0 && (size[axis] === 4 || random.int(0, 9) < (size[axis] > 32 ? 1 : 5))) {
      return randomUnit(random, corner, size, planes);
    }
    const ternary = outside < 0 && size[axis] >= 16 && random.int(0, 2) === 0;
    const parts = ternary
      ? [
          [0, 1],
          [1, 2],
          [3, 1],
        ]
      : [
          [0, 2],
          [2, 2],
        ];
    const quarter = size[axis] / 4;
    return parts.flatMap(([start, share]) =>
      split(corner.with(axis, corner[axis] + start * quarter), size.with(axis, share * quarter), planes),
    );
  };
  const side = 2 ** logCtuSize;
  const blocks = [];
  for (let y = 0; y < height; y += side) {
    for (let x = 0; x < width; x += side) {
      for (const planes of random.pick([[3], [1, 2]])) blocks.push(...split([x, y], [side, side], planes));
    }
  }
  return blocks;
}
