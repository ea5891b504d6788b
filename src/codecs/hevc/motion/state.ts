import { ListWriter } from '../../../work/record.js';
import type { MotionField } from '../../common/jobs.js';
import type { Layout } from '../headers/layout.js';
import type { BuildJob, Slice } from '../jobs.js';

/**
 * A motion is a run of words in `MotionState.store`, and is passed by the index of its first; 0 stands for none. The
 * vector of list X is at 2·X, in quarter samples. A list that is not used has a zero vector.
 */
export const enum Motion {
  /** Each list's reference index plus one, in five bits. */
  Refs = 4,
  Words = 5,
  /** Where the temporal merge candidate is made. */
  Scratch = Words,
  FirstBlock = 2 * Words,
}

/** A cell of the motion field is 16×16 samples: each list's vector in one word, and then their slots plus one. */
export const enum FieldCell {
  Slots = 2,
  Words = 3,
}

/** Kept from one picture to the next for their memory. */
const store = new ListWriter();
const output = { interBlocks: new ListWriter(), units: new ListWriter() };
let cellMemory = new Int32Array(0);

/** All that changes while the motion of one picture is derived. */
export class MotionState {
  readonly out = output;
  readonly layout: Layout;
  readonly references: MotionField['references'];
  readonly collocated: MotionField | undefined;
  readonly width: number;
  readonly height: number;
  readonly logMergeLevel: number;
  store = store.words;
  /** The motion of each 4×4 cell. A neighbour is always in the last column or row of its block, so only those are set. */
  readonly cells: Int32Array;
  /** The cells of this picture's `MotionField`; empty if no picture can use it. */
  readonly field: Int32Array;
  /** Motions before this one belong to another slice or tile. */
  private firstInSegment = 0;

  slice: Slice;
  /** Of its `Slice` record. */
  sliceIndex = 0;
  /** At 16·list + refIdx. */
  readonly slots = new Int32Array(32);
  /** NoBackwardPredFlag */
  noBackwardPrediction = false;

  // The block whose candidates are being found.
  x = 0;
  y = 0;
  right = 0;
  bottom = 0;
  /** The result of a function that derives one vector. */
  mvX = 0;
  mvY = 0;

  constructor(job: BuildJob) {
    const { layout } = job.picture;
    const { width, height } = layout.sps;
    this.layout = layout;
    this.references = job.references;
    this.collocated = job.collocated;
    this.width = width;
    this.height = height;
    this.logMergeLevel = layout.pps.logMergeLevel;
    this.slice = job.slices[0];
    const cellCount = (width >> 2) * (height >> 2);
    if (cellMemory.length < cellCount) cellMemory = new Int32Array(cellCount);
    this.cells = cellMemory.fill(0, 0, cellCount);
    this.field = job.fieldMemory.fill(0, 0, this.fieldCell(0, height + 15));
    output.interBlocks.length = output.units.length = 0;
    store.length = Motion.FirstBlock;
  }

  startSegment(): void {
    this.firstInSegment = store.length;
  }

  fieldCell(x: number, y: number): number {
    return ((y >> 4) * ((this.width + 15) >> 4) + (x >> 4)) * FieldCell.Words;
  }

  /** A new motion of any content. It may replace `store`. */
  allocate(): number {
    const motion = store.add(Motion.Words);
    this.store = store.words;
    return motion;
  }

  /** `b` may be 0. */
  same(a: number, b: number): boolean {
    const w = this.store;
    const vectors = (w[a] ^ w[b]) | (w[a + 1] ^ w[b + 1]) | (w[a + 2] ^ w[b + 2]) | (w[a + 3] ^ w[b + 3]);
    return b !== 0 && (vectors | (w[a + Motion.Refs] ^ w[b + Motion.Refs])) === 0;
  }

  /** refIdxLX, or −1. */
  ref(motion: number, list: number): number {
    return ((this.store[motion + Motion.Refs] >> (5 * list)) & 31) - 1;
  }

  /** The slot of a list's reference, or −1. */
  slot(motion: number, list: number): number {
    const ref = this.ref(motion, list);
    return ref < 0 ? -1 : this.slots[16 * list + ref];
  }

  /** A `ref` of −1 takes the list out of use. List 0 must be set before list 1. */
  setList(motion: number, list: number, ref: number, x: number, y: number): void {
    const words = this.store;
    words[motion + 2 * list] = ref < 0 ? 0 : x;
    words[motion + 2 * list + 1] = ref < 0 ? 0 : y;
    words[motion + Motion.Refs] = list ? (words[motion + Motion.Refs] & 31) | ((ref + 1) << 5) : ref + 1;
  }

  /** 6.4.2: the motion at a luma position, if that is available and not intra. */
  neighbour(x: number, y: number): number {
    if ((x | y) < 0 || x >= this.width || y >= this.height) return 0;
    const motion = this.cells[(y >> 2) * (this.width >> 2) + (x >> 2)];
    return motion >= this.firstInSegment ? motion : 0;
  }
}
