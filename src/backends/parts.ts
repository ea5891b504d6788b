// A read of some rectangles brings only those from the GPU or from a worker, packed one after the other. This file lays
// them out, and puts them back where a whole picture has them.

import { type Crop, type PictureFormat, strideOf } from '../work/picture-work.js';
import type { StoredPlanes } from './backend.js';
import { blankPlanes, patchAreas, planeLayout, wholePicture } from './planes.js';

/** A rectangle of a stored plane. Among its plane's packed values, its rows lie from `start` on, `pitch` apart. */
export interface Part extends Crop {
  plane: number;
  start: number;
  pitch: number;
}

export interface Packing {
  parts: Part[];
  /** How many values each plane has, once packed. */
  lengths: number[];
  /** The packed planes are the stored ones. */
  whole: boolean;
}

/** The values of luma and of chroma. */
type Packed = Pick<StoredPlanes, 'luma' | 'chroma'>;

/** In every format, a rectangle on this grid of luma samples is made of whole texels. */
const GRID = 4;

function onGrid({ left, top, width, height }: Crop): Crop {
  const [x, y] = [left & -GRID, top & -GRID];
  return {
    left: x,
    top: y,
    width: (left + width - x + GRID - 1) & -GRID,
    height: (top + height - y + GRID - 1) & -GRID,
  };
}

/** Parts are copied once more than a whole picture is, so for more than half of it, all is read. */
export function packingOf(format: PictureFormat, rectangles?: Crop[]): Packing {
  const lengths = [0, 0];
  const parts = patchAreas(format, rectangles?.map(onGrid) ?? [wholePicture(format)]).map((area) => {
    const part = { ...area, start: lengths[area.plane], pitch: strideOf(area.width) };
    lengths[area.plane] += part.pitch * area.height;
    return part;
  });
  const most = 2 * lengths[0] > planeLayout(format, 0).length;
  return rectangles && most ? packingOf(format) : { parts, lengths, whole: !rectangles };
}

/** Calls `visit` with each row of the parts, as it is stored and as it is packed. */
export function forEachRow(
  parts: Part[],
  planes: StoredPlanes,
  packed: Packed,
  visit: (stored: Uint16Array, packed: Uint16Array) => void,
): void {
  for (const { left, top, width, height, plane, start, pitch } of parts) {
    const [name, stride] = plane ? (['chroma', planes.chromaStride] as const) : (['luma', planes.stride] as const);
    for (let y = 0, at = top * stride + left, to = start; y < height; y++, at += stride, to += pitch) {
      visit(planes[name].subarray(at, at + width), packed[name].subarray(to, to + width));
    }
  }
}

/** Planes are only lent for a call, so one pair serves all reads of its size until it is collected. */
let spare: WeakRef<StoredPlanes> | undefined;

/** The planes last until the next call. */
export function unpackParts(format: PictureFormat, { parts, whole }: Packing, packed: Packed): StoredPlanes {
  const [luma, chroma] = [planeLayout(format, 0), planeLayout(format, 1)];
  const strides = { stride: luma.stride, chromaStride: chroma.stride };
  if (whole) return { ...packed, ...strides };
  const old = spare?.deref();
  const fits = old?.luma.length === luma.length && old.chroma.length === chroma.length;
  const planes = Object.assign(fits ? old : blankPlanes(format), strides);
  spare = new WeakRef(planes);
  forEachRow(parts, planes, packed, (stored, row) => stored.set(row));
  return planes;
}
