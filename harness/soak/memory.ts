// Appends a tiny clip to the player over and over, and fails if its memory or its delay grows.
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import type { CDPSession, Page } from 'puppeteer-core';
import { repeat } from '../bench/clip.js';
import type { PageServer } from '../browser/server.js';
import { goldens, pick } from '../streams.js';

const SAMPLES = 10;

/** The objects and buffers of every thread, after collecting its garbage. */
export async function heapBytes(page: Page, main: CDPSession): Promise<number> {
  let total = 0;
  for (const thread of [main, ...page.workers().map(({ client }) => client)]) {
    await thread.send('HeapProfiler.collectGarbage');
    const { usedSize, backingStorageSize } = await thread.send('Runtime.getHeapUsage');
    total += usedSize + backingStorageSize;
  }
  return total;
}

/** Returns whether neither grew. */
export async function soakMemory(
  page: Page,
  server: PageServer,
  { pictures, rate, decoder }: { pictures: number; rate: number; decoder: string },
): Promise<boolean> {
  const clip = pick(goldens, 'tiny.266');
  const url = server.offer(Buffer.concat(repeat(readFileSync(clip.path), 2).slice(1)));
  await page.goto(server.url);
  const main = await page.createCDPSession();
  await page.evaluate(`startFeed(${JSON.stringify({ url, copy: clip.frames, rate, decoder })})`);
  console.log('pictures  heap, MB  median delay, ms');
  const rows: number[][] = [];
  while (rows.length < SAMPLES) {
    await setTimeout((1000 * pictures) / rate / SAMPLES);
    // With no picture shown there is no delay. That comes from the page as null, and as NaN it passes no comparison.
    const [fed, delay] = (await page.evaluate('readFeed()')) as [number, number | null];
    const delayMs = delay ?? Number.NaN;
    const row = [fed, (await heapBytes(page, main)) / 1e6, delayMs];
    rows.push(row);
    console.log(`${`${fed}`.padStart(8)}${row[1].toFixed(1).padStart(10)}${delayMs.toFixed(0).padStart(18)}`);
  }

  // The first sample holds the start-up.
  const [, early] = rows;
  const late = rows[SAMPLES - 1];
  const steady = late[1] <= 1.1 * early[1] && late[2] <= early[2] + 500;
  console.log(steady ? 'Neither grew' : 'Memory grew by over 10%, or the delay by over 500 ms');
  return steady;
}
