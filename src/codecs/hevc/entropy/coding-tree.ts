// Parses coding_quadtree( ) and coding_unit( ) (H.265 7.3.8.4 and 7.3.8.5), and remembers what later units will ask of
// each.
import { EdgeBlock } from '../../../work/layouts/filter.js';
import { HevcMode } from '../../../work/layouts/intra.js';
import { bits, place } from '../../../work/record.js';
import { SliceType } from '../headers/slice-header.js';
import { Ctx } from '../tables/contexts.js';
import { PartMode } from './inter-syntax.js';
import { parseInterPartMode, parseMergeUnit, parsePredictionUnits } from './inter-unit.js';
import { parseIntraModes } from './intra-modes.js';
import { parsePcmSamples } from './pcm.js';
import { Neighbour, type SliceState } from './state.js';
import { CB_AND_CR, parseTransformTree, writeEdgeBlock } from './transform-tree.js';

/** 7.3.8.4. The row above has been decoded up to `aboveEnd`, and the column to the left down to `leftEnd`. */
export function parseCodingTree(
  s: SliceState,
  x: number,
  y: number,
  logSize: number,
  aboveEnd: number,
  leftEnd: number,
): void {
  const { sps, pps } = s;
  const right = x + (1 << logSize);
  const bottom = y + (1 << logSize);
  const depth = sps.logCtuSize - logSize;
  let split = logSize > sps.logMinCbSize;
  if (split && right <= sps.width && bottom <= sps.height) {
    const deeper =
      (bits(s.leftOf(y), Neighbour.Depth) > depth ? 1 : 0) + (bits(s.aboveOf(x), Neighbour.Depth) > depth ? 1 : 0);
    // split_cu_flag
    split = s.cabac.bin(Ctx.SplitCu + deeper) === 1;
  }
  if (pps.logQpGroupSize && logSize >= pps.logQpGroupSize) {
    // 8.6.1: a quantisation group starts here, with the mean of its neighbours' QPs.
    const left = x > s.ctuX ? bits(s.leftOf(y), Neighbour.Qp) : s.previousQp;
    s.groupQp = (left + (y > s.ctuY ? bits(s.aboveOf(x), Neighbour.Qp) : s.previousQp) + 1) >> 1;
    s.qpDeltaCoded = false;
  }
  if (s.sh.cuChromaQpOffsets && logSize >= pps.logChromaQpGroupSize) s.chromaQpOffsetCoded = false;
  if (!split) {
    parseCodingUnit(s, x, y, logSize, aboveEnd, leftEnd);
    return;
  }
  const middleX = (x + right) >> 1;
  const middleY = (y + bottom) >> 1;
  parseCodingTree(s, x, y, logSize - 1, aboveEnd, leftEnd);
  if (middleX < sps.width) parseCodingTree(s, middleX, y, logSize - 1, aboveEnd, Math.min(middleY, sps.height));
  if (middleY >= sps.height) return;
  const innerEnd = Math.min(right, sps.width);
  parseCodingTree(s, x, middleY, logSize - 1, innerEnd, leftEnd);
  if (middleX < sps.width) parseCodingTree(s, middleX, middleY, logSize - 1, innerEnd, Math.min(bottom, sps.height));
}

/** 7.3.8.5 */
function parseCodingUnit(
  s: SliceState,
  x: number,
  y: number,
  logSize: number,
  aboveEnd: number,
  leftEnd: number,
): void {
  const { cabac, sps } = s;
  const firstEdgeBlock = s.out.edgeBlocks.length;
  const intraSlice = s.sh.type === SliceType.I;
  s.x = x;
  s.y = y;
  s.logSize = logSize;
  s.partMode = PartMode.Whole;
  // cu_transquant_bypass_flag
  s.lossless = s.pps.lossless && cabac.bin(Ctx.Lossless) === 1;
  // cu_skip_flag
  const skip = intraSlice
    ? 0
    : cabac.bin(Ctx.Skip + bits(s.leftOf(y), Neighbour.Skip) + bits(s.aboveOf(x), Neighbour.Skip));
  // pred_mode_flag
  s.intra = intraSlice || (!skip && cabac.bin(Ctx.PredMode) === 1);

  let hasTree = false;
  let unfiltered = s.lossless;
  if (skip) parseMergeUnit(s, 0);
  else if (s.intra) {
    const { pcm } = sps;
    // part_mode
    const divided = logSize === sps.logMinCbSize && !cabac.bin(Ctx.PartMode);
    if (divided) s.partMode = PartMode.Quarters;
    // pcm_flag
    if (pcm && !divided && logSize >= pcm.logMinSize && logSize <= pcm.logMaxSize && cabac.terminates()) {
      parsePcmSamples(s, pcm);
      unfiltered ||= pcm.unfiltered;
    } else {
      parseIntraModes(s);
      hasTree = true;
    }
  } else {
    s.partMode = parseInterPartMode(s);
    // rqt_root_cbf
    hasTree = (parsePredictionUnits(s) && s.partMode === PartMode.Whole) || cabac.bin(Ctx.RootCbf) === 1;
  }
  if (hasTree) parseTransformTree(s, x, y, logSize, sps.chromaFormat ? CB_AND_CR : 0, aboveEnd, leftEnd);
  else writeEdgeBlock(s, x, y, logSize, 0);

  finishEdgeBlocks(s, firstEdgeBlock, unfiltered);
  rememberUnit(s, skip, s.intra && hasTree);
}

/** Gives the unit's records, from word `first` on, what is known once the whole unit is parsed. */
function finishEdgeBlocks(s: SliceState, first: number, unfiltered: boolean): void {
  // Deblocking leaves the samples of a `Palette` block alone, which is what lossless and PCM units need.
  let fields = (1 << EdgeBlock.Luma) | (unfiltered ? 1 << EdgeBlock.Palette : 0);
  if (s.intra) fields |= 1 << EdgeBlock.Intra;
  // Motion is compared at every edge inside the unit. It can differ only between partitions, so this finds their edges.
  else if (s.partMode !== PartMode.Whole) fields |= (1 << EdgeBlock.SubblocksX) | (1 << EdgeBlock.SubblocksY);
  const { words, length } = s.out.edgeBlocks;
  for (let at = first; at < length; at += EdgeBlock.Words) {
    words[at + 1] |= fields;
    words[at + 2] = place(s.groupQp, EdgeBlock.QpY);
  }
}

/** Updates the line buffers. Each half of an edge has the intra mode of the quarter beside it. */
function rememberUnit(s: SliceState, skip: number, hasModes: boolean): void {
  const { above, left, lumaModes } = s;
  const common = (s.sps.logCtuSize - s.logSize) | (skip << Neighbour.Skip) | place(s.groupQp, Neighbour.Qp);
  const corner = common | ((hasModes ? lumaModes[3] : HevcMode.Dc) << Neighbour.IntraMode);
  const bottomLeft = hasModes ? common | (lumaModes[2] << Neighbour.IntraMode) : corner;
  const topRight = hasModes ? common | (lumaModes[1] << Neighbour.IntraMode) : corner;
  const half = 1 << (s.logSize - 3);
  for (let i = 0, column = s.x >> 2, row = (s.y >> 2) & 15; i < half; i++, column++, row++) {
    above[column] = bottomLeft;
    left[row] = topRight;
    above[column + half] = left[row + half] = corner;
  }
  s.previousQp = s.groupQp;
}
