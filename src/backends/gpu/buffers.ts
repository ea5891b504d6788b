// The buffers that kernels bind are kept here by name, and grow on demand. The queue keeps uploads and dispatches in
// order, so one of each serves all pictures.

import { DecodeError } from '../../base/errors.js';
import type { BackendCounts } from '../backend.js';
import { BufferUsage } from './usage.js';

const MIN_BYTES = 4096;
/** A buffer grows by at least this factor, so that it is seldom replaced. */
const GROWTH = 1.25;
const USAGE = BufferUsage.Storage | BufferUsage.Uniform | BufferUsage.CopySource | BufferUsage.CopyTarget;

export class Buffers {
  private replaced = 0;
  private readonly buffers = new Map<string, GPUBuffer>();
  private readonly maxBytes: number;

  /** `shared` has the buffers that this has not reserved for itself. */
  constructor(
    private readonly gpu: GPUDevice,
    private readonly counts: BackendCounts,
    private readonly shared?: Buffers,
  ) {
    this.maxBytes = Math.min(gpu.limits.maxStorageBufferBindingSize, gpu.limits.maxBufferSize);
  }

  /** Changes whenever a buffer is replaced. */
  get generation(): number {
    return this.replaced + (this.shared?.generation ?? 0);
  }

  get(name: string): GPUBuffer {
    const buffer = this.buffers.get(name) ?? this.shared?.get(name);
    if (!buffer) throw new Error(`there is no buffer named ${name}`);
    return buffer;
  }

  checkFits(name: string, bytes: number): void {
    if (bytes > this.maxBytes) {
      throw new DecodeError('limit-exceeded', `${name} needs ${bytes} bytes, and the GPU binds ${this.maxBytes}`);
    }
  }

  /** A buffer of at least this size. One that has to grow loses its contents. */
  reserve(name: string, bytes: number): GPUBuffer {
    const old = this.buffers.get(name);
    if (old && old.size >= bytes) return old;
    this.checkFits(name, bytes);
    const wanted = Math.max(MIN_BYTES, bytes, GROWTH * (old?.size ?? 0));
    const size = Math.min(Math.ceil(wanted / 16) * 16, this.maxBytes);
    old?.destroy();
    const buffer = this.gpu.createBuffer({ label: name, size, usage: USAGE });
    this.buffers.set(name, buffer);
    this.replaced++;
    return buffer;
  }

  destroy(): void {
    for (const buffer of this.buffers.values()) buffer.destroy();
  }

  write(name: string, data: Int32Array | Uint16Array | Float32Array, offset = 0): void {
    const buffer = this.reserve(name, offset + data.byteLength);
    if (data.length) this.gpu.queue.writeBuffer(buffer, offset, data as Int32Array<ArrayBuffer>);
    this.counts.bytesUploaded += data.byteLength;
  }
}
