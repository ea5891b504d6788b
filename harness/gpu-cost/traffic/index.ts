// A model of the bytes that a picture's steps move to and from the GPU's memory. docs/gpu-cost.md states it.
import { runStep } from '../../../dist/backends/cpu/backend.js';
import type { Workspace } from '../../../dist/backends/cpu/workspace.js';
import { SHADERS, TABLES } from '../../../dist/backends/gpu/shaders.generated.js';
import { bindingName } from '../../../dist/backends/gpu/uploads.js';
import { FOLD_ALL, type Kernel, type Step, sameStage } from '../../../dist/work/kernels.js';
import type { PictureWork } from '../../../dist/work/picture-work.js';
import { planSteps } from '../../../dist/work/steps.js';
import type { Figures } from '../figures.js';
import { blankWorkspace } from '../work-lists.js';
import { deblock } from './deblocking.js';
import { alf, copy, edgeCells, flagAreas, lossless, motionCells, sao } from './filters.js';
import { chromaScale, dmvr, inter, intra, mix, palette, residual } from './reconstruction.js';
import { areaBytes, type Model } from './walks.js';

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
  for (const step of steps) if (step.kernel === 'edge_cells') flagAreas(space, step);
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
