// Defines `Reader`, through which every format reads every kind of input, and implements it for files and for bytes in
// memory.

import { DecodeError, reasonOf } from '../base/errors.js';
import { concatenate } from '../bitstream/annex-b.js';
import type { Bytes, MediaInput, RandomAccess } from './media.js';

export interface Reader {
  /** Unknown for a stream, until its end has been read. */
  readonly size: number | undefined;
  /** Any place can be read, any number of times. */
  readonly seekable: boolean;
  /** Gives from 1 to `most` bytes as soon as there are any, or none at the end. The caller must not change them. */
  some(start: number, most: number): Promise<Uint8Array>;
  /** Says that the headers have been read, so that an input that cannot seek need hold only this many bytes. */
  keep?(bytes: number): void;
  close(): void;
}

export const CHUNK_BYTES = 1 << 16;

export function viewOf(bytes: Bytes): Uint8Array {
  if (ArrayBuffer.isView(bytes)) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (typeof bytes?.byteLength !== 'number')
    throw new TypeError('the source must give bytes: ArrayBuffers or views of them');
  return new Uint8Array(bytes);
}

export function readFailure(what: string, cause: unknown): unknown {
  const passes = cause instanceof DecodeError || (cause as Error | undefined)?.name === 'AbortError';
  return passes ? cause : new DecodeError('read-failure', `cannot read ${what}: ${reasonOf(cause)}`, { cause });
}

/** It gives fewer bytes than asked only at the end of the input. */
export async function readRange(reader: Reader, start: number, end: number): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  for await (const piece of chunksOf(reader, start, end, Infinity)) pieces.push(piece);
  return pieces.length === 1 ? pieces[0] : concatenate(pieces);
}

export async function* chunksOf(
  reader: Reader,
  start: number,
  end = Infinity,
  most = CHUNK_BYTES,
): AsyncGenerator<Uint8Array> {
  for (let at = start; at < end; ) {
    const piece = await reader.some(at, Math.min(most, end - at));
    if (!piece.length) return;
    at += piece.length;
    yield piece;
  }
}

export function randomAccessReader(file: RandomAccess): Reader {
  return {
    size: file.size,
    seekable: true,
    async some(start, most) {
      try {
        return start >= file.size
          ? new Uint8Array(0)
          : viewOf(await file.read(start, Math.min(file.size, start + most)));
      } catch (error) {
        throw readFailure('the file', error);
      }
    },
    close: () => void file.close?.(),
  };
}

/** Closes the reader when the signal is aborted. From then on, reads reject with its reason, pending ones included. */
export function closedBy(signal: AbortSignal, reader: Reader): Reader {
  const pending = new Set<(reason: unknown) => void>();
  let open = true;
  const close = (): void => {
    if (open) reader.close();
    open = false;
  };
  if (signal.aborted) close();
  signal.addEventListener('abort', () => {
    for (const reject of pending) reject(signal.reason);
    close();
  });
  return {
    get size() {
      return reader.size;
    },
    get seekable() {
      return reader.seekable;
    },
    some: (start, most) =>
      new Promise((resolve, reject) => {
        signal.throwIfAborted();
        pending.add(reject);
        reader
          .some(start, most)
          .then(resolve, reject)
          .then(() => pending.delete(reject));
      }),
    keep: (bytes) => reader.keep?.(bytes),
    close,
  };
}

export function bytesReader(bytes: Uint8Array): Reader {
  return randomAccessReader({ size: bytes.length, read: (start, end) => bytes.subarray(start, end) });
}

export function isRandomAccess(input: MediaInput): input is RandomAccess {
  return typeof (input as RandomAccess).read === 'function' && typeof (input as RandomAccess).size === 'number';
}
