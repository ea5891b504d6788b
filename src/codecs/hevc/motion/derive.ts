// Walks the prediction units of a picture in decoding order, and derives the motion of each by merging or from a
// predictor and a difference (8.5.3.2.1).

import { keepShapes } from '../../../base/keep-shapes.js';
import { bits } from '../../../work/record.js';
import { RefIdx } from '../../common/motion.js';
import { InterSyntax, PARTITIONS } from '../entropy/inter-syntax.js';
import { tileAt } from '../headers/layout.js';
import type { BuildJob, Slice } from '../jobs.js';
import { predictVector } from './amvp.js';
import { finishBlock } from './blocks.js';
import { deriveMerge } from './merge.js';
import { type MotionMemory, MotionState } from './state.js';

/** The partition that is the whole coding unit, as an index into `PARTITIONS`. */
const WHOLE_UNIT = 0;

/**
 * Returns the picture's lists, which live in `memory`, and fills its motion field. `sliceRecords` has the index of each
 * slice's `Slice` record.
 */
export function deriveMotion(job: BuildJob, sliceRecords: number[], memory: MotionMemory): MotionMemory['out'] {
  const m = new MotionState(job, memory);
  keepShapes(job.collocated ? 'HEVC temporal motion' : 'HEVC motion', m);
  m.field.fill(0, 0, m.fieldCell(0, m.height + 15));
  for (const [index, parts] of job.parsed.entries()) {
    startSlice(m, job.slices[index], sliceRecords[index]);
    for (const { interSyntax } of parts) deriveUnits(m, interSyntax, 0, interSyntax.length);
  }
  return m.out;
}

export function startSlice(m: MotionState, slice: Slice, record: number): void {
  const { slots } = slice;
  m.slice = slice;
  m.sliceIndex = record;
  m.slots.set(slots[0]);
  m.slots.set(slots[1], RefIdx.PerList);
  m.noBackwardPrediction = slots.flat().every((slot) => m.references[slot].distance >= 0);
  m.tileRight = m.tileBottom = 0;
}

export function enterTile(m: MotionState, x: number, y: number): void {
  const { logCtuSize } = m.layout.sps;
  const { left, top, right, bottom } = tileAt(m.layout, x >> logCtuSize, y >> logCtuSize);
  m.tileLeft = left << logCtuSize;
  m.tileTop = top << logCtuSize;
  m.tileRight = right << logCtuSize;
  m.tileBottom = bottom << logCtuSize;
  m.startSegment();
}

/** Makes a partition of the coding unit at (x, y) the current block. */
function choosePartition(m: MotionState, x: number, y: number, logSize: number, partition: number): void {
  const quarters = PARTITIONS[partition];
  const shift = logSize - 2;
  m.x = x + ((quarters >> 12) << shift);
  m.y = y + (((quarters >> 8) & 15) << shift);
  m.right = m.x + (((quarters >> 4) & 15) << shift);
  m.bottom = m.y + ((quarters & 15) << shift);
}

/** Takes the `InterSyntax` records from word `first` up to word `end`. */
export function deriveUnits(m: MotionState, syntax: Int32Array, first: number, end: number): void {
  for (let at = first; at < end; ) {
    const x = bits(syntax[at], InterSyntax.X);
    const y = bits(syntax[at], InterSyntax.Y);
    const word = syntax[at + 1];
    const logSize = bits(word, InterSyntax.LogSize);
    const partition = bits(word, InterSyntax.Partition);
    const candidate = bits(word, InterSyntax.Candidate);
    at += InterSyntax.Words;
    if (x < m.tileLeft || y < m.tileTop || x >= m.tileRight || y >= m.tileBottom) enterTile(m, x, y);

    const motion = m.allocate();
    if (bits(word, InterSyntax.Merge)) {
      const halfOf8 = logSize === 3 && partition !== WHOLE_UNIT;
      // With singleMCLFlag, both halves of an 8×8 coding unit have the candidates of the whole.
      const source = halfOf8 && m.logMergeLevel > 2 ? WHOLE_UNIT : partition;
      choosePartition(m, x, y, logSize, source);
      deriveMerge(m, motion, source, candidate);
      if (source !== partition) choosePartition(m, x, y, logSize, partition);
      // An 8×4 or 4×8 block may not be bi-predicted, and keeps list 0.
      if (halfOf8 && m.ref(motion, 0) >= 0) m.setList(motion, 1, -1, 0, 0);
    } else {
      choosePartition(m, x, y, logSize, partition);
      for (let list = 0; list < 2; list++) {
        const ref = ((bits(word, InterSyntax.Refs) >> (RefIdx.Bits * list)) & RefIdx.Mask) - 1;
        const difference = ref < 0 ? 0 : syntax[at++];
        if (ref >= 0) predictVector(m, list, ref, (candidate >> list) & 1);
        // mvLX is mvpLX plus MvdLX, wrapped to 16 bits.
        m.setList(motion, list, ref, ((m.mvX + difference) << 16) >> 16, ((m.mvY + (difference >> 16)) << 16) >> 16);
      }
    }
    finishBlock(m, motion);
  }
}
