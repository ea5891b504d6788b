// Takes the blocks that are not needed out of the intra lists. The others keep their levels, groups and rounds, so each
// still comes after what it reads. A level may be left empty.

import { noteKinds } from '../intra/plans.js';
import { Intra, IntraGroup, IntraPlan } from '../layouts/intra.js';
import type { Lists, PictureWork } from '../picture-work.js';
import { bits, get, set } from '../record.js';
import { copy, type Output } from './output.js';

function cutGroup(
  { intraBlocks, intraGroups, intraPlans }: Lists,
  group: number,
  needed: Uint8Array,
  out: Output,
): void {
  const first = bits(intraGroups[group], IntraGroup.First);
  const oldEnds = intraPlans ? get(intraPlans, group * IntraPlan.Words, IntraPlan.RoundEnds) : 0;
  const newFirst = out.intraBlocks.length / Intra.Words;
  let count = 0;
  let roundEnds = 0;
  for (let index = 0; index < bits(intraGroups[group], IntraGroup.Count); index++) {
    if (needed[first + index]) {
      copy(out.intraBlocks, intraBlocks, (first + index) * Intra.Words, Intra.Words);
      count++;
    }
    if (count && (oldEnds >> index) & 1) roundEnds |= 1 << (count - 1);
  }
  if (!count) return;
  out.intraGroups.push(newFirst | (count << IntraGroup.Count));
  if (!intraPlans) return;
  const at = copy(out.intraPlans, intraPlans, group * IntraPlan.Words, IntraPlan.Words);
  const plans = out.intraPlans.words;
  set(plans, at, IntraPlan.First, newFirst);
  set(plans, at, IntraPlan.Count, count);
  set(plans, at, IntraPlan.RoundEnds, roundEnds);
  set(plans, at, IntraPlan.Copies, 0);
  noteKinds(plans, out.intraBlocks.words, at);
}

/** Returns the new `levelStarts`. */
export function cutIntra({ lists, levelStarts }: PictureWork, needed: Uint8Array, out: Output): [number[], number[]] {
  const cutPlane = (starts: number[]): number[] =>
    starts.map((end, level) => {
      for (let group = level ? starts[level - 1] : end; group < end; group++) cutGroup(lists, group, needed, out);
      return out.intraGroups.length;
    });
  return [cutPlane(levelStarts[0]), cutPlane(levelStarts[1])];
}
