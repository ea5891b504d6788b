// Reads the caller's source one batch ahead of the header thread, so that neither waits for the other.
import { quiet } from '../base/promises.js';
import { concatenate } from '../bitstream/annex-b.js';
import type { Packet, TrackConfig } from '../bitstream/packet.js';
import type { ControlInput } from '../stream/control.js';

/** In a source, asks for every picture so far. The same value comes out after their frames. */
export const FLUSH = Symbol('flush');

export type SourceItem = Uint8Array | Packet | typeof FLUSH;

/** Headers are read in batches of this size, which bounds how far they run ahead. */
const BATCH_BYTES = 1 << 16;
const BATCH_PACKETS = 16;

export class ReadAhead {
  /** What the source threw. */
  failure: { error: unknown } | undefined;
  private inputs: ControlInput[] = [];
  private chunks: Uint8Array[] = [];
  private size = 0;
  private config: TrackConfig | undefined;
  private resume: (() => void) | undefined;
  private closed = false;

  constructor(
    source: Iterable<SourceItem> | AsyncIterable<SourceItem>,
    private readonly wake: () => void,
  ) {
    quiet(this.pump(source));
  }

  /** All that has been read since the last call. */
  take(): ControlInput[] {
    this.joinChunks();
    this.size = 0;
    this.resume?.();
    return this.inputs.splice(0);
  }

  /** It does not wait: the source may be in the middle of a read that never ends. */
  close(): void {
    this.closed = true;
    this.resume?.();
  }

  private async pump(source: Iterable<SourceItem> | AsyncIterable<SourceItem>): Promise<void> {
    try {
      for await (const item of source) {
        if (item instanceof Uint8Array) {
          for (let at = 0; at < item.length && !this.closed; at += BATCH_BYTES) {
            // A copy, because it moves to another thread.
            const chunk = new Uint8Array(item.subarray(at, at + BATCH_BYTES));
            this.chunks.push(chunk);
            await this.added(chunk.length);
          }
        } else await this.added(this.addPacket(item));
        if (this.closed) return;
      }
      this.add({ kind: 'end' });
    } catch (error) {
      this.failure = { error };
      this.add({ kind: 'abort' });
    }
    this.wake();
  }

  /** Returns its share of a batch. */
  private addPacket(item: Packet | typeof FLUSH): number {
    if (item === FLUSH) {
      this.add({ kind: 'flush' });
      return 0;
    }
    if (!(item?.data instanceof Uint8Array && item.config)) {
      throw new TypeError('the source must give Uint8Arrays or packets: pass [bytes] for one, or use decode()');
    }
    const { data, config, timestamp, duration, discontinuity } = item;
    if (config !== this.config) this.add({ kind: 'config', config });
    this.config = config;
    this.add({ kind: 'packet', data: new Uint8Array(data), timestamp, duration, discontinuity });
    return Math.max(data.length, BATCH_BYTES / BATCH_PACKETS);
  }

  private added(size: number): Promise<void> | undefined {
    this.size += size;
    this.wake();
    if (this.size < BATCH_BYTES || this.closed) return undefined;
    return new Promise((resume) => {
      this.resume = resume;
    });
  }

  private add(input: ControlInput): void {
    this.joinChunks();
    this.inputs.push(input);
  }

  private joinChunks(): void {
    const chunks = this.chunks.splice(0);
    if (chunks.length) this.inputs.push({ kind: 'bytes', data: chunks.length > 1 ? concatenate(chunks) : chunks[0] });
  }
}
