// Fetches the playlists, keys and segments of a stream.

import { DecodeError, overLimit } from '../../base/errors.js';
import { wait } from '../../base/promises.js';
import { concatenate } from '../../bitstream/annex-b.js';
import { HttpStatus, request } from '../http.js';
import { chunksOf } from '../reader.js';
import { Spool } from '../spool.js';

export interface LoadOptions {
  kind: 'playlist' | 'key' | 'segment';
  /** The bytes from the first up to the second. */
  range?: [start: number, end: number];
  /** A longer answer is a `limit-exceeded` error. */
  maxBytes: number;
  /** The name of that limit, for the error. */
  limitName?: string;
  /** At most this many retries, where the caller has something else to try. */
  retries?: number;
  signal?: AbortSignal;
}

export class Network {
  constructor(private readonly init: RequestInit & { signal: AbortSignal }) {}

  /** `url` is the address after redirects. */
  async load(url: string, options: LoadOptions): Promise<{ bytes: Uint8Array; url: string }> {
    const { kind, range, maxBytes, limitName = 'maxSpoolBytes', retries = 2 } = options;
    const signal = AbortSignal.any([this.init.signal, options.signal ?? this.init.signal]);
    for (let attempt = 0; ; attempt++) {
      try {
        const response = await request(url, { ...this.init, signal }, range && `bytes=${range[0]}-${range[1] - 1}`);
        const body = new Spool(response.body ?? [], 0);
        const [start, end] = (response.status !== HttpStatus.PartialContent && range) || [0, Infinity];
        const chunks: Uint8Array[] = [];
        let size = 0;
        try {
          for await (const chunk of chunksOf(body, start, end)) {
            size += chunk.length;
            if (size > maxBytes) overLimit(`the ${kind} ${url} takes ${size} bytes or more`, maxBytes, limitName);
            chunks.push(chunk);
          }
        } finally {
          body.close();
        }
        return { bytes: concatenate(chunks), url: response.url || url };
      } catch (error) {
        if (attempt >= retries || !(error instanceof DecodeError) || error.code !== 'read-failure') throw error;
        await wait(200 * (attempt + 1), signal);
      }
    }
  }
}
