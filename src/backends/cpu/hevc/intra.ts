// This kernel reconstructs the intra blocks of a plane: it predicts each from its neighbours, and adds its residual
// (H.265 8.4.4.2).

import { clamp } from '../../../base/arithmetic.js';
import type { Step } from '../../../work/kernels.js';
import { HevcMode, Intra, IntraSide } from '../../../work/layouts/intra.js';
import { bits } from '../../../work/record.js';
import { HEVC_ANGLES, HEVC_INVERSE_ANGLES } from '../../../work/tables/hevc.js';
import { addResidual, fillBlock, forEachIntraBlock, IntraBlock } from '../common/intra-block.js';
import type { Workspace } from '../workspace.js';

/** Where the corner sample lies in `line` and in `main`. */
const CORNER = 64;
/** What `line` holds for a sample that is not available, until it is substituted. */
const MISSING = -1;

/** A block, and the samples that its prediction is made from. */
export class HevcIntraBlock extends IntraBlock {
  /** The references as one line: the corner in the middle, the row after it and the column before it. */
  readonly line = new Int32Array(2 * CORNER + 2);
  /** ref[ ] of 8.4.4.2.6, from `CORNER` on and, for negative angles, before it. */
  readonly main = new Int32Array(2 * CORNER + 2);
}

/** Loads the row above if `sign` is 1, and the column to the left if it is −1. `side` is an `IntraSide`. */
function loadSide(
  line: Int32Array,
  plane: Uint16Array,
  from: number,
  step: number,
  side: number,
  logSize: number,
  sign: number,
): void {
  const count = bits(side, IntraSide.Count);
  const gaps = bits(side, IntraSide.Gaps);
  for (let i = 0; i < 2 << logSize; i++) {
    line[CORNER + sign * (i + 1)] =
      i < count && !((gaps >> (i >> (logSize - 2))) & 1) ? plane[from + i * step] : MISSING;
  }
}

/** 8.4.4.2.2: a sample that is not available takes the value of the last before it on the line that is. */
function loadReferences(plane: Uint16Array, b: HevcIntraBlock): void {
  const { line, origin, step, stride, logWidth } = b;
  loadSide(line, plane, origin - stride, step, b.aboveCount, logWidth, 1);
  loadSide(line, plane, origin - step, stride, b.leftCount, logWidth, -1);
  line[CORNER] = bits(b.fields, Intra.NoCorner) ? MISSING : plane[origin - stride - step];
  const end = CORNER + (2 << logWidth);
  let first = CORNER - (2 << logWidth);
  while (first <= end && line[first] < 0) first++;
  let value = first <= end ? line[first] : 1 << (b.bitDepth - 1);
  for (let t = CORNER - (2 << logWidth); t <= end; t++) {
    if (line[t] < 0) line[t] = value;
    else value = line[t];
  }
}

/** 8.4.4.2.3: filters the references by [1 2 1], or replaces those of a flat 32×32 block with straight lines. */
function smooth(b: HevcIntraBlock): void {
  const { line } = b;
  const reach = 2 << b.logWidth;
  const corner = line[CORNER];
  const bend = Math.max(Math.abs(corner + line[0] - 2 * line[32]), Math.abs(corner + line[128] - 2 * line[96]));
  if (bits(b.fields, Intra.Bilinear) && bend < 1 << (b.bitDepth - 5)) {
    for (let t = 1; t < 64; t++) {
      line[CORNER + t] = ((64 - t) * corner + t * line[128] + 32) >> 6;
      line[CORNER - t] = ((64 - t) * corner + t * line[0] + 32) >> 6;
    }
    return;
  }
  for (let t = CORNER - reach + 1, before = line[t - 1]; t < CORNER + reach; t++) {
    const value = line[t];
    line[t] = (before + 2 * value + line[t + 1] + 2) >> 2;
    before = value;
  }
}

/** 8.4.4.2.4 */
function predictPlanar(plane: Uint16Array, b: HevcIntraBlock): void {
  const { line, logWidth } = b;
  const size = 1 << logWidth;
  const topRight = line[CORNER + 1 + size];
  const bottomLeft = line[CORNER - 1 - size];
  for (let y = 0; y < size; y++) {
    const side = line[CORNER - 1 - y];
    for (let x = 0; x < size; x++) {
      const sum =
        (size - 1 - x) * side + (x + 1) * topRight + (size - 1 - y) * line[CORNER + 1 + x] + (y + 1) * bottomLeft;
      plane[b.at(x, y)] = (sum + size) >> (logWidth + 1);
    }
  }
}

/** 8.4.4.2.5 */
function predictDc(plane: Uint16Array, b: HevcIntraBlock): void {
  const { line } = b;
  const size = 1 << b.logWidth;
  let sum = size;
  for (let i = 1; i <= size; i++) sum += line[CORNER + i] + line[CORNER - i];
  const dc = sum >> (b.logWidth + 1);
  fillBlock(plane, b, dc);
  if (!bits(b.fields, Intra.EdgeFiltered)) return;
  plane[b.at(0, 0)] = (line[CORNER - 1] + 2 * dc + line[CORNER + 1] + 2) >> 2;
  for (let i = 1; i < size; i++) {
    plane[b.at(i, 0)] = (line[CORNER + 1 + i] + 3 * dc + 2) >> 2;
    plane[b.at(0, i)] = (line[CORNER - 1 - i] + 3 * dc + 2) >> 2;
  }
}

/** 8.4.4.2.6. `u` runs along the main reference, and `v` away from it. */
function predictAngular(plane: Uint16Array, b: HevcIntraBlock, mode: number): void {
  const { line, main } = b;
  const size = 1 << b.logWidth;
  const angle = HEVC_ANGLES[mode];
  const sign = mode >= HevcMode.Diagonal ? 1 : -1;
  const along = sign > 0 ? b.step : b.stride;
  const away = sign > 0 ? b.stride : b.step;
  for (let k = 0; k <= 2 * size; k++) main[CORNER + k] = line[CORNER + sign * k];
  for (let k = -1; k > (size * angle) >> 5; k--)
    main[CORNER + k] = line[CORNER - sign * ((k * HEVC_INVERSE_ANGLES[mode] + 128) >> 8)];
  for (let v = 0; v < size; v++) {
    const position = Math.imul(v + 1, angle);
    const iIdx = position >> 5;
    const iFact = position & 31;
    for (let u = 0; u < size; u++) {
      const from = CORNER + u + iIdx;
      plane[b.origin + v * away + u * along] = ((32 - iFact) * main[from + 1] + iFact * main[from + 2] + 16) >> 5;
    }
  }
  for (let v = 0; v < size && bits(b.fields, Intra.EdgeFiltered); v++) {
    const slope = (line[CORNER - sign * (v + 1)] - line[CORNER]) >> 1;
    plane[b.origin + v * away] = clamp(main[CORNER + 1] + slope, 0, (1 << b.bitDepth) - 1);
  }
}

function reconstruct(space: Workspace, b: HevcIntraBlock): void {
  const plane = space.picture[b.step - 1];
  const mode = bits(b.fields, Intra.Mode);
  if (mode === HevcMode.Pcm) fillBlock(plane, b, 0);
  else {
    loadReferences(plane, b);
    if (bits(b.fields, Intra.Smoothed)) smooth(b);
    if (mode === HevcMode.Planar) predictPlanar(plane, b);
    else if (mode === HevcMode.Dc) predictDc(plane, b);
    else predictAngular(plane, b, mode);
  }
  addResidual(plane, space.scratch[b.step - 1], b);
}

/** The twin of `intra_luma` and of `intra_chroma`. */
export function intra(space: Workspace, step: Step, block: HevcIntraBlock): void {
  forEachIntraBlock(space, step, block, reconstruct);
}
