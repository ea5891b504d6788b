// This file packs a frame's planes in a pixel format of WebCodecs, in one pass from the back end's memory to one buffer.

import { storedArea } from '../backends/planes.js';
import { copyComponent, type Samples } from '../backends/unpack.js';
import type { FrameDescription } from '../metadata/description.js';
import type { Crop } from '../work/picture-work.js';
import type { Showable } from './options.js';
import { subtract } from './rectangles.js';

export interface PlanarImage {
  data: Uint8Array<ArrayBuffer>;
  format: string;
}

/** The bit depths that WebCodecs has formats for. */
type Depth = 8 | 10 | 12;

export function nearestDepth({ bitDepth, chromaBitDepth, chromaFormat }: FrameDescription): Depth {
  const deepest = Math.max(bitDepth, chromaFormat === '4:0:0' ? 0 : chromaBitDepth);
  return deepest > 10 ? 12 : deepest > 8 ? 10 : 8;
}

/** WebCodecs has no format for 4:0:0, which becomes 4:2:0. */
export function pixelFormatOf({ chromaFormat }: FrameDescription, depth: Depth): string {
  const sampling = chromaFormat === '4:0:0' ? '420' : chromaFormat.replaceAll(':', '');
  return `I${sampling}${depth > 8 ? `P${depth}` : ''}`;
}

/** Copies one component of an area, and makes each value deeper by `shift` bits, or rounds it if that is negative. */
function copyArea(
  from: Uint16Array,
  stride: number,
  area: Crop,
  cIdx: number,
  to: Samples,
  shift: number,
  most: number,
): void {
  if (!shift) {
    copyComponent(from, stride, area, cIdx, to);
    return;
  }
  const step = cIdx ? 2 : 1;
  const width = area.width / step;
  const [up, down] = [Math.max(shift, 0), Math.max(-shift, 0)];
  const half = (1 << down) >> 1;
  for (let row = 0; row < area.height; row++) {
    let source = (area.top + row) * stride + area.left + (cIdx >> 1);
    let target = row * width;
    const end = target + width;
    for (; target < end; target++, source += step) to[target] = Math.min(most, ((from[source] << up) + half) >> down);
  }
}

function fillArea(plane: Samples, stride: number, { left, top, width, height }: Crop, value: number): void {
  for (let y = top; y < top + height; y++) plane.fill(value, y * stride + left, y * stride + left + width);
}

/** Samples of another depth are scaled to `depth`. What is not valid is mid-grey, and so is the chroma of 4:0:0. */
export function planarImage(
  { description, backend, surface, crop }: Showable,
  depth = nearestDepth(description),
): Promise<PlanarImage> {
  const { chromaFormat, bitDepth, chromaBitDepth } = surface.format;
  const pairs = storedArea(crop, chromaFormat, 1);
  const lumaLength = crop.width * crop.height;
  const chromaLength = chromaFormat
    ? (pairs.width >> 1) * pairs.height
    : Math.ceil(crop.width / 2) * Math.ceil(crop.height / 2);
  const most = (1 << depth) - 1;
  const grey = 1 << (depth - 1);
  const invalid = description.valid ? subtract([{ ...crop, left: 0, top: 0 }], description.valid) : [];
  return backend.read(surface, ({ luma, chroma, stride, chromaStride }) => {
    const samples = new (depth > 8 ? Uint16Array : Uint8Array)(lumaLength + 2 * chromaLength);
    copyArea(luma, stride, crop, 0, samples, depth - bitDepth, most);
    for (const area of invalid) fillArea(samples, crop.width, area, grey);
    if (!chromaFormat) samples.fill(grey, lumaLength);
    for (const component of chromaFormat ? [0, 1] : []) {
      const plane = samples.subarray(lumaLength + component * chromaLength);
      copyArea(chroma, chromaStride, pairs, 1 + component, plane, depth - chromaBitDepth, most);
      for (const area of invalid) {
        const stored = storedArea(area, chromaFormat, 1);
        fillArea(plane, pairs.width >> 1, { ...stored, left: stored.left >> 1, width: stored.width >> 1 }, grey);
      }
    }
    return { data: new Uint8Array(samples.buffer), format: pixelFormatOf(description, depth) };
  });
}
