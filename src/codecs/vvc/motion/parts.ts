// Derives the motion of a picture's parts in the jobs that parse them, and joins their lists afterwards.

import { keepShapes } from '../../../base/keep-shapes.js';
import { Affine, UnitTool } from '../../../work/layouts/inter.js';
import { Follower, type Lists } from '../../common/follower.js';
import { appendBlocks, appendUnits } from '../../common/motion.js';
import type { Substream } from '../../common/substreams.js';
import type { SliceState } from '../entropy/state.js';
import type { BuildJob, MotionJob, ParsedPart, ParseJob } from '../jobs.js';
import { AffineUnit } from './affine.js';
import { deriveUnits, startSlice } from './derive.js';
import { appendUnrefined } from './field.js';
import { LineEntry, Motion, MotionMemory, MotionState } from './state.js';

/** The lists that a follower adds to a part. The units of each `UnitTool` are under its number. */
type DerivedPart = ParsedPart & Record<'interBlocks' | 'affines' | 'unrefined' | number, Int32Array>;

/** A thread needs several at once when one job waits for a wavefront row while another runs. */
const spare: MotionMemory[] = [];

export function followerOf({ picture, motion, substreams }: ParseJob): Follower | undefined {
  if (!motion) return undefined;
  const memory = spare.pop() ?? new MotionMemory();
  const m = new MotionState({ ...motion, picture } as MotionJob, memory);
  startSlice(m, m.slice, 0);
  m.x = substreams[0].segment.left << m.logCtuSize;
  m.y = substreams[0].top << m.logCtuSize;
  m.enterCtu();
  const follower = new VvcFollower(m, memory);
  keepShapes('follower', follower);
  return follower;
}

class VvcFollower extends Follower<SliceState['out']> {
  /** How many words of the part's `InterSyntax` records are done. */
  private done = 0;

  constructor(
    private readonly m: MotionState,
    private readonly memory: MotionMemory,
  ) {
    super(m.cells, m.logCtuSize, LineEntry.Words, 0);
  }

  startPart({ top, segment }: Substream): Lists {
    const { m } = this;
    const { units, ...lists } = this.memory.emptyLists();
    lists.unrefined.push(top * m.picture.layout.widthInCtus + segment.left);
    this.done = m.nextLuma = m.nextChroma = 0;
    return { ...lists, ...(units as object) };
  }

  close(): void {
    spare.push(this.memory);
  }

  protected derive({ interSyntax, intraLuma, intraChroma }: SliceState['out']): void {
    deriveUnits(this.m, interSyntax.words, this.done, interSyntax.length, intraLuma.words, intraChroma.words);
    this.done = interSyntax.length;
  }

  /** The row below takes no control points from an affine unit, so those are left out. */
  protected save(motion: number, line: Int32Array, at: number): void {
    const { store } = this.m;
    const unit = store[motion + Motion.Affine];
    for (let i = 0; i < Motion.Words; i++) line[at + i] = store[motion + i];
    if (unit) for (let i = 0; i < AffineUnit.CpMv; i++) line[at + Motion.Words + i] = store[unit + i];
  }

  protected load(line: Int32Array, at: number): number {
    const { m } = this;
    const isAffine = line[at + Motion.Affine] !== 0;
    const words = Motion.Words + (isAffine ? AffineUnit.CpMv : 0);
    m.reserve();
    const motion = m.allocate(words);
    for (let i = 0; i < words; i++) m.store[motion + i] = line[at + i];
    if (isAffine) m.store[motion + Motion.Affine] = motion + Motion.Words;
    return motion;
  }
}

/** Gives the lists that `deriveMotion` would, from parts that have their own. */
export function joinMotion(job: BuildJob, sliceRecords: number[], memory: MotionMemory): MotionMemory['out'] {
  const { widthInCtus, heightInCtus } = job.picture.layout;
  const out = memory.emptyLists();
  const { interBlocks, affines, unrefined, units } = out;
  unrefined.add(widthInCtus * heightInCtus);
  for (const [slice, parts] of job.parsed.entries()) {
    for (const part of parts as DerivedPart[]) {
      const firstBlock = appendBlocks(
        interBlocks,
        part.interBlocks,
        sliceRecords[slice],
        affines.length / Affine.Words,
      );
      affines.append(part.affines);
      appendUnrefined(unrefined, part.unrefined, units[UnitTool.Dmvr].length + units[UnitTool.DmvrBdof].length);
      for (const [tool, list] of units.entries()) appendUnits(list, part[tool], firstBlock);
    }
  }
  return out;
}
