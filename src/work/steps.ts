// Plans the dispatches of a picture from its work lists. Every back end runs the stages in the order given here: inter
// prediction, residuals, intra prediction level by level, and then the filters.

import { planFilters } from './filter-steps.js';
import type { Kernel, MayFold, Step } from './kernels.js';
import { UnitTool } from './layouts/inter.js';
import { Palette } from './layouts/palette.js';
import { Mix, ScaleRegion } from './layouts/residual.js';
import { Fold } from './layouts/step.js';
import { ChromaFormat, hasWideResiduals, type PictureWork, ResidualClass } from './picture-work.js';

/**
 * The stages of a picture in order, without those that have nothing to do. Without `mayFold` it is the plain plan, in
 * which each kernel does only its own job: that of the CPU back end, and of experiments.
 */
export function planSteps(work: PictureWork, mayFold: MayFold = () => false): Step[] {
  return [...planReconstruction(work, mayFold), ...planFilters(work, mayFold)];
}

export function planReconstruction(work: PictureWork, mayFold: MayFold): Step[] {
  const { lists, unitStarts, residualStarts } = work;
  const hasChroma = work.params.chromaFormat !== ChromaFormat.Monochrome;
  const prefix = work.codec === 'hevc' ? 'hevc_' : '';
  const intraKernels: Kernel[] = [`${prefix}intra_luma`, `${prefix}intra_chroma`];
  const residualKernel = hasWideResiduals(work.params) ? 'residual_wide' : 'residual';
  const involved: Kernel[] = [...intraKernels, residualKernel, 'chroma_scale'];
  // Whether each intra step takes a level of both planes, so that chroma needs no steps of its own.
  const together = hasChroma && work.chromaTrails && work.lists.intraPlans !== undefined && involved.every(mayFold);
  const steps: Step[] = [];
  const run = (kernel: Kernel, plane: number, first: number, end: number, option = 0, folds = 0): void => {
    if (end > first) steps.push({ kernel, plane, first, count: end - first, option, folds });
  };
  const units = (kernel: Kernel, plane: number, from: UnitTool, to: UnitTool): void =>
    run(kernel, plane, unitStarts[from], unitStarts[to + 1]);
  const residuals = (plane: number, group: ResidualClass, small: number, folds = 0): void =>
    run(residualKernel, plane, residualStarts[group], residualStarts[group + 1], small, folds);
  const chromaResiduals = (first: ResidualClass, folds = 0): void => {
    // The four classes are Cb's small and large blocks, and then Cr's.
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

/** One step for each level, with luma's groups and then chroma's. */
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
