// Parses transform_tree( ) and transform_unit( ) (H.265 7.3.8.8 and 7.3.8.10), with the QP syntax and the
// cross-component prediction inside them. It derives the quantisation parameters (8.6.1), and writes the records of each unit.

import { inRange } from '../../../base/errors.js';
import { EdgeBlock } from '../../../work/layouts/filter.js';
import { Mix, Residual } from '../../../work/layouts/residual.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { place } from '../../../work/record.js';
import { Ctx } from '../tables/contexts.js';
import { PartMode } from './inter-syntax.js';
import { writeChromaBlocks, writeIntraBlock } from './intra-blocks.js';
import { parseResidualBlock } from './residual-blocks.js';
import type { SliceState } from './state.js';

/** A set of chroma flags has Cb in bit 0 and Cr in bit 1, and those of the lower blocks of 4:2:2 in bits 2 and 3. */
export const CB_AND_CR = 0b11;

/** Starts the `EdgeBlock` of a transform unit. */
export function writeEdgeBlock(s: SliceState, x: number, y: number, logSize: number, coded: number): void {
  const at = s.out.edgeBlocks.add(EdgeBlock.Words);
  const { words } = s.out.edgeBlocks;
  const edges = (x === s.x ? 1 << EdgeBlock.CuLeft : 0) | (y === s.y ? 1 << EdgeBlock.CuTop : 0);
  words[at] = x | (y << EdgeBlock.Y);
  words[at + 1] = logSize | (logSize << EdgeBlock.LogHeight) | (coded << EdgeBlock.CodedY) | edges;
}

/**
 * `parentChroma` is the set of chroma flags of the node above. The row above has been decoded up to `aboveEnd`, and the
 * column to the left down to `leftEnd`.
 */
export function parseTransformTree(
  s: SliceState,
  x: number,
  y: number,
  logSize: number,
  parentChroma: number,
  aboveEnd: number,
  leftEnd: number,
): void {
  const { cabac, sps } = s;
  const depth = s.logSize - logSize;
  const divided = s.partMode !== PartMode.Whole;
  const maxDepth = s.intra ? sps.intraDepth + (divided ? 1 : 0) : sps.interDepth;
  const forced = logSize > sps.logMaxTbSize || (divided && depth === 0 && (s.intra || maxDepth === 0));
  // split_transform_flag
  const split =
    forced || (logSize > sps.logMinTbSize && depth < maxDepth && cabac.bin(Ctx.SplitTransform + 5 - logSize) === 1);

  // Four luma blocks of 4×4 share subsampled chroma, which comes after the last of them.
  const ownChroma =
    sps.chromaFormat === ChromaFormat.Yuv444 || (sps.chromaFormat !== ChromaFormat.Monochrome && logSize > 2);
  let chroma = parentChroma;
  if (ownChroma) {
    const two = sps.chromaFormat === ChromaFormat.Yuv422 && (!split || logSize === 3);
    chroma = 0;
    for (let c = 0; c < 2; c++) {
      if (!((parentChroma >> c) & 1)) continue;
      // cbf_cb or cbf_cr
      chroma |= cabac.bin(Ctx.CbfChroma + depth) << c;
      if (two) chroma |= cabac.bin(Ctx.CbfChroma + depth) << (2 + c);
    }
  }

  if (split) {
    const half = 1 << (logSize - 1);
    parseTransformTree(s, x, y, logSize - 1, chroma, aboveEnd, leftEnd);
    parseTransformTree(s, x + half, y, logSize - 1, chroma, aboveEnd, y + half);
    parseTransformTree(s, x, y + half, logSize - 1, chroma, x + 2 * half, leftEnd);
    parseTransformTree(s, x + half, y + half, logSize - 1, chroma, x + 2 * half, y + 2 * half);
    if (logSize === 3 && ownChroma && sps.chromaFormat !== ChromaFormat.Yuv444)
      parseChroma(s, x, y, 3, 0, chroma, aboveEnd, leftEnd);
    return;
  }

  // 7.3.8.10: the node is a transform unit. It starts with cbf_luma.
  const luma = s.intra || depth > 0 || chroma ? cabac.bin(Ctx.CbfLuma + (depth ? 0 : 1)) : 1;
  if (!s.qpDeltaCoded && luma | chroma) parseQpDelta(s);
  if (!s.chromaQpOffsetCoded && chroma && !s.lossless) parseChromaQpOffset(s);
  // The quarter of the coding unit whose intra modes apply.
  const part = (((x - s.x) >> (s.logSize - 1)) & 1) + 2 * ((y - s.y) >> (s.logSize - 1));
  writeEdgeBlock(s, x, y, logSize, luma);
  if (s.intra) writeIntraBlock(s, 0, x, y, logSize, s.lumaModes[part], aboveEnd, leftEnd, luma);
  if (luma) parseResidualBlock(s, 0, x, y, logSize, s.lumaModes[part]);
  if (luma && s.pps.crossComponent && (!s.intra || s.derivedChroma[part]))
    parseMixedChroma(s, x, y, logSize, part, chroma, aboveEnd, leftEnd);
  else if (ownChroma) parseChroma(s, x, y, logSize, part, chroma, aboveEnd, leftEnd);
}

function parseChroma(
  s: SliceState,
  x: number,
  y: number,
  logLumaSize: number,
  part: number,
  coded: number,
  aboveEnd: number,
  leftEnd: number,
): void {
  const mode = s.chromaModes[part];
  const logSize = logLumaSize - s.shiftX;
  if (s.intra) writeChromaBlocks(s, x, y, logLumaSize, mode, aboveEnd, leftEnd, coded);
  for (let c = 0; c < 2 && coded; c++) {
    for (let lower = 0; lower < 2; lower++) {
      if ((coded >> (2 * lower + c)) & 1)
        parseResidualBlock(s, 1 + c, x >> s.shiftX, (y >> s.shiftY) + (lower << logSize), logSize, mode);
    }
  }
}

/** 4:4:4 chroma that may be predicted from the luma residual just before it. */
function parseMixedChroma(
  s: SliceState,
  x: number,
  y: number,
  logSize: number,
  part: number,
  coded: number,
  aboveEnd: number,
  leftEnd: number,
): void {
  const { cabac, out } = s;
  const first = out.residuals.length - Residual.Words;
  let scales = 0;
  for (let c = 0; c < 2; c++) {
    // 7.3.8.12: log2_res_scale_abs_plus1, res_scale_sign_flag
    let log = 0;
    while (log < 4 && cabac.bin(Ctx.ResScale + 4 * c + log)) log++;
    if (log) scales |= place((cabac.bin(Ctx.ResScaleSign + c) ? -1 : 1) << (log - 1), c ? Mix.ScaleCr : Mix.ScaleCb);
    if ((coded >> c) & 1) parseResidualBlock(s, 1 + c, x, y, logSize, s.chromaModes[part]);
  }
  if (s.intra) writeChromaBlocks(s, x, y, logSize, s.chromaModes[part], aboveEnd, leftEnd, scales ? CB_AND_CR : coded);
  if (!scales) return;
  for (let at = first; at < out.residuals.length; at += Residual.Words)
    out.residuals.words[at + 1] &= ~(1 << Residual.Add);
  out.mixes.push(x | (y << Mix.Y));
  out.mixes.push(
    logSize | (logSize << Mix.LogHeight) | ((1 | (coded << 1)) << Mix.Coded) | (s.intra ? 0 : 1 << Mix.Add) | scales,
  );
}

/** cu_qp_delta_abs and cu_qp_delta_sign_flag (7.3.8.14), and the QP that they give (8.6.1). */
function parseQpDelta(s: SliceState): void {
  const { cabac } = s;
  const depthOffset = 6 * (s.sps.bitDepth - 8);
  let magnitude = 0;
  while (magnitude < 5 && cabac.bin(Ctx.QpDelta + (magnitude ? 1 : 0))) magnitude++;
  if (magnitude === 5) magnitude += cabac.expGolomb(0);
  const delta = magnitude && cabac.bypass() ? 0 - magnitude : magnitude;
  inRange(delta, -26 - (depthOffset >> 1), 25 + (depthOffset >> 1), 'CuQpDeltaVal');
  s.groupQp = ((s.groupQp + delta + 52 + 2 * depthOffset) % (52 + depthOffset)) - depthOffset;
  s.qpDeltaCoded = true;
}

/** cu_chroma_qp_offset_flag and cu_chroma_qp_offset_idx (7.3.8.15) */
function parseChromaQpOffset(s: SliceState): void {
  let index = s.cabac.bin(Ctx.ChromaQpOffsetFlag) - 1;
  while (index >= 0 && index < s.pps.chromaQpOffsetList.length - 1 && s.cabac.bin(Ctx.ChromaQpOffsetIdx)) index++;
  s.chromaQpOffsetIndex = index;
  s.chromaQpOffsetCoded = true;
}
