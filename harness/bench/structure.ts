// The shape of a picture's dispatches: how many there are, how large, and how long their chain of barriers is.
import { SHADERS } from '../../src/backends/gpu/shaders.generated.js';
import { dispatchSize, SHAPES } from '../../src/backends/gpu/shapes.js';
import { groupsOf, roundsOf } from '../../src/work/intra/rounds.js';
import { FOLD_ALL, type Kernel, type Step } from '../../src/work/kernels.js';
import { UnitTool } from '../../src/work/layouts/inter.js';
import { Intra, IntraKind } from '../../src/work/layouts/intra.js';
import type { Lists, PictureWork } from '../../src/work/picture-work.js';
import { get } from '../../src/work/record.js';
import { planSteps } from '../../src/work/steps.js';

/** The barriers of an intra workgroup: before its first round, in each round, and in addition in a round with MIP. */
export const INTRA_BARRIERS = { opening: 1, round: 2, mip: 2 };

/** The barriers in a kernel's code, where two that follow each other are one. Those of a loop count once. */
export function barriersOf(kernel: Kernel): number {
  return SHADERS[kernel]?.code.match(/(\w+Barrier\(\);[\s}]*)+/g)?.length ?? 0;
}

/** Dispatches that run one after another. */
export interface Chain {
  /** The size of each. */
  workgroups: number[];
  /** The dispatches, plus the barriers of the longest workgroup of each. */
  length: number;
}

/** How a picture occupies a GPU: its intra levels, and its other dispatches. */
export interface PictureStructure {
  intra: boolean;
  levels: Chain;
  rest: Chain;
}

function longestGroup(lists: Lists, step: Step): number {
  const isMip = (block: number): boolean => get(lists.intraBlocks, block * Intra.Words, Intra.Kind) === IntraKind.Mip;
  const barriers = groupsOf(step).map((group) =>
    roundsOf(lists, group).reduce((sum, { first, count }) => {
      const hasMip = Array.from({ length: count }, (_, index) => first + index).some(isMip);
      return sum + INTRA_BARRIERS.round + (hasMip ? INTRA_BARRIERS.mip : 0);
    }, INTRA_BARRIERS.opening),
  );
  return barriers.reduce((longest, count) => Math.max(longest, count));
}

export function structureOf(work: PictureWork): PictureStructure {
  const levels: Chain = { workgroups: [], length: 0 };
  const rest: Chain = { workgroups: [], length: 0 };
  for (const step of planSteps(work, FOLD_ALL)) {
    const { kernel } = step;
    if (kernel === 'store') continue;
    const isLevel = kernel.includes('intra_');
    const chain = isLevel ? levels : rest;
    const [columns, rows] = dispatchSize(SHAPES[kernel], step, work.params);
    chain.workgroups.push(columns * rows);
    chain.length += 1 + (isLevel ? longestGroup(work.lists, step) : barriersOf(kernel));
  }
  return { intra: work.unitStarts[UnitTool.Ibc] === 0, levels, rest };
}
