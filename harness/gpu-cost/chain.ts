// The serial chain of an intra picture. A dispatch lasts as long as its slowest workgroup, and the next waits for it.

import { twinOutputs } from '../../dist/experiment/capture.js';
import { SHAPES } from '../../dist/gpu/shapes.js';
import type { PictureWork } from '../../dist/work/picture-work.js';
import { get } from '../../dist/work/record.js';
import { FOLD_ALL, type Kernel, planSteps, type Step } from '../../dist/work/steps.js';
import { Intra, IntraGroup } from '../../src/work/layouts/intra.js';
import type { RadeonShader } from './compilers.js';
import type { Figures } from './figures.js';
import { checkAgainstTwins, fillWithNoise, interpret } from './interpret.js';
import { blankWorkspace } from './work-lists.js';

/** At most this many of the chain's workgroups are interpreted, evenly spread. */
const INTERPRETED_GROUPS = 64;

/** One workgroup. */
interface Link {
  /** A dispatch of it alone. */
  step: Step;
  blocks: number;
  /** In a pass each lane makes one quad of four values. */
  passes: number;
}

function linksOf({ lists }: PictureWork, step: Step): Link[] {
  const { lanes } = SHAPES[step.kernel as Kernel];
  return Array.from({ length: step.count }, (_, index) => {
    const group = step.first + index;
    const [first, blocks] = [IntraGroup.First, IntraGroup.Count].map((field) => get(lists.intraGroups, group, field));
    let passes = 0;
    for (let at = first * Intra.Words; at < (first + blocks) * Intra.Words; at += Intra.Words) {
      const logArea = get(lists.intraBlocks, at, Intra.LogWidth) + get(lists.intraBlocks, at, Intra.LogHeight);
      passes += Math.ceil(2 ** (logArea - 2 + step.plane) / lanes);
    }
    return { step: { ...step, first: group, count: 1 }, blocks, passes };
  });
}

/** For each intra dispatch, the workgroup that has the most of something. */
function chainOf(work: PictureWork, by: 'blocks' | 'passes'): Link[] {
  const levels = planSteps(work, FOLD_ALL).filter(({ kernel }) => kernel.includes('intra'));
  return levels.map((step) => linksOf(work, step).reduce((most, link) => (link[by] > most[by] ? link : most)));
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export function measureChain(work: PictureWork): Figures {
  return {
    dispatches: planSteps(work, FOLD_ALL).filter(({ kernel }) => kernel !== 'store').length,
    passes: sum(chainOf(work, 'passes').map(({ passes }) => passes)),
    blocks: sum(chainOf(work, 'blocks').map(({ blocks }) => blocks)),
  };
}

/** What a block of the chain costs on the 680M. Which way the code goes depends on the records, and on no sample. */
export function measureChainWaits(work: PictureWork, shaders: Map<string, RadeonShader>): Figures {
  const chain = chainOf(work, 'blocks');
  const links = chain.filter((_, index) => index % Math.ceil(chain.length / INTERPRETED_GROUPS) === 0);
  const space = blankWorkspace(work);
  const limit = 1 << Math.min(work.params.bitDepth, work.params.chromaBitDepth);
  for (const [seed, plane] of [...space.picture, ...space.scratch].entries()) fillWithNoise(plane, limit, seed);
  const stage = { space, steps: links.map(({ step }) => step) };
  const expected = twinOutputs(stage);
  const costs = interpret(shaders, stage);
  checkAgainstTwins(stage, expected);
  const blocks = sum(links.map(({ blocks }) => blocks));
  return { waits: Number((sum(costs.map(({ waits }) => waits)) / (blocks || 1)).toFixed(2)) };
}
