// Derives the motion of a picture's parts in the jobs that parse them, and joins their lists afterwards.

import { keepShapes } from '../../../base/keep-shapes.js';
import { Follower, type Lists } from '../../common/follower.js';
import { appendBlocks, appendUnits } from '../../common/motion.js';
import type { SliceState } from '../entropy/state.js';
import type { BuildJob, MotionJob, ParsedPart, ParseJob } from '../jobs.js';
import { deriveUnits, enterTile, startSlice } from './derive.js';
import { LineEntry, Motion, MotionMemory, MotionState } from './state.js';

/** A thread needs several at once when one job waits for a wavefront row while another runs. */
const spare: MotionMemory[] = [];

export function followerOf({ picture, motion, substreams }: ParseJob): Follower | undefined {
  if (!motion) return undefined;
  const memory = spare.pop() ?? new MotionMemory();
  const m = new MotionState({ ...motion, picture } as MotionJob, memory);
  const { logCtuSize } = picture.layout.sps;
  const { left, top } = substreams[0].segment;
  startSlice(m, m.slice, 0);
  enterTile(m, left << logCtuSize, top << logCtuSize);
  const follower = new HevcFollower(m, memory);
  keepShapes('HEVC follower', follower);
  return follower;
}

class HevcFollower extends Follower<SliceState['out']> {
  /** How many words of the part's `InterSyntax` records are done. */
  private done = 0;

  constructor(
    private readonly m: MotionState,
    private readonly memory: MotionMemory,
  ) {
    super(m.cells, m.layout.sps.logCtuSize, LineEntry.Words, 1);
  }

  startPart(): Lists {
    this.done = 0;
    return this.memory.emptyLists();
  }

  close(): void {
    spare.push(this.memory);
  }

  protected derive({ interSyntax }: SliceState['out']): void {
    deriveUnits(this.m, interSyntax.words, this.done, interSyntax.length);
    this.done = interSyntax.length;
  }

  protected save(motion: number, line: Int32Array, at: number): void {
    for (let i = 0; i < Motion.Words; i++) line[at + i] = this.m.store[motion + i];
  }

  protected load(line: Int32Array, at: number): number {
    const motion = this.m.allocate();
    for (let i = 0; i < Motion.Words; i++) this.m.store[motion + i] = line[at + i];
    return motion;
  }
}

/** Gives the lists that `deriveMotion` would, from parts that have their own. */
export function joinMotion(job: BuildJob, sliceRecords: number[], memory: MotionMemory): MotionMemory['out'] {
  const out = memory.emptyLists();
  for (const [slice, parts] of job.parsed.entries()) {
    for (const part of parts as (ParsedPart & Record<keyof typeof out, Int32Array>)[]) {
      appendUnits(out.units, part.units, appendBlocks(out.interBlocks, part.interBlocks, sliceRecords[slice], 0));
      out.collocatedCtus.append(part.collocatedCtus);
    }
  }
  return out;
}
