// Opens an address as a reader: in blocks where the server takes ranges and the size can be found, and otherwise as a
// stream.

import { DecodeError } from '../../base/errors.js';
import type { Reader } from '../reader.js';
import { Spool } from '../spool.js';
import { BLOCK_BYTES, Block, BlockReader } from './blocks.js';
import { isChange, isCut } from './faults.js';
import type { RemoteFile } from './remote-file.js';

export interface OpenOptions {
  maxSpoolBytes: number;
  warn(warning: DecodeError): void;
  /** Whether what starts with these bytes can be joined again further on, if it turns out to be a live stream. */
  canRejoin(head: Uint8Array): boolean;
}

async function* startingWith(first: Uint8Array, rest: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    yield first;
    yield* rest;
  } finally {
    await rest.return(undefined);
  }
}

/** An answer with no length and no ranges, which starts with other bytes the second time, is a live stream. */
async function* rejoining(
  first: RemoteFile,
  chunks: AsyncGenerator<Uint8Array>,
  connect: () => RemoteFile,
  { warn, canRejoin }: OpenOptions,
): AsyncGenerator<Uint8Array> {
  for (let [file, rest] = [first, chunks]; ; rest = file.read(0, Infinity)) {
    try {
      return yield* rest;
    } catch (error) {
      const { answer, identity, url } = file;
      const endless = !answer?.partial && answer?.contentLength === undefined && !identity.hasValidator;
      if (!isChange(error) || !endless || !canRejoin(identity.head)) throw error;
      warn(new DecodeError('read-failure', `${url} broke off, and has changed since: what was sent meanwhile is lost`));
      file = connect();
    }
  }
}

/**
 * Finds a size that Content-Range does not give. The first answer's length is the size unless the server cuts its
 * answers short, and that of a plain answer is unless it is compressed. So each is only a guess, which is right if the
 * file ends there.
 */
async function findSize(file: RemoteFile, firstLength: number): Promise<void> {
  const check = async (guess = 0): Promise<void> => {
    // A read that meets the end of the file notes its size.
    if (guess >= BLOCK_BYTES) for await (const _ of file.read(guess - 1, guess + 1));
  };
  await check(firstLength);
  if (file.identity.size === undefined) await check(await file.announcedLength());
}

/** `url` is the address after redirects. */
export async function openUrl(
  connect: () => RemoteFile,
  options: OpenOptions,
): Promise<{ reader: Reader; url: string }> {
  const file = connect();
  const { identity } = file;
  const rest = file.read(0, Infinity);
  const chunks = startingWith((await rest.next()).value ?? new Uint8Array(0), rest);
  const { answer, url } = file;
  const length = identity.size ?? answer?.contentLength;
  if (!answer?.partial || answer.compressed || length === undefined)
    return { reader: new Spool(rejoining(file, chunks, connect, options), options.maxSpoolBytes), url };

  const first = new Block(Math.min(BLOCK_BYTES, identity.size ?? Infinity));
  const filled = first.fill(chunks);
  if (identity.size === undefined) {
    await filled;
    try {
      // This throws the failure, if there was one.
      await first.some(first.bytes.length, 1);
      if (identity.size === undefined) await findSize(file, length);
    } catch (error) {
      // What lies before a cut can still be read, as a stream.
      if (!isCut(error)) throw error;
    }
  }
  if (identity.size !== undefined) return { reader: new BlockReader(file, identity.size, first), url };
  const stream = startingWith(first.bytes, file.read(first.bytes.length, Infinity, first.bytes));
  return { reader: new Spool(stream, options.maxSpoolBytes), url };
}
