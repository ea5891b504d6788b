// This kernel writes the unrefined motion of 4×4 cells, which deblocking compares across an edge (H.266 8.8.3.5). Unlike
// its twin, it leaves out the cells inside a block that has no edges within it, which it learns from `edge_cells`.

import { lists, params } from '../work/block.generated';
import { Affine, CellEdge, Inter, InterKind, LumaCell, MotionCell, Slot, Unit } from '../work/layouts.generated';
import { bits, get, recordAt } from '../work/record';
import { GPM_LINES } from '../work/tables.generated';
import { lumaCells, motionCells, temporaries } from '../workspace';
import { high64, low64 } from './deblock-lanes';

const CELL_BYTES = 4 * MotionCell.Words;

export function motion_cells(_plane: i32, first: i32, count: i32, _option: i32): void {
  const end = lists.units + 4 * (first + count);
  for (let at = lists.units + 4 * first; at < end; at += 4) {
    const unit = load<i32>(at);
    // A block's first unit writes the cells of all.
    if (!(bits(unit, Unit.Column) | bits(unit, Unit.Row))) {
      writeBlock(recordAt(lists.interBlocks, bits(unit, Unit.Block), Inter.Words));
    }
  }
}

/** @inline */
function cellOf(slot0: i32, x0: i32, y0: i32, slot1: i32, x1: i32, y1: i32): v128 {
  return i32x4((slot0 << MotionCell.Slot0) | (slot1 << MotionCell.Slot1) | (x0 << MotionCell.Mv0X), y0, x1, y1);
}

function writeBlock(block: usize): void {
  const x = get(block, Inter.X);
  const y = get(block, Inter.Y);
  const columns = 1 << (get(block, Inter.LogWidth) - 2);
  const rows = 1 << (get(block, Inter.LogHeight) - 2);
  const pitch = MotionCell.Words * params.width;
  let at = motionCells() + (y >> 2) * pitch + (x >> 2) * CELL_BYTES;
  const kind = get(block, Inter.Kind);
  if (kind === InterKind.Affine) {
    writeAffine(block, at, pitch, columns, rows);
    return;
  }
  if (kind === InterKind.Gpm) {
    writeGpm(block, at, pitch, columns, rows);
    return;
  }
  const slot = kind === InterKind.Ibc ? Slot.Ibc : get(block, Inter.Slot0);
  const bi = -get(block, Inter.Bi);
  const cell = cellOf(
    slot,
    get(block, Inter.Mv0X),
    get(block, Inter.Mv0Y),
    select(get(block, Inter.Slot1), Slot.None, bi),
    get(block, Inter.Mv1X) & bi,
    get(block, Inter.Mv1Y) & bi,
  );
  const lastColumn = (columns - 1) * CELL_BYTES;
  const lastRow = at + (rows - 1) * pitch;
  for (let offset = 0; offset <= lastColumn; offset += CELL_BYTES) {
    v128.store(at + offset, cell);
    v128.store(lastRow + offset, cell);
  }
  const step = columns > 2 && rows > 2 && hasInnerEdges(x, y) ? CELL_BYTES : max(lastColumn, CELL_BYTES);
  for (at += pitch; at < lastRow; at += pitch) {
    v128.store(at + lastColumn, cell);
    for (let offset = 0; offset < lastColumn; offset += step) v128.store(at + offset, cell);
  }
}

/** The edges of sub-blocks lie on a grid of 8, so one cell of that grid tells for a block of at least 16×16. @inline */
function hasInnerEdges(x: i32, y: i32): bool {
  const cell = load<i32>(lumaCells() + (((y + 8) & ~7) >> 2) * params.width + ((x + 8) & ~7));
  return bits(bits(cell, LumaCell.Left) | bits(cell, LumaCell.Top), CellEdge.Motion) !== 0;
}

/** 8.5.7.3: a cell keeps the motion of its partition. On the split it keeps both, or else the second. */
function writeGpm(block: usize, at: usize, pitch: i32, columns: i32, rows: i32): void {
  const x0 = get(block, Inter.Mv0X);
  const y0 = get(block, Inter.Mv0Y);
  const x1 = get(block, Inter.Mv1X);
  const y1 = get(block, Inter.Mv1Y);
  const second = cellOf(get(block, Inter.Slot1), x1, y1, Slot.None, 0, 0);
  const both = cellOf(get(block, Inter.Slot0), x0, y0, get(block, Inter.Slot1), x1, y1);
  // The three cells are looked up by the side of the split, since a branch would often be mispredicted.
  const choices = temporaries;
  v128.store(choices, second);
  v128.store(choices + CELL_BYTES, get(block, Inter.GpmBoth) ? both : second);
  v128.store(choices + 2 * CELL_BYTES, cellOf(get(block, Inter.Slot0), x0, y0, Slot.None, 0, 0));
  const shape = 4 * (get(block, Inter.LogWidth) - 3) + get(block, Inter.LogHeight) - 3;
  const line = GPM_LINES + 8 * (16 * get(block, Inter.Detail) + shape);
  const perColumn: i32 = load<i16>(line);
  const perRow: i32 = load<i16>(line, 2);
  for (let j = 0; j < rows; j++, at += pitch) {
    let distance = 2 * perColumn + (4 * j + 2) * perRow + load<i16>(line, 4);
    for (let i = 0; i < columns; i++, distance += 4 * perColumn) {
      v128.store(at + i * CELL_BYTES, v128.load(choices + CELL_BYTES * (i32(distance > -32) + i32(distance >= 32))));
    }
  }
}

/** 8.5.5.9. The four lanes are the two components of the two predictions, as a cell has them. */
function writeAffine(block: usize, at: usize, pitch: i32, columns: i32, rows: i32): void {
  const bi = get(block, Inter.Bi);
  const first = recordAt(lists.affines, get(block, Inter.Detail), Affine.Words);
  const second = first + bi * 4 * Affine.Words;
  const used = i64x2(-1, -i64(bi));
  const perColumn = v128.and(low64(v128.load(first), v128.load(second)), used);
  const perRow = v128.and(high64(v128.load(first), v128.load(second)), used);
  const base = i32x4(get(block, Inter.Mv0X), get(block, Inter.Mv0Y), get(block, Inter.Mv1X), get(block, Inter.Mv1Y));
  const fallback = i64x2(-i64(get(first, Affine.Fallback)), -i64(get(second, Affine.Fallback)));
  const centreX = v128.bitselect(i32x4.splat(2 * columns), i32x4.splat(2), fallback);
  const centreY = v128.bitselect(i32x4.splat(2 * rows), i32x4.splat(2), fallback);
  const across = v128.andnot(i32x4.shl(perColumn, 2), fallback);
  const down = v128.andnot(i32x4.shl(perRow, 2), fallback);
  const slots =
    (get(block, Inter.Slot0) << MotionCell.Slot0) | ((bi ? get(block, Inter.Slot1) : Slot.None) << MotionCell.Slot1);
  const rounding = i32x4.splat(63);
  const lowest = i32x4.splat(-131072);
  const highest = i32x4.splat(131071);
  let rowStart = i32x4.add(
    v128.and(i32x4.shl(base, 7), used),
    i32x4.add(i32x4.mul(perColumn, centreX), i32x4.mul(perRow, centreY)),
  );
  for (let j = 0; j < rows; j++, at += pitch, rowStart = i32x4.add(rowStart, down)) {
    let exact = rowStart;
    for (let i = 0, to = at; i < columns; i++, to += CELL_BYTES, exact = i32x4.add(exact, across)) {
      const rounded = i32x4.shr_s(i32x4.sub(i32x4.add(exact, rounding), i32x4.shr_s(exact, 31)), 7);
      const vectors = i32x4.min_s(i32x4.max_s(rounded, lowest), highest);
      v128.store(to, vectors);
      store<i32>(to, slots | (i32x4.extract_lane(vectors, 0) << MotionCell.Mv0X));
    }
  }
}
