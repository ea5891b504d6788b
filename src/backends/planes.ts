// Both back ends store a picture as padded luma and interleaved Cb-Cr pairs. This file lays those planes out, and
// unpacks them for callers and for picture hashes.

import { invalid } from '../base/errors.js';
import { type Crop, chromaShifts, type PictureFormat, strideOf } from '../work/picture-work.js';
import type { StoredPlanes, Surface } from './backend.js';
import { copyComponent } from './unpack.js';

/** One colour component, without padding. */
export interface Plane {
  width: number;
  height: number;
  samples: Uint8Array | Uint16Array;
}

export type Geometry = Pick<PictureFormat, 'width' | 'height' | 'chromaFormat'>;

export function bytesOf({ samples }: Plane): Uint8Array {
  return new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
}

export function wholePicture({ width, height }: Geometry): Crop {
  return { left: 0, top: 0, width, height };
}

export function samplesIn(areas: Crop[]): number {
  return areas.reduce((sum, { width, height }) => sum + width * height, 0);
}

/** Where a stored plane has a rectangle of luma samples. It counts 16-bit values across, so two for a Cb-Cr pair. */
export function storedArea(area: Crop, chromaFormat: number, plane: number): Crop {
  if (!plane) return area;
  const [x, y] = chromaShifts(chromaFormat);
  return { left: (2 * area.left) >> x, top: area.top >> y, width: (2 * area.width) >> x, height: area.height >> y };
}

/** The stride of a stored plane, and its length, in 16-bit values. */
export function planeLayout(geometry: Geometry, plane: number): { stride: number; length: number } {
  const { width, height } = storedArea(wholePicture(geometry), geometry.chromaFormat, plane);
  const stride = strideOf(width);
  return { stride, length: plane && !geometry.chromaFormat ? 0 : stride * height };
}

export function blankPlanes(geometry: Geometry): StoredPlanes {
  const [luma, chroma] = [planeLayout(geometry, 0), planeLayout(geometry, 1)];
  return {
    luma: new Uint16Array(luma.length),
    chroma: new Uint16Array(chroma.length),
    stride: luma.stride,
    chromaStride: chroma.stride,
  };
}

/** What stands in a plane where there has been no picture. */
export function greyOf({ bitDepth, chromaBitDepth }: PictureFormat, plane: number): number {
  return 1 << ((plane ? chromaBitDepth : bitDepth) - 1);
}

/** The parts of the stored planes that `Backend.patch` writes, each with its plane's mid-grey. */
export function patchAreas(format: PictureFormat, rectangles: Crop[]): (Crop & { plane: number; grey: number })[] {
  const planes = format.chromaFormat ? [0, 1] : [0];
  return rectangles.flatMap(({ left, top, width, height }) => {
    const cut = {
      left,
      top,
      width: Math.min(width, format.width - left),
      height: Math.min(height, format.height - top),
    };
    if (cut.width <= 0 || cut.height <= 0) return [];
    return planes.map((plane) => ({
      ...storedArea(cut, format.chromaFormat, plane),
      plane,
      grey: greyOf(format, plane),
    }));
  });
}

export function canDonate({ format: donor }: Surface, { format }: Surface): boolean {
  const same = ['width', 'height', 'chromaFormat', 'bitDepth', 'chromaBitDepth'] as const;
  return same.every((name) => donor[name] === format[name]);
}

/** Kernels take for granted that references have the picture's format, which a damaged stream need not respect. */
export function checkReferences({ format }: Surface, references: Surface[]): void {
  const same = ['maxWidth', 'maxHeight', 'chromaFormat', 'bitDepth', 'chromaBitDepth'] as const;
  if (references.some((reference) => same.some((name) => reference.format[name] !== format[name]))) {
    invalid('a reference picture has another maximum size, chroma format or depth');
  }
}

function unpack(
  stored: StoredPlanes,
  chromaFormat: number,
  crop: Crop,
  lumaDepth: number,
  chromaDepth: number,
): Plane[] {
  const { luma, chroma, stride, chromaStride } = stored;
  const make = (width: number, height: number, depth: number): Plane => ({
    width,
    height,
    samples: depth > 8 ? new Uint16Array(width * height) : new Uint8Array(width * height),
  });
  const y = make(crop.width, crop.height, lumaDepth);
  copyComponent(luma, stride, crop, 0, y.samples);
  if (!chromaFormat) return [y];

  const pairs = storedArea(crop, chromaFormat, 1);
  const cb = make(pairs.width >> 1, pairs.height, chromaDepth);
  const cr = make(cb.width, cb.height, chromaDepth);
  copyComponent(chroma, chromaStride, pairs, 1, cb.samples);
  copyComponent(chroma, chromaStride, pairs, 2, cr.samples);
  return [y, cb, cr];
}

/**
 * Copies the planes as raw YUV files have them: if any has more than 8 bits, all have 16-bit values. None is scaled.
 */
export function copyPlanes(stored: StoredPlanes, { format }: Surface, crop: Crop): Plane[] {
  const depth = Math.max(format.bitDepth, format.chromaFormat ? format.chromaBitDepth : 0);
  return unpack(stored, format.chromaFormat, crop, depth, depth);
}

/** Copies the planes as picture hashes take them: not cropped, and each in the bytes that its own depth needs. */
export function hashedPlanes(stored: StoredPlanes, { format }: Surface): Plane[] {
  return unpack(stored, format.chromaFormat, wholePicture(format), format.bitDepth, format.chromaBitDepth);
}
