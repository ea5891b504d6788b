// Combines an SPS and a PPS into the geometry of a picture, and finds a CTU's tile and its place in tile scan (6.5.1).
// It also refuses the features that Shadec does not decode.

import { invalid, unsupported } from '../../../base/errors.js';
import { ChromaFormat, type Crop, chromaShifts } from '../../../work/picture-work.js';
import type { Segment } from '../../common/substreams.js';
import { inCtus } from '../../common/syntax.js';
import type { Pps } from './pps.js';
import type { Sps } from './sps.js';

/** What follows from an SPS and a PPS together. */
export interface Layout {
  sps: Sps;
  pps: Pps;
  /** PicWidthInCtbsY */
  widthInCtus: number;
  /** PicHeightInCtbsY */
  heightInCtus: number;
  /** The conformance window, in luma samples. */
  crop: Crop;
}

export function deriveLayout(sps: Sps, pps: Pps): Layout {
  const [shiftX, shiftY] = sps.chromaFormat !== ChromaFormat.Monochrome ? chromaShifts(sps.chromaFormat) : [0, 0];
  const { left, right, top, bottom } = sps.window;
  const width = sps.width - ((left + right) << shiftX);
  const height = sps.height - ((top + bottom) << shiftY);
  if (width <= 0 || height <= 0) invalid('the conformance window is empty');
  const crop = { left: left << shiftX, top: top << shiftY, width, height };
  return {
    sps,
    pps,
    widthInCtus: inCtus(sps.width, sps.logCtuSize),
    heightInCtus: inCtus(sps.height, sps.logCtuSize),
    crop,
  };
}

export function refuseUnsupported(sps: Sps): void {
  if (sps.screenContent) unsupported('HEVC screen content coding');
  if (sps.separatePlanes) unsupported('HEVC with separate colour planes');
  const depth = Math.max(sps.bitDepth, sps.chromaBitDepth);
  if (depth > 12) unsupported('HEVC above 12 bits');
  // Up to 9 bits, extended precision leaves every range and shift as it is without it.
  if (sps.range.extendedPrecision && depth > 9) unsupported('HEVC with extended precision processing above 9 bits');
}

export function tileCount({ pps }: Layout): number {
  return (pps.columns.length - 1) * (pps.rows.length - 1);
}

/** The tile that holds a CTU. */
export function tileAt({ pps: { columns, rows } }: Layout, column: number, row: number): Segment {
  const x = columns.findIndex((bound) => bound > column) - 1;
  const y = rows.findIndex((bound) => bound > row) - 1;
  return {
    left: columns[x],
    top: rows[y],
    right: columns[x + 1],
    bottom: rows[y + 1],
    tile: y * (columns.length - 1) + x,
  };
}

/** CtbAddrRsToTs */
export function tileScanAddress(layout: Layout, address: number): number {
  const { widthInCtus } = layout;
  const [column, row] = [address % widthInCtus, Math.floor(address / widthInCtus)];
  const { left, top, right, bottom } = tileAt(layout, column, row);
  return top * widthInCtus + left * (bottom - top) + (row - top) * (right - left) + column - left;
}
