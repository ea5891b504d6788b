// MD5 in a browser, for checking picture hashes. It is loaded only when that is asked for.
import { createMD5 } from 'hash-wasm';

const hash = createMD5();

/** Browsers have no MD5 of their own. */
export async function md5(chunks: Uint8Array[]): Promise<Uint8Array> {
  return chunks.reduce((state, chunk) => state.update(chunk), (await hash).init()).digest('binary');
}
