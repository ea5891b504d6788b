// Gives each block of a plane its place: a level, which is a dispatch; within that its region's group, which is a
// workgroup; and within that a round. The blocks of a round do not read each other, and share the workgroup's lanes
// evenly.

import { Intra, IntraKind, IntraLanes, IntraSide } from '../layouts/intra.js';
import { bits, ListWriter } from '../record.js';
import { LOG_LEVEL_TIME } from './dependencies.js';

/**
 * The most passes of a group, where a pass is each lane making one quad of four samples. A dispatch lasts as long as its
 * longest group, so longer groups mean fewer dispatches and more passes in all. The first picture of a 4K broadcast stream
 * takes 319 dispatches and 2,552 passes with 8, 253 and 2,971 with 12, and 229 and 3,490 with 16.
 */
export const GROUP_PASSES = 12;

/** What `IntraGroup.Count` can hold. */
const GROUP_BLOCKS = 31;

/** The words of one group in `Timetable.groups`. */
export const enum Group {
  Level,
  Region,
  Blocks,
  /** A bit for each pass in which a round starts. */
  Starts,
  /** For each pass, how many blocks it has. */
  Members,
  /** For each pass, log2 of the most lanes that any of its blocks wants. Each of them gets at least that many. */
  LogLanes = Members + GROUP_PASSES,
  Words = LogLanes + GROUP_PASSES,
}

/**
 * Log2 of how many lanes a block needs to be made in one pass, and to hold its reference samples. That can be more than
 * a workgroup has.
 */
export function logLanesWanted(blocks: Int32Array, at: number, plane: number): number {
  const shape = blocks[at + 1];
  const logQuads = bits(shape, Intra.LogWidth) + bits(shape, Intra.LogHeight) - 2 + plane;
  const logLanes = Math.max(logQuads, IntraLanes.LogSeat);
  if (bits(shape, Intra.Kind) === IntraKind.Ibc) return logLanes;
  const sides = blocks[at + 2];
  const references = bits(bits(sides, Intra.Above), IntraSide.Count) + bits(bits(sides, Intra.Left), IntraSide.Count);
  let log = logLanes;
  while (IntraLanes.References << log < references + IntraLanes.ExtraReferences) log++;
  return log;
}

export class Timetable {
  /** The `Group` records, in the order in which they were opened. */
  readonly groups = new ListWriter();
  /** For each block, where `groups` counts the members of its first pass. */
  readonly places = new ListWriter();
  /**
   * For each level, how many groups it has, and which is the newest. The blocks come region by region, so only the
   * newest group of a level can still grow.
   */
  readonly levelSizes: number[] = [];
  private readonly newest: number[] = [];

  reset(): void {
    this.groups.length = this.places.length = this.levelSizes.length = this.newest.length = 0;
  }

  /** Places the next block as soon after `start` as there is room, and returns the time at which it is done. */
  add(region: number, logLanes: number, start: number): number {
    // The largest chroma block of 4:4:4 takes longer than a group should, and gets one to itself.
    const passes = Math.min(1 << Math.max(logLanes - IntraLanes.LogAll, 0), GROUP_PASSES);
    const logShare = Math.min(logLanes, IntraLanes.LogAll);
    for (let level = start >> LOG_LEVEL_TIME, pass = start - (level << LOG_LEVEL_TIME); ; level++, pass = 0) {
      if (pass + passes > GROUP_PASSES) continue;
      const group = this.groupAt(level, region);
      const { words } = this.groups;
      if (words[group + Group.Blocks] === GROUP_BLOCKS) continue;
      for (let free = 0; pass < GROUP_PASSES; pass++) {
        const logSeat = Math.max(logShare, words[group + Group.LogLanes + pass]);
        free = (words[group + Group.Members + pass] + 1) << logSeat <= 1 << IntraLanes.LogAll ? free + 1 : 0;
        if (free < passes) continue;
        const first = pass + 1 - passes;
        for (let taken = first; taken <= pass; taken++) words[group + Group.LogLanes + taken] = logSeat;
        for (let taken = first; taken <= pass; taken++) words[group + Group.Members + taken]++;
        words[group + Group.Blocks]++;
        words[group + Group.Starts] |= 1 << first;
        this.places.push(group + Group.Members + first);
        return (level << LOG_LEVEL_TIME) + pass + 1;
      }
    }
  }

  /** Where a region's group of a level starts in `groups`. It is opened if need be. */
  private groupAt(level: number, region: number): number {
    const { groups, newest, levelSizes } = this;
    while (levelSizes.length <= level) {
      levelSizes.push(0);
      newest.push(0);
    }
    if (levelSizes[level] && groups.words[newest[level] + Group.Region] === region) return newest[level];
    const group = groups.add(Group.Words);
    groups.words.fill(0, group, group + Group.Words);
    groups.words[group + Group.Level] = level;
    groups.words[group + Group.Region] = region;
    levelSizes[level]++;
    newest[level] = group;
    return group;
  }
}
