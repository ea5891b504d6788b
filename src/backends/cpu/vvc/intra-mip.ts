// Matrix-based intra prediction reduces a block's references to a few samples, multiplies them by a matrix, and
// upsamples the result (H.266 8.4.5.2.2).

import { clamp } from '../../../base/arithmetic.js';
import { Intra } from '../../../work/layouts/intra.js';
import { bits } from '../../../work/record.js';
import { MIP_WEIGHTS_0, MIP_WEIGHTS_1, MIP_WEIGHTS_2 } from '../../../work/tables/mip.js';
import { CORNER, loadReferences, type VvcIntraBlock } from './intra-references.js';

/** 8.4.5.2.3: averages one side's references down to 2 ** `logCount` entries of `boundary`, from `to` on. */
function reduceSide(line: Int32Array, logSize: number, logCount: number, boundary: Int32Array, to: number): void {
  const shift = logSize - logCount;
  for (let i = 0; i < 1 << logCount; i++) {
    let sum = (1 << shift) >> 1;
    for (let k = 0; k < 1 << shift; k++) sum += line[CORNER + 1 + (i << shift) + k];
    boundary[to + i] = sum >> shift;
  }
}

/** 8.4.5.2.5: fills a line in which the last of every 2 ** `shift` samples is known. */
function upsample(
  plane: Uint16Array,
  from: number,
  step: number,
  count: number,
  shift: number,
  reference: number,
): void {
  let before = reference;
  for (let i = 0, at = from; i < count; i++, at += step) {
    const after = plane[at + (step << shift) - step];
    for (let k = 1; k < 1 << shift; k++, at += step)
      plane[at] = (((1 << shift) - k) * before + k * after + (1 << (shift - 1))) >> shift;
    before = after;
  }
}

export function predictMip(plane: Uint16Array, b: VvcIntraBlock): void {
  const { above, left, boundary, logWidth, logHeight, step, stride } = b;
  const logArea = logWidth + logHeight;
  const sizeId = logArea === 4 ? 0 : logWidth === 2 || logHeight === 2 || logArea === 6 ? 1 : 2;
  const logBoundary = sizeId ? 2 : 1;
  const transposed = bits(b.fields, Intra.MipTransposed);
  loadReferences(plane, b);
  reduceSide(above, logWidth, logBoundary, boundary, transposed << logBoundary);
  reduceSide(left, logHeight, logBoundary, boundary, (1 - transposed) << logBoundary);

  const base = boundary[0];
  const end = 2 << logBoundary;
  boundary[0] = 1 << (b.bitDepth - 1);
  for (let i = 0; i < end; i++) boundary[i] -= base;

  const weights = sizeId === 0 ? MIP_WEIGHTS_0 : sizeId === 1 ? MIP_WEIGHTS_1 : MIP_WEIGHTS_2;
  const first = sizeId === 2 ? 1 : 0;
  const logSize = 2 + first;
  const size = 1 << logSize;
  const shiftX = logWidth - logSize;
  const shiftY = logHeight - logSize;
  const max = (1 << b.bitDepth) - 1;
  let weight = bits(b.fields, Intra.Mode) * size * size * (end - first);
  for (let n = 0; n < size * size; n++) {
    let sum = 32;
    for (let i = first; i < end; i++) sum += Math.imul(weights[weight++] - 32, boundary[i]);
    const x = transposed ? n >> logSize : n & (size - 1);
    const y = transposed ? n & (size - 1) : n >> logSize;
    plane[b.at(((x + 1) << shiftX) - 1, ((y + 1) << shiftY) - 1)] = clamp((sum >> 6) + base, 0, max);
  }

  for (let y = (1 << shiftY) - 1; shiftX > 0 && y < 1 << logHeight; y += 1 << shiftY) {
    upsample(plane, b.at(0, y), step, size, shiftX, left[CORNER + 1 + y]);
  }
  for (let x = 0; shiftY > 0 && x < 1 << logWidth; x++)
    upsample(plane, b.at(x, 0), stride, size, shiftY, above[CORNER + 1 + x]);
}
