// Orders the blocks that read the current picture into levels, groups and rounds (see `timetable.ts`), and writes the
// three lists that the intra kernels read.

import { floorLog2 } from '../../base/arithmetic.js';
import { Intra, IntraGroup, IntraKind, IntraPlan } from '../layouts/intra.js';
import { ScaleRegion } from '../layouts/residual.js';
import type { Params } from '../picture-work.js';
import { bits, get, ListWriter, set } from '../record.js';
import { ReadyTimes } from './dependencies.js';
import { noteKinds, writePlan } from './plans.js';
import { Group, logLanesWanted, Timetable } from './timetable.js';

/** The lists are only lent, until the next picture is ordered. */
export interface IntraOrder {
  intraBlocks: ListWriter;
  intraGroups: ListWriter;
  intraPlans: ListWriter;
  levelStarts: [number[], number[]];
}

const NO_SCALE = -1;

/** It keeps its memory from one picture to the next. */
export class IntraOrderer {
  private readonly lists = {
    intraBlocks: new ListWriter(),
    intraGroups: new ListWriter(),
    intraPlans: new ListWriter(),
  };
  private readonly readyTimes = [new ReadyTimes(), new ReadyTimes()];
  private readonly timetable = new Timetable();

  /**
   * Orders the blocks of luma and of chroma, which are given in decoding order. With `scaleRegions`, both planes share
   * their levels: each chroma block comes after the luma that CCLM or the scaling of its residual reads, so that one
   * dispatch can take the same level of both. Without, all of luma must be complete before chroma starts.
   */
  order(planes: Int32Array[], params: Params, scaleRegions?: Int32Array): IntraOrder {
    const { lists, readyTimes } = this;
    lists.intraBlocks.length = lists.intraGroups.length = lists.intraPlans.length = 0;
    const [luma, chroma] = planes;
    const trails = scaleRegions !== undefined;
    // Only IBC and CCLM read inside other blocks, and HEVC has neither.
    const insides = !params.hevc;
    if (luma.length || (trails && chroma.length)) readyTimes[0].reset(params, 0, 0, insides);
    if (chroma.length) readyTimes[1].reset(params, params.chromaShiftX, params.chromaShiftY, insides);

    this.scheduleLuma(luma);
    const lumaStarts = this.writeLists(luma, 0);
    const scales = scaleRegions?.length && chroma.length ? scalesByRegion(scaleRegions) : undefined;
    this.scheduleChroma(chroma, trails, scales);
    return { ...lists, levelStarts: [lumaStarts, this.writeLists(chroma, 1, scales)] };
  }

  private scheduleLuma(blocks: Int32Array): void {
    const [times] = this.readyTimes;
    const { timetable } = this;
    timetable.reset();
    for (let at = 0; at < blocks.length; at += Intra.Words) {
      const end = timetable.add(times.regionOf(blocks[at]), logLanesWanted(blocks, at, 0), times.start(blocks, at));
      times.finish(blocks, at, end);
    }
  }

  private scheduleChroma(blocks: Int32Array, trails: boolean, scales: Scales | undefined): void {
    const [luma, times] = this.readyTimes;
    const { timetable } = this;
    timetable.reset();
    for (let at = 0, lastRegion = -1, scaleReady = 0; at < blocks.length; at += Intra.Words) {
      const region = times.regionOf(blocks[at]);
      if (scales && region !== lastRegion) {
        const scale = scaleOf(scales, region);
        scaleReady = scale === NO_SCALE ? 0 : luma.startWithScale(scales.records, scale);
        lastRegion = region;
      }
      // A whole group waits for its scale, which the workgroup derives before its first round.
      let start = Math.max(times.start(blocks, at), scaleReady);
      if (trails && bits(blocks[at + 1], Intra.Kind) === IntraKind.Cclm) {
        start = Math.max(start, times.startWithLuma(blocks, at, luma));
      }
      times.finish(blocks, at, timetable.add(region, logLanesWanted(blocks, at, 1), start));
    }
  }

  /** Appends the timetable's groups by level and their blocks by round. Returns where each level's groups start. */
  private writeLists(blocks: Int32Array, plane: number, scales?: Scales): number[] {
    if (!blocks.length) return [];
    const { intraBlocks, intraGroups, intraPlans } = this.lists;
    const { timetable } = this;
    const groups = timetable.groups.words;
    const starts = [intraGroups.length];
    for (const [level, size] of timetable.levelSizes.entries()) starts.push(starts[level] + size);
    const count = timetable.groups.length / Group.Words;
    const first = intraGroups.add(count);
    intraPlans.add(count * IntraPlan.Words);

    const byLevel = new Int32Array(count);
    const next = starts.slice();
    for (let group = 0; group < timetable.groups.length; group += Group.Words) {
      byLevel[next[groups[group + Group.Level]]++ - first] = group;
    }

    let block = intraBlocks.add(blocks.length) / Intra.Words;
    for (const [index, group] of byLevel.entries()) {
      const firstBlock = block;
      let roundEnds = 0;
      for (let passes = groups[group + Group.Starts]; passes; passes &= passes - 1) {
        // The word that counted a round's blocks is reused: from here on it says where the round's next block goes.
        const members = group + Group.Members + floorLog2(passes & -passes);
        const size = groups[members];
        groups[members] = block;
        block += size;
        roundEnds |= 1 << (block - 1 - firstBlock);
      }
      const word = firstBlock | ((block - firstBlock) << IntraGroup.Count);
      intraGroups.words[first + index] = word;
      writePlan(intraPlans.words, (first + index) * IntraPlan.Words, word | (plane << IntraPlan.Chroma), roundEnds);
      const scale = scaleOf(scales, groups[group + Group.Region]);
      if (scales && scale !== NO_SCALE)
        writeScale(intraPlans.words, (first + index) * IntraPlan.Words, scales.records, scale);
    }

    const ordered = intraBlocks.words;
    const places = timetable.places.words;
    for (let at = 0, index = 0; at < blocks.length; at += Intra.Words, index++) {
      const to = groups[places[index]]++ * Intra.Words;
      for (let word = 0; word < Intra.Words; word++) ordered[to + word] = blocks[at + word];
    }
    for (let group = first; group < first + count; group++)
      noteKinds(intraPlans.words, ordered, group * IntraPlan.Words);
    return starts;
  }
}

/** The `ScaleRegion` records of a picture. */
interface Scales {
  records: Int32Array;
  /** For each region, where its record starts, or `NO_SCALE`. */
  starts: Int32Array;
}

function scalesByRegion(records: Int32Array): Scales {
  let regions = 0;
  for (let at = 0; at < records.length; at += ScaleRegion.Words) {
    regions = Math.max(regions, get(records, at, ScaleRegion.Index) + 1);
  }
  const starts = new Int32Array(regions).fill(NO_SCALE);
  for (let at = 0; at < records.length; at += ScaleRegion.Words) starts[get(records, at, ScaleRegion.Index)] = at;
  return { records, starts };
}

function scaleOf(scales: Scales | undefined, region: number): number {
  return scales && region < scales.starts.length ? scales.starts[region] : NO_SCALE;
}

function writeScale(plans: Int32Array, at: number, records: Int32Array, scale: number): void {
  set(plans, at, IntraPlan.Scaled, 1);
  set(plans, at, IntraPlan.ScaleColumn, get(records, scale, ScaleRegion.X) >> 2);
  set(plans, at, IntraPlan.ScaleRow, get(records, scale, ScaleRegion.Y) >> 2);
  set(plans, at, IntraPlan.ScaleLeft, get(records, scale, ScaleRegion.Left));
  set(plans, at, IntraPlan.ScaleAbove, get(records, scale, ScaleRegion.Above));
}
