// The bytes that prediction and the residuals move.
import type { Workspace } from '../../../dist/backends/cpu/workspace.js';
import { profileOf } from '../../../dist/backends/gpu/specialise.js';
import { groupsOf } from '../../../dist/work/intra/rounds.js';
import { bits, get } from '../../../dist/work/record.js';
import { Inter, InterKind } from '../../../src/work/layouts/inter.js';
import { Intra, IntraKind, IntraPlan, IntraSide } from '../../../src/work/layouts/intra.js';
import { Palette } from '../../../src/work/layouts/palette.js';
import { Mix, Residual, ScaleRegion } from '../../../src/work/layouts/residual.js';
import { type Field, type Model, type Moved, overRecords, overUnits, sampleBytes, total } from './walks.js';

const MAX_LOG_REGION_SIZE = 6;

/** A read of a rectangle, of `bytes` a sample, that is wider and higher by `more`. */
function window(width: number, height: number, more: number, bytes: number): Required<Moved> {
  return { own: width * height * bytes, halo: (width + height + more) * more * bytes };
}

/** Two search areas, each with two samples all round and one more for the bilinear filter. */
export const dmvr: Model = (space, step) =>
  overUnits(space, step, (width, height) => window(width, height, 5, 2 * sampleBytes(0)));

export const inter: Model = (space, step) =>
  overUnits(space, step, (width, height, block) => {
    const predictions = block(Inter.Bi) || block(Inter.Kind) === InterKind.Gpm ? 2 : 1;
    const taps = step.plane ? 4 : 8;
    const bytes = sampleBytes(step.plane);
    return total([window(width, height, taps - 1, predictions * bytes), { own: width * height * bytes }]);
  });

/** A block that is added to the picture, or that shares its words with the other component, is read as well as written. */
export const residual: Model = ({ lists }, step) =>
  overRecords(lists.residuals, Residual.Words, step, (block) => {
    const times = block(Residual.Add) || step.plane ? 2 : 1;
    return { own: (times * sampleBytes(step.plane)) << (block(Residual.LogWidth) + block(Residual.LogHeight)) };
  });

/** Three residuals are read and written, and then this plane of the picture. */
export const mix: Model = ({ lists }, step) =>
  overRecords(lists.mixes, Mix.Words, step, (block) => ({
    own:
      (2 * (sampleBytes(0) + sampleBytes(1) + sampleBytes(step.plane))) << (block(Mix.LogWidth) + block(Mix.LogHeight)),
  }));

export const palette: Model = ({ lists }, step) =>
  overRecords(lists.palettes, Palette.Words, step, (block) => ({
    own: sampleBytes(step.plane) << (block(Palette.LogWidth) + block(Palette.LogHeight)),
  }));

export const chromaScale: Model = ({ lists, params }, step) =>
  overRecords(lists.scaleRegions, ScaleRegion.Words, step, (region) => ({
    own:
      ((region(ScaleRegion.Left) + region(ScaleRegion.Above)) * sampleBytes(0)) <<
      Math.min(MAX_LOG_REGION_SIZE, params.logCtuSize),
  }));

const areaOf = (block: Field): number => 1 << (block(Intra.LogWidth) + block(Intra.LogHeight));

/** How many reference samples a block has on one side. */
function sideOf(block: Field, side: Intra.Above | Intra.Left): number {
  return block(Intra.Kind) === IntraKind.Ibc ? 0 : bits(block(side), IntraSide.Count);
}

/** What a block needs whether or not its region is in workgroup memory: its samples, and what IBC and CCLM read. */
function blockBytes({ params }: Workspace, block: Field, plane: number): number {
  const kind = block(Intra.Kind);
  const luma = kind === IntraKind.Cclm ? sampleBytes(0) << (params.chromaShiftX + params.chromaShiftY) : 0;
  return areaOf(block) * ((kind === IntraKind.Ibc ? 2 : 1) * sampleBytes(plane) + luma);
}

/** Each block fetches its own residual, inter prediction and reference samples. */
function fetchedByBlocks(blocks: Field[], plane: number): Moved {
  const fetched = (block: Field): Moved => ({
    own:
      (Number(block(Intra.Coded) !== 0) + Number(block(Intra.Kind) === IntraKind.Ciip)) *
      areaOf(block) *
      sampleBytes(plane),
    halo: (sideOf(block, Intra.Above) + sideOf(block, Intra.Left)) * sampleBytes(plane),
  });
  return total(blocks.map(fetched));
}

/** The workgroup fetches the rectangle around its blocks and their reference samples, as far as that is in the region. */
function fetchedAsRegion({ params }: Workspace, blocks: Field[], plane: number): Moved {
  const size = 1 << (Math.min(MAX_LOG_REGION_SIZE, params.logCtuSize) - plane);
  const extent = (at: Intra, logSize: Intra, side: Intra.Above | Intra.Left): { whole: number; inside: number } => {
    const start = Math.min(...blocks.map((block) => block(at)));
    const end = Math.max(...blocks.map((block) => block(at) + Math.max(1 << block(logSize), sideOf(block, side))));
    return { whole: end - start, inside: Math.min(end, (start & -size) + size) - start };
  };
  const across = extent(Intra.X, Intra.LogWidth, Intra.Above);
  const down = extent(Intra.Y, Intra.LogHeight, Intra.Left);
  // The column to the left is a whole quad wide.
  const halo = across.whole + down.whole * (4 >> plane);
  return { own: across.inside * down.inside * sampleBytes(plane), halo: halo * sampleBytes(plane) };
}

export const intra: Model = (space, step) => {
  const { intraPlans, intraBlocks } = space.lists;
  const { SHALLOW, CHROMA_420 } = profileOf(space.params);
  const groups = groupsOf(step).map((group) => {
    const plan: Field = (field) => get(intraPlans as Int32Array, group * IntraPlan.Words, field);
    const plane = plan(IntraPlan.Chroma);
    const blocks = Array.from({ length: plan(IntraPlan.Count) }, (_, index): Field => {
      return (field) => get(intraBlocks, (plan(IntraPlan.First) + index) * Intra.Words, field);
    });
    const scaleSides = step.folds ? plan(IntraPlan.ScaleLeft) + plan(IntraPlan.ScaleAbove) : 0;
    return total([
      ...blocks.map((block) => ({ own: blockBytes(space, block, plane) })),
      SHALLOW && CHROMA_420 ? fetchedAsRegion(space, blocks, plane) : fetchedByBlocks(blocks, plane),
      { own: (scaleSides * sampleBytes(0)) << Math.min(MAX_LOG_REGION_SIZE, space.params.logCtuSize) },
    ]);
  });
  return total(groups);
};
