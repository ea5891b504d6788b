// Carries a source from the page to the worker: its address, its file, or the bytes that the page gives as they come.
import { reasonOf } from '../base/errors.js';
import { quiet, Signal } from '../base/promises.js';
import { viewOf } from '../container/reader.js';
import type { Command, SentSettings, Source } from './protocol.js';

/** One coded picture in Annex B form, with the parameter sets that it needs. Its timestamp is in microseconds. */
export interface PlayerChunk {
  data: ArrayBuffer | ArrayBufferView;
  timestamp: number;
}

/** A stream is read no further while the worker has this much of it unread. */
const MAX_UNREAD_BYTES = 1 << 20;

/** Whether `src` is an address that can be opened only once, and never sought in. */
export function isSocket(url: string): boolean {
  return /^wss?:/i.test(url);
}

function bytesOf(chunk: PlayerChunk | EncodedVideoChunk): PlayerChunk['data'] {
  if ('copyTo' in chunk) {
    const data = new Uint8Array(chunk.byteLength);
    chunk.copyTo(data);
    return data;
  }
  if (typeof chunk.data?.byteLength !== 'number')
    throw new TypeError('appendChunk takes an EncodedVideoChunk, or `data` as an ArrayBuffer or a view of one');
  return chunk.data;
}

export class Feed {
  private reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  private unread = 0;
  private readonly room = new Signal();
  /** Whether pictures or bytes are appended, once the first call has settled that. */
  private framed: boolean | undefined;
  private ended = false;

  constructor(
    source: Source,
    settings: SentSettings,
    private readonly send: (command: Command, transfer?: Transferable[]) => void,
  ) {
    const isStream = source instanceof ReadableStream;
    send({ kind: 'open', source: isStream ? undefined : source, settings });
    if (isStream)
      this.pump(source).then(
        () => this.end(),
        (error) => this.end(reasonOf(error)),
      );
  }

  appendBuffer(bytes: ArrayBuffer | ArrayBufferView): void {
    this.append(bytes, undefined);
  }

  appendChunk(chunk: PlayerChunk | EncodedVideoChunk): void {
    const { timestamp } = chunk;
    if (!Number.isFinite(timestamp)) throw new TypeError("a chunk's timestamp must be a number of microseconds");
    this.append(bytesOf(chunk), Math.round(timestamp));
  }

  end(failure?: string): void {
    if (!this.ended) this.send({ kind: 'end', failure });
    this.ended = true;
  }

  /** The worker has read so many more bytes. */
  taken(bytes: number): void {
    this.unread -= bytes;
    this.room.notify();
  }

  close(): void {
    this.ended = true;
    this.room.notify();
    if (this.reader) quiet(this.reader.cancel());
  }

  private append(bytes: ArrayBuffer | ArrayBufferView, timestamp: number | undefined): void {
    // A copy, since the page may fill the same buffer again.
    const data = viewOf(bytes).slice();
    const framed = timestamp !== undefined;
    if (this.ended) throw new DOMException('the stream has ended: call load() to start another', 'InvalidStateError');
    this.framed ??= framed;
    if (this.framed !== framed)
      throw new DOMException('one stream cannot take both appendBuffer and appendChunk', 'InvalidStateError');
    this.unread += data.length;
    this.send({ kind: 'append', data, timestamp }, [data.buffer]);
  }

  /** Safari cannot transfer a stream to a worker, so it is read here. */
  private async pump(stream: ReadableStream<Uint8Array>): Promise<void> {
    this.reader = stream.getReader();
    for (let item = await this.reader.read(); !item.done && !this.ended; item = await this.reader.read()) {
      this.appendBuffer(item.value);
      while (this.unread >= MAX_UNREAD_BYTES && !this.ended) await this.room.next();
    }
  }
}
