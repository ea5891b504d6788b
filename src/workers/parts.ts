// The large parts of the decoder, which each thread loads when it first needs them.
import { importUnbundled } from '../base/platform/threads.js';

const PARTS = {
  vvc: () => import('../codecs/vvc/index.js'),
  hevc: () => import('../codecs/hevc/index.js'),
  cpu: () => import('../backends/cpu/server.js'),
};

export type PartName = keyof typeof PARTS;
type Parts = { [Name in PartName]: Awaited<ReturnType<(typeof PARTS)[Name]>> };

const loaded: Partial<Record<PartName, unknown>> = {};

/** `url` is that of the part as a script of its own. */
export async function loadPart(name: PartName, url?: string): Promise<void> {
  loaded[name] ??= await (url ? importUnbundled(url) : PARTS[name]());
}

/** A part that has been loaded. */
export function part<Name extends PartName>(name: Name): Parts[Name] {
  return loaded[name] as Parts[Name];
}
