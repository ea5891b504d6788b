// Writes the `Intra` records of H.265's intra and PCM blocks (8.4.4.2). Where it is safe, a record counts only the
// reference samples that its mode reads, so that the block waits for no neighbour that it does not need.

import { HevcMode, Intra, IntraSide } from '../../../work/layouts/intra.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { HEVC_ANGLES } from '../../../work/tables/hevc.js';
import { SMOOTHING_DISTANCES } from '../tables/intra.js';
import type { SliceState } from './state.js';

/** How many samples a mode reads above (or to the left of) a block, allowing for the smoothing filter. */
function reach(mode: number, above: boolean, size: number): number {
  const angle = HEVC_ANGLES[mode];
  if (angle > 0) return above === mode >= HevcMode.Diagonal ? size + ((size * angle) >> 5) + 2 : 1;
  return mode === HevcMode.Planar ? size + 2 : angle < 0 ? size + 1 : size;
}

/** 8.4.4.2.3 and the conditions on the edge filters. */
function filterFields(s: SliceState, plane: number, logSize: number, mode: number): number {
  const { range, strongSmoothing, chromaFormat } = s.sps;
  const distance = Math.min(Math.abs(mode - HevcMode.Vertical), Math.abs(mode - HevcMode.Horizontal));
  const maySmooth =
    (plane === 0 || chromaFormat === ChromaFormat.Yuv444) && mode !== HevcMode.Dc && !range.noIntraSmoothing;
  if (maySmooth && distance > SMOOTHING_DISTANCES[logSize]) {
    return (1 << Intra.Smoothed) | (plane === 0 && logSize === 5 && strongSmoothing ? 1 << Intra.Bilinear : 0);
  }
  const straight = distance === 0 && !(range.implicitRdpcm && s.lossless);
  return plane === 0 && logSize < 5 && (straight || mode === HevcMode.Dc) ? 1 << Intra.EdgeFiltered : 0;
}

/**
 * A square block of a plane at (x, y) in luma samples. The row above it has been decoded up to `aboveEnd`, and the
 * column to its left down to `leftEnd`.
 */
export function writeIntraBlock(
  s: SliceState,
  plane: number,
  x: number,
  y: number,
  logSize: number,
  mode: number,
  aboveEnd: number,
  leftEnd: number,
  coded: number,
): void {
  const shiftX = plane ? s.shiftX : 0;
  const shiftY = plane ? s.shiftY : 0;
  const size = 1 << logSize;
  let above = Math.min((aboveEnd - x) >> shiftX, 2 * size);
  let left = x > s.ctuX || s.hasLeft ? Math.min((leftEnd - y) >> shiftY, 2 * size) : 0;
  let gaps = 0;
  if (y === s.ctuY && !s.hasAbove) {
    // A slice can start at the CTU above and to the right, whose samples are then available after a gap.
    const missing = (s.ctuX + (1 << s.sps.logCtuSize) - x) >> shiftX;
    if (above > missing) gaps = (1 << (missing >> (logSize - 2))) - 1;
    else above = 0;
  }
  const corner = x === s.ctuX ? (y === s.ctuY ? s.hasCorner : s.hasLeft) : y > s.ctuY || s.hasAbove;
  let fields = corner ? 0 : 1 << Intra.NoCorner;
  if (mode === HevcMode.Pcm) above = left = gaps = 0;
  else fields |= filterFields(s, plane, logSize, mode);
  // Substitution and the bilinear filter can carry a far sample to a near one, so with them every sample counts.
  if (!gaps && !s.constrained && !(fields & (1 << Intra.Bilinear))) {
    above = Math.min(above, reach(mode, true, size));
    left = Math.min(left, reach(mode, false, size));
  }

  const list = plane ? s.out.intraChroma : s.out.intraLuma;
  const at = list.add(Intra.Words);
  const { words } = list;
  words[at] = (x >> shiftX) | ((y >> shiftY) << Intra.Y);
  words[at + 1] = logSize | (logSize << Intra.LogHeight) | (coded << Intra.Coded) | (mode << Intra.Mode) | fields;
  words[at + 2] = above | (gaps << IntraSide.Gaps) | (left << Intra.Left);
}

/** The one or, at 4:2:2, two chroma blocks of a square of luma samples. `coded` has Cb and Cr of each in turn. */
export function writeChromaBlocks(
  s: SliceState,
  x: number,
  y: number,
  logLumaSize: number,
  mode: number,
  aboveEnd: number,
  leftEnd: number,
  coded: number,
): void {
  const logSize = logLumaSize - s.shiftX;
  writeIntraBlock(s, 1, x, y, logSize, mode, aboveEnd, leftEnd, coded & 3);
  if (s.sps.chromaFormat === ChromaFormat.Yuv422)
    writeIntraBlock(s, 1, x, y + (1 << logSize), logSize, mode, x + (2 << logSize), leftEnd, coded >> 2);
}
