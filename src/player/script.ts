import { blobUrl } from '../base/platform/scripts.js';

let url: string | undefined;

/** The players' worker, as `harness/build-scripts.ts` bundles it. */
export async function engineUrl(): Promise<string> {
  url ??= blobUrl((await import('#scripts/player')).default);
  return url;
}
