// Reads a file of known size from a server that takes ranges, in cached blocks. A block's bytes can be read as they
// arrive, so what came before a failure is still delivered.

import { Signal } from '../../base/promises.js';
import type { Reader } from '../reader.js';
import type { RemoteFile } from './remote-file.js';

export const BLOCK_BYTES = 1 << 19;
const CACHED_BLOCKS = 16;
/** An older failure says nothing of the network as it is now, since the reader may have paused through an outage. */
const FAILURE_LASTS_MS = 1000;

export class Block {
  private readonly buffer: Uint8Array;
  private length = 0;
  private filling = false;
  private failure: { error: unknown; at: number } | undefined;
  private readonly changed = new Signal();

  constructor(size: number) {
    this.buffer = new Uint8Array(size);
  }

  /** What has arrived. */
  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  get full(): boolean {
    return this.length === this.buffer.length;
  }

  /** It lacks bytes, and none are on their way. */
  get idle(): boolean {
    const failed = this.failure && performance.now() - this.failure.at < FAILURE_LASTS_MS;
    return !this.full && !this.filling && !failed;
  }

  /** Takes bytes until it is full or they end. */
  async fill(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    [this.filling, this.failure] = [true, undefined];
    try {
      for await (const chunk of chunks) {
        const taken = chunk.subarray(0, this.buffer.length - this.length);
        this.buffer.set(taken, this.length);
        this.length += taken.length;
        this.changed.notify();
        if (this.full) break;
      }
    } catch (error) {
      this.failure = { error, at: performance.now() };
    }
    this.filling = false;
    this.changed.notify();
  }

  /** Waits for the byte at `offset`. It gives none if the file has ended before it. */
  async some(offset: number, most: number): Promise<Uint8Array> {
    while (offset >= this.length && this.filling) await this.changed.next();
    if (offset >= this.length && this.failure) throw this.failure.error;
    return this.bytes.subarray(offset, offset + most);
  }
}

export class BlockReader implements Reader {
  readonly seekable = true;
  private readonly blocks = new Map<number, Block>();

  constructor(
    private readonly file: RemoteFile,
    readonly size: number,
    first: Block,
  ) {
    this.blocks.set(0, first);
  }

  async some(start: number, most: number): Promise<Uint8Array> {
    if (start >= this.size) return new Uint8Array(0);
    const index = Math.floor(start / BLOCK_BYTES);
    const offset = start % BLOCK_BYTES;
    const block = this.block(index);
    if (offset >= block.bytes.length) this.fetch(block, index);
    // Past the middle of a block, start to fetch the next.
    const next = index + 1;
    if (2 * offset > BLOCK_BYTES && block.full && next * BLOCK_BYTES < this.size && !this.blocks.has(next))
      this.fetch(this.block(next), next);
    return block.some(offset, Math.min(most, this.size - start));
  }

  close(): void {
    this.blocks.clear();
  }

  private block(index: number): Block {
    const { blocks } = this;
    const block = blocks.get(index) ?? new Block(Math.min(BLOCK_BYTES, this.size - index * BLOCK_BYTES));
    // A Map keeps the order of insertion, so this makes its first key the least recently used.
    blocks.delete(index);
    blocks.set(index, block);
    if (blocks.size > CACHED_BLOCKS) blocks.delete(blocks.keys().next().value as number);
    return block;
  }

  private fetch(block: Block, index: number): void {
    if (!block.idle) return;
    const start = index * BLOCK_BYTES;
    const previous = this.blocks.get(index - 1);
    const before = block.bytes.length || !previous?.full ? block.bytes : previous.bytes;
    block.fill(this.file.read(start + block.bytes.length, Math.min(this.size, start + BLOCK_BYTES), before));
  }
}
