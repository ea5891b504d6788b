// This file packs a frame's planes in the nearest pixel format of WebCodecs.

import { bytesOf, type Plane } from '../backends/planes.js';
import { concatenate } from '../bitstream/annex-b.js';
import type { FrameDescription } from '../metadata/description.js';

/** A depth that WebCodecs lacks is shifted to one that it has, and 4:0:0 gets grey chroma. */
export function planarImage(
  { bitDepth, chromaBitDepth, chromaFormat }: FrameDescription,
  planes: Plane[],
): { data: Uint8Array; format: string } {
  const deepest = Math.max(bitDepth, planes.length > 1 ? chromaBitDepth : 0);
  const depth = deepest > 10 ? 12 : deepest > 8 ? 10 : 8;
  const shifted = planes.map((plane, c) => {
    const own = c ? chromaBitDepth : bitDepth;
    return own === depth ? plane : { ...plane, samples: plane.samples.map((value) => (value << depth) >> own) };
  });
  const [{ width, height, samples }] = planes;
  while (shifted.length < 3) {
    const length = Math.ceil(width / 2) * Math.ceil(height / 2);
    shifted.push({ width, height, samples: samples.slice(0, length).fill(1 << (depth - 1)) });
  }
  const sampling = chromaFormat === '4:0:0' ? '420' : chromaFormat.replaceAll(':', '');
  return { data: concatenate(shifted.map(bytesOf)), format: `I${sampling}${depth > 8 ? `P${depth}` : ''}` };
}
