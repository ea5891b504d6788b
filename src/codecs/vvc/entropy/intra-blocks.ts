// Writes the `Intra` records of H.266's intra, CIIP and IBC blocks. A record counts only the reference samples that its
// mode reads, so that the block waits for no neighbour that it does not need. The kernels repeat the last sample
// counted, which is also how 8.4.5.2 substitutes those that are not available.

import { Intra, IntraKind, IntraMode } from '../../../work/layouts/intra.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { bits, type ListWriter, place } from '../../../work/record.js';
import { angularDistance, angularPdpcScale, INTRA_ANGLES, INVERSE_ANGLES } from '../../../work/tables/intra.js';
import { wideAngleMode } from './intra-modes.js';
import { Isp, Neighbour, type SliceState, TreeType } from './state.js';

function write(
  list: ListWriter,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  fields: number,
  above: number,
  left: number,
): void {
  const at = list.add(Intra.Words);
  const { words } = list;
  words[at] = x | (y << Intra.Y);
  words[at + 1] = logWidth | (logHeight << Intra.LogHeight) | fields;
  words[at + 2] = above | (left << Intra.Left);
}

/** How many samples a directional mode reads above (or to the left of) a block, allowing for the smoothing filter. */
function reach(mode: number, above: boolean, logWidth: number, logHeight: number, refLine: number): number {
  const logAlong = above ? logWidth : logHeight;
  const along = 1 << logAlong;
  if (mode === IntraMode.Planar) return along + 2;
  const distance = mode === IntraMode.Dc ? 0 : angularDistance(mode);
  if (distance <= 0) return distance ? along + 2 : along;
  // The mode points at this side, so it reads as far as its angle carries it across the block.
  if (above === mode >= IntraMode.Diagonal) {
    const across = 1 << (above ? logHeight : logWidth);
    return along + (((across + refLine) * INTRA_ANGLES[distance]) >> 5) + 3;
  }
  // The mode points at the other side. Only the position-dependent filter (PDPC) reads this one.
  const scale = refLine ? -1 : angularPdpcScale(distance, logAlong);
  return scale < 0 ? 1 : along + (((3 << scale) * INVERSE_ANGLES[distance] + 256) >> 9) + 1;
}

/** The luma of an intra transform unit, or of a sub-partition. */
export function writeLumaBlock(
  s: SliceState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  aboveEnd: number,
  leftEnd: number,
  coded: number,
): void {
  const width = 1 << logWidth;
  const height = 1 << logHeight;
  let above = y > s.segmentY ? aboveEnd - x : 0;
  let left = x > s.segmentX ? leftEnd - y : 0;
  let fields = coded << Intra.Coded;
  if (s.mip) {
    fields |= (IntraKind.Mip << Intra.Kind) | (s.mipTransposed << Intra.MipTransposed) | (s.lumaMode << Intra.Mode);
    above = Math.min(above, width);
    left = Math.min(left, height);
  } else {
    const isp = s.isp !== Isp.None;
    const logShapeWidth = isp ? s.logWidth : logWidth;
    const logShapeHeight = isp ? s.logHeight : logHeight;
    const mode = wideAngleMode(s.lumaMode, logShapeWidth, logShapeHeight);
    fields |= (mode << Intra.Mode) | (s.refLine << Intra.RefLine);
    fields |= (isp ? 1 << Intra.Isp : 0) | (s.bdpcmLuma ? 1 << Intra.Bdpcm : 0);
    above = Math.min(above, width + (1 << logShapeWidth), reach(mode, true, logWidth, logHeight, s.refLine));
    left = Math.min(left, height + (1 << logShapeHeight), reach(mode, false, logWidth, logHeight, s.refLine));
  }
  write(s.out.intraLuma, x, y, logWidth, logHeight, fields, above, left);
}

/** The chroma of an intra transform unit, given in luma samples. */
export function writeChromaBlock(
  s: SliceState,
  x: number,
  y: number,
  logLumaWidth: number,
  logLumaHeight: number,
  aboveEnd: number,
  leftEnd: number,
  coded: number,
): void {
  const { chromaShiftX, chromaShiftY } = s;
  const logWidth = logLumaWidth - chromaShiftX;
  const logHeight = logLumaHeight - chromaShiftY;
  const width = 1 << logWidth;
  const height = 1 << logHeight;
  let above = y > s.segmentY ? Math.min((aboveEnd - x) >> chromaShiftX, 2 * width) : 0;
  let left = x > s.segmentX ? Math.min((leftEnd - y) >> chromaShiftY, 2 * height) : 0;
  let fields = coded << Intra.Coded;
  let mode = s.chromaMode;
  if (mode >= IntraMode.CclmBoth) {
    fields |= IntraKind.Cclm << Intra.Kind;
    // numSampT and numSampL. The side that the mode leaves out only shows whether luma is available there.
    above = Math.min(above, mode === IntraMode.CclmAbove ? width + height : mode === IntraMode.CclmBoth ? width : 1);
    left = Math.min(left, mode === IntraMode.CclmLeft ? width + height : mode === IntraMode.CclmBoth ? height : 1);
  } else if (s.mipChroma) {
    fields |= (IntraKind.Mip << Intra.Kind) | (s.mipTransposed << Intra.MipTransposed);
    mode = s.lumaMode;
    above = Math.min(above, width);
    left = Math.min(left, height);
  } else {
    mode = wideAngleMode(mode, logWidth, logHeight);
    if (s.bdpcmChroma) fields |= 1 << Intra.Bdpcm;
    above = Math.min(above, reach(mode, true, logWidth, logHeight, 0));
    left = Math.min(left, reach(mode, false, logWidth, logHeight, 0));
  }
  fields |= place(mode, Intra.Mode);
  write(s.out.intraChroma, x >> chromaShiftX, y >> chromaShiftY, logWidth, logHeight, fields, above, left);
}

/** CIIP and IBC predict the coding unit as a whole. Motion derivation fills in the source of IBC. */
export function writeWholeUnitBlocks(s: SliceState): void {
  const { x, y, logWidth, logHeight } = s;
  let fields = IntraKind.Ibc << Intra.Kind;
  if (s.ciip) {
    const intraLeft = bits(s.leftOf(y + (1 << logHeight) - 1), Neighbour.Intra);
    const intraAbove = bits(s.aboveOf(x + (1 << logWidth) - 1), Neighbour.Intra);
    fields = (IntraKind.Ciip << Intra.Kind) | ((1 + intraLeft + intraAbove) << Intra.CiipWeight);
  }
  const above = y > s.segmentY ? Math.min(s.aboveEnd - x, (1 << logWidth) + 2) : 0;
  const left = x > s.segmentX ? Math.min(s.leftEnd - y, (1 << logHeight) + 2) : 0;
  write(s.out.intraLuma, x, y, logWidth, logHeight, fields | ((s.coded & 1) << Intra.Coded), above, left);
  if (!hasIntraChroma(s)) return;
  fields |= (s.coded >> 1) << Intra.Coded;
  const { chromaShiftX: dx, chromaShiftY: dy } = s;
  write(s.out.intraChroma, x >> dx, y >> dy, logWidth - dx, logHeight - dy, fields, above >> dx, left >> dy);
}

/** Whether a CIIP or IBC unit has a chroma block. CIIP leaves chroma that is two samples wide to inter prediction. */
export function hasIntraChroma(s: SliceState): boolean {
  return (
    s.sps.chromaFormat !== ChromaFormat.Monochrome &&
    s.treeType === TreeType.Single &&
    !(s.ciip && s.logWidth - s.chromaShiftX === 1)
  );
}
