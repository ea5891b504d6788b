// The serial chain of an intra picture. A dispatch lasts as long as its slowest workgroup, and the next waits for it.

import { twinOutputs } from '../../dist/tools/experiment/capture.js';
import { groupsOf, roundsOf } from '../../dist/work/intra/rounds.js';
import { FOLD_ALL, type Kernel, type Step } from '../../dist/work/kernels.js';
import type { PictureWork } from '../../dist/work/picture-work.js';
import { get, set } from '../../dist/work/record.js';
import { planSteps } from '../../dist/work/steps.js';
import { IntraPlan } from '../../src/work/layouts/intra.js';
import { Mapping } from '../../src/work/layouts/residual.js';
import type { RadeonShader } from './compilers.js';
import type { Figures } from './figures.js';
import { checkAgainstTwins, fillWithNoise, interpret } from './interpret.js';
import { blankWorkspace } from './work-lists.js';

/** At most this many of the chain's workgroups are interpreted, evenly spread. */
const INTERPRETED_GROUPS = 64;
/** The varScale of LMCS that leaves a residual as it is. */
const UNIT_SCALE = 1 << 11;

/** One workgroup. */
interface Link {
  step: Step;
  group: number;
  blocks: number;
  /** The blocks of a round are made side by side. */
  rounds: number;
  /** In a pass each lane makes one quad of four values. */
  passes: number;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

function linksOf({ lists }: PictureWork, step: Step): Link[] {
  return groupsOf(step).map((group) => {
    const rounds = roundsOf(lists, group);
    const [blocks, passes] = [sum(rounds.map(({ count }) => count)), sum(rounds.map(({ passes }) => passes))];
    return { step, group, blocks, rounds: rounds.length, passes };
  });
}

type Count = 'blocks' | 'rounds' | 'passes';

/** For each intra dispatch, the workgroup that has the most of something. */
function chainOf(work: PictureWork, by: Count): Link[] {
  const levels = planSteps(work, FOLD_ALL).filter(({ kernel }) => kernel.includes('intra'));
  return levels.map((step) => linksOf(work, step).reduce((most, link) => (link[by] > most[by] ? link : most)));
}

export function measureChain(work: PictureWork): Figures {
  const most = (by: Count): number => sum(chainOf(work, by).map((link) => link[by]));
  const dispatches = planSteps(work, FOLD_ALL).filter(({ kernel }) => kernel !== 'store').length;
  return { dispatches, passes: most('passes'), blocks: most('blocks'), rounds: most('rounds') };
}

/** A dispatch of one workgroup alone, as the GPU runs it and as the twins do. */
function stepsOf({ lists }: PictureWork, { step, group }: Link): { folded: Step; plain: Step } {
  const plane = get(lists.intraPlans as Int32Array, group * IntraPlan.Words, IntraPlan.Chroma);
  const kernel = (plane ? step.kernel.replace('luma', 'chroma') : step.kernel) as Kernel;
  const plain = { kernel, plane, first: group, count: 1, option: 0 };
  return { plain, folded: { ...step, first: group, trailing: group, count: 1, option: step.folds ? plane : 0 } };
}

/** What a block of the chain costs on the 680M. Which way the code goes depends on the records, and on no sample. */
export function measureChainWaits(work: PictureWork, shaders: Map<string, RadeonShader>): Figures {
  const chain = chainOf(work, 'blocks');
  const links = chain.filter((_, index) => index % Math.ceil(chain.length / INTERPRETED_GROUPS) === 0);
  // A folded step scales chroma's residuals, which the twins expect to have been scaled already.
  const mappings = work.lists.mappings.slice();
  for (let at = 0; at < mappings.length; at += Mapping.Words) set(mappings, at, Mapping.ChromaScale, UNIT_SCALE);
  const space = blankWorkspace({ ...work, lists: { ...work.lists, mappings } });
  const limit = 1 << Math.min(work.params.bitDepth, work.params.chromaBitDepth);
  for (const [seed, plane] of [...space.picture, ...space.scratch].entries()) fillWithNoise(plane, limit, seed);

  const steps = links.map((link) => stepsOf(work, link));
  const expected = twinOutputs({ space, steps: steps.map(({ plain }) => plain) });
  const stage = { space, steps: steps.map(({ folded }) => folded) };
  const waits = sum(interpret(shaders, stage).map((cost) => cost.waits));
  checkAgainstTwins(stage, expected);
  const each = (by: Count): number => Number((waits / (sum(links.map((link) => link[by])) || 1)).toFixed(2));
  return { waits: each('blocks'), roundWaits: each('rounds') };
}
