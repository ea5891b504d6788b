// This kernel deblocks the vertical or the horizontal luma edges of a range of CTU rows (H.266 8.8.3). It finds each
// edge's strength, thresholds and filter lengths from the cells on its two sides.

import {
  anyLumaEdge,
  cellsAlong,
  changeableSides,
  columnOf,
  deblockRows,
  fieldOf,
  isWhole,
  maskOf,
  meanQp,
  motionAgrees,
  rowOf,
  signOf,
  thresholdsOf,
} from '../common/deblock-edges';
import { high16, low16, lowerHalves, THREES } from '../common/deblock-lanes';
import { filterShortEdge } from '../common/deblock-short-filters';
import { params } from '../work/block.generated';
import { CellEdge, LumaCell, Slice } from '../work/layouts.generated';
import { get } from '../work/record';
import { lumaCells, picture } from '../workspace';
import { filterLongEdge } from './deblock-long-filter';
import { tabulateVvc } from './deblock-thresholds';

/** Vectors that differ by half a sample, or 2³ sixteenths, make an edge. */
const LOG_HALF_SAMPLE = 3;

export function deblock_luma(_plane: i32, first: i32, count: i32, horizontal: i32): void {
  deblockRows(0, first, count, horizontal, lumaCells(), anyLumaEdge(horizontal), tabulate, filterStretches);
}

function tabulate(slice: usize): void {
  tabulateVvc(0, get(slice, Slice.BetaY), get(slice, Slice.TcY), params.bitDepth);
}

function filterStretches(from: usize, to: usize, horizontal: i32): void {
  const cellPitch = params.width;
  const pitch = 2 * params.stride;
  const toP = horizontal ? cellPitch : 4;
  const edgeShift = (horizontal ? LumaCell.Top : LumaCell.Left) & 31;
  const roomForLong = u32(max((horizontal ? params.height : params.width) - 15, 0));
  for (; from < to; from += 4) {
    const stretch = load<i32>(from);
    const row = rowOf(stretch);
    const whole = isWhole(stretch);
    const cell = lumaCells() + row * cellPitch + 4 * columnOf(stretch);
    const q = cellsAlong(cell, cellPitch, whole, horizontal);
    const p = cellsAlong(cell - toP, cellPitch, whole, horizontal);
    const either = v128.or(p, q);
    const both = v128.and(p, q);
    const edge = i32x4.shr_u(q, edgeShift);

    // 8.8.3.5: bS is 2 beside an intra block, and 1 beside a palette or a residual, or where motion differs.
    const transform = signOf(edge, CellEdge.Transform);
    const motion = signOf(edge, CellEdge.Motion);
    const intra = signOf(either, LumaCell.Intra);
    const exempt = v128.or(signOf(both, LumaCell.Bdpcm), signOf(both, LumaCell.Palette));
    const edges = v128.andnot(v128.or(transform, motion), exempt);
    const coded = v128.and(transform, signOf(either, LumaCell.Coded));
    let active = v128.and(edges, v128.or(v128.or(intra, signOf(either, LumaCell.Palette)), coded));
    const undecided = v128.andnot(v128.and(edges, motion), active);
    if (i32x4.bitmask(undecided)) {
      active = v128.or(active, v128.andnot(undecided, motionAgrees(stretch, horizontal, LOG_HALF_SAMPLE)));
    }
    const segments = i32x4.bitmask(active) & (3 + 12 * whole);
    if (!segments) continue;

    const at = picture(0) + 4 * row * pitch + 8 * columnOf(stretch);
    let qp = meanQp(p, q, LumaCell.Qp);
    if (params.ladfCount) qp = i32x4.add(qp, levelOffsets(at, pitch, whole, horizontal));
    const thresholds = v128.and(thresholdsOf(0, qp, maskOf(intra)), maskOf(active));

    // 8.8.3.3. The lengths are put together as P's in the lower half of a lane and Q's in the upper. Those of transform
    // blocks are odd, and their `InnerLength` is 0.
    let lengthP = fieldOf(i32x4.shr_u(p, edgeShift), CellEdge.Length, 3);
    if (horizontal && !((4 * row) & ((1 << params.logCtuSize) - 1))) lengthP = i16x8.min_s(lengthP, v128.load(THREES));
    const lengthQ = fieldOf(edge, CellEdge.Length, 3);
    const one = i32x4.shr_u(transform, 31);
    const longer = v128.and(maskOf(transform), i32x4.gt_s(i32x4.min_s(lengthP, lengthQ), one));
    const least = v128.or(one, fieldOf(edge, CellEdge.InnerLength, 2));
    const lengths = v128.or(v128.and(lowerHalves(lengthP, lengthQ), longer), lowerHalves(least, least));
    // Only the lengths 5 and 7 have bit 2.
    let long = i32x4.bitmask(v128.and(i32x4.shl(v128.or(lengthP, lengthQ), 29), longer)) & segments;
    // The stale cells of a missing slice must not lead the long filter out of the picture.
    if (u32(4 * (horizontal ? row : columnOf(stretch)) - 8) >= roomForLong) long = 0;
    const changeable = changeableSides(p, q, LumaCell.Palette);

    if (segments & 3) {
      const pairThresholds = low16(thresholds, thresholds);
      const pairLengths = low16(lengths, lengths);
      const pairChangeable = low16(changeable, changeable);
      if (long & 3) filterLongEdge(at, pitch, horizontal, pairThresholds, pairLengths, pairChangeable);
      else filterShortEdge(at, pitch, horizontal, pairThresholds, pairLengths, pairChangeable);
    }
    if (segments & 12) {
      const next = at + (horizontal ? 16 : 8 * pitch);
      const pairThresholds = high16(thresholds, thresholds);
      const pairLengths = high16(lengths, lengths);
      const pairChangeable = high16(changeable, changeable);
      if (long & 12) filterLongEdge(next, pitch, horizontal, pairThresholds, pairLengths, pairChangeable);
      else filterShortEdge(next, pitch, horizontal, pairThresholds, pairLengths, pairChangeable);
    }
  }
}

/** 8.8.3.6.2: qpOffset of luma-adaptive deblocking, for each segment of a stretch. */
function levelOffsets(at: usize, pitch: i32, whole: i32, horizontal: i32): v128 {
  const across = horizontal ? pitch : 2;
  const along = horizontal ? 2 : pitch;
  const far = at + 8 * whole * along;
  const levels = i32x4(
    levelAt(at, across, along),
    levelAt(at + 4 * along, across, along),
    levelAt(far, across, along),
    levelAt(far + 4 * along, across, along),
  );
  let offsets = i32x4.splat(params.ladfLowest);
  let above = i32x4.splat(-1);
  for (let i = 0; i < params.ladfCount; i++) {
    above = v128.and(above, i32x4.gt_s(levels, i32x4.splat(params.ladfBounds(i))));
    offsets = v128.bitselect(i32x4.splat(params.ladfOffsets(i)), offsets, above);
  }
  return offsets;
}

function levelAt(at: usize, across: i32, along: i32): i32 {
  const last = at + 3 * along;
  return (i32(load<u16>(at - across)) + load<u16>(at) + load<u16>(last - across) + load<u16>(last)) >> 2;
}
