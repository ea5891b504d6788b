// This file gathers the samples of the current picture that a block is predicted from: the row and column beside it
// (H.266 8.4.5.2.8), or the source of an intra block copy.

import { Intra } from '../../../work/layouts/intra.js';
import { bits } from '../../../work/record.js';
import { IntraBlock } from '../common/intra-block.js';

/** Where the corner sample lies in `above` and `left`. Negative angles project the other side before it. */
export const CORNER = 64;

/** A block, and the samples that its prediction is made from. */
export class VvcIntraBlock extends IntraBlock {
  /** The reference row and column, from the corner on. There is room for the widest angle on the largest block. */
  readonly above = new Int32Array(CORNER + 1152);
  readonly left = new Int32Array(CORNER + 1152);
  /** CIIP: the inter prediction, which the intra prediction overwrites in the picture. */
  readonly interPrediction = new Uint16Array(64 * 64);
  /** MIP: both references, reduced to two or four samples each. */
  readonly boundary = new Int32Array(8);
  /** CCLM: the four neighbours that fix the model. */
  readonly pickedLuma = new Int32Array(4);
  readonly pickedChroma = new Int32Array(4);
}

/** Copies `count` samples from `from` on, and repeats the last to beyond the block's `size`. */
function loadSide(line: Int32Array, plane: Uint16Array, from: number, step: number, count: number, size: number): void {
  let value = line[CORNER];
  let i = 1;
  for (let at = from; i <= count; i++, at += step) {
    value = plane[at];
    line[CORNER + i] = value;
  }
  for (const end = Math.max(count + 1, size + 3); i <= end; i++) line[CORNER + i] = value;
}

/** 8.4.5.2.8 and 8.4.5.2.9. Each line ends with at least one repeated sample. */
export function loadReferences(plane: Uint16Array, b: VvcIntraBlock): void {
  const { above, left, origin, step, stride, aboveCount, leftCount } = b;
  const refLine = bits(b.fields, Intra.RefLine);
  const row = origin - (refLine + 1) * stride;
  const column = origin - (refLine + 1) * step;
  const corner = row + column - origin;
  const substitute = aboveCount ? plane[row] : leftCount ? plane[column] : 1 << (b.bitDepth - 1);
  const both = aboveCount > 0 && leftCount > 0;
  above[CORNER] = both ? plane[corner] : substitute;
  left[CORNER] = above[CORNER];
  loadSide(above, plane, corner + step, step, aboveCount && aboveCount + refLine, 1 << b.logWidth);
  loadSide(left, plane, corner + stride, stride, leftCount && leftCount + refLine, 1 << b.logHeight);
  for (let i = 1; i <= refLine && !both; i++) {
    above[CORNER + i] = substitute;
    left[CORNER + i] = substitute;
  }
}

/** 8.6.3: the block's source is in the same plane. */
export function copyBlock(plane: Uint16Array, b: IntraBlock): void {
  // An IBC block has no references, so its `Above` and `Left` hold the position of its source.
  const bvX = b.aboveCount - b.x;
  const bvY = b.leftCount - b.y;
  for (let y = 0; y < 1 << b.logHeight; y++) {
    for (let x = 0; x < 1 << b.logWidth; x++) plane[b.at(x, y)] = plane[b.at(x + bvX, y + bvY)];
  }
}
