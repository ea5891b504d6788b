// Results come back to the CPU through pooled staging buffers. Each read is submitted before its method returns, so it
// sees nothing of later work.

import type { Crop } from '../../work/picture-work.js';
import type { BackendCounts, StoredPlanes } from '../backend.js';
import { packingOf, unpackParts } from '../parts.js';
import type { Device } from './device.js';
import { type GpuSurface, planeOf } from './surfaces.js';
import { BufferUsage, MAP_READ } from './usage.js';

const MAX_IDLE = 16;
/** Staging buffers come in powers of two from this size on, so that reads of similar sizes can share them. */
const MIN_BYTES = 4096;

export class ReadBack {
  /** The most recently used is last. */
  private readonly idle: GPUBuffer[] = [];

  constructor(
    private readonly device: Device,
    private readonly counts: BackendCounts,
  ) {}

  /** The first words of a buffer, after the commands of `before`, which go in the same submit. */
  words(source: GPUBuffer, count: number, before?: (encoder: GPUCommandEncoder) => void): Promise<Int32Array> {
    const copy = (encoder: GPUCommandEncoder, staging: GPUBuffer): void => {
      before?.(encoder);
      encoder.copyBufferToBuffer(source, 0, staging, 0, 4 * count);
    };
    return this.read(4 * count, copy, (bytes) => new Int32Array(bytes).slice());
  }

  planes<T>(surface: GpuSurface, use: (planes: StoredPlanes) => T, rectangles?: Crop[]): Promise<T> {
    const packing = packingOf(surface.format, rectangles);
    const [luma, chroma] = packing.lengths;
    const copy = (encoder: GPUCommandEncoder, buffer: GPUBuffer): void => {
      for (const { left, top, width, height, plane, start, pitch } of packing.parts) {
        const to = { buffer, offset: 2 * (luma * plane + start), bytesPerRow: 2 * pitch };
        encoder.copyTextureToBuffer(planeOf(surface, plane, left / 4, top), to, [Math.ceil(width / 4), height]);
      }
    };
    return this.read(2 * (luma + chroma), copy, (bytes) => {
      const packed = { luma: new Uint16Array(bytes, 0, luma), chroma: new Uint16Array(bytes, 2 * luma) };
      return use(unpackParts(surface.format, packing, packed));
    });
  }

  /** Frees the buffers that are not in use. */
  trim(): void {
    for (const buffer of this.idle.splice(0)) buffer.destroy();
  }

  private async read<T>(
    bytes: number,
    copy: (encoder: GPUCommandEncoder, staging: GPUBuffer) => void,
    use: (bytes: ArrayBuffer) => T,
  ): Promise<T> {
    const { device } = this;
    const { staging, mapped } = device.run(() => {
      const staging = this.take(bytes);
      const encoder = device.gpu.createCommandEncoder();
      copy(encoder, staging);
      device.gpu.queue.submit([encoder.finish()]);
      return { staging, mapped: staging.mapAsync(MAP_READ, 0, bytes) };
    });
    await device.wait(mapped);
    const range = device.run(() => staging.getMappedRange(0, bytes));
    this.counts.bytesRead += bytes;
    try {
      return use(range);
    } finally {
      staging.unmap();
      if (this.idle.push(staging) > MAX_IDLE) this.idle.shift()?.destroy();
    }
  }

  private take(bytes: number): GPUBuffer {
    const size = Math.min(2 ** Math.ceil(Math.log2(Math.max(bytes, MIN_BYTES))), this.device.gpu.limits.maxBufferSize);
    const index = this.idle.findLastIndex((buffer) => buffer.size === size);
    if (index >= 0) return this.idle.splice(index, 1)[0];
    return this.device.gpu.createBuffer({ size, usage: BufferUsage.MapRead | BufferUsage.CopyTarget });
  }
}
