// Undoes the AES-128 encryption of a whole HLS segment or map (RFC 8216, 4.3.2.4 and 5.2).

import { DecodeError, invalid } from '../../base/errors.js';
import type { Resource } from './playlist.js';

export const KEY_BYTES = 16;
const BLOCK_BYTES = 16;

/** Without the right key the stream cannot be read, though nothing in it need be damaged. */
function wrongKey(message: string): never {
  throw new DecodeError('read-failure', message);
}

/** The key's IV, or else the sequence number, as a big-endian number of 128 bits. */
function ivOf({ key, sequence }: Resource): Uint8Array<ArrayBuffer> {
  const words = key?.iv ?? [0, 0, Math.floor(sequence / 2 ** 32), sequence % 2 ** 32];
  const view = new DataView(new ArrayBuffer(BLOCK_BYTES));
  for (let i = 0; i < 4; i++) view.setUint32(4 * i, words[i]);
  return new Uint8Array(view.buffer);
}

export async function decrypt(bytes: Uint8Array, key: Uint8Array, resource: Resource): Promise<Uint8Array> {
  const { url } = resource;
  if (key.length !== KEY_BYTES)
    wrongKey(`the key ${resource.key?.url} has ${key.length} bytes, and an AES-128 key has ${KEY_BYTES}`);
  if (!bytes.length || bytes.length % BLOCK_BYTES)
    invalid(`${url} cannot be decrypted: it is cut short, or not encrypted`);
  const iv = ivOf(resource);
  // A page on plain HTTP has no WebCrypto, and only there is the slower cipher in JavaScript loaded.
  const { subtle } = globalThis.crypto;
  const fallback = subtle ? undefined : await import('@noble/ciphers/aes');
  try {
    if (fallback) return fallback.cbc(key, iv).decrypt(bytes);
    const imported = await subtle.importKey('raw', key as BufferSource, 'AES-CBC', false, ['decrypt']);
    return new Uint8Array(await subtle.decrypt({ name: 'AES-CBC', iv }, imported, bytes as BufferSource));
  } catch {
    wrongKey(`${url} cannot be decrypted: the key ${resource.key?.url} is wrong, or the data is damaged`);
  }
}
