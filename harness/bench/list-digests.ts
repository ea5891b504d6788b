// Digests the work lists that a back end is given, so that a replay can be compared with the decode that it came from.
import { createHash } from 'node:crypto';
import type { Backend } from '../../dist/backends/backend.js';
import type { PictureWork } from '../../dist/work/picture-work.js';

function digestOf({ lists, alfBanks, ...rest }: PictureWork): string {
  const hash = createHash('md5').update(JSON.stringify(rest));
  for (const [name, words] of Object.entries(lists)) hash.update(`${name} ${words.length}`).update(words);
  for (const { id, taps } of alfBanks) hash.update(`ALF ${id}`).update(taps);
  return hash.digest('hex');
}

/**
 * Returns an array that gains the digest of each picture's work, by its place in decoding order, as it is submitted.
 * `onTime` is told how long each took.
 */
export function watchLists(backend: Backend, onTime?: (ms: number) => void): string[] {
  const digests: string[] = [];
  const submit = backend.submit.bind(backend);
  backend.submit = (work, ...rest) => {
    const start = performance.now();
    digests[work.serial] = digestOf(work);
    onTime?.(performance.now() - start);
    return submit(work, ...rest);
  };
  return digests;
}
