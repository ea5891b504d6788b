// Lists an input's video tracks, for someone whose `--track` names none of them.
import { openMedia } from '../../container/index.js';
import { Input } from './input.js';
import type { CommonOptions } from './options.js';

/** A pipe cannot be read a second time, and gives no lines. */
export async function trackLines(path: string, { fetch, network }: CommonOptions['decoding']): Promise<string[]> {
  const input = new Input(path);
  if (input.isPipe) return [];
  const media = await openMedia(input.source, { fetch, network });
  media.close();
  return media.videoTracks.map(({ codec, codecString, width, height, bandwidth }, i) => {
    const facts = [codecString ?? codec, width && `${width}×${height}`, bandwidth && `${bandwidth} bit/s`];
    return `  --track ${i}: ${facts.filter(Boolean).join(', ') || 'video'}`;
  });
}
