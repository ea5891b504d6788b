// A kept picture of the GPU back end. Its samples never leave the GPU.

import type { GpuBackend } from '../backends/gpu/backend.js';
import { type GpuSurface, planeExtent } from '../backends/gpu/surfaces.js';
import { TextureUsage } from '../backends/gpu/usage.js';
import { greyOf } from '../backends/planes.js';
import type { Crop, PictureFormat } from '../work/picture-work.js';
import type { GpuPlanes } from './gpu-textures.js';
import type { Showable } from './options.js';
import { planeAreas, TEXEL } from './rectangles.js';

export class KeptTextures implements GpuPlanes {
  readonly textures: GPUTexture[];
  readonly layer = 0;

  constructor(
    readonly format: PictureFormat,
    readonly device: GPUDevice,
  ) {
    const usage = TextureUsage.Sampled | TextureUsage.CopyTarget | TextureUsage.Attachment;
    this.textures = (format.chromaFormat ? [0, 1] : [0]).map((plane) =>
      device.createTexture({ size: planeExtent(format, plane), format: 'rgba16uint', usage }),
    );
    this.clear();
  }

  /** Copies rectangles of the coded picture. */
  take({ backend, surface }: Showable, areas: Crop[]): Promise<void> {
    return (backend as GpuBackend).use(surface as GpuSurface, (textures, layer) => {
      const encoder = this.device.createCommandEncoder();
      for (const { plane, left, top, width, height } of planeAreas(this.format, areas)) {
        encoder.copyTextureToTexture(
          { texture: textures[plane], origin: [left / TEXEL, top, layer] },
          { texture: this.textures[plane], origin: [left / TEXEL, top] },
          [width / TEXEL, height],
        );
      }
      this.device.queue.submit([encoder.finish()]);
    });
  }

  /** Makes all of it mid-grey. */
  clear(): void {
    const encoder = this.device.createCommandEncoder();
    for (const [plane, texture] of this.textures.entries()) {
      const [view, clearValue] = [texture.createView(), Array<number>(TEXEL).fill(greyOf(this.format, plane))];
      encoder.beginRenderPass({ colorAttachments: [{ view, clearValue, loadOp: 'clear', storeOp: 'store' }] }).end();
    }
    this.device.queue.submit([encoder.finish()]);
  }

  destroy(): void {
    for (const texture of this.textures) texture.destroy();
  }
}
