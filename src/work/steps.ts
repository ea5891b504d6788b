import { EdgeBlock } from './layouts/filter.js';
import { UnitTool } from './layouts/inter.js';
import { Palette } from './layouts/palette.js';
import { Mix, ScaleRegion } from './layouts/residual.js';
import { hasWideResiduals, type PictureWork, ResidualClass } from './picture-work.js';

/** In `shaders/hevc` and `src/cpu/hevc`, without the prefix. */
export type HevcKernel =
  'hevc_intra_luma' | 'hevc_intra_chroma' | 'hevc_deblock_luma' | 'hevc_deblock_chroma' | 'hevc_lossless';

/** Each is a shader, and a twin of the same name. */
export type Kernel =
  | HevcKernel
  | 'dmvr'
  | 'inter_luma'
  | 'inter_bdof'
  | 'inter_affine'
  | 'inter_chroma'
  | 'inter_scaled'
  | 'residual'
  | 'residual_wide'
  | 'mix'
  | 'palette'
  | 'intra_luma'
  | 'chroma_scale'
  | 'intra_chroma'
  | 'unmap'
  | 'edge_cells'
  | 'motion_cells'
  | 'deblock_luma'
  | 'deblock_chroma'
  | 'sao'
  | 'alf_luma'
  | 'alf_chroma';

/** One dispatch. The items of a step do not depend on each other. */
export interface Step {
  /** `store` is a plain copy of a plane to the decoded picture, which ALF otherwise writes. */
  kernel: Kernel | 'store';
  /** 0 for luma, 1 for chroma. */
  plane: number;
  /** The records to process, for a kernel that reads a list. */
  first: number;
  count: number;
  /** For `residual`, 1 if the blocks are small. For deblocking, 1 for horizontal edges. */
  option: number;
}

/** A stage is the steps of one kernel on one plane, which always follow each other. */
export function sameStage(step: Step, other: Step | undefined): boolean {
  return step.kernel === other?.kernel && step.plane === other.plane;
}

export function stageName({ kernel, plane }: Step): string {
  return plane && !kernel.includes('chroma') ? `${kernel} (chroma)` : kernel;
}

/** Whether a kernel's work may be folded into another's. */
export type MayFold = (kernel: Kernel) => boolean;

/** The plan of the GPU back end with its built-in kernels. */
export const FOLD_ALL: MayFold = () => true;

/** The stages of a picture in order, without those that have nothing to do. */
export function planSteps(work: PictureWork, _mayFold: MayFold = () => false): Step[] {
  const { lists, filters, unitStarts, residualStarts } = work;
  const planes = work.params.chromaFormat ? [0, 1] : [0];
  const own = work.codec === 'hevc' ? 'hevc_' : '';
  const residualKernel = hasWideResiduals(work.params) ? 'residual_wide' : 'residual';
  const steps: Step[] = [];
  const run = (kernel: Kernel, plane: number, first: number, end: number, option = 0): void => {
    if (end > first) steps.push({ kernel, plane, first, count: end - first, option });
  };
  const whole = (kernel: Step['kernel'], plane: number, option = 0): void => {
    steps.push({ kernel, plane, first: 0, count: 0, option });
  };
  const units = (kernel: Kernel, plane: number, from: UnitTool, to: UnitTool): void =>
    run(kernel, plane, unitStarts[from], unitStarts[to + 1]);
  const residuals = (plane: number, group: ResidualClass, small: number): void =>
    run(residualKernel, plane, residualStarts[group], residualStarts[group + 1], small);
  const chromaResiduals = (first: ResidualClass): void => {
    for (let i = 0; i < 4; i++) residuals(1, first + i, ~i & 1);
  };
  const levels = (kernel: Kernel, plane: number): void => {
    const starts = work.levelStarts[plane];
    for (let level = 1; level < starts.length; level++) run(kernel, plane, starts[level - 1], starts[level]);
  };

  const edgeBlocks = lists.edgeBlocks.length / EdgeBlock.Words;
  const mixes = lists.mixes.length / Mix.Words;
  const palettes = lists.palettes.length / Palette.Words;

  units('dmvr', 0, UnitTool.Dmvr, UnitTool.DmvrBdof);
  units('inter_luma', 0, UnitTool.Plain, UnitTool.Dmvr);
  units('inter_bdof', 0, UnitTool.DmvrBdof, UnitTool.Bdof);
  units('inter_affine', 0, UnitTool.Affine, UnitTool.Affine);
  units('inter_scaled', 0, UnitTool.Scaled, UnitTool.Scaled);
  residuals(0, ResidualClass.LumaSmall, 1);
  residuals(0, ResidualClass.LumaLarge, 0);
  residuals(0, ResidualClass.LumaOdd, 1);
  chromaResiduals(ResidualClass.EarlyCbSmall);
  run('mix', 0, 0, mixes);
  run('palette', 0, 0, palettes);
  levels(`${own}intra_luma`, 0);

  // Luma needs no chroma sample. With luma complete, CCLM and chroma residual scaling need no levels of their own.
  if (planes.length > 1) {
    units('inter_chroma', 1, UnitTool.Plain, UnitTool.Affine);
    units('inter_scaled', 1, UnitTool.Scaled, UnitTool.Scaled);
    run('chroma_scale', 0, 0, lists.scaleRegions.length / ScaleRegion.Words);
    chromaResiduals(ResidualClass.CbSmall);
    run('mix', 1, 0, mixes);
    run('palette', 1, 0, palettes);
    levels(`${own}intra_chroma`, 1);
  }

  if (filters.unmap) whole('unmap', 0);
  if (filters.deblock) {
    run('edge_cells', 0, 0, edgeBlocks);
    units('motion_cells', 0, UnitTool.Plain, UnitTool.Ibc);
    for (const plane of planes) {
      for (const direction of [0, 1]) whole(plane ? `${own}deblock_chroma` : `${own}deblock_luma`, plane, direction);
    }
  }
  for (const plane of planes) if (filters.sao[plane]) whole('sao', plane);
  for (const plane of planes) if (filters.sao[plane] && filters.lossless) run('hevc_lossless', plane, 0, edgeBlocks);
  for (const plane of planes) whole(filters.alf[plane] ? (plane ? 'alf_chroma' : 'alf_luma') : 'store', plane);
  return steps;
}

/** How many units DMVR refines. */
export function refinedUnits({ unitStarts }: PictureWork): number {
  return unitStarts[UnitTool.DmvrBdof + 1] - unitStarts[UnitTool.Dmvr];
}
