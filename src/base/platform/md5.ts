// MD5 in a browser, for checking picture hashes. It is loaded only when that is asked for.
import { createMD5, type IHasher } from 'hash-wasm';
import { DecodeError, reasonOf } from '../errors.js';

/** It is made at the first MD5, since a stream with CRCs or checksums needs no WebAssembly. */
let hash: Promise<IHasher> | undefined;

function refuse(error: unknown): never {
  const remedy = "a content security policy must allow 'wasm-unsafe-eval' in script-src";
  throw new DecodeError('unsupported', `the option verify needs WebAssembly for MD5; ${remedy} (${reasonOf(error)})`);
}

/** Browsers have no MD5 of their own. */
export async function md5(chunks: Uint8Array[]): Promise<Uint8Array> {
  hash ??= createMD5().catch(refuse);
  return chunks.reduce((state, chunk) => state.update(chunk), (await hash).init()).digest('binary');
}
