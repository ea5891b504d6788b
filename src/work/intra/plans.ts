// Writes `IntraPlan` records, which tell a workgroup how to take its group of intra blocks in rounds.

import { Intra, IntraGroup, IntraKind, IntraPlan } from '../layouts/intra.js';
import type { Lists, PictureWork } from '../picture-work.js';
import { get, set } from '../record.js';

export function writePlan(plans: Int32Array, at: number, firstWord: number, roundEnds: number): void {
  plans[at] = firstWord;
  plans[at + 1] = roundEnds;
  plans[at + 2] = plans[at + 3] = 0;
}

/** MIP and IBC need barriers of their own, which the whole workgroup must know of. */
export function noteKinds(plans: Int32Array, blocks: Int32Array, at: number): void {
  const first = get(plans, at, IntraPlan.First);
  let mipBlocks = 0;
  for (let index = 0; index < get(plans, at, IntraPlan.Count); index++) {
    const kind = get(blocks, (first + index) * Intra.Words, Intra.Kind);
    if (kind === IntraKind.Mip) mipBlocks |= 1 << index;
    else if (kind === IntraKind.Ibc) set(plans, at, IntraPlan.Copies, 1);
  }
  set(plans, at, IntraPlan.MipBlocks, mipBlocks);
}

/** A caller's own lists need no plans. Each block is then a round of its own, which is right for any group. */
export function listsWithPlans({ lists, levelStarts }: PictureWork): Lists {
  if (lists.intraPlans) return lists;
  const intraPlans = new Int32Array(lists.intraGroups.length * IntraPlan.Words);
  const firstChroma = levelStarts[1][0] ?? Infinity;
  for (const [group, word] of lists.intraGroups.entries()) {
    const chroma = group >= firstChroma ? 1 : 0;
    const everyBlock = ~(-1 << get(lists.intraGroups, group, IntraGroup.Count));
    writePlan(intraPlans, group * IntraPlan.Words, word | (chroma << IntraPlan.Chroma), everyBlock);
    noteKinds(intraPlans, lists.intraBlocks, group * IntraPlan.Words);
  }
  return { ...lists, intraPlans };
}
