// Before `auto` trusts an adapter, it decodes a tiny clip there and compares the result.
import type { Backend } from '../backends/backend.js';
import { reasonOf } from '../base/errors.js';
import type { CodecName } from '../bitstream/nal.js';
import { loadClip } from './clips/index.js';
import type { Frame } from './frame.js';
import { crcOf } from './picture-hash.js';

const verdicts = new WeakMap<Backend, Partial<Record<CodecName, Promise<string | undefined>>>>();

type Decode = (stream: Uint8Array) => AsyncIterable<Frame>;

/** Why the back end cannot be trusted with a codec, if it cannot. Each pair is checked once. */
export function selfCheck(backend: Backend, codec: CodecName, decode: Decode): Promise<string | undefined> {
  const known = verdicts.get(backend) ?? {};
  verdicts.set(backend, known);
  known[codec] ??= check(codec, decode).catch((error) => {
    delete known[codec];
    return `its self-check failed: ${reasonOf(error)}`;
  });
  return known[codec];
}

async function check(codec: CodecName, decode: Decode): Promise<string | undefined> {
  const { bytes, crcs } = await loadClip(codec);
  const found: number[] = [];
  for await (const frame of decode(bytes)) {
    const reading = frame.planes();
    frame.close();
    found.push(...(await reading).map(crcOf).map(([high, low]) => 256 * high + low));
  }
  return found.join() === crcs.join() ? undefined : 'it decoded the self-check wrongly';
}
