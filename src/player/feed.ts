// Carries a source from the page to the worker: its address, its file, or the bytes that the page gives as they come.
import { viewOf } from '../container/reader.js';
import type { Command, SentSettings, Source } from './protocol.js';

/** One coded picture in Annex B form, with the parameter sets that it needs. Its timestamp is in microseconds. */
export interface PlayerChunk {
  data: ArrayBuffer | ArrayBufferView;
  timestamp: number;
}

/** Whether `src` is an address that can be opened only once, and never sought in. */
export function isSocket(url: string): boolean {
  return /^wss?:/i.test(url);
}

export class Feed {
  constructor(
    source: Source,
    settings: SentSettings,
    private readonly send: (command: Command, transfer?: Transferable[]) => void,
  ) {
    send({ kind: 'open', source, settings }, source instanceof ReadableStream ? [source] : []);
  }

  appendBuffer(bytes: ArrayBuffer | ArrayBufferView): void {
    const data = viewOf(bytes).slice();
    this.send({ kind: 'append', data }, [data.buffer]);
  }

  appendChunk({ data }: PlayerChunk): void {
    this.appendBuffer(data);
  }

  end(): void {
    this.send({ kind: 'append', data: undefined });
  }

  close(): void {}
}
