// This kernel deblocks the vertical or the horizontal chroma edges of a range of CTU rows (H.266 8.8.3).

import { filterChromaStretch } from '../common/deblock-chroma-filters';
import {
  cellsAlong,
  columnOf,
  deblockRows,
  isWhole,
  lacks,
  maskOf,
  meanQp,
  rowOf,
  signOf,
  thresholdsOf,
} from '../common/deblock-edges';
import { lowerHalves, upperHalves } from '../common/deblock-lanes';
import { params } from '../work/block.generated';
import { ChromaCell, Slice } from '../work/layouts.generated';
import { get } from '../work/record';
import { chromaCells } from '../workspace';
import { tabulateVvc } from './deblock-thresholds';

export function deblock_chroma(_plane: i32, first: i32, count: i32, horizontal: i32): void {
  const edgeBit = (1 << horizontal) << ChromaCell.Edge;
  deblockRows(1, first, count, horizontal, chromaCells(), edgeBit, tabulate, filterStretches);
}

function tabulate(slice: usize): void {
  tabulateVvc(0, get(slice, Slice.BetaCb), get(slice, Slice.TcCb), params.chromaBitDepth);
  tabulateVvc(1, get(slice, Slice.BetaCr), get(slice, Slice.TcCr), params.chromaBitDepth);
}

function filterStretches(from: usize, to: usize, horizontal: i32): void {
  const cellPitch = params.width;
  const toP = horizontal ? cellPitch : 4;
  for (; from < to; from += 4) {
    const stretch = load<i32>(from);
    const whole = isWhole(stretch);
    const cell = chromaCells() + rowOf(stretch) * cellPitch + 4 * columnOf(stretch);
    const q = cellsAlong(cell, cellPitch, whole, horizontal);
    const p = cellsAlong(cell - toP, cellPitch, whole, horizontal);
    const either = v128.or(p, q);
    const both = v128.and(p, q);

    // 8.8.3.5: bS is 2 beside an intra block. Beside a component's residual it is 1, which counts only between large
    // blocks.
    const exempt = v128.or(signOf(both, ChromaCell.Bdpcm), signOf(both, ChromaCell.Palette));
    const edges = v128.andnot(signOf(q, ChromaCell.Edge + horizontal), exempt);
    const large = signOf(both, ChromaCell.Large + horizontal);
    const intra = signOf(either, ChromaCell.Intra);
    const activeCb = v128.and(edges, v128.or(intra, v128.and(large, signOf(either, ChromaCell.Coded))));
    const activeCr = v128.and(edges, v128.or(intra, v128.and(large, signOf(either, ChromaCell.Coded + 1))));
    const segments = i32x4.bitmask(v128.or(activeCb, activeCr)) & (3 + 12 * whole);
    if (!segments) continue;

    const cb = v128.and(thresholdsOf(0, meanQp(p, q, ChromaCell.QpCb), maskOf(intra)), maskOf(activeCb));
    const cr = v128.and(thresholdsOf(1, meanQp(p, q, ChromaCell.QpCr), maskOf(intra)), maskOf(activeCr));
    const beta = v128.and(lowerHalves(cb, cr), maskOf(large));
    const changeableP = lacks(p, ChromaCell.Palette);
    const changeableQ = lacks(q, ChromaCell.Palette);
    filterChromaStretch(stretch, horizontal, segments, beta, upperHalves(cb, cr), changeableP, changeableQ);
  }
}
