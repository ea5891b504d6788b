import { UnitTool } from '../../../work/layouts/inter.js';
import { ListWriter } from '../../../work/record.js';
import type { MotionField } from '../../common/jobs.js';
import type { BuildJob, ReferenceInfo, Slice } from '../jobs.js';

/**
 * A motion is a run of words in `MotionState.store`, and is passed by the index of its first; 0 stands for none.
 * The vector of list X is at 2·X. A list that is not used has a zero vector, so equal motions have equal words.
 */
export const enum Motion {
  /** Each list's reference index plus one, in five bits. */
  Refs = 4,
  /** bcwIdx in the low three bits, and `HalfSample`. */
  Style = 5,
  /** Where the `AffineUnit` of its coding unit is in the store, or 0. */
  Affine = 6,
  Words = 7,
  HalfSample = 8,
  /** `Refs` of a block vector. */
  Ibc = 1 << 10,
}

/** Motions at the start of the store that hold candidates and not blocks. */
export const enum Scratch {
  Candidates = Motion.Words,
  Temporal = Candidates + 6 * Motion.Words,
  History = Temporal + Motion.Words,
  IbcHistory = History + 5 * Motion.Words,
  End = IbcHistory + 5 * Motion.Words,
}

/** Kept from one picture to the next for their memory. */
const store = new ListWriter();
const output = {
  interBlocks: new ListWriter(),
  affines: new ListWriter(),
  unrefined: new ListWriter(),
  units: Array.from({ length: UnitTool.Count }, () => new ListWriter()),
};
let cellMemory = new Int32Array(0);

/** All that changes while the motion of one picture is derived. */
export class MotionState {
  readonly out = output;
  readonly references: ReferenceInfo[];
  readonly collocated: MotionField | undefined;
  readonly width: number;
  readonly height: number;
  readonly logCtuSize: number;
  readonly logMergeLevel: number;
  readonly wavefronts: boolean;
  store = store.words;
  /**
   * The motion of each 4×4 cell. A neighbour is always in the last column or row of its own coding unit, so only
   * those are written.
   */
  readonly cells: Int32Array;
  /** The cells of this picture's `MotionField`; empty if no picture can use it. */
  readonly field: Int32Array;
  /** Motions before this one belong to another slice or tile. */
  firstInSegment: number = Scratch.End;
  private segmentIndex = 0;
  private ctuRow = 0;
  historySize = 0;
  ibcHistorySize = 0;

  slice: Slice;
  /** Of its `Slice` record. */
  sliceIndex = 0;
  /** At 16·list + refIdx. */
  readonly slots = new Int32Array(32);
  listCount = 0;
  /** The ends of the area that temporal candidates may come from. */
  temporalRight = 0;
  temporalBottom = 0;

  // The current coding unit.
  x = 0;
  y = 0;
  logWidth = 0;
  logHeight = 0;
  right = 0;
  bottom = 0;
  /** The result of a function that derives one vector. */
  mvX = 0;
  mvY = 0;

  constructor(readonly job: BuildJob) {
    const { sps, pps } = job.picture.layout;
    this.references = job.references;
    this.collocated = job.collocated;
    this.width = pps.width;
    this.height = pps.height;
    this.logCtuSize = sps.logCtuSize;
    this.logMergeLevel = sps.logParallelMergeLevel;
    this.wavefronts = sps.wavefronts;
    this.slice = job.slices[0];
    const cellCount = (pps.width >> 2) * (pps.height >> 2);
    if (cellMemory.length < cellCount) cellMemory = new Int32Array(cellCount);
    this.cells = cellMemory.fill(0, 0, cellCount);
    this.field = job.fieldMemory.fill(0);
    for (const list of [output.interBlocks, output.affines, output.unrefined, ...output.units]) list.length = 0;
    store.length = Scratch.End;
  }

  startSegment(index: number): void {
    this.segmentIndex = index;
    this.firstInSegment = store.length;
    this.ctuRow = -1;
  }

  /** Follows the current unit into a new segment, and into a new row of CTUs, where the history starts afresh. */
  enterCtu(): void {
    const column = this.x >> this.logCtuSize;
    const row = this.y >> this.logCtuSize;
    for (;;) {
      const { left, top, right, bottom } = this.slice.header.segments[this.segmentIndex];
      if (column >= left && column < right && row >= top && row < bottom) break;
      this.startSegment(this.segmentIndex + 1);
    }
    if (row !== this.ctuRow) this.historySize = this.ibcHistorySize = 0;
    this.ctuRow = row;
  }

  /** Makes room for all that one coding unit can add, so that `store` stays the same array meanwhile. */
  reserve(): void {
    store.reserve(300 * Motion.Words);
    this.store = store.words;
  }

  allocate(words: number): number {
    return store.add(words);
  }

  /** A new motion that uses neither list. */
  create(): number {
    return this.clear(store.add(Motion.Words));
  }

  clear(motion: number): number {
    const words = this.store;
    for (let i = 0; i < Motion.Words; i++) words[motion + i] = 0;
    return motion;
  }

  /** Copies all but the link to an affine unit. */
  copy(to: number, from: number): number {
    const words = this.store;
    for (let i = 0; i < Motion.Affine; i++) words[to + i] = words[from + i];
    words[to + Motion.Affine] = 0;
    return to;
  }

  /** Whether the vectors and reference indices are equal. `b` may be 0. */
  same(a: number, b: number): boolean {
    const w = this.store;
    const vectors = (w[a] ^ w[b]) | (w[a + 1] ^ w[b + 1]) | (w[a + 2] ^ w[b + 2]) | (w[a + 3] ^ w[b + 3]);
    return b !== 0 && vectors === 0 && w[a + Motion.Refs] === w[b + Motion.Refs];
  }

  /** refIdxLX, or −1. */
  ref(motion: number, list: number): number {
    return ((this.store[motion + Motion.Refs] >> (5 * list)) & 31) - 1;
  }

  isBi(motion: number): boolean {
    return this.ref(motion, 0) >= 0 && this.ref(motion, 1) >= 0;
  }

  /** The slot of a list's reference, or −1. */
  slot(motion: number, list: number): number {
    const ref = this.ref(motion, list);
    return ref < 0 ? -1 : this.slots[16 * list + ref];
  }

  /** Prediction tells references apart by order count, which those in the lower layers share. */
  refersTo(motion: number, list: number, slot: number): boolean {
    const own = this.slot(motion, list);
    return own === slot || (own >= 0 && this.references[own].distance === this.references[slot].distance);
  }

  /** False for anything but the slot of a resampled reference. */
  isScaled(slot: number): boolean {
    return slot >= 0 && slot < this.references.length && this.references[slot].scaled;
  }

  /** A `ref` of −1 takes the list out of use. */
  setList(motion: number, list: number, ref: number, x: number, y: number): void {
    const words = this.store;
    words[motion + 2 * list] = x;
    words[motion + 2 * list + 1] = y;
    words[motion + Motion.Refs] = (words[motion + Motion.Refs] & ~(31 << (5 * list))) | ((ref + 1) << (5 * list));
  }

  /** 6.4.4: the motion or block vector at a luma position, if that is available. */
  available(x: number, y: number): number {
    if ((x | y) < 0 || x >= this.width || y >= this.height) return 0;
    if (this.wavefronts && x >> this.logCtuSize > this.x >> this.logCtuSize) return 0;
    const motion = this.cells[(y >> 2) * (this.width >> 2) + (x >> 2)];
    return motion >= this.firstInSegment ? motion : 0;
  }

  neighbour(x: number, y: number): number {
    const motion = this.available(x, y);
    return motion && this.store[motion + Motion.Refs] !== Motion.Ibc ? motion : 0;
  }

  /** Merging takes nothing from the current merge estimation region. */
  mergeNeighbour(x: number, y: number): number {
    return ((x ^ this.x) | (y ^ this.y)) >> this.logMergeLevel ? this.neighbour(x, y) : 0;
  }
}
