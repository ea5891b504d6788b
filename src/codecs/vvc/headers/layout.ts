// Combines an SPS and a PPS into the geometry of a picture: its tiles, subpictures, slices and windows (6.5.1 and
// 7.4.3.5). It rejects a pair that do not fit each other.

import { invalid } from '../../../base/errors.js';
import { ChromaFormat, type Crop, chromaShifts } from '../../../work/picture-work.js';
import type { CtuRect, Segment } from '../../common/substreams.js';
import { inCtus, NO_WINDOW, type Window } from '../../common/syntax.js';
import type { Pps } from './pps.js';
import type { Sps } from './sps.js';
import type { Subpicture } from './subpictures.js';

/** What follows from an SPS and a PPS together. */
export interface Layout {
  sps: Sps;
  pps: Pps;
  /** PicWidthInCtbsY */
  widthInCtus: number;
  /** PicHeightInCtbsY */
  heightInCtus: number;
  tiles: Segment[];
  subpictures: Subpicture[];
  /** SubpicIdVal */
  subpictureIds: number[];
  /** Rectangular slices by subpicture and sh_slice_address; absent for raster-scan slices. */
  slices: CtuRect[][] | undefined;
  /** The conformance window, in luma samples. */
  crop: Crop;
  /** The scaling window, in luma samples. */
  window: Crop;
  /** PpsRefWraparoundOffset in luma samples, or 0 if wraparound is off. */
  wrapOffset: number;
}

export function deriveLayout(sps: Sps, pps: Pps): Layout {
  const { width, height, partitioning } = pps;
  if (width > sps.maxWidth || height > sps.maxHeight) invalid('the picture is larger than its SPS allows');
  if ((width | height) & ((1 << Math.max(3, sps.logMinCbSize)) - 1)) {
    invalid(`a picture of ${width}×${height} is no whole number of coding blocks`);
  }
  if (partitioning && partitioning.logCtuSize !== sps.logCtuSize) invalid('the PPS and the SPS differ in CTU size');
  const fullSize = width === sps.maxWidth && height === sps.maxHeight;
  if (sps.subpictures.length > 1 && !(fullSize && partitioning && partitioning.slices !== 'raster')) {
    invalid('the PPS does not fit the subpictures of its SPS');
  }

  const widthInCtus = inCtus(width, sps.logCtuSize);
  const heightInCtus = inCtus(height, sps.logCtuSize);
  const { columns, rows, slices } = partitioning ?? {
    columns: [0, widthInCtus],
    rows: [0, heightInCtus],
    slices: 'subpictures' as const,
  };
  const tiles: Segment[] = [];
  for (let y = 1; y < rows.length; y++) {
    for (let x = 1; x < columns.length; x++) {
      tiles.push({ left: columns[x - 1], top: rows[y - 1], right: columns[x], bottom: rows[y], tile: tiles.length });
    }
  }
  const subpictures = fullSize
    ? sps.subpictures
    : [{ ...sps.subpictures[0], right: widthInCtus, bottom: heightInCtus }];
  const slicesOf = (area: CtuRect): CtuRect[] =>
    typeof slices === 'string'
      ? [area]
      : slices.filter(
          ({ left, top }) => left >= area.left && left < area.right && top >= area.top && top < area.bottom,
        );

  const conformanceWindow = fullSize ? sps.conformanceWindow : (pps.conformanceWindow ?? NO_WINDOW);
  const inLuma = (window: Window, what: string): Crop => {
    const [shiftX, shiftY] = sps.chromaFormat !== ChromaFormat.Monochrome ? chromaShifts(sps.chromaFormat) : [0, 0];
    const crop = {
      left: window.left << shiftX,
      top: window.top << shiftY,
      width: width - ((window.left + window.right) << shiftX),
      height: height - ((window.top + window.bottom) << shiftY),
    };
    return crop.width > 0 && crop.height > 0 ? crop : invalid(`the ${what} window is empty`);
  };
  const wrapOffset =
    pps.widthMinusWrapOffset === undefined ? 0 : width - (pps.widthMinusWrapOffset << sps.logMinCbSize);
  if (wrapOffset < 0) invalid('the wraparound offset is negative');

  return {
    sps,
    pps,
    widthInCtus,
    heightInCtus,
    tiles,
    subpictures,
    wrapOffset,
    subpictureIds: pps.subpictureIds ?? sps.ids ?? subpictures.map((_, index) => index),
    slices: slices === 'raster' ? undefined : subpictures.map(slicesOf),
    crop: inLuma(conformanceWindow, 'conformance'),
    window: inLuma(pps.scalingWindow ?? conformanceWindow, 'scaling'),
  };
}

/** The part of a rectangular slice that lies in each of its tiles, in decoding order. */
export function segmentsOf(slice: CtuRect, tiles: Segment[]): Segment[] {
  const segments: Segment[] = [];
  for (const { left, top, right, bottom, tile } of tiles) {
    if (left >= slice.right || right <= slice.left || top >= slice.bottom || bottom <= slice.top) continue;
    if (left < slice.left || right > slice.right) invalid('a slice holds part of a row of a tile');
    segments.push({ left, top: Math.max(top, slice.top), right, bottom: Math.min(bottom, slice.bottom), tile });
  }
  return segments;
}
