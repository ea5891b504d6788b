// Reads an input that cannot seek. It holds the latest bytes, so that the readers of several tracks can follow each
// other through it.

import { DecodeError } from '../base/errors.js';
import { quiet } from '../base/promises.js';
import type { Bytes } from './media.js';
import { type Reader, readFailure, viewOf } from './reader.js';

type Stream = ReadableStream<Bytes> | Iterable<Bytes> | AsyncIterable<Bytes>;

/** Safari's streams are not iterable. */
function iteratorOf(stream: Stream): Iterator<Bytes> | AsyncIterator<Bytes> {
  if ('getReader' in stream) {
    const reader = stream.getReader();
    return {
      next: () => reader.read() as Promise<IteratorResult<Bytes>>,
      return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
    };
  }
  return Symbol.asyncIterator in stream ? stream[Symbol.asyncIterator]() : stream[Symbol.iterator]();
}

export class Spool implements Reader {
  size: number | undefined;
  private readonly source: Iterator<Bytes> | AsyncIterator<Bytes>;
  private chunks: { start: number; bytes: Uint8Array }[] = [];
  /** Chunks before this one have been dropped. */
  private first = 0;
  private end = 0;
  private closed = false;
  private pulling: Promise<void> | undefined;

  constructor(
    stream: Stream,
    private limit: number,
    /** What an error calls the input. */
    private readonly name = 'the stream',
  ) {
    this.source = iteratorOf(stream);
  }

  /** It can seek after all, once it has reached the end without dropping anything. */
  get seekable(): boolean {
    return this.size !== undefined && (this.chunks[this.first]?.start ?? 0) === 0;
  }

  keep(bytes: number): void {
    this.limit = Math.min(this.limit, bytes);
  }

  async some(start: number, most: number): Promise<Uint8Array> {
    while (start >= this.end && this.size === undefined && !this.closed) {
      this.pulling ??= this.pull();
      await this.pulling;
    }
    if (this.closed) throw new DOMException('the input was closed', 'AbortError');
    if (start >= this.end) return new Uint8Array(0);
    let [low, high] = [this.first, this.chunks.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.chunks[middle].start <= start) low = middle;
      else high = middle - 1;
    }
    const offset = start - (this.chunks[low]?.start ?? Infinity);
    if (offset < 0)
      throw new DecodeError(
        'read-failure',
        `the input cannot seek back to byte ${start}: give a file or a URL whose server takes ranges`,
      );
    return this.chunks[low].bytes.subarray(offset, offset + most);
  }

  close(): void {
    this.closed = true;
    this.chunks = [];
    quiet((async () => this.source.return?.())());
  }

  private async pull(): Promise<void> {
    let next: IteratorResult<Bytes>;
    try {
      next = await this.source.next();
    } catch (error) {
      throw readFailure(this.name, error);
    }
    if (this.closed) return;
    if (next.done) this.size = this.end;
    else {
      const { chunks } = this;
      while (this.first < chunks.length - 1 && this.end - chunks[this.first + 1].start >= this.limit) this.first++;
      if (2 * this.first > chunks.length) [this.chunks, this.first] = [chunks.slice(this.first), 0];
      // A copy, since a source may fill the same buffer again.
      const bytes = viewOf(next.value).slice();
      if (bytes.length) this.chunks.push({ start: this.end, bytes });
      this.end += bytes.length;
    }
    this.pulling = undefined;
  }
}
