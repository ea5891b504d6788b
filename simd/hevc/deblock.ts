// These kernels deblock the vertical or the horizontal edges of a range of CTU rows (H.265 8.7.2). Chroma has no cells of
// its own, and uses luma's. `Palette` marks the lossless and PCM blocks, whose samples must stay as they are.

import { clamp } from '../arithmetic';
import { filterChromaStretch } from '../common/deblock-chroma-filters';
import {
  anyLumaEdge,
  cellsAlong,
  changeableSides,
  columnOf,
  deblockRows,
  HIGHEST_QP,
  isWhole,
  LOWEST_QP,
  lacks,
  maskOf,
  meanQp,
  motionAgrees,
  rowOf,
  setThresholds,
  signOf,
  thresholdsOf,
} from '../common/deblock-edges';
import { high16, low16, THREES } from '../common/deblock-lanes';
import { filterShortEdge } from '../common/deblock-short-filters';
import { params } from '../work/block.generated';
import { CellEdge, ChromaFormat, LumaCell, Slice } from '../work/layouts.generated';
import { get } from '../work/record';
import { DEBLOCK_BETA, HEVC_CHROMA_QPS, HEVC_TC } from '../work/tables.generated';
import { lumaCells, picture } from '../workspace';

/** Vectors that differ by a whole sample, or 2⁴ sixteenths, make an edge. */
const LOG_WHOLE_SAMPLE = 4;

export function hevc_deblock_luma(_plane: i32, first: i32, count: i32, horizontal: i32): void {
  deblockRows(0, first, count, horizontal, lumaCells(), anyLumaEdge(horizontal), tabulateLuma, filterLuma);
}

export function hevc_deblock_chroma(_plane: i32, first: i32, count: i32, horizontal: i32): void {
  deblockRows(1, first, count, horizontal, lumaCells(), anyLumaEdge(horizontal), tabulateChroma, filterChroma);
}

/** @inline */
function tcOf(q: i32, bitDepth: i32): i32 {
  return i32(load<i8>(HEVC_TC + clamp(q, 0, 53))) << (bitDepth - 8);
}

function tabulateLuma(slice: usize): void {
  const bitDepth = params.bitDepth;
  for (let qp = LOWEST_QP; qp <= HIGHEST_QP; qp++) {
    const beta = i32(load<i16>(DEBLOCK_BETA + 2 * clamp(qp + 2 * get(slice, Slice.BetaY), 0, 51))) << (bitDepth - 8);
    const q = qp + 2 * get(slice, Slice.TcY);
    setThresholds(0, qp, beta, tcOf(q, bitDepth), tcOf(q + 2, bitDepth));
  }
}

/** 8.6.1: QpC. */
function chromaQp(index: i32): i32 {
  if (params.chromaFormat !== ChromaFormat.Yuv420) return min(index, 51);
  return index < 30 ? index : index > 43 ? index - 6 : load<i8>(HEVC_CHROMA_QPS + index - 30);
}

/** Chroma needs no β and only a bS of 2. So one table does, with Cb's tC in the place of β and Cr's in that of tC. */
function tabulateChroma(slice: usize): void {
  const offset = 2 + 2 * get(slice, Slice.TcY);
  for (let qp = LOWEST_QP; qp <= HIGHEST_QP; qp++) {
    const cb = tcOf(chromaQp(qp + params.qpOffsetCb) + offset, params.chromaBitDepth);
    const cr = tcOf(chromaQp(qp + params.qpOffsetCr) + offset, params.chromaBitDepth);
    setThresholds(0, qp, cb, cr, cr);
  }
}

function filterLuma(from: usize, to: usize, horizontal: i32): void {
  const cellPitch = params.width;
  const pitch = 2 * params.stride;
  const toP = horizontal ? cellPitch : 4;
  const edgeShift = (horizontal ? LumaCell.Top : LumaCell.Left) & 31;
  for (; from < to; from += 4) {
    const stretch = load<i32>(from);
    const whole = isWhole(stretch);
    const cell = lumaCells() + rowOf(stretch) * cellPitch + 4 * columnOf(stretch);
    const q = cellsAlong(cell, cellPitch, whole, horizontal);
    const p = cellsAlong(cell - toP, cellPitch, whole, horizontal);
    const either = v128.or(p, q);
    const edge = i32x4.shr_u(q, edgeShift);

    // 8.7.2.4: bS is 2 beside an intra block, and 1 beside a residual or where motion differs.
    const transform = signOf(edge, CellEdge.Transform);
    const motion = signOf(edge, CellEdge.Motion);
    const intra = signOf(either, LumaCell.Intra);
    let active = v128.or(
      v128.and(v128.or(transform, motion), intra),
      v128.and(transform, signOf(either, LumaCell.Coded)),
    );
    const undecided = v128.andnot(motion, active);
    if (i32x4.bitmask(undecided)) {
      active = v128.or(active, v128.andnot(undecided, motionAgrees(stretch, horizontal, LOG_WHOLE_SAMPLE)));
    }
    const segments = i32x4.bitmask(active) & (3 + 12 * whole);
    if (!segments) continue;

    const at = picture(0) + 4 * rowOf(stretch) * pitch + 8 * columnOf(stretch);
    const thresholds = v128.and(thresholdsOf(0, meanQp(p, q, LumaCell.Qp), maskOf(intra)), maskOf(active));
    const changeable = changeableSides(p, q, LumaCell.Palette);
    if (segments & 3) {
      filterShortEdge(
        at,
        pitch,
        horizontal,
        low16(thresholds, thresholds),
        v128.load(THREES),
        low16(changeable, changeable),
      );
    }
    if (segments & 12) {
      const next = at + (horizontal ? 16 : 8 * pitch);
      filterShortEdge(
        next,
        pitch,
        horizontal,
        high16(thresholds, thresholds),
        v128.load(THREES),
        high16(changeable, changeable),
      );
    }
  }
}

function filterChroma(from: usize, to: usize, horizontal: i32): void {
  const cellPitch = params.width;
  const toP = horizontal ? cellPitch : 4;
  const edgeShift = (horizontal ? LumaCell.Top : LumaCell.Left) & 31;
  for (; from < to; from += 4) {
    const stretch = load<i32>(from);
    const whole = isWhole(stretch);
    const cell = lumaCells() + rowOf(stretch) * cellPitch + 4 * columnOf(stretch);
    const q = cellsAlong(cell, cellPitch, whole, horizontal);
    const p = cellsAlong(cell - toP, cellPitch, whole, horizontal);
    const edge = i32x4.shr_u(q, edgeShift);
    const edges = v128.or(signOf(edge, CellEdge.Transform), signOf(edge, CellEdge.Motion));
    const active = v128.and(edges, signOf(v128.or(p, q), LumaCell.Intra));
    const segments = i32x4.bitmask(active) & (3 + 12 * whole);
    if (!segments) continue;

    const none = i32x4.splat(0);
    const tc = v128.and(thresholdsOf(0, meanQp(p, q, LumaCell.Qp), none), maskOf(active));
    filterChromaStretch(
      stretch,
      horizontal,
      segments,
      none,
      tc,
      lacks(p, LumaCell.Palette),
      lacks(q, LumaCell.Palette),
    );
  }
}
