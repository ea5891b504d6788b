import { DecodeError } from '../bitstream/errors.js';
import type { BackendCounts } from '../work/backend.js';
import { BufferUsage } from './usage.js';

const MIN_BYTES = 4096;
const USAGE = BufferUsage.Storage | BufferUsage.Uniform | BufferUsage.CopySource | BufferUsage.CopyTarget;

/** The buffers that kernels bind, by name. The queue keeps uploads and dispatches in order, so one of each will do. */
export class Buffers {
  /** Changes whenever a buffer is replaced. */
  generation = 0;
  private readonly buffers = new Map<string, GPUBuffer>();
  private readonly maxBytes: number;

  constructor(
    private readonly gpu: GPUDevice,
    private readonly counts: BackendCounts,
  ) {
    this.maxBytes = Math.min(gpu.limits.maxStorageBufferBindingSize, gpu.limits.maxBufferSize);
  }

  get(name: string): GPUBuffer {
    const buffer = this.buffers.get(name);
    if (!buffer) throw new Error(`there is no buffer named ${name}`);
    return buffer;
  }

  /** A buffer of at least this size. One that has to grow at least doubles, and loses its contents. */
  reserve(name: string, bytes: number): GPUBuffer {
    const old = this.buffers.get(name);
    if (old && old.size >= bytes) return old;
    if (bytes > this.maxBytes) {
      throw new DecodeError('limit-exceeded', `${name} needs ${bytes} bytes, and the GPU binds ${this.maxBytes}`);
    }
    const size = Math.min(Math.max(MIN_BYTES, Math.ceil(bytes / 16) * 16, 2 * (old?.size ?? 0)), this.maxBytes);
    old?.destroy();
    const buffer = this.gpu.createBuffer({ label: name, size, usage: USAGE });
    this.buffers.set(name, buffer);
    this.generation++;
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
