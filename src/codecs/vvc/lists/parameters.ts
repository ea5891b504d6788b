// Turns the values of VVC's headers into what the kernels read: the picture's `Params`, and its `Reference` and `Slice`
// records.

import { Slice } from '../../../work/layouts/filter.js';
import { Reference } from '../../../work/layouts/inter.js';
import { formatParams, type Params, type Vector4 } from '../../../work/picture-work.js';
import { set } from '../../../work/record.js';
import type { PictureHeader } from '../headers/picture-header.js';
import type { BuildJob, ReferenceInfo } from '../jobs.js';

/** `firstRefined` is the index of the first unit that DMVR refines. */
export function buildParams(picture: PictureHeader, firstRefined: number): Params {
  const { sps, pps, widthInCtus, wrapOffset, window } = picture.layout;
  // A spread of the SPS with more fields would change its shape for V8, which would discard the parser's optimised code.
  const { bitDepth, chromaFormat } = sps;
  const vector = (values: number[] = [], absent = -1): Vector4 =>
    [0, 1, 2, 3].map((i) => values[i] ?? absent) as Vector4;
  return {
    ...formatParams({ width: pps.width, height: pps.height, bitDepth, chromaBitDepth: bitDepth, chromaFormat }),
    virtualX: vector(picture.virtualBoundaries?.x),
    virtualY: vector(picture.virtualBoundaries?.y),
    ladfBounds: vector(sps.ladf?.bounds, 0),
    ladfOffsets: vector(sps.ladf?.offsets, 0),
    ladfLowest: sps.ladf?.lowest ?? 0,
    ladfCount: sps.ladf?.bounds.length ?? 0,
    logRange: sps.logRange,
    logCtuSize: sps.logCtuSize,
    widthInCtus,
    wrapOffset,
    windowX: window.left,
    windowY: window.top,
    chromaCollocatedX: +sps.chromaCollocatedX,
    chromaCollocatedY: +sps.chromaCollocatedY,
    jointSign: picture.jointCbCrSign ? -1 : 1,
    firstRefined,
    saoShiftLuma: Math.max(0, sps.bitDepth - 10),
    saoShiftChroma: Math.max(0, sps.bitDepth - 10),
  };
}

export function buildReferences(references: ReferenceInfo[]): Int32Array {
  const list = new Int32Array(references.length * Reference.Words);
  for (const [slot, reference] of references.entries()) {
    const at = slot * Reference.Words;
    set(list, at, Reference.Width, reference.width);
    set(list, at, Reference.Height, reference.height);
    set(list, at, Reference.ScaleX, reference.scaleX);
    set(list, at, Reference.ScaleY, reference.scaleY);
    set(list, at, Reference.WindowX, reference.windowX);
    set(list, at, Reference.WindowY, reference.windowY);
    set(list, at, Reference.Scaled, +reference.scaled);
    set(list, at, Reference.Subpictures, +(reference.subpictures > 1));
  }
  return list;
}

/** In the order of `Deblocking.offsets`. */
const DEBLOCKING_FIELDS = [Slice.BetaY, Slice.TcY, Slice.BetaCb, Slice.TcCb, Slice.BetaCr, Slice.TcCr];

export function sliceRecord({ layout }: PictureHeader, { header, place }: BuildJob['slices'][number]): Int32Array {
  const { sps, pps, subpictures, widthInCtus, heightInCtus } = layout;
  const record = new Int32Array(Slice.Words);
  const subpicture = subpictures[place.subpicture];
  const bounds = subpicture.treatedAsPicture
    ? subpicture
    : { left: 0, top: 0, right: widthInCtus, bottom: heightInCtus };
  set(record, 0, Slice.Left, bounds.left << sps.logCtuSize);
  set(record, 0, Slice.Top, bounds.top << sps.logCtuSize);
  set(record, 0, Slice.Right, Math.min(pps.width, bounds.right << sps.logCtuSize) - 1);
  set(record, 0, Slice.Bottom, Math.min(pps.height, bounds.bottom << sps.logCtuSize) - 1);
  for (const [i, field] of DEBLOCKING_FIELDS.entries()) set(record, 0, field, header.deblocking.offsets[i]);
  set(record, 0, Slice.Deblock, +!header.deblocking.disabled);
  set(record, 0, Slice.Lmcs, +header.lmcs);
  return record;
}
