// Concealment on the GPU copies rectangles from a donor picture, or fills them with grey, and needs no shader.

import type { Crop } from '../../work/picture-work.js';
import type { BackendCounts } from '../backend.js';
import { canDonate, patchAreas } from '../planes.js';
import { type GpuSurface, planeOf } from './surfaces.js';

/** Grey is written this many rows at a time. */
const BAND_ROWS = 64;

/** Does `Backend.patch`. A rectangle on the CTU grid starts on a whole texel, so copies between textures are enough. */
export function patchSurface(
  gpu: GPUDevice,
  counts: BackendCounts,
  target: GpuSurface,
  donor: GpuSurface | undefined,
  rectangles: Crop[],
): void {
  if (donor === target) return;
  const source = donor && canDonate(donor, target) ? donor : undefined;
  const encoder = gpu.createCommandEncoder();
  for (const { left, top, width, height, plane, grey } of patchAreas(target.format, rectangles)) {
    const texels = Math.ceil(width / 4);
    const place = (surface: GpuSurface, row = 0): GPUTexelCopyTextureInfo =>
      planeOf(surface, plane, left / 4, top + row);
    if (source) {
      encoder.copyTextureToTexture(place(source), place(target), [texels, height]);
      continue;
    }
    const band = new Uint16Array(4 * texels * Math.min(BAND_ROWS, height)).fill(grey);
    for (let row = 0; row < height; row += BAND_ROWS) {
      const size = [texels, Math.min(BAND_ROWS, height - row)];
      gpu.queue.writeTexture(place(target, row), band, { bytesPerRow: 8 * texels }, size);
    }
    counts.bytesUploaded += 8 * texels * height;
  }
  gpu.queue.submit([encoder.finish()]);
}
