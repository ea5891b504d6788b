// Plays a long live stream through `shadec/mse`, and fails if its memory grows. One page removes what it has played.
// Another never does, as hls.js by default, so that Shadec must evict: the browser sees only the tiny placeholder.
import { execFileSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import type { Browser } from 'puppeteer-core';
import { servePage } from '../browser/server.js';
import { runFfmpeg } from '../ffmpeg.js';
import { heapBytes } from './memory.js';
import type { Feed } from './mse-page.js';

const SAMPLES = 10;
const OWN_RATE = 25;
const CLIP_SECONDS = 2;
/** At this bit rate the default quota is full after 2,000 pictures, before the first sample of a default run. */
const PADDED_KBPS = 16_000;
const CASES = [
  { name: 'The page keeps 30 s', keepSeconds: 30, params: '' },
  {
    name: `The page removes nothing, and filler data makes the stream ${PADDED_KBPS / 1000} Mbit/s`,
    params: `:bitrate=${PADDED_KBPS}:vbv-maxrate=${PADDED_KBPS}:vbv-bufsize=${PADDED_KBPS / 10}:strict-cbr=1:qpmin=30`,
  },
];
const COLUMNS = ['pictures', 'shown', 'buffered, s', 'heap, MB', 'browser, MB'];

function film(params: string): Promise<Buffer> {
  const source = `-f lavfi -i testsrc2=size=128x64:rate=${OWN_RATE}:duration=${CLIP_SECONDS}`;
  const coding = `-c:v libx265 -x265-params keyint=${OWN_RATE}:open-gop=0:log-level=none${params} -tag:v hvc1`;
  return runFfmpeg(`${source} ${coding} -movflags frag_keyframe+delay_moov+default_base_moof -f mp4 -`.split(' '));
}

/** The resident memory of all the browser's processes. Pages that they share count in each. */
async function residentBytes(browser: Browser): Promise<number> {
  const session = await browser.target().createCDPSession();
  const { processInfo } = await session.send('SystemInfo.getProcessInfo');
  await session.detach();
  const sizes = execFileSync('ps', ['-o', 'rss=', '-p', processInfo.map(({ id }) => id).join()], { encoding: 'utf8' });
  return sizes.split('\n').reduce((sum, kibibytes) => sum + 1024 * Number(kibibytes), 0);
}

/** Returns whether the heaps stayed level, with frames on show throughout. */
export async function soakMse(
  browser: Browser,
  { pictures, rate, decoder }: { pictures: number; rate: number; decoder: string },
): Promise<boolean> {
  const server = await servePage('harness/soak/mse-page.ts', false);
  let passed = true;
  try {
    for (const { name, keepSeconds, params } of CASES) {
      const page = await browser.newPage();
      await page.goto(server.url);
      const main = await page.createCDPSession();
      const feed: Feed = {
        url: server.offer(await film(params)),
        type: 'video/mp4; codecs="hvc1.1.6.L120.90"',
        seconds: CLIP_SECONDS,
        playbackRate: rate / OWN_RATE,
        keepSeconds,
        backend: decoder as Feed['backend'],
      };
      await page.evaluate(`startFeed(${JSON.stringify(feed)})`);
      console.log(`${name}\n${COLUMNS.map((column) => column.padStart(13)).join('')}`);
      const rows: { shown: number; heap: number }[] = [];
      while (rows.length < SAMPLES) {
        await setTimeout((1000 * pictures) / rate / SAMPLES);
        const [time, buffered, shown] = (await page.evaluate('readFeed()')) as number[];
        const [heap, resident] = [(await heapBytes(page, main)) / 1e6, (await residentBytes(browser)) / 1e6];
        rows.push({ shown, heap });
        const cells = [Math.round(time * OWN_RATE), shown, buffered.toFixed(0), heap.toFixed(1), resident.toFixed(0)];
        console.log(cells.map((cell) => `${cell}`.padStart(13)).join(''));
      }
      await page.close();

      // The first sample holds the start-up.
      const level = rows[SAMPLES - 1].heap <= 1.1 * rows[1].heap;
      const moving = rows.every(({ shown }, index) => shown > (rows[index - 1]?.shown ?? 0));
      console.log(moving ? `The heaps ${level ? 'stayed level' : 'grew by over 10%'}` : 'The picture stopped');
      passed &&= level && moving;
    }
  } finally {
    server.close();
  }
  return passed;
}
