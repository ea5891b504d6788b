// Finds the parts of luma that a 4:2:0 picture's chroma reads, and packs them for another thread. In most inter pictures
// they are a few hundredths of the plane.

import { Ctu } from '../../work/layouts/filter.js';
import { Intra, IntraKind } from '../../work/layouts/intra.js';
import type { Crop, Params, PictureWork } from '../../work/picture-work.js';
import { get } from '../../work/record.js';
import { samplesIn, wholePicture } from '../planes.js';

/** Neither CCLM nor CC-ALF reads further than this beyond the luma of its block and its neighbours. */
const MARGIN = 3;

function withMargin(params: Params, x: number, y: number, width: number, height: number): Crop {
  const [left, top] = [Math.max(x - MARGIN, 0), Math.max(y - MARGIN, 0)];
  const [right, bottom] = [Math.min(x + width + MARGIN, params.width), Math.min(y + height + MARGIN, params.height)];
  return { left, top, width: right - left, height: bottom - top };
}

/** Many short rows take longer to copy than the whole plane does. */
function unlessMost(areas: Crop[], params: Params): Crop[] {
  return 2 * samplesIn(areas) < params.width * params.height ? areas : [wholePicture(params)];
}

export function cclmAreas({ params, lists: { intraBlocks: blocks } }: PictureWork): Crop[] {
  const areas: Crop[] = [];
  for (let at = 0; at < blocks.length; at += Intra.Words) {
    if (get(blocks, at, Intra.Kind) !== IntraKind.Cclm) continue;
    const width = Math.max(1 << get(blocks, at, Intra.LogWidth), get(blocks, at, Intra.Above));
    const height = Math.max(1 << get(blocks, at, Intra.LogHeight), get(blocks, at, Intra.Left));
    areas.push(withMargin(params, 2 * get(blocks, at, Intra.X), 2 * get(blocks, at, Intra.Y), 2 * width, 2 * height));
  }
  return unlessMost(areas, params);
}

export function crossComponentAreas({ params, lists: { ctus }, areas: visited }: PictureWork): Crop[] {
  const size = 1 << params.logCtuSize;
  const areas: Crop[] = [];
  for (const { left, top, width, height } of visited ?? [wholePicture(params)]) {
    for (let y = top; y < top + height; y += size) {
      for (let x = left; x < left + width; x += size) {
        const at = ((y * params.widthInCtus + x) / size) * Ctu.Words;
        if (get(ctus, at, Ctu.CrossCb) || get(ctus, at, Ctu.CrossCr)) areas.push(withMargin(params, x, y, size, size));
      }
    }
  }
  return unlessMost(areas, params);
}

/** Calls `copy` with where each row of the areas starts in the plane and in their packed form, and with its length. */
function forEachRow(
  areas: Crop[],
  stride: number,
  copy: (start: number, packed: number, length: number) => void,
): void {
  let packed = 0;
  for (const { left, top, width, height } of areas) {
    for (let y = top; y < top + height; y++, packed += width) copy(y * stride + left, packed, width);
  }
}

/** Up to this length a loop is faster than making a view to copy. */
const SHORT_ROW = 48;

function copyRow(from: Uint16Array, start: number, to: Uint16Array, at: number, length: number): void {
  if (length > SHORT_ROW) to.set(from.subarray(start, start + length), at);
  else for (let x = 0; x < length; x++) to[at + x] = from[start + x];
}

export function pack(areas: Crop[], plane: Uint16Array, stride: number): Uint16Array {
  const samples = new Uint16Array(samplesIn(areas));
  forEachRow(areas, stride, (start, packed, length) => copyRow(plane, start, samples, packed, length));
  return samples;
}

export function unpack(areas: Crop[], samples: Uint16Array, plane: Uint16Array, stride: number): void {
  forEachRow(areas, stride, (start, packed, length) => copyRow(samples, packed, plane, start, length));
}
