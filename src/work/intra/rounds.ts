// Reads the groups and rounds of an intra step back from the work lists, as a workgroup takes them. Benchmarks and
// tests use it; decoding does not.

import type { Step } from '../kernels.js';
import { Intra, IntraLanes, IntraPlan } from '../layouts/intra.js';
import type { Lists } from '../picture-work.js';
import { get } from '../record.js';

export interface Round {
  /** Its blocks in `intraBlocks`. */
  first: number;
  count: number;
  /** How many quads its busiest lane makes. */
  passes: number;
}

/** The groups of an intra step, as indices of `intraGroups` and `intraPlans`. */
export function groupsOf({ first, count, option, trailing = 0 }: Step): number[] {
  const own = count - option;
  return Array.from({ length: count }, (_, index) => (index < own ? first + index : trailing + index - own));
}

export function roundsOf({ intraPlans = new Int32Array(0), intraBlocks }: Lists, group: number): Round[] {
  const field = (name: IntraPlan): number => get(intraPlans, group * IntraPlan.Words, name);
  const rounds: Round[] = [];
  for (let index = 0, first = 0, quads = 0; index < field(IntraPlan.Count); index++) {
    const at = (field(IntraPlan.First) + index) * Intra.Words;
    const logArea = get(intraBlocks, at, Intra.LogWidth) + get(intraBlocks, at, Intra.LogHeight);
    quads = Math.max(quads, 1 << (logArea - 2 + field(IntraPlan.Chroma)));
    if (!((field(IntraPlan.RoundEnds) >> index) & 1)) continue;
    const count = index + 1 - first;
    const lanes = 1 << (IntraLanes.LogAll - Math.ceil(Math.log2(count)));
    rounds.push({ first: field(IntraPlan.First) + first, count, passes: Math.ceil(quads / lanes) });
    first = index + 1;
    quads = 0;
  }
  return rounds;
}
