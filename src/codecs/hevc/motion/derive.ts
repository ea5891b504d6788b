import { keepShapes } from '../../../base/keep-shapes.js';
import { bits } from '../../../work/record.js';
import { InterSyntax, PARTITIONS } from '../entropy/inter-syntax.js';
import { tileAt } from '../headers/layout.js';
import type { BuildJob } from '../jobs.js';
import { predictVector } from './amvp.js';
import { finishBlock } from './blocks.js';
import { deriveMerge } from './merge.js';
import { MotionState } from './state.js';

/** 8.5.3.2: the motion of every prediction unit of a picture. `records` has the `Slice` record of each slice. */
export function deriveMotion(job: BuildJob, records: number[]): MotionState {
  const m = new MotionState(job);
  keepShapes(job.collocated ? 'HEVC temporal motion' : 'HEVC motion', m);
  for (const [index, parts] of job.parsed.entries()) {
    const { slots } = job.slices[index];
    m.slice = job.slices[index];
    m.sliceIndex = records[index];
    m.slots.set(slots[0]);
    m.slots.set(slots[1], 16);
    m.noBackwardPrediction = slots.flat().every((slot) => job.references[slot].distance >= 0);
    tile.fill(0);
    for (const { interSyntax } of parts) derivePart(m, interSyntax);
  }
  return m;
}

/** The left, top, right and bottom of the current tile, in luma samples. Empty at the start of a slice. */
const tile = new Int32Array(4);

function enterTile(m: MotionState, x: number, y: number): void {
  const { logCtuSize } = m.layout.sps;
  const { left, top, right, bottom } = tileAt(m.layout, x >> logCtuSize, y >> logCtuSize);
  tile.set([left, top, right, bottom].map((bound) => bound << logCtuSize));
  m.startSegment();
}

function choosePartition(m: MotionState, x: number, y: number, logSize: number, partition: number): void {
  const quarters = PARTITIONS[partition];
  const shift = logSize - 2;
  m.x = x + ((quarters >> 12) << shift);
  m.y = y + (((quarters >> 8) & 15) << shift);
  m.right = m.x + (((quarters >> 4) & 15) << shift);
  m.bottom = m.y + ((quarters & 15) << shift);
}

function derivePart(m: MotionState, syntax: Int32Array): void {
  for (let at = 0; at < syntax.length; ) {
    const x = bits(syntax[at], InterSyntax.X);
    const y = bits(syntax[at], InterSyntax.Y);
    const word = syntax[at + 1];
    const logSize = bits(word, InterSyntax.LogSize);
    const partition = bits(word, InterSyntax.Partition);
    const candidate = bits(word, InterSyntax.Candidate);
    at += InterSyntax.Words;
    if (x < tile[0] || y < tile[1] || x >= tile[2] || y >= tile[3]) enterTile(m, x, y);

    const motion = m.allocate();
    if (bits(word, InterSyntax.Merge)) {
      const halfOf8 = logSize === 3 && partition !== 0;
      // singleMCLFlag: both halves have the candidates of the whole unit.
      const source = halfOf8 && m.logMergeLevel > 2 ? 0 : partition;
      choosePartition(m, x, y, logSize, source);
      deriveMerge(m, motion, source, candidate);
      if (source !== partition) choosePartition(m, x, y, logSize, partition);
      if (halfOf8 && m.ref(motion, 0) >= 0) m.setList(motion, 1, -1, 0, 0);
    } else {
      choosePartition(m, x, y, logSize, partition);
      for (let list = 0; list < 2; list++) {
        const ref = ((bits(word, InterSyntax.Refs) >> (5 * list)) & 31) - 1;
        const difference = ref < 0 ? 0 : syntax[at++];
        if (ref >= 0) predictVector(m, list, ref, (candidate >> list) & 1);
        m.setList(motion, list, ref, ((m.mvX + difference) << 16) >> 16, ((m.mvY + (difference >> 16)) << 16) >> 16);
      }
    }
    finishBlock(m, motion);
  }
}
