// Turns any input that a caller may give into a reader of its bytes.

import { DecodeError } from '../base/errors.js';
import type { Context } from './context.js';
import { isPlaylist } from './formats.js';
import type { MediaInput, RandomAccess } from './media.js';
import { bytesReader, isRandomAccess, type Reader, randomAccessReader, viewOf } from './reader.js';
import { Spool } from './spool.js';

export interface Source extends Pick<RandomAccess, 'url' | 'open'> {
  reader: Reader;
}

export function isAddress(input: MediaInput): input is string | URL | Request {
  return typeof input === 'string' || input instanceof URL || input instanceof Request;
}

export async function openReader(input: MediaInput, { network, maxSpoolBytes, warn }: Context): Promise<Source> {
  if (isAddress(input))
    return network.open(input instanceof URL ? input.href : input, {
      maxSpoolBytes,
      warn,
      canRejoin: (head) => !isPlaylist(head),
    });
  if (typeof input !== 'object' || !input)
    throw new TypeError('the source must be a URL, a File or Blob, bytes, or a stream of bytes');
  if (input instanceof Response) {
    if (!input.ok)
      throw new DecodeError('read-failure', `cannot fetch ${input.url}: the server answered ${input.status}`);
    return { reader: new Spool(input.body ?? [], maxSpoolBytes, input.url || undefined), url: input.url };
  }
  if (input instanceof Blob)
    return {
      reader: randomAccessReader({ size: input.size, read: (start, end) => input.slice(start, end).arrayBuffer() }),
    };
  if ('byteLength' in input) return { reader: bytesReader(viewOf(input)) };
  if (isRandomAccess(input))
    return { reader: randomAccessReader(input), url: input.url, open: input.open?.bind(input) };
  if ('getReader' in input || Symbol.asyncIterator in input || Symbol.iterator in input)
    return { reader: new Spool(input, maxSpoolBytes) };
  throw new TypeError('the source must be a URL, a File or Blob, bytes, or a stream of bytes');
}
