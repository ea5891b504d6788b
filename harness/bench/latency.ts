// Feeds a decoder one picture at a time, as a live source would, and measures the wait for each frame.
import { setTimeout } from 'node:timers/promises';
import { Decoder, type DecoderOptions } from '../../dist/api/index.js';
import type { Pass } from './pass.js';
import { median } from './statistics.js';

const PICTURES = 24;
/** Long enough for a software adapter to finish one picture before the next comes. */
export const FEED_PERIOD_MS = 200;

/** The median time from a picture's last byte to its frame, in a stream that has no reordering. */
async function timeFeed(pictures: Uint8Array[], options: DecoderOptions): Promise<number> {
  const sent: number[] = [];
  async function* feed(): AsyncGenerator<Uint8Array> {
    for (const picture of pictures.slice(0, PICTURES)) {
      sent.push(performance.now());
      yield picture;
      await setTimeout(FEED_PERIOD_MS);
    }
  }
  const delays: number[] = [];
  for await (const frame of new Decoder(options).decode(feed())) {
    delays.push(performance.now() - sent[delays.length]);
    frame.close();
  }
  return median(delays);
}

export async function timeLatency(pictures: Uint8Array[], options: DecoderOptions): Promise<Pass> {
  return {
    onMs: await timeFeed(pictures, { ...options, optimizeForLatency: true }),
    offMs: await timeFeed(pictures, options),
  };
}
