// Holds what the motion derivation of one picture works on: the motions found so far, the current prediction block and
// its candidates. It also answers which neighbours are available (6.4.2).
//
// The standard names the neighbours of a prediction block so, by the luma sample that each covers:
//
//     B2 |           B1 | B0
//     ---+--------------+---
//        |              |
//     A1 |              |
//     ---+--------------+
//     A0 |

import { ListWriter } from '../../../work/record.js';
import type { MotionField } from '../../common/jobs.js';
import { MotionCells, RefIdx } from '../../common/motion.js';
import type { Layout } from '../headers/layout.js';
import type { MotionJob, Slice } from '../jobs.js';

/**
 * A motion is a run of words in `MotionState.store`, and is passed by the index of its first; 0 stands for none. mvLX
 * is at words 2·X and 2·X + 1, in quarter samples. A list that is not used has a zero vector, so that equal motions have
 * equal words.
 */
export const enum Motion {
  /** refIdxL0 and refIdxL1, packed as `RefIdx` says. */
  Refs = 4,
  Words = 5,
  /** Where the temporal merge candidate is made. */
  Temporal = Words,
  FirstBlock = 2 * Words,
}

/** An entry of the line between wavefront rows: what kind it is, and a `Motion`. */
export const enum LineEntry {
  Words = 1 + Motion.Words,
}

/** A cell of the motion field is 16×16 luma samples. Word X is mvLX, with its horizontal component in the lower half. */
export const enum FieldCell {
  /** The slot of each list's reference, packed as reference indices are. It is 0 in an intra cell. */
  Slots = 2,
  Words = 3,
}

/** The arrays that are too large to allocate for each picture. What they hold is valid until the next picture starts. */
export class MotionMemory {
  readonly motions = new ListWriter();
  readonly cells = new MotionCells();
  readonly out = { interBlocks: new ListWriter(), units: new ListWriter(), collocatedCtus: new ListWriter() };

  emptyLists(): MotionMemory['out'] {
    const { out } = this;
    out.interBlocks.length = out.units.length = out.collocatedCtus.length = 0;
    return out;
  }
}

export class MotionState {
  /** The lists that the derivation writes. */
  readonly out: MotionMemory['out'];
  readonly layout: Layout;
  readonly references: MotionField['references'];
  /** The motion that ColPic kept. */
  readonly collocated: MotionField | undefined;
  readonly width: number;
  readonly height: number;
  /** Log2ParMrgLevel */
  readonly logMergeLevel: number;
  private readonly motions: ListWriter;
  /** The words of every `Motion` of the picture, in decoding order. */
  store: Int32Array;
  readonly cells: MotionCells;
  /** The cells of this picture's `MotionField`; empty if no picture can use it. */
  readonly field: Int32Array;
  /** Motions before this one belong to another slice or tile, and are not available. */
  private firstInSegment = 0;
  /** The current tile, in luma samples. It is empty at the start of a slice. */
  tileLeft = 0;
  tileTop = 0;
  tileRight = 0;
  tileBottom = 0;

  slice: Slice;
  /** The index of the slice's `Slice` record in the work lists. */
  sliceIndex = 0;
  /** RefPicList0 and RefPicList1, as slots: indices into `references`. */
  readonly slots = new Int32Array(2 * RefIdx.PerList);
  /** NoBackwardPredFlag */
  noBackwardPrediction = false;

  // The block whose candidates are being found, in luma samples. `right` and `bottom` are just outside it.
  x = 0;
  y = 0;
  right = 0;
  bottom = 0;
  /** The result of a function that derives one vector. */
  mvX = 0;
  mvY = 0;
  /** The spatial and temporal merge candidates, as motions. */
  readonly mergeCandList = new Int32Array(5);

  constructor(job: MotionJob, memory: MotionMemory) {
    const { layout } = job.picture;
    const { width, height } = layout.sps;
    this.layout = layout;
    this.references = job.references;
    this.collocated = job.collocated;
    this.width = width;
    this.height = height;
    this.logMergeLevel = layout.pps.logMergeLevel;
    this.slice = job.slices[0];
    const { cells, motions } = memory;
    cells.reset(width, height, motions.length);
    this.cells = cells;
    this.field = job.fieldMemory;
    motions.length = Motion.FirstBlock;
    this.out = memory.emptyLists();
    this.motions = motions;
    this.store = motions.words;
  }

  /** Starts a slice or a tile: no motion derived so far is available any more. */
  startSegment(): void {
    this.firstInSegment = this.motions.length;
  }

  /** The first word of the `FieldCell` that covers a luma position. */
  fieldCell(x: number, y: number): number {
    return ((y >> 4) * ((this.width + 15) >> 4) + (x >> 4)) * FieldCell.Words;
  }

  /** A new motion of any content. It may replace `store`. */
  allocate(): number {
    const motion = this.motions.add(Motion.Words);
    this.store = this.motions.words;
    return motion;
  }

  /** Whether the vectors and reference indices are equal. `b` may be 0, which equals nothing. */
  same(a: number, b: number): boolean {
    const w = this.store;
    const vectors = (w[a] ^ w[b]) | (w[a + 1] ^ w[b + 1]) | (w[a + 2] ^ w[b + 2]) | (w[a + 3] ^ w[b + 3]);
    return b !== 0 && (vectors | (w[a + Motion.Refs] ^ w[b + Motion.Refs])) === 0;
  }

  /** refIdxLX, or −1 if predFlagLX is 0. */
  ref(motion: number, list: number): number {
    return ((this.store[motion + Motion.Refs] >> (RefIdx.Bits * list)) & RefIdx.Mask) - 1;
  }

  /** The slot of the picture that a motion refers to in a list, or −1. */
  slot(motion: number, list: number): number {
    const ref = this.ref(motion, list);
    return ref < 0 ? -1 : this.slots[RefIdx.PerList * list + ref];
  }

  /** Sets refIdxLX and mvLX. A `ref` of −1 takes the list out of use. List 0 must be set before list 1. */
  setList(motion: number, list: number, ref: number, x: number, y: number): void {
    const words = this.store;
    words[motion + 2 * list] = ref < 0 ? 0 : x;
    words[motion + 2 * list + 1] = ref < 0 ? 0 : y;
    words[motion + Motion.Refs] = list
      ? (words[motion + Motion.Refs] & RefIdx.Mask) | ((ref + 1) << RefIdx.Bits)
      : ref + 1;
  }

  /** 6.4.2: the motion at a luma position, or 0 if that is intra or not available. */
  neighbour(x: number, y: number): number {
    if ((x | y) < 0 || x >= this.width || y >= this.height) return 0;
    const motion = this.cells.at(x, y);
    return motion >= this.firstInSegment ? motion : 0;
  }
}
