// Decoded pictures are layers of texture arrays, so that a kernel reaches all its references through one binding. This
// file allocates, grows and retires those arrays.

import { clamp } from '../../base/arithmetic.js';
import { DecodeError } from '../../base/errors.js';
import type { PictureFormat } from '../../work/picture-work.js';
import type { Surface } from '../backend.js';
import { type Geometry, planeLayout, storedArea, wholePicture } from '../planes.js';
import type { Access } from './queue.js';
import { TextureUsage } from './usage.js';

export interface GpuSurface extends Surface {
  readonly array: SurfaceArray;
  readonly layer: number;
}

/** `Reference.Layer` has eight bits, which is also WebGPU's default limit. */
const MAX_LAYERS = 256;
const USAGE = TextureUsage.Sampled | TextureUsage.Storage | TextureUsage.CopySource | TextureUsage.CopyTarget;

/** In texels, each of which is four luma samples or two Cb-Cr pairs. */
export function planeExtent(geometry: Geometry, plane: number): [number, number] {
  const { width, height } = storedArea(wholePicture(geometry), geometry.chromaFormat, plane);
  return [Math.ceil(width / 4), height];
}

function largest({ maxWidth, maxHeight, chromaFormat }: PictureFormat): Geometry {
  return { width: maxWidth, height: maxHeight, chromaFormat };
}

/** Each plane is a texture and a buffer binding, and both are read back through one buffer. */
function checkFits(geometry: Geometry, limits: GPUSupportedLimits): void {
  const planes = geometry.chromaFormat ? [0, 1] : [0];
  const [luma, chroma] = [0, 1].map((plane) => 2 * planeLayout(geometry, plane).length);
  const needs = {
    maxTextureDimension2D: Math.max(...planes.flatMap((plane) => planeExtent(geometry, plane))),
    maxStorageBufferBindingSize: Math.max(luma, chroma),
    maxBufferSize: luma + chroma,
  };
  for (const name of Object.keys(needs) as (keyof typeof needs)[]) {
    if (needs[name] <= limits[name]) continue;
    const reason = `they need a ${name} of ${needs[name]}, and it has ${limits[name]}`;
    const pictures = `pictures of ${geometry.width}×${geometry.height}`;
    throw new DecodeError('limit-exceeded', `${pictures} are too large for this GPU: ${reason}`);
  }
}

/** Where a copy finds one plane of a surface. */
export function planeOf({ array, layer }: GpuSurface, plane: number, texel = 0, row = 0): GPUTexelCopyTextureInfo {
  return { texture: array.textures[plane], origin: [texel, row, layer] };
}

/**
 * What a job of the queue touches. It counts as reading each surface's array too, so that the array is not destroyed
 * first.
 */
export function accessOf(read: GpuSurface[], written: GpuSurface[]): Access {
  const memoryOf = ({ array, layer }: GpuSurface): Layer => array.layers[layer];
  const arrays = new Set([...read, ...written].map(({ array }) => array));
  return { reads: [...read.map(memoryOf), ...arrays], writes: written.map(memoryOf) };
}

/** The memory of one picture. It is reused while work on its last picture may still be held, so the queue tracks it. */
export interface Layer {
  used: boolean;
}

/** Whether held work still touches the layer. */
export type IsBusy = (layer: Layer) => boolean;

/** Takes a free layer. In a busy one the picture would have to wait for pictures that it does not predict from. */
export function takeLayer(layers: Layer[], isBusy: IsBusy): number {
  const idle = layers.findIndex((layer) => !layer.used && !isBusy(layer));
  const index = idle >= 0 ? idle : layers.findIndex(({ used }) => !used);
  layers[index].used = true;
  return index;
}

/** The pictures that can refer to each other, as layers of one texture array for each plane. */
export class SurfaceArray {
  /** By plane. They are replaced when the array grows. */
  textures: GPUTexture[] = [];
  /** The stream that uses it. */
  stream: number | undefined;
  readonly layers: Layer[] = [];

  constructor(
    private readonly gpu: GPUDevice,
    private readonly format: PictureFormat,
  ) {}

  get empty(): boolean {
    return !this.layers.some(({ used }) => used);
  }

  suits({ maxWidth, maxHeight, chromaFormat }: PictureFormat): boolean {
    const own = this.format;
    return own.maxWidth === maxWidth && own.maxHeight === maxHeight && own.chromaFormat === chromaFormat;
  }

  take(capacity: number, isBusy: IsBusy = () => false): number {
    if (this.layers.every(({ used }) => used)) this.grow(capacity);
    return takeLayer(this.layers, isBusy);
  }

  give(layer: number): void {
    this.layers[layer].used = false;
  }

  destroy(): void {
    for (const texture of this.textures) texture.destroy();
  }

  /**
   * Growing needs memory for the old array and the new at once, so the first size is all that the stream should need.
   */
  private nextSize(capacity: number): number {
    const layers = this.layers.length;
    return Math.max(capacity, layers && layers + clamp(layers >> 2, 2, 16));
  }

  private grow(capacity: number): void {
    const { gpu, format } = this;
    const held = this.layers.length;
    const layers = Math.min(this.nextSize(capacity), MAX_LAYERS);
    if (layers === held) throw new DecodeError('limit-exceeded', `${held} pictures are held: close some frames`);

    const encoder = gpu.createCommandEncoder();
    const textures = (format.chromaFormat ? [0, 1] : [0]).map((plane) => {
      const extent = planeExtent(largest(format), plane);
      const texture = gpu.createTexture({ size: [...extent, layers], format: 'rgba16uint', usage: USAGE });
      if (held) encoder.copyTextureToTexture({ texture: this.textures[plane] }, { texture }, [...extent, held]);
      return texture;
    });
    gpu.queue.submit([encoder.finish()]);
    this.destroy();
    this.textures = textures;
    while (this.layers.length < layers) this.layers.push({ used: false });
  }
}

/** One array for each stream and size of picture that is still held. The newest stays even while it is empty. */
export class SurfacePool {
  private readonly arrays = new Set<SurfaceArray>();
  private newest: SurfaceArray | undefined;

  /** `retire` destroys an array, once the work that is waiting to use it has been submitted. */
  constructor(
    private readonly gpu: GPUDevice,
    private readonly retire: (array: SurfaceArray) => void,
    private readonly isBusy: IsBusy = () => false,
  ) {}

  allocate(format: PictureFormat): GpuSurface {
    const fitting = [...this.arrays].filter((candidate) => candidate.suits(format));
    const own = fitting.find(({ stream }) => stream === format.stream);
    const array = own ?? fitting.find(({ empty }) => empty) ?? this.addArray(format);
    array.stream = format.stream;
    this.newest = array;
    this.sweep();
    return { format, array, layer: array.take(format.capacity, this.isBusy) };
  }

  release({ array, layer }: GpuSurface): void {
    array.give(layer);
    this.sweep();
  }

  destroy(): void {
    for (const array of this.arrays) array.destroy();
    this.arrays.clear();
  }

  private addArray(format: PictureFormat): SurfaceArray {
    checkFits(largest(format), this.gpu.limits);
    const array = new SurfaceArray(this.gpu, format);
    this.arrays.add(array);
    return array;
  }

  private sweep(): void {
    for (const array of this.arrays) {
      if (array === this.newest || !array.empty) continue;
      this.arrays.delete(array);
      this.retire(array);
    }
  }
}
