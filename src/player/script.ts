// Makes an address for the players' worker out of its text in the package, so that a site need not serve it as a file.
import { blobUrl } from '../base/platform/scripts.js';

let url: string | undefined;

/** `harness/build-scripts.ts` bundles the text from engine/worker.ts. */
export async function engineUrl(): Promise<string> {
  url ??= blobUrl((await import('#scripts/player')).default);
  return url;
}
