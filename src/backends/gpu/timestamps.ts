// This class times compute passes with timestamp queries. The queue keeps writes and reads in order, so one query set
// serves all pictures.

import type { Device } from './device.js';
import { ReadBack } from './read-back.js';
import { BufferUsage } from './usage.js';

/** A query set holds at most 4,096 timestamps. */
export const MAX_TIMED_PASSES = 2048;

export class Timestamps {
  private readonly querySet: GPUQuerySet;
  private readonly resolved: GPUBuffer;
  private readonly readBack: ReadBack;
  private passes = 0;

  constructor(device: Device) {
    const usage = BufferUsage.QueryResolve | BufferUsage.CopySource;
    this.querySet = device.gpu.createQuerySet({ type: 'timestamp', count: 2 * MAX_TIMED_PASSES });
    this.resolved = device.gpu.createBuffer({ size: 16 * MAX_TIMED_PASSES, usage });
    // This has counts of its own, since measuring must not change the bytes that a decode is said to read.
    this.readBack = new ReadBack(device, { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 });
  }

  /** Undefined if the adapter has no timestamp queries. */
  static create(device: Device): Timestamps | undefined {
    return device.gpu.features.has('timestamp-query') ? new Timestamps(device) : undefined;
  }

  beginPass(encoder: GPUCommandEncoder): GPUComputePassEncoder {
    const at = 2 * this.passes++;
    const timestampWrites = { querySet: this.querySet, beginningOfPassWriteIndex: at, endOfPassWriteIndex: at + 1 };
    return encoder.beginComputePass({ timestampWrites });
  }

  /** The start and end of each pass submitted since the last call, in milliseconds on the GPU's own clock. */
  async take(): Promise<[start: number, end: number][]> {
    const { passes } = this;
    this.passes = 0;
    if (!passes) return [];
    const words = await this.readBack.words(this.resolved, 4 * passes, (encoder) =>
      encoder.resolveQuerySet(this.querySet, 0, 2 * passes, this.resolved, 0),
    );
    const times = Array.from(new BigUint64Array(words.buffer), (nanoseconds) => Number(nanoseconds) / 1e6);
    // WebGPU allows the clock to be reset at any time.
    return Array.from({ length: passes }, (_, pass) => [
      times[2 * pass],
      Math.max(...times.slice(2 * pass, 2 * pass + 2)),
    ]);
  }
}
