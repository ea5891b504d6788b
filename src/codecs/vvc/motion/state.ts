// Holds what the motion derivation of one picture works on: the motions found so far, the history tables, the current
// coding unit and its candidates. It also answers which neighbours are available (6.4.4).
//
// The standard names the neighbours of a coding unit so, by the luma sample that each covers:
//
//     B2 | B3        B1 | B0
//     ---+--------------+---
//     A2 |              |
//        |              |
//     A1 |              |
//     ---+--------------+
//     A0 |

import { UnitTool } from '../../../work/layouts/inter.js';
import { ListWriter } from '../../../work/record.js';
import type { MotionField } from '../../common/jobs.js';
import { MotionCells, RefIdx } from '../../common/motion.js';
import type { MotionJob, ReferenceInfo, Slice } from '../jobs.js';

/**
 * A motion is a run of words in `MotionState.store`, and is passed by the index of its first; 0 stands for none.
 * mvLX is at words 2·X and 2·X + 1, in sixteenths of a sample. A list that is not used has a zero vector, so that equal
 * motions have equal words.
 */
export const enum Motion {
  /** refIdxL0 and refIdxL1, packed as `RefIdx` says, or `BlockVector.Refs`. */
  Refs = 4,
  /** Bits of `Style`. */
  Style = 5,
  /** Where the `AffineUnit` of its coding unit is in the store, or 0. */
  Affine = 6,
  Words = 7,
}

/** An entry of the line between wavefront rows: what kind it is, a `Motion`, and an `AffineUnit` up to its vectors. */
export const enum LineEntry {
  Words = 1 + Motion.Words + 5,
}

/** How a motion's predictions are filtered and averaged. Pruning does not compare these. */
export const enum Style {
  /** The mask of bcwIdx. */
  Bcw = 7,
  /** hpelIfIdx */
  HalfSample = 8,
}

/** An IBC unit is stored as a motion whose first vector is bvL, and whose `Refs` no inter unit can have. */
export const enum BlockVector {
  Refs = 1 << (2 * RefIdx.Bits),
}

const enum Capacity {
  MergeCandidates = 6,
  History = 5,
  /** The most motions that one coding unit adds: 256 sub-blocks of SbTMVP, with room to spare. */
  UnitMotions = 300,
}

/** The motions at the start of the store, which hold candidates and not blocks. */
export const enum Scratch {
  /** The pairwise average and zero candidates, each at its index in mergeCandList. */
  Candidates = Motion.Words,
  /** The temporal candidate of whichever list is being built. */
  Temporal = Candidates + Capacity.MergeCandidates * Motion.Words,
  /** HmvpCandList, oldest first. */
  History = Temporal + Motion.Words,
  /** HmvpIbcCandList, oldest first. */
  IbcHistory = History + Capacity.History * Motion.Words,
  End = IbcHistory + Capacity.History * Motion.Words,
}

/** The arrays that are too large to allocate for each picture. What they hold is valid until the next picture starts. */
export class MotionMemory {
  readonly motions = new ListWriter();
  readonly cells = new MotionCells();
  readonly out = {
    interBlocks: new ListWriter(),
    affines: new ListWriter(),
    unrefined: new ListWriter(),
    units: Array.from({ length: UnitTool.Count }, () => new ListWriter()),
  };

  emptyLists(): MotionMemory['out'] {
    const { out } = this;
    for (const list of [out.interBlocks, out.affines, out.unrefined, ...out.units]) list.length = 0;
    return out;
  }
}

export class MotionState {
  /** The lists that the derivation writes. */
  readonly out: MotionMemory['out'];
  readonly picture: MotionJob['picture'];
  readonly references: ReferenceInfo[];
  /** The motion that ColPic kept. */
  readonly collocated: MotionField | undefined;
  readonly width: number;
  readonly height: number;
  readonly logCtuSize: number;
  /** Log2ParMrgLevel */
  readonly logMergeLevel: number;
  readonly wavefronts: boolean;
  private readonly motions: ListWriter;
  /** The words of every `Motion` and `AffineUnit` of the picture, in decoding order. */
  store: Int32Array;
  readonly cells: MotionCells;
  /** The cells of this picture's `MotionField`; empty if no picture can use it. */
  readonly field: Int32Array;
  /** A segment is the part of a slice in one tile. Motions before this one belong to another, and are not available. */
  private firstInSegment: number = Scratch.End;
  private segmentIndex = 0;
  private ctuRow = 0;
  /** NumHmvpCand and NumHmvpIbcCand */
  historySize = 0;
  ibcHistorySize = 0;

  slice: Slice;
  /** The index of the slice's `Slice` record in the work lists. */
  sliceIndex = 0;
  /** RefPicList, as slots: indices into `references`. */
  readonly slots = new Int32Array(2 * RefIdx.PerList);
  /** 1 in a P slice, and 2 in a B slice. */
  listCount = 0;
  /** rightBoundaryPos + 1 and botBoundaryPos + 1: the ends of the area that temporal candidates may come from. */
  temporalRight = 0;
  temporalBottom = 0;

  // The current coding unit, in luma samples. `right` and `bottom` are just outside it.
  x = 0;
  y = 0;
  logWidth = 0;
  logHeight = 0;
  right = 0;
  bottom = 0;

  /** Where the search for the next IBC record resumes, in the part's intra records of each plane. */
  nextLuma = 0;
  nextChroma = 0;

  /** The result of a function that derives one vector. */
  mvX = 0;
  mvY = 0;
  /** Its entries are motions of neighbours or of the history, or scratch motions. */
  readonly mergeCandList = new Int32Array(Capacity.MergeCandidates + 1);

  /** cpMvLX of an affine unit: the top-left, top-right and bottom-left vectors, at 6·X + 2·cpIdx. */
  readonly cpMv = new Int32Array(12);
  /** dHorX, dVerX, dHorY and dVerY of an affine model, at 4·X. That is also their order in an `Affine` record. */
  readonly slopes = new Int32Array(8);
  /** fallbackModeTriggered, a bit for each list. */
  fallbackLists = 0;
  /** Where in the store a constructed affine candidate finds its top-left, top-right, bottom-left and last corner. */
  readonly corners = new Int32Array(4);

  /** By sType, the motion that a cell of a GPM unit keeps, and the two `Collocated` words of that motion. */
  readonly gpmMotions = new Int32Array(3);
  readonly gpmCollocated = new Int32Array(6);

  /** tempMv of SbTMVP, in whole samples. */
  tempMvX = 0;
  tempMvY = 0;
  /** For each 8×8 sub-block of an SbTMVP unit, in rows of 16: its motion, and the collocated cell that gave it. */
  readonly subblockMotions = new Int32Array(256);
  readonly subblockCells = new Int32Array(256);
  /** xColSb of each column of those sub-blocks. */
  readonly xColSb = new Int32Array(16);

  constructor(job: MotionJob, memory: MotionMemory) {
    const { sps, pps } = job.picture.layout;
    this.picture = job.picture;
    this.references = job.references;
    this.collocated = job.collocated;
    this.width = pps.width;
    this.height = pps.height;
    this.logCtuSize = sps.logCtuSize;
    this.logMergeLevel = sps.logParallelMergeLevel;
    this.wavefronts = sps.wavefronts;
    this.slice = job.slices[0];
    const { cells, motions } = memory;
    cells.reset(pps.width, pps.height, motions.length);
    this.cells = cells;
    this.field = job.fieldMemory;
    motions.length = Scratch.End;
    this.out = memory.emptyLists();
    this.motions = motions;
    this.store = motions.words;
  }

  startSegment(index: number): void {
    this.segmentIndex = index;
    this.firstInSegment = this.motions.length;
    this.ctuRow = -1;
  }

  /** Follows the current unit into a new segment, and into a new row of CTUs, where the history starts afresh. */
  enterCtu(): void {
    const column = this.x >> this.logCtuSize;
    const row = this.y >> this.logCtuSize;
    for (;;) {
      const { left, top, right, bottom } = this.slice.place.segments[this.segmentIndex];
      if (column >= left && column < right && row >= top && row < bottom) break;
      this.startSegment(this.segmentIndex + 1);
    }
    if (row !== this.ctuRow) this.historySize = this.ibcHistorySize = 0;
    this.ctuRow = row;
  }

  /** Makes room for all that one coding unit can add, so that `store` stays the same array meanwhile. */
  reserve(): void {
    this.motions.reserve(Capacity.UnitMotions * Motion.Words);
    this.store = this.motions.words;
  }

  /** Adds words of any content to the store, and returns the index of the first. */
  allocate(words: number): number {
    return this.motions.add(words);
  }

  /** A new motion that uses neither list. */
  create(): number {
    return this.clear(this.motions.add(Motion.Words));
  }

  clear(motion: number): number {
    const words = this.store;
    for (let i = 0; i < Motion.Words; i++) words[motion + i] = 0;
    return motion;
  }

  /** Copies all but the link to an affine unit, and returns `to`. */
  copy(to: number, from: number): number {
    const words = this.store;
    for (let i = 0; i < Motion.Affine; i++) words[to + i] = words[from + i];
    words[to + Motion.Affine] = 0;
    return to;
  }

  /** Whether the vectors and reference indices are equal. `b` may be 0, which equals nothing. */
  same(a: number, b: number): boolean {
    const w = this.store;
    const vectors = (w[a] ^ w[b]) | (w[a + 1] ^ w[b + 1]) | (w[a + 2] ^ w[b + 2]) | (w[a + 3] ^ w[b + 3]);
    return b !== 0 && vectors === 0 && w[a + Motion.Refs] === w[b + Motion.Refs];
  }

  /** refIdxLX, or −1 if predFlagLX is 0. */
  ref(motion: number, list: number): number {
    return ((this.store[motion + Motion.Refs] >> (RefIdx.Bits * list)) & RefIdx.Mask) - 1;
  }

  isBi(motion: number): boolean {
    return this.ref(motion, 0) >= 0 && this.ref(motion, 1) >= 0;
  }

  /** The slot of the picture that a motion refers to in a list, or −1. */
  slot(motion: number, list: number): number {
    const ref = this.ref(motion, list);
    return ref < 0 ? -1 : this.slots[RefIdx.PerList * list + ref];
  }

  /**
   * Whether a motion refers in a list to the picture in `slot`, as AMVP sees it. AMVP compares order counts, so the
   * pictures of one access unit in different layers count as the same.
   */
  refersTo(motion: number, list: number, slot: number): boolean {
    const own = this.slot(motion, list);
    return own === slot || (own >= 0 && this.references[own].distance === this.references[slot].distance);
  }

  /** RprConstraintsActiveFlag of a slot. It is false for −1, `Slot.Ibc` and `Slot.None`. */
  isScaled(slot: number): boolean {
    return slot >= 0 && slot < this.references.length && this.references[slot].scaled;
  }

  /** Sets refIdxLX and mvLX. A `ref` of −1, with a zero vector, takes the list out of use. */
  setList(motion: number, list: number, ref: number, x: number, y: number): void {
    const words = this.store;
    const shift = RefIdx.Bits * list;
    words[motion + 2 * list] = x;
    words[motion + 2 * list + 1] = y;
    words[motion + Motion.Refs] = (words[motion + Motion.Refs] & ~(RefIdx.Mask << shift)) | ((ref + 1) << shift);
  }

  /** 6.4.4: the motion or block vector at a luma position, or 0 if that is intra or not available. */
  available(x: number, y: number): number {
    if ((x | y) < 0 || x >= this.width || y >= this.height) return 0;
    if (this.wavefronts && x >> this.logCtuSize > this.x >> this.logCtuSize) return 0;
    const motion = this.cells.at(x, y);
    return motion >= this.firstInSegment ? motion : 0;
  }

  /** The same with checkPredModeY, for an inter unit: an IBC neighbour is not available. */
  neighbour(x: number, y: number): number {
    const motion = this.available(x, y);
    return motion && this.store[motion + Motion.Refs] !== BlockVector.Refs ? motion : 0;
  }

  /** The same for merging, which takes nothing from the current unit's own merge estimation region. */
  mergeNeighbour(x: number, y: number): number {
    return ((x ^ this.x) | (y ^ this.y)) >> this.logMergeLevel ? this.neighbour(x, y) : 0;
  }

  /**
   * 8.5.2.16 and 8.6.2.6: makes a motion the newest of a history table, and returns the table's new size. An equal
   * entry gives way to it, or else the oldest if the table is full.
   */
  addToHistory(table: Scratch.History | Scratch.IbcHistory, size: number, motion: number): number {
    let removeIdx = 0;
    while (removeIdx < size && !this.same(motion, table + removeIdx * Motion.Words)) removeIdx++;
    if (removeIdx === Capacity.History) removeIdx = 0;
    const last = removeIdx < size ? size - 1 : size;
    const words = this.store;
    for (let at = table + removeIdx * Motion.Words; at < table + last * Motion.Words; at++)
      words[at] = words[at + Motion.Words];
    this.copy(table + last * Motion.Words, motion);
    return last + 1;
  }
}
