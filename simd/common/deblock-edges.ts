// Deblocking in both codecs finds its edges here, and asks whether motion differs across them and what their thresholds
// are (H.266 8.8.3, H.265 8.7.2).
//
// Edges are taken in stretches of four cells, with a 32-bit lane for each cell. A stretch at the end of a region may
// have only two. Its other lanes then repeat those, so that nothing beyond the picture is read.

import { lists, params } from '../work/block.generated';
import { Around, CellEdge, Ctu, LumaCell, MotionCell, Slice } from '../work/layouts.generated';
import { get, recordAt } from '../work/record';
import { motionCells, picture, temporaries } from '../workspace';
import { high32, high64, low32, low64, TRANSPOSED_BYTES, transposed, upperHalves } from './deblock-lanes';
import { closedAround, ctuAt, regionBottom, regionRight, rowsEnd, runRight } from './filter-regions';

/** Thresholds are kept for these QPs. Beyond them, no offset brings Q back inside its table. */
export const LOWEST_QP = -32;
export const HIGHEST_QP = 95;
const QP_BOUNDS = memory.data<i32>([LOWEST_QP, HIGHEST_QP]);

/** Where the temporaries lie, in bytes. A CTU has at most 32 lines of 8 stretches. */
const STRETCHES = TRANSPOSED_BYTES;
const THRESHOLDS = STRETCHES + 4 * (32 * 8 + 4);
/** A table has β and tC in 16 bits each, for each QP and for bS of 1 and 2. */
const THRESHOLD_BYTES = 8 * (HIGHEST_QP - LOWEST_QP + 1);

const CACHE_LINE = 64;
/** A plane's pitch is a multiple of this. */
const FETCH_BYTES = 4 * CACHE_LINE;

/** A stretch is a word: its first cell's column and row, and whether it has all four cells. */
const ROW_SHIFT = 16;
const WHOLE_SHIFT = 15;

/** @inline */
export function columnOf(stretch: i32): i32 {
  return stretch & ((1 << WHOLE_SHIFT) - 1);
}

/** @inline */
export function rowOf(stretch: i32): i32 {
  return stretch >>> ROW_SHIFT;
}

/** 1 if the stretch has four cells, and 0 if it has two. @inline */
export function isWhole(stretch: i32): i32 {
  return (stretch >> WHOLE_SHIFT) & 1;
}

/** The bits of a `LumaCell` that make its left or top side an edge. @inline */
export function anyLumaEdge(horizontal: i32): i32 {
  return ((1 << CellEdge.Transform) | (1 << CellEdge.Motion)) << (horizontal ? LumaCell.Top : LumaCell.Left);
}

/** How many cells apart the edges lie. That is 4 samples in VVC's luma, and elsewhere 8 of the plane. @inline */
function gridOf(plane: i32, horizontal: i32): i32 {
  return plane ? 2 << (horizontal ? params.chromaShiftY : params.chromaShiftX) : 1 + params.hevc;
}

/** Filters the stretches whose words lie from `from` to `to`. */
type Filter = (from: usize, to: usize, horizontal: i32) => void;
/** Fills the tables of thresholds for a `Slice`. */
type Tabulate = (slice: usize) => void;

/** Filters a range of CTU rows, region by region. An edge is a cell of the grid with one of `edgeBits` set. */
export function deblockRows(
  plane: i32,
  first: i32,
  count: i32,
  horizontal: i32,
  cells: usize,
  edgeBits: i32,
  tabulate: Tabulate,
  filter: Filter,
): void {
  const end = rowsEnd(first, count);
  const grid = gridOf(plane, horizontal);
  let tabulated: usize = 0;
  for (let y = first << params.logCtuSize, bottom = 0; y < end; y = bottom) {
    bottom = regionBottom(y);
    // Luma's vertical edges come first, and find their samples far from the processor from this column on.
    let cold = plane || horizontal ? params.width : 0;
    for (let x = 0, right = 0; x < params.width; x = right) {
      right = regionRight(x);
      const ctu = ctuAt(x, y);
      const slice = recordAt(lists.slices, get(ctu, Ctu.Slice), Slice.Words);
      if (get(ctu, Ctu.Outside) || !get(slice, Slice.Deblock)) continue;
      const closed = i32(firstEdgeClosed(ctu, closedAround(ctu, x, y, right, bottom), horizontal));
      const firstEdge = (((horizontal ? y : x) >> 2) + closed + grid - 1) & -grid;
      const to = horizontal
        ? findHorizontal(cells, edgeBits, grid, x >> 2, firstEdge, right >> 2, bottom >> 2)
        : findVertical(cells, edgeBits, grid, firstEdge, y >> 2, right >> 2, bottom >> 2);
      const stretches = i32(to - temporaries - STRETCHES) >> 2;
      if (!stretches) continue;
      // A still scene has edges only between CTUs, mostly without a strength, and is not worth fetching.
      if (x >= cold && stretches > (bottom - y + 15) >> 4) {
        cold = runRight(x, y);
        fetchLuma(x, y, cold, bottom);
      }
      if (!tabulated || !sameOffsets(slice, tabulated)) tabulate(slice);
      tabulated = slice;
      filter(temporaries + STRETCHES, to, horizontal);
    }
  }
}

/**
 * Brings rows of luma into the cache, from `x` to `right`. WASM has no prefetch, but a processor streams whole rows
 * much faster than it serves the filters' walk down an edge.
 */
function fetchLuma(x: i32, top: i32, right: i32, bottom: i32): void {
  let seen = 0;
  for (let y = top; y < bottom; y++) {
    const row = picture(0) + 2 * y * params.stride;
    const end = row + 2 * right;
    for (let at = row + ((2 * x) & -FETCH_BYTES); at < end; at += FETCH_BYTES) {
      seen |= load<i32>(at) | load<i32>(at, CACHE_LINE) | load<i32>(at, 2 * CACHE_LINE) | load<i32>(at, 3 * CACHE_LINE);
    }
  }
  // The store keeps the compilers from dropping the loads.
  store<i32>(transposed(), seen);
}

/** 8.8.3.2: whether a region's left or top edge is left alone. Either of two subpictures may close their edge. @inline */
function firstEdgeClosed(ctu: usize, closed: i32, horizontal: i32): bool {
  if (closed & (horizontal ? Around.Above : Around.Left)) return true;
  const before = recordAt(ctu, horizontal ? -params.widthInCtus : -1, Ctu.Words);
  return (get(before, Ctu.Closed) & (horizontal ? Around.Below : Around.Right)) !== 0;
}

/** @inline */
function sameOffsets(a: usize, b: usize): bool {
  return (
    a === b ||
    (get(a, Slice.BetaY) === get(b, Slice.BetaY) &&
      get(a, Slice.TcY) === get(b, Slice.TcY) &&
      get(a, Slice.BetaCb) === get(b, Slice.BetaCb) &&
      get(a, Slice.TcCb) === get(b, Slice.TcCb) &&
      get(a, Slice.BetaCr) === get(b, Slice.BetaCr) &&
      get(a, Slice.TcCr) === get(b, Slice.TcCr))
  );
}

/** Lists the stretches of a rectangle of cells that have a horizontal edge, and returns the end of the list. */
function findHorizontal(cells: usize, edgeBits: i32, grid: i32, left: i32, top: i32, right: i32, bottom: i32): usize {
  const pitch = params.width;
  const wanted = i32x4.splat(edgeBits);
  let to = temporaries + STRETCHES;
  for (let row = top; row < bottom; row += grid) {
    let at = cells + row * pitch + 4 * left;
    let stretch = (row << ROW_SHIFT) | (1 << WHOLE_SHIFT) | left;
    let remaining = right - left;
    // Every stretch is written, and kept only if it has an edge, which needs no branch.
    for (; remaining >= 4; remaining -= 4, at += 16, stretch += 4) {
      store<i32>(to, stretch);
      to += 4 * i32(v128.any_true(v128.and(v128.load(at), wanted)));
    }
    if (remaining) {
      store<i32>(to, stretch - (1 << WHOLE_SHIFT));
      to += 4 * i32(v128.any_true(v128.and(v128.load64_zero(at), wanted)));
    }
  }
  return to;
}

/** The same for vertical edges. */
function findVertical(cells: usize, edgeBits: i32, grid: i32, left: i32, top: i32, right: i32, bottom: i32): usize {
  const pitch = params.width;
  const wanted = i32x4.splat(edgeBits);
  const columns = right - left;
  let to = temporaries + STRETCHES;
  if (columns <= 0) return to;
  const onGrid = (grid === 1 ? -1 : grid === 2 ? 0x55555555 : 0x11111111) & (-1 >>> (32 - columns));
  for (let row = top; row < bottom; row += 4) {
    const whole = i32(row + 2 < bottom);
    const far = 2 * whole * pitch;
    let without = 0;
    for (let i = 0, at = cells + row * pitch + 4 * left; i < columns; i += 4, at += 16) {
      const upper = v128.or(v128.load(at), v128.load(at + pitch));
      const lower = v128.or(v128.load(at + far), v128.load(at + far + pitch));
      without |= i32x4.bitmask(i32x4.eq(v128.and(v128.or(upper, lower), wanted), i32x4.splat(0))) << i;
    }
    const stretch = (row << ROW_SHIFT) | (whole << WHOLE_SHIFT) | left;
    for (let edges = onGrid & ~without; edges; edges &= edges - 1, to += 4) store<i32>(to, stretch + ctz(edges));
  }
  return to;
}

/** The cells on one side of a stretch, from the address of the first. @inline */
export function cellsAlong(at: usize, pitch: i32, whole: i32, horizontal: i32): v128 {
  if (horizontal) return v128.load64_lane(at + 8 * whole, v128.load64_zero(at), 1);
  const far = at + 2 * whole * pitch;
  const near = v128.load32_lane(at + pitch, v128.load32_zero(at), 1);
  return low64(near, v128.load32_lane(far + pitch, v128.load32_zero(far), 1));
}

/** Moves a flag of each lane to its sign. Such flags combine like masks, and `i32x4.bitmask` reads them. @inline */
export function signOf(cells: v128, flag: i32): v128 {
  return i32x4.shl(cells, 31 - (flag & 31));
}

/** A mask of the lanes whose sign is set. @inline */
export function maskOf(signs: v128): v128 {
  return i32x4.shr_s(signs, 31);
}

/** A mask of the cells without a flag. @inline */
export function lacks(cells: v128, flag: i32): v128 {
  return v128.not(maskOf(signOf(cells, flag)));
}

/** An unsigned field of each lane. @inline */
export function fieldOf(cells: v128, field: i32, width: i32): v128 {
  return i32x4.shr_u(i32x4.shl(cells, 32 - width - (field & 31)), 32 - width);
}

/** The `changeable` of the luma filters: in each lane, a mask for P and one for Q, which are clear beside a flag. @inline */
export function changeableSides(p: v128, q: v128, flag: i32): v128 {
  return v128.not(upperHalves(maskOf(signOf(p, flag)), maskOf(signOf(q, flag))));
}

/** The rounded mean of a signed byte of the cells on the two sides. @inline */
export function meanQp(p: v128, q: v128, field: i32): v128 {
  const up = 24 - (field & 31);
  const sum = i32x4.add(i32x4.shr_s(up ? i32x4.shl(p, up) : p, 24), i32x4.shr_s(up ? i32x4.shl(q, up) : q, 24));
  return i32x4.shr_s(i32x4.sub(sum, i32x4.splat(-1)), 1);
}

/**
 * 8.8.3.5: a mask of the cells of a stretch whose predictions pair up with those across the edge, in either order, to
 * within `1 << logLimit` sixteenths of a sample.
 */
export function motionAgrees(stretch: i32, horizontal: i32, logLimit: i32): v128 {
  const cellBytes = 4 * MotionCell.Words;
  const pitch = MotionCell.Words * params.width;
  const along = select(cellBytes, pitch, horizontal);
  const across = select(pitch, cellBytes, horizontal);
  const near = motionCells() + rowOf(stretch) * pitch + columnOf(stretch) * cellBytes;
  const far = near + 2 * isWhole(stretch) * along;

  // Transposing four cells gives a vector for each of their words.
  let a = v128.load(near);
  let b = v128.load(near + along);
  let c = v128.load(far);
  let d = v128.load(far + along);
  const slotsQ = low64(low32(a, b), low32(c, d));
  const yQ0 = high64(low32(a, b), low32(c, d));
  const xQ1 = low64(high32(a, b), high32(c, d));
  const yQ1 = high64(high32(a, b), high32(c, d));
  a = v128.load(near - across);
  b = v128.load(near - across + along);
  c = v128.load(far - across);
  d = v128.load(far - across + along);
  const slotsP = low64(low32(a, b), low32(c, d));
  const yP0 = high64(low32(a, b), low32(c, d));
  const xP1 = low64(high32(a, b), high32(c, d));
  const yP1 = high64(high32(a, b), high32(c, d));
  const xP0 = i32x4.shr_s(slotsP, MotionCell.Mv0X & 31);
  const xQ0 = i32x4.shr_s(slotsQ, MotionCell.Mv0X & 31);

  const slotBits = MotionCell.Slot1 & 31;
  const straightSlots = i32x4.shl(v128.xor(slotsP, slotsQ), 32 - 2 * slotBits);
  const crossedSlots = i32x4.shl(
    v128.or(v128.xor(slotsP, i32x4.shr_u(slotsQ, slotBits)), v128.xor(slotsQ, i32x4.shr_u(slotsP, slotBits))),
    32 - slotBits,
  );
  const straight = i32x4.shr_u(v128.or(apart(xP0, yP0, xQ0, yQ0), apart(xP1, yP1, xQ1, yQ1)), logLimit);
  const crossed = i32x4.shr_u(v128.or(apart(xP0, yP0, xQ1, yQ1), apart(xP1, yP1, xQ0, yQ0)), logLimit);
  return i32x4.eq(i32x4.min_u(v128.or(straight, straightSlots), v128.or(crossed, crossedSlots)), i32x4.splat(0));
}

/** Has the highest bit of the larger difference between two vectors. @inline */
function apart(xP: v128, yP: v128, xQ: v128, yQ: v128): v128 {
  return v128.or(i32x4.abs(i32x4.sub(xP, xQ)), i32x4.abs(i32x4.sub(yP, yQ)));
}

/** Sets β, and tC for bS of 1 and 2, in table 0 or 1. At 12 bits, β is at most 1408 and tC 1580. @inline */
export function setThresholds(table: i32, qp: i32, beta: i32, tc1: i32, tc2: i32): void {
  const at = temporaries + THRESHOLDS + table * THRESHOLD_BYTES + 8 * (qp - LOWEST_QP);
  store<i32>(at, beta | (tc1 << 16));
  store<i32>(at, beta | (tc2 << 16), 4);
}

/** For each lane, β in the lower half and tC in the upper. bS is 2 in the lanes of the mask `intra`, and else 1. @inline */
export function thresholdsOf(index: i32, qp: v128, intra: v128): v128 {
  const table = temporaries + THRESHOLDS + index * THRESHOLD_BYTES - 8 * LOWEST_QP;
  const bounded = i32x4.min_s(i32x4.max_s(qp, v128.load32_splat(QP_BOUNDS)), v128.load32_splat(QP_BOUNDS, 4));
  const offsets = i32x4.shl(i32x4.sub(i32x4.add(bounded, bounded), intra), 2);
  let found = v128.load32_zero(table + i32x4.extract_lane(offsets, 0));
  found = v128.load32_lane(table + i32x4.extract_lane(offsets, 1), found, 1);
  found = v128.load32_lane(table + i32x4.extract_lane(offsets, 2), found, 2);
  return v128.load32_lane(table + i32x4.extract_lane(offsets, 3), found, 3);
}
