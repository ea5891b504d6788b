// A model of the bytes that a picture's steps move to and from the GPU's memory. docs/gpu-cost.md states it.
import { runStep } from '../../dist/cpu/backend.js';
import type { Workspace } from '../../dist/cpu/workspace.js';
import { SHADERS, TABLES } from '../../dist/gpu/shaders.generated.js';
import { bindingName } from '../../dist/gpu/uploads.js';
import type { Params, PictureWork } from '../../dist/work/picture-work.js';
import { bits, get } from '../../dist/work/record.js';
import { FOLD_ALL, type Kernel, planSteps, type Step, sameStage } from '../../dist/work/steps.js';
import { Ctu, EdgeBlock, Sao, SaoType } from '../../src/work/layouts/filter.js';
import { Inter, InterKind, Unit } from '../../src/work/layouts/inter.js';
import { Intra, IntraGroup, IntraKind, IntraSide } from '../../src/work/layouts/intra.js';
import { Palette } from '../../src/work/layouts/palette.js';
import { Mix, Residual, ScaleRegion } from '../../src/work/layouts/residual.js';
import { CELL_BYTES, deblockingBytes, MOTION_CELL_BYTES } from './edge-traffic.js';
import type { Figures } from './figures.js';
import { blankWorkspace } from './work-lists.js';

/** The bytes of a step. Its `halo` is what it reads around its blocks and tiles, which their neighbours read too. */
interface Moved {
  own: number;
  halo?: number;
}

type Model = (space: Workspace, step: Step) => Moved;
/** Reads a field of one record. */
type Field = (field: number) => number;

const UNIT_SIZE = 16;
const CELL_AREA = 16;
/** The side of a workgroup's tile in SAO and ALF, in samples of its plane. */
const TILE_SIZE = 32;

/** A luma sample, or a Cb-Cr pair. */
const sampleBytes = (plane: number): number => 2 << plane;

/** The bytes of a plane for an area in luma samples. */
function areaBytes({ chromaShiftX, chromaShiftY }: Params, plane: number, area: number): number {
  return (area * sampleBytes(plane)) / (1 << (plane * (chromaShiftX + chromaShiftY)));
}

function total(parts: Moved[]): Required<Moved> {
  const sum = { own: 0, halo: 0 };
  for (const { own, halo = 0 } of parts) {
    sum.own += own;
    sum.halo += halo;
  }
  return sum;
}

function overRecords(
  list: Int32Array,
  words: number,
  { first, count }: Pick<Step, 'first' | 'count'>,
  model: (field: Field) => Moved,
): Moved {
  return total(
    Array.from({ length: count }, (_, index) => model((field) => get(list, (first + index) * words, field))),
  );
}

/** `model` gets the size of each unit in the step's plane, and its block. */
function overUnits(
  { lists, params }: Workspace,
  step: Step,
  model: (width: number, height: number, block: Field) => Moved,
): Moved {
  return overRecords(lists.units, Unit.Words, step, (unit) => {
    const block: Field = (field) => get(lists.interBlocks, unit(Unit.Block) * Inter.Words, field);
    const side = (field: number, shift: number): number =>
      Math.min(UNIT_SIZE, 1 << block(field)) >> (step.plane * shift);
    return model(side(Inter.LogWidth, params.chromaShiftX), side(Inter.LogHeight, params.chromaShiftY), block);
  });
}

/** `model` gets each CTU's area in luma samples. */
function overCtus({ lists, params }: Workspace, model: (area: number, ctu: Field) => Moved): Moved {
  const size = 1 << params.logCtuSize;
  let index = 0;
  return overRecords(lists.ctus, Ctu.Words, { first: 0, count: lists.ctus.length / Ctu.Words }, (ctu) => {
    const [x, y] = [size * (index % params.widthInCtus), size * Math.floor(index++ / params.widthInCtus)];
    return model(Math.min(size, params.width - x) * Math.min(size, params.height - y), ctu);
  });
}

/** A read of a rectangle, of `bytes` a sample, that is wider and higher by `more`. */
function window(width: number, height: number, more: number, bytes: number): Required<Moved> {
  return { own: width * height * bytes, halo: (width + height + more) * more * bytes };
}

/** The halo of a filter's tiles, as a share of the tiles. They are fetched by whole quads. */
function tileHalo(plane: number, rows: number): number {
  return ((TILE_SIZE + 2 * (4 >> plane)) * (TILE_SIZE + 2 * rows)) / TILE_SIZE ** 2 - 1;
}

/** Two search areas, each with two samples all round and one more for the bilinear filter. */
const dmvr: Model = (space, step) =>
  overUnits(space, step, (width, height) => window(width, height, 5, 2 * sampleBytes(0)));

const inter: Model = (space, step) =>
  overUnits(space, step, (width, height, block) => {
    const predictions = block(Inter.Bi) || block(Inter.Kind) === InterKind.Gpm ? 2 : 1;
    const taps = step.plane ? 4 : 8;
    const bytes = sampleBytes(step.plane);
    return total([window(width, height, taps - 1, predictions * bytes), { own: width * height * bytes }]);
  });

/** A block that is added to the picture, or that shares its words with the other component, is read as well as written. */
const residual: Model = ({ lists }, step) =>
  overRecords(lists.residuals, Residual.Words, step, (block) => {
    const times = block(Residual.Add) || step.plane ? 2 : 1;
    return { own: (times * sampleBytes(step.plane)) << (block(Residual.LogWidth) + block(Residual.LogHeight)) };
  });

/** Three residuals are read and written, and then this plane of the picture. */
const mix: Model = ({ lists }, step) =>
  overRecords(lists.mixes, Mix.Words, step, (block) => ({
    own:
      (2 * (sampleBytes(0) + sampleBytes(1) + sampleBytes(step.plane))) << (block(Mix.LogWidth) + block(Mix.LogHeight)),
  }));

const palette: Model = ({ lists }, step) =>
  overRecords(lists.palettes, Palette.Words, step, (block) => ({
    own: sampleBytes(step.plane) << (block(Palette.LogWidth) + block(Palette.LogHeight)),
  }));

const chromaScale: Model = ({ lists, params }, step) =>
  overRecords(lists.scaleRegions, ScaleRegion.Words, step, (region) => ({
    own: ((region(ScaleRegion.Left) + region(ScaleRegion.Above)) * sampleBytes(0)) << Math.min(6, params.logCtuSize),
  }));

const intra: Model = ({ lists, params }, step) =>
  overRecords(lists.intraGroups, IntraGroup.Words, step, (group) => {
    const blocks = { first: group(IntraGroup.First), count: group(IntraGroup.Count) };
    return overRecords(lists.intraBlocks, Intra.Words, blocks, (block) => {
      const kind = block(Intra.Kind);
      const area = 1 << (block(Intra.LogWidth) + block(Intra.LogHeight));
      const reads = Number(block(Intra.Coded) !== 0) + Number(kind === IntraKind.Ciip || kind === IntraKind.Ibc);
      const luma = kind === IntraKind.Cclm ? (area * sampleBytes(0)) << (params.chromaShiftX + params.chromaShiftY) : 0;
      const sides = bits(block(Intra.Above), IntraSide.Count) + bits(block(Intra.Left), IntraSide.Count);
      const bytes = sampleBytes(step.plane);
      return { own: (1 + reads) * area * bytes + luma, halo: kind === IntraKind.Ibc ? 0 : sides * bytes };
    });
  });

const copy: Model = ({ params }, { plane }) => ({ own: 2 * areaBytes(params, plane, params.width * params.height) });

function edgeBlockArea(block: Field): number {
  const quarters = (4 - block(EdgeBlock.ShortX)) * (4 - block(EdgeBlock.ShortY));
  return (quarters << (block(EdgeBlock.LogWidth) + block(EdgeBlock.LogHeight))) / 16;
}

const edgeCells: Model = ({ lists }, step) =>
  overRecords(lists.edgeBlocks, EdgeBlock.Words, step, (block) => ({
    own: ((block(EdgeBlock.Luma) + block(EdgeBlock.Chroma)) * CELL_BYTES * edgeBlockArea(block)) / CELL_AREA,
  }));

const motionCells: Model = (space, step) =>
  overUnits(space, step, (width, height) => ({ own: (MOTION_CELL_BYTES * width * height) / CELL_AREA }));

const deblock: Model = (space, step) => ({ own: deblockingBytes(space, step) });

const lossless: Model = ({ lists, params }, step) =>
  overRecords(lists.edgeBlocks, EdgeBlock.Words, step, (block) => ({
    own: 2 * block(EdgeBlock.Palette) * areaBytes(params, step.plane, edgeBlockArea(block)),
  }));

const sao: Model = (space, { plane }) =>
  overCtus(space, (area, ctu) => {
    const bytes = areaBytes(space.params, plane, area);
    const type = bits(ctu(plane ? Ctu.SaoCb : Ctu.SaoY), Sao.Kind);
    return { own: 2 * bytes, halo: type === SaoType.Edge ? bytes * tileHalo(plane, 1) : 0 };
  });

const alf: Model = (space, { plane }) =>
  overCtus(space, (area, ctu) => {
    const bytes = areaBytes(space.params, plane, area);
    const filtered = plane ? ctu(Ctu.AlfCb) || ctu(Ctu.AlfCr) : ctu(Ctu.AlfY);
    const luma = plane && (ctu(Ctu.CrossCb) || ctu(Ctu.CrossCr)) ? areaBytes(space.params, 0, area) : 0;
    return { own: 2 * bytes + luma, halo: filtered ? bytes * tileHalo(plane, plane ? 2 : 3) : 0 };
  });

/** For each kernel, the stage that it is counted under, and its model. */
const MODELS: Record<Step['kernel'], [string, Model]> = {
  dmvr: ['dmvr', dmvr],
  inter_luma: ['inter', inter],
  inter_bdof: ['inter', inter],
  inter_affine: ['inter', inter],
  inter_chroma: ['inter', inter],
  inter_scaled: ['inter', inter],
  residual: ['residual', residual],
  residual_wide: ['residual', residual],
  mix: ['residual', mix],
  chroma_scale: ['residual', chromaScale],
  palette: ['intra', palette],
  intra_luma: ['intra', intra],
  intra_chroma: ['intra', intra],
  hevc_intra_luma: ['intra', intra],
  hevc_intra_chroma: ['intra', intra],
  unmap: ['unmap', copy],
  edge_cells: ['cells', edgeCells],
  motion_cells: ['cells', motionCells],
  deblock_luma: ['deblock', deblock],
  deblock_chroma: ['deblock', deblock],
  hevc_deblock_luma: ['deblock', deblock],
  hevc_deblock_chroma: ['deblock', deblock],
  sao: ['sao', sao],
  hevc_lossless: ['sao', lossless],
  alf_luma: ['alf', alf],
  alf_chroma: ['alf', alf],
  store: ['alf', copy],
};

export const stageOf = ({ kernel }: Step): string => MODELS[kernel][0];

/** A count of nothing but the upload of a picture's lists. */
export function startCount({ lists }: PictureWork): Figures {
  const uploaded = Object.values(lists).reduce((sum, list) => sum + list.byteLength, 0);
  return { ...Object.fromEntries(Object.values(MODELS).map(([stage]) => [stage, 0])), lists: uploaded, halos: 0 };
}

/** Each stage reads the whole of every list that its kernel binds. The tables are read once, and by every picture. */
function listBytes({ lists, alfTaps }: Workspace, steps: Step[]): number {
  const sizes = Object.fromEntries(Object.entries(lists).map(([name, list]) => [bindingName(name), list.byteLength]));
  let bytes = alfTaps.byteLength + 4 * TABLES.reduce((words, table) => words + table.length, 0);
  for (const { kernel } of steps.filter((step, index) => !sameStage(step, steps[index - 1]))) {
    for (const { name } of SHADERS[kernel as Kernel]?.bindings ?? []) bytes += sizes[name] ?? 0;
  }
  return bytes;
}

/** The bytes of a picture's steps by stage, and apart from those the halos of all stages. */
export function bytesMoved(work: PictureWork, steps = planSteps(work, FOLD_ALL)): Figures {
  const space = blankWorkspace(work);
  for (const step of planSteps(work)) if (step.kernel.endsWith('_cells')) runStep(space, step);
  const moved = startCount(work);
  moved.lists += listBytes(space, steps);
  for (const step of steps) {
    const [stage, model] = MODELS[step.kernel];
    const { own, halo = 0 } = model(space, step);
    moved[stage] += own;
    moved.halos += halo;
  }
  return moved;
}

/** The mean bytes for a sample of any component, from each picture's count. */
export function perSample(pictures: PictureWork[], counts: Figures[]): Figures {
  let samples = 0;
  for (const { params } of pictures) {
    for (const plane of params.chromaFormat ? [0, 1] : [0])
      samples += areaBytes(params, plane, params.width * params.height) / 2;
  }
  const sums: Figures = {};
  for (const [stage, bytes] of counts.flatMap(Object.entries)) sums[stage] = (sums[stage] ?? 0) + bytes;
  const { halos, ...stages } = sums;
  const withoutHalos = Object.values(stages).reduce((sum, bytes) => sum + bytes, 0);
  const figures = Object.entries({ ...stages, withoutHalos, withHalos: withoutHalos + halos });
  return Object.fromEntries(figures.map(([name, bytes]) => [name, Number((bytes / samples).toFixed(2))]));
}

export function modelTraffic(pictures: PictureWork[]): Figures {
  return perSample(
    pictures,
    pictures.map((work) => bytesMoved(work)),
  );
}
