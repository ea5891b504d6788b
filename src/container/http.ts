// Reads a URL: in cached blocks where the server takes range requests, and otherwise as a stream.

import { DecodeError, reasonOf } from '../base/errors.js';
import { quiet } from '../base/promises.js';
import { type Reader, readFailure, readRange } from './reader.js';
import { Spool } from './spool.js';

export const enum HttpStatus {
  PartialContent = 206,
  /** The answer to a range of an empty file. */
  RangeNotSatisfiable = 416,
}

const BLOCK_BYTES = 1 << 19;
const CACHED_BLOCKS = 16;

/** Fetches with the caller's options. `range` is the value of a Range header. */
export async function request(target: string | Request, init: RequestInit, range?: string): Promise<Response> {
  const url = typeof target === 'string' ? target : target.url;
  let response: Response;
  try {
    const headers = new Headers(init.headers ?? (typeof target === 'string' ? undefined : target.headers));
    if (range) headers.set('range', range);
    response = await fetch(target, { ...init, headers });
  } catch (error) {
    if (init.signal?.aborted) throw init.signal.reason;
    throw new DecodeError(
      'read-failure',
      `cannot fetch ${url}: ${reasonOf(error)}. Check the address; a server on another origin must allow CORS`,
      { cause: error },
    );
  }
  if (!response.ok && response.status !== HttpStatus.RangeNotSatisfiable)
    throw new DecodeError('read-failure', `cannot fetch ${url}: the server answered ${response.status}`);
  return response;
}

/** The first answer shows whether the server takes ranges. `url` is the address after redirects. */
export async function openUrl(
  target: string | Request,
  init: RequestInit,
  maxSpoolBytes: number,
): Promise<{ reader: Reader; url: string }> {
  const response = await request(target, init, 'bytes=0-');
  const { url, status, headers } = response;
  const spool = new Spool(status === HttpStatus.RangeNotSatisfiable ? [] : (response.body ?? []), maxSpoolBytes);
  // Another origin may hide Content-Range, but the length of this answer is that of the file.
  const size = Number(
    /\/(\d+)$/.exec(headers.get('content-range') ?? '')?.[1] ?? headers.get('content-length') ?? Number.NaN,
  );
  if (status !== HttpStatus.PartialContent || Number.isNaN(size)) return { reader: spool, url };

  const head = await readRange(spool, 0, BLOCK_BYTES).finally(() => spool.close());
  const blocks = new Map<number, Promise<Uint8Array>>();
  if (head.length === Math.min(size, BLOCK_BYTES)) blocks.set(0, Promise.resolve(head));
  const download = async (start: number): Promise<Uint8Array> => {
    const end = Math.min(size, start + BLOCK_BYTES);
    try {
      const answer = await request(target, init, `bytes=${start}-${end - 1}`);
      const bytes =
        answer.status === HttpStatus.PartialContent ? new Uint8Array(await answer.arrayBuffer()) : undefined;
      if (bytes?.length === end - start) return bytes;
      throw new Error(`the server did not give bytes ${start} to ${end}`);
    } catch (error) {
      blocks.delete(start / BLOCK_BYTES);
      throw readFailure(url, error);
    }
  };
  const block = (index: number): Promise<Uint8Array> => {
    const bytes = blocks.get(index) ?? quiet(download(index * BLOCK_BYTES));
    // A Map keeps the order of insertion, so this makes its first key the least recently used.
    blocks.delete(index);
    blocks.set(index, bytes);
    if (blocks.size > CACHED_BLOCKS) blocks.delete(blocks.keys().next().value as number);
    return bytes;
  };
  const reader: Reader = {
    size,
    seekable: true,
    async some(start, most) {
      if (start >= size) return new Uint8Array(0);
      const index = Math.floor(start / BLOCK_BYTES);
      const offset = start % BLOCK_BYTES;
      const bytes = block(index);
      // Past the middle of a block, start to fetch the next.
      if (2 * offset > BLOCK_BYTES && (index + 1) * BLOCK_BYTES < size) block(index + 1);
      return (await bytes).subarray(offset, offset + most);
    },
    close: () => blocks.clear(),
  };
  return { reader, url };
}
