import { planFilters } from './filter-steps.js';
import { UnitTool } from './layouts/inter.js';
import { Palette } from './layouts/palette.js';
import { Mix, ScaleRegion } from './layouts/residual.js';
import { Fold } from './layouts/step.js';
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
  /** Bits of `Fold`. */
  folds?: number;
  /** With `Fold.Chroma`, the last `option` of the `count` groups are chroma's, from this one on. */
  trailing?: number;
}

/** A stage is the steps of one kernel on one plane, which always follow each other. */
export function sameStage(step: Step, other: Step | undefined): boolean {
  return step.kernel === other?.kernel && step.plane === other.plane;
}

export function stageName({ kernel, plane, folds = 0 }: Step): string {
  if (folds & Fold.Chroma) return `${kernel} (with chroma)`;
  return plane && !kernel.includes('chroma') ? `${kernel} (chroma)` : kernel;
}

/** Whether a kernel's work may be folded into another's, or take on another's. A caller's own code cannot. */
export type MayFold = (kernel: Kernel) => boolean;

/** The plan of the GPU back end with its built-in kernels. */
export const FOLD_ALL: MayFold = () => true;

/**
 * The stages of a picture in order, without those that have nothing to do. Without `mayFold` it is the plain plan, in
 * which each kernel does only its own job: that of the CPU back end, and of experiments.
 */
export function planSteps(work: PictureWork, mayFold: MayFold = () => false): Step[] {
  return [...planReconstruction(work, mayFold), ...planFilters(work, mayFold)];
}

function planReconstruction(work: PictureWork, mayFold: MayFold): Step[] {
  const { lists, unitStarts, residualStarts } = work;
  const hasChroma = work.params.chromaFormat !== 0;
  const own = work.codec === 'hevc' ? 'hevc_' : '';
  const intraKernels: Kernel[] = [`${own}intra_luma`, `${own}intra_chroma`];
  const residualKernel = hasWideResiduals(work.params) ? 'residual_wide' : 'residual';
  const involved: Kernel[] = [...intraKernels, residualKernel, 'chroma_scale'];
  const together = hasChroma && work.chromaTrails && involved.every(mayFold);
  const steps: Step[] = [];
  const run = (kernel: Kernel, plane: number, first: number, end: number, option = 0, folds = 0): void => {
    if (end > first) steps.push({ kernel, plane, first, count: end - first, option, folds });
  };
  const units = (kernel: Kernel, plane: number, from: UnitTool, to: UnitTool): void =>
    run(kernel, plane, unitStarts[from], unitStarts[to + 1]);
  const residuals = (plane: number, group: ResidualClass, small: number, folds = 0): void =>
    run(residualKernel, plane, residualStarts[group], residualStarts[group + 1], small, folds);
  const chromaResiduals = (first: ResidualClass, folds = 0): void => {
    for (let i = 0; i < 4; i++) residuals(1, first + i, ~i & 1, folds);
  };
  const levels = (plane: number): void => {
    const starts = work.levelStarts[plane];
    for (let level = 1; level < starts.length; level++)
      run(intraKernels[plane], plane, starts[level - 1], starts[level]);
  };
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
  // Luma needs no chroma sample, so it can always be completed first.
  if (!together) levels(0);
  if (!hasChroma) return steps;

  units('inter_chroma', 1, UnitTool.Plain, UnitTool.Affine);
  units('inter_scaled', 1, UnitTool.Scaled, UnitTool.Scaled);
  if (!together) run('chroma_scale', 0, 0, lists.scaleRegions.length / ScaleRegion.Words);
  chromaResiduals(ResidualClass.CbSmall, together ? Fold.Unscaled : 0);
  run('mix', 1, 0, mixes);
  run('palette', 1, 0, palettes);
  if (together) steps.push(...levelsOfBothPlanes(intraKernels[0], work.levelStarts));
  else levels(1);
  return steps;
}

function levelsOfBothPlanes(kernel: Kernel, [luma, chroma]: PictureWork['levelStarts']): Step[] {
  const size = (starts: number[], level: number): number =>
    level + 1 < starts.length ? starts[level + 1] - starts[level] : 0;
  return Array.from({ length: Math.max(luma.length, chroma.length) }, (_, level) => ({
    kernel,
    plane: 0,
    first: luma[level] ?? 0,
    count: size(luma, level) + size(chroma, level),
    option: size(chroma, level),
    trailing: chroma[level] ?? 0,
    folds: Fold.Chroma,
  })).filter(({ count }) => count > 0);
}

/** How many units DMVR refines. */
export function refinedUnits({ unitStarts }: PictureWork): number {
  return unitStarts[UnitTool.DmvrBdof + 1] - unitStarts[UnitTool.Dmvr];
}
