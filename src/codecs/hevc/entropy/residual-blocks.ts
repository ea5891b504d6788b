// Parses the flags at the start of residual_coding( ) (H.265 7.3.8.11), and writes the block's `Residual` record.

import { clamp } from '../../../base/arithmetic.js';
import { HevcMode } from '../../../work/layouts/intra.js';
import { Residual, ResidualKind, TransformType } from '../../../work/layouts/residual.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { hevcChromaQp } from '../../../work/tables/hevc.js';
import { scalingId } from '../headers/scaling-lists.js';
import { Ctx } from '../tables/contexts.js';
import { Scan } from '../tables/scans.js';
import { parseCoefficients } from './residual-coding.js';
import type { SliceState } from './state.js';

/** The values of `Residual.Rdpcm`. */
const enum Rdpcm {
  Off,
  Horizontal,
  Vertical,
}

/** 8.6.4.2: the transform of an intra luma block of 4×4. */
const DST = (TransformType.Dst7 << Residual.TypeX) | (TransformType.Dst7 << Residual.TypeY);

/** `fields` are those of the second word, and `details` those of the last. */
export function writeResidual(
  s: SliceState,
  component: number,
  x: number,
  y: number,
  logSize: number,
  fields: number,
  first: number,
  details: number,
): void {
  const at = s.out.residuals.add(Residual.Words);
  const { words } = s.out.residuals;
  words[at] = x | (y << Residual.Y);
  words[at + 1] = logSize | (logSize << Residual.LogHeight) | (component << Residual.Component) | fields;
  words[at + 2] = first;
  words[at + 3] = (s.out.coefficients.length - first) | details;
}

/** 8.6.1: qP */
function qpOf(s: SliceState, component: number): number {
  const { sps } = s;
  if (component === 0) return s.groupQp + 6 * (sps.bitDepth - 8);
  const depthOffset = 6 * (sps.chromaBitDepth - 8);
  const unitOffset = s.chromaQpOffsetIndex < 0 ? 0 : s.pps.chromaQpOffsetList[s.chromaQpOffsetIndex][component - 1];
  const index = clamp(s.groupQp + s.sh.chromaQpOffsets[component - 1] + unitOffset, 0 - depthOffset, 57);
  return hevcChromaQp(index, sps.chromaFormat) + depthOffset;
}

/** 7.4.9.11: a small intra block whose mode is near horizontal is scanned vertically, and the other way round. */
function scanOf(s: SliceState, component: number, logSize: number, mode: number): Scan {
  if (!s.intra || logSize > (component === 0 || s.sps.chromaFormat === ChromaFormat.Yuv444 ? 3 : 2))
    return Scan.Diagonal;
  if (Math.abs(mode - HevcMode.Horizontal) <= 4) return Scan.Vertical;
  return Math.abs(mode - HevcMode.Vertical) <= 4 ? Scan.Horizontal : Scan.Diagonal;
}

/** `Residual.Rdpcm` of a block without a transform. */
function parseRdpcm(s: SliceState, chroma: number, mode: number): Rdpcm {
  const { implicitRdpcm, explicitRdpcm } = s.sps.range;
  if (s.intra) {
    if (!implicitRdpcm) return Rdpcm.Off;
    return mode === HevcMode.Horizontal ? Rdpcm.Horizontal : mode === HevcMode.Vertical ? Rdpcm.Vertical : Rdpcm.Off;
  }
  // explicit_rdpcm_flag, explicit_rdpcm_dir_flag
  if (!explicitRdpcm || !s.cabac.bin(Ctx.ExplicitRdpcm + chroma)) return Rdpcm.Off;
  return s.cabac.bin(Ctx.RdpcmDirection + chroma) ? Rdpcm.Vertical : Rdpcm.Horizontal;
}

/** 7.3.8.11. `mode` is the block's intra mode, if it has one. */
export function parseResidualBlock(
  s: SliceState,
  component: number,
  x: number,
  y: number,
  logSize: number,
  mode: number,
): void {
  const { pps, intra, lossless } = s;
  const chroma = component ? 1 : 0;
  // transform_skip_flag
  const plain =
    lossless || (pps.transformSkip && logSize <= pps.logMaxSkipSize && s.cabac.bin(Ctx.TransformSkip + chroma) === 1);
  let fields = (qpOf(s, component) << Residual.Qp) | (intra ? 0 : 1 << Residual.Add);
  let details = 0;
  let rdpcm = Rdpcm.Off;
  if (plain) {
    rdpcm = parseRdpcm(s, chroma, mode);
    fields |= (ResidualKind.Skip << Residual.Kind) | (lossless ? 1 << Residual.Bypass : 0);
    details = (rdpcm << Residual.Rdpcm) | (s.sps.range.rotation && intra && logSize === 2 ? 1 << Residual.Rotated : 0);
  } else if (intra && logSize === 2 && !chroma) fields |= DST;
  if (s.scalingLists && !(plain && logSize > 2))
    details |= (scalingId(logSize - 2, (intra ? 0 : 3) + component) + 1) << Residual.Matrix;

  const first = s.out.coefficients.length;
  s.out.coefficients.reserve(32 * 32);
  const mayHideSign = pps.signHiding && !lossless && rdpcm === Rdpcm.Off;
  const extent = parseCoefficients(s, chroma, logSize, scanOf(s, component, logSize, mode), plain, mayHideSign);
  writeResidual(s, component, x, y, logSize, fields, first, details | (extent << Residual.LastX));
}
