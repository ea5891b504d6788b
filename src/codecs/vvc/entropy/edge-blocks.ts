// Writes an `EdgeBlock` record for each transform unit: what deblocking (H.266 8.8.3) needs to know of the syntax.

import { EdgeBlock } from '../../../work/layouts/filter.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { bits, place } from '../../../work/record.js';
import { ChromaQp, chromaQp } from './qp.js';
import { PredMode, type SliceState, TreeType } from './state.js';

/** `Luma` and `Chroma` for a transform unit that has all the planes of its tree. */
export function planesOfTree(s: SliceState): number {
  const luma = s.treeType === TreeType.Chroma ? 0 : 1 << EdgeBlock.Luma;
  return s.treeType === TreeType.Luma || s.sps.chromaFormat === ChromaFormat.Monochrome
    ? luma
    : luma | (1 << EdgeBlock.Chroma);
}

/** Starts the `EdgeBlock` of a transform unit. */
export function writeEdgeBlock(
  s: SliceState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  fields: number,
): void {
  const at = s.out.edgeBlocks.add(EdgeBlock.Words);
  const { words } = s.out.edgeBlocks;
  const edges = (x === s.x ? 1 << EdgeBlock.CuLeft : 0) | (y === s.y ? 1 << EdgeBlock.CuTop : 0);
  words[at] = x | (y << EdgeBlock.Y);
  words[at + 1] = logWidth | (logHeight << EdgeBlock.LogHeight) | edges | fields;
}

/** Without a residual, the transform edges inside a unit matter only where sub-block motion can differ across them. */
export function writeUncodedEdgeBlocks(s: SliceState): void {
  const logMax = s.subblock || s.ciip ? s.sps.logMaxTbSize : 7;
  const logWidth = Math.min(s.logWidth, logMax);
  const logHeight = Math.min(s.logHeight, logMax);
  for (let y = s.y; y < s.y + (1 << s.logHeight); y += 1 << logHeight) {
    for (let x = s.x; x < s.x + (1 << s.logWidth); x += 1 << logWidth) {
      writeEdgeBlock(s, x, y, logWidth, logHeight, planesOfTree(s));
    }
  }
}

/** Gives the unit's records, from word `first` on, what is known once the whole unit is parsed. */
export function finishEdgeBlocks(s: SliceState, first: number, qp: number): void {
  let fields = s.predMode === PredMode.Intra || s.ciip ? 1 << EdgeBlock.Intra : 0;
  if (s.predMode === PredMode.Palette) fields |= 1 << EdgeBlock.Palette;
  if (s.bdpcmLuma) fields |= 1 << EdgeBlock.BdpcmLuma;
  if (s.bdpcmChroma) fields |= 1 << EdgeBlock.BdpcmChroma;
  if (s.subblock && s.logWidth > 3) fields |= 1 << EdgeBlock.SubblocksX;
  if (s.subblock && s.logHeight > 3) fields |= 1 << EdgeBlock.SubblocksY;
  const { words, length } = s.out.edgeBlocks;
  for (let at = first; at < length; at += EdgeBlock.Words) {
    const word = words[at + 1];
    let qps = place(qp, EdgeBlock.QpY);
    if (bits(word, EdgeBlock.Chroma)) {
      const joint = bits(word, EdgeBlock.JointQp);
      qps |=
        place(chromaQp(s, joint ? ChromaQp.Joint : ChromaQp.Cb, qp), EdgeBlock.QpCb) |
        place(chromaQp(s, joint ? ChromaQp.Joint : ChromaQp.Cr, qp), EdgeBlock.QpCr);
    }
    words[at + 1] = word | fields;
    words[at + 2] = qps;
  }
}
