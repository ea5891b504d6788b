// Sample adaptive offset adds to each deblocked sample an offset chosen by its value or by its neighbours (H.266 8.8.4,
// H.265 8.7.3). It reads the picture and writes the scratch plane.

import { clamp } from '../../../base/arithmetic.js';
import type { Step } from '../../../work/kernels.js';
import { Ctu, Sao, SaoType } from '../../../work/layouts/filter.js';
import { bits, get } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';
import { copyPlane, forEachRegion, type Region } from './filter-regions.js';
import { type PlaneFormat, planeFormat, valueAt, valuesAcross } from './plane-format.js';

const OFFSET_FIELDS = [Sao.Offset1, Sao.Offset2, Sao.Offset3, Sao.Offset4];
/** By SaoEoClass, where the second neighbour is. The first is opposite. */
const NEIGHBOUR_X = [1, 0, 1, -1];
const NEIGHBOUR_Y = [0, 1, 1, 1];

export function sao(space: Workspace, step: Step): void {
  const { plane } = step;
  const { ctus } = space.lists;
  const format = planeFormat(space.params, plane);
  copyPlane(space.params, step, plane, space.picture[plane], space.scratch[plane]);
  // One region's offsets: by band, or for edges by the sum of the two signs plus 2.
  const offsets = new Int32Array(32);
  forEachRegion(space, step, (region) => {
    for (let isCr = 0; isCr <= plane; isCr++) {
      const word = get(ctus, region.ctu, plane === 0 ? Ctu.SaoY : isCr ? Ctu.SaoCr : Ctu.SaoCb);
      const first = valueAt(format, region.x, region.y) + isCr;
      if (bits(word, Sao.Kind) === SaoType.Band) offsetBands(space, region, format, first, word, offsets);
      if (bits(word, Sao.Kind) === SaoType.Edge) offsetEdges(space, region, format, first, word, offsets);
    }
  });
}

/** SaoOffsetVal[i + 1] */
function offsetOf({ params }: Workspace, plane: number, word: number, i: number): number {
  return bits(word, OFFSET_FIELDS[i]) << (plane ? params.saoShiftChroma : params.saoShiftLuma);
}

function offsetBands(
  space: Workspace,
  region: Region,
  format: PlaneFormat,
  first: number,
  word: number,
  offsets: Int32Array,
): void {
  const { plane, stride, bitDepth, max } = format;
  const source = space.picture[plane];
  const target = space.scratch[plane];
  offsets.fill(0);
  for (let i = 0; i < 4; i++) offsets[(bits(word, Sao.Position) + i) & 31] = offsetOf(space, plane, word, i);
  for (let y = 0, row = first; y < region.height >> format.shiftY; y++, row += stride) {
    for (let at = row, end = row + valuesAcross(format, region.width); at < end; at += 1 + plane) {
      target[at] = clamp(source[at] + offsets[source[at] >> (bitDepth - 5)], 0, max);
    }
  }
}

function offsetEdges(
  space: Workspace,
  region: Region,
  format: PlaneFormat,
  first: number,
  word: number,
  offsets: Int32Array,
): void {
  const { plane, stride, max } = format;
  const source = space.picture[plane];
  const target = space.scratch[plane];
  const width = region.width >> format.shiftX;
  const height = region.height >> format.shiftY;
  const dx = NEIGHBOUR_X[bits(word, Sao.Position)];
  const dy = NEIGHBOUR_Y[bits(word, Sao.Position)];
  const neighbour = dy * stride + (dx << plane);
  offsets[2] = 0;
  for (let i = 0; i < 4; i++) offsets[i + (i >> 1)] = offsetOf(space, plane, word, i);

  for (let y = 0, row = first; y < height; y++, row += stride) {
    const above = region.closed >> (3 * zone(y - dy, height));
    const below = region.closed >> (3 * zone(y + dy, height));
    for (let x = 0, at = row; x < width; x++, at += 1 + plane) {
      // A sample stays as it is if either neighbour lies in a closed region.
      if (((above >> zone(x - dx, width)) | (below >> zone(x + dx, width))) & 1) continue;
      const value = source[at];
      const shape = 2 + Math.sign(value - source[at - neighbour]) + Math.sign(value - source[at + neighbour]);
      target[at] = clamp(value + offsets[shape], 0, max);
    }
  }
}

/** 0, 1 or 2 for a position before, in or after a run of `size`. */
function zone(position: number, size: number): number {
  return position < 0 ? 0 : position < size ? 1 : 2;
}
