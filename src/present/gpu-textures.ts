// Holds planes from memory in WebGPU textures, laid out as the GPU back end lays out its own.

import type { StoredPlanes } from '../backends/backend.js';
import { TextureUsage } from '../backends/gpu/usage.js';
import type { Mirror } from './kept-planes.js';
import type { PlaneArea } from './rectangles.js';
import { TEXEL } from './rectangles.js';

/** A picture as a layer of a texture array for each plane. */
export interface GpuPlanes {
  readonly textures: GPUTexture[];
  readonly layer: number;
}

/** The values of each plane that has any, and their stride. */
function planesIn({ luma, chroma, stride, chromaStride }: StoredPlanes): [Uint16Array, number][] {
  return chroma.length
    ? [
        [luma, stride],
        [chroma, chromaStride],
      ]
    : [[luma, stride]];
}

/** A rectangle's rows, end to end. A browser would otherwise send the GPU's process all that lies between them. */
function packed(
  values: Uint16Array,
  stride: number,
  { left, top, width, height }: PlaneArea,
): Uint16Array<ArrayBuffer> {
  // Dawn in Node crashes on a view of shared memory.
  if (width === stride && values.buffer instanceof ArrayBuffer)
    return values.subarray(top * stride, (top + height) * stride) as Uint16Array<ArrayBuffer>;
  const rows = new Uint16Array(width * height);
  for (let y = 0, from = top * stride + left; y < height; y++, from += stride)
    rows.set(values.subarray(from, from + width), y * width);
  return rows;
}

export class GpuTextures implements GpuPlanes, Mirror {
  readonly textures: GPUTexture[];
  readonly layer = 0;

  /** Makes room for such planes, which `write` then fills. */
  constructor(
    private readonly device: GPUDevice,
    planes: StoredPlanes,
  ) {
    const usage = TextureUsage.Sampled | TextureUsage.CopyTarget;
    this.textures = planesIn(planes).map(([{ length }, stride]) =>
      device.createTexture({ size: [stride / TEXEL, length / stride], format: 'rgba16uint', usage }),
    );
  }

  static holding(device: GPUDevice, planes: StoredPlanes): GpuTextures {
    const textures = new GpuTextures(device, planes);
    for (const [plane, [values, stride]] of planesIn(planes).entries())
      textures.write(values, stride, { plane, left: 0, top: 0, width: stride, height: values.length / stride });
    return textures;
  }

  write(values: Uint16Array, stride: number, area: PlaneArea): void {
    const { plane, left, top, width, height } = area;
    this.device.queue.writeTexture(
      { texture: this.textures[plane], origin: [left / TEXEL, top] },
      packed(values, stride, area),
      { bytesPerRow: 2 * width },
      [width / TEXEL, height],
    );
  }

  destroy(): void {
    for (const texture of this.textures) texture.destroy();
  }
}
