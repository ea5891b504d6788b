// Works out how long a block that reads the current picture (intra, CIIP or IBC) has to wait for the blocks that it
// reads.

import { Intra, IntraKind, IntraSide } from '../layouts/intra.js';
import { ScaleRegion } from '../layouts/residual.js';
import type { Params } from '../picture-work.js';
import { bits, get } from '../record.js';

/** A time is a level shifted left by this, plus a number of passes into that level. `timetable.ts` explains both. */
export const LOG_LEVEL_TIME = 4;
const PASS_MASK = (1 << LOG_LEVEL_TIME) - 1;

/** Stands for the reading block's own cell when it reads another plane: every cell then counts as another region's. */
const ELSEWHERE = -1;

/** Above this, the marks of `ReadyTimes` could leave the range of small integers. */
const MAX_BASE = 1 << 29;

/** A region is 64×64 luma samples, or a smaller CTU. Its blocks follow each other in decoding order. */
export function logRegionSize({ logCtuSize }: Params): number {
  return Math.min(6, logCtuSize);
}

/**
 * The time at which each 4×4 luma samples of a plane are reconstructed. It is 0 for those that inter prediction gave.
 * The cells are not cleared between pictures: each adds a base to its times, which no earlier mark is above.
 */
export class ReadyTimes {
  private cells = new Int32Array(0);
  private base = 0;
  private highest = 0;
  /** Later blocks can read the inside of a block, and not only its last row and column. */
  private insides = false;
  private columns = 0;
  private rows = 0;
  /** The shifts from the plane's samples to cells, and from cells to regions. */
  private toColumn = 0;
  private toRow = 0;
  private toRegion = 0;

  /** Starts a picture. `shiftX` and `shiftY` say how far the positions of its blocks are subsampled. */
  reset(params: Params, shiftX: number, shiftY: number, insides: boolean): void {
    this.insides = insides;
    this.columns = params.width >> 2;
    this.rows = params.height >> 2;
    this.toRegion = logRegionSize(params) - 2;
    const count = this.columns * this.rows;
    if (this.cells.length < count || this.highest > MAX_BASE) {
      this.cells = new Int32Array(count);
      this.highest = 0;
    }
    this.base = (this.highest + PASS_MASK) & ~PASS_MASK;
    this.toColumn = 2 - shiftX;
    this.toRow = 2 - shiftY;
  }

  /** The region of the block whose first word is `position`, as a number that no other region has. */
  regionOf(position: number): number {
    const column = bits(position, Intra.X) >> (this.toColumn + this.toRegion);
    const row = bits(position, Intra.Y) >> (this.toRow + this.toRegion);
    return row * (((this.columns - 1) >> this.toRegion) + 1) + column;
  }

  /** Notes the time at which the block whose record starts at word `at` is reconstructed. */
  finish(blocks: Int32Array, at: number, time: number): void {
    const { cells, columns, toColumn, toRow } = this;
    const x = bits(blocks[at], Intra.X);
    const y = bits(blocks[at], Intra.Y);
    const lastColumn = (x + (1 << bits(blocks[at + 1], Intra.LogWidth)) - 1) >> toColumn;
    const lastRow = (y + (1 << bits(blocks[at + 1], Intra.LogHeight)) - 1) >> toRow;
    const mark = this.base + time;
    const span = lastColumn - (x >> toColumn);
    const corner = lastRow * columns + lastColumn;
    this.highest = Math.max(this.highest, mark);
    for (let end = (y >> toRow) * columns + lastColumn; end < corner; end += columns) {
      cells[end] = mark;
      if (this.insides) for (let cell = end - span; cell < end; cell++) cells[cell] = mark;
    }
    for (let cell = corner - span; cell <= corner; cell++) cells[cell] = mark;
  }

  /** The earliest time at which a block has all the samples that it reads of its own plane. */
  start(blocks: Int32Array, at: number): number {
    const { toColumn, toRow } = this;
    const column = bits(blocks[at], Intra.X) >> toColumn;
    const row = bits(blocks[at], Intra.Y) >> toRow;
    if (bits(blocks[at + 1], Intra.Kind) !== IntraKind.Ibc) return this.neighbours(blocks, at, this, column, row);
    const x = bits(blocks[at + 2], Intra.Above);
    const y = bits(blocks[at + 2], Intra.Left);
    const right = (x + (1 << bits(blocks[at + 1], Intra.LogWidth)) - 1) >> toColumn;
    const bottom = (y + (1 << bits(blocks[at + 1], Intra.LogHeight)) - 1) >> toRow;
    return this.latest(column, row, x >> toColumn, y >> toRow, right, bottom);
  }

  /** The earliest time at which a CCLM block of this plane has the luma under it and beside it. */
  startWithLuma(blocks: Int32Array, at: number, luma: ReadyTimes): number {
    const { toColumn, toRow } = this;
    const x = bits(blocks[at], Intra.X);
    const y = bits(blocks[at], Intra.Y);
    const right = (x + (1 << bits(blocks[at + 1], Intra.LogWidth)) - 1) >> toColumn;
    const bottom = (y + (1 << bits(blocks[at + 1], Intra.LogHeight)) - 1) >> toRow;
    // Downsampling reads the whole column to the left and the whole row above, whichever side the model comes from.
    const left = bits(blocks[at + 2], Intra.Left) ? x - 1 : x;
    const top = bits(blocks[at + 2], Intra.Above) ? y - 1 : y;
    const under = luma.latest(ELSEWHERE, ELSEWHERE, left >> toColumn, top >> toRow, right, bottom);
    return Math.max(under, this.neighbours(blocks, at, luma, ELSEWHERE, ELSEWHERE));
  }

  /** The earliest time at which this plane, which is luma, has the samples that a `ScaleRegion` averages. */
  startWithScale(regions: Int32Array, at: number): number {
    const column = get(regions, at, ScaleRegion.X) >> 2;
    const row = get(regions, at, ScaleRegion.Y) >> 2;
    const right = Math.min(column + (1 << this.toRegion), this.columns) - 1;
    const bottom = Math.min(row + (1 << this.toRegion), this.rows) - 1;
    const left = get(regions, at, ScaleRegion.Left);
    const above = get(regions, at, ScaleRegion.Above);
    return Math.max(
      left && this.latest(ELSEWHERE, ELSEWHERE, column - 1, row, column - 1, bottom),
      above && this.latest(ELSEWHERE, ELSEWHERE, column, row - 1, right, row - 1),
    );
  }

  /** The earliest time at which `source` has the row above a block of this plane and the column to its left. */
  private neighbours(blocks: Int32Array, at: number, source: ReadyTimes, ownColumn: number, ownRow: number): number {
    const { toColumn, toRow } = this;
    const x = bits(blocks[at], Intra.X);
    const y = bits(blocks[at], Intra.Y);
    const above = bits(bits(blocks[at + 2], Intra.Above), IntraSide.Count);
    const left = bits(bits(blocks[at + 2], Intra.Left), IntraSide.Count);
    const before = (x - 1) >> toColumn;
    const over = (y - 1) >> toRow;
    const first = left ? before : x >> toColumn;
    return Math.max(
      above && source.latest(ownColumn, ownRow, first, over, (x + above - 1) >> toColumn, over),
      left && source.latest(ownColumn, ownRow, before, y >> toRow, before, (y + left - 1) >> toRow),
    );
  }

  /**
   * The earliest time at which the block at a cell may read a rectangle of cells. Nothing synchronises workgroups within
   * a dispatch, so the time of another region's cell is rounded up to the next level.
   */
  private latest(ownColumn: number, ownRow: number, left: number, top: number, right: number, bottom: number): number {
    const { cells, columns, toRegion } = this;
    let time = this.base;
    for (let y = top; y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const rounding = ((x ^ ownColumn) | (y ^ ownRow)) >> toRegion === 0 ? 0 : PASS_MASK;
        time = Math.max(time, (cells[y * columns + x] + rounding) & ~rounding);
      }
    }
    return time - this.base;
  }
}
