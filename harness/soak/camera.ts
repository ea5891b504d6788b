// Plays a camera over a WebSocket, and times each picture from its sending to the screen. The camera runs faster than
// it declares, its pictures jitter, and halfway through its connection is cut within a picture.
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import type { Page } from 'puppeteer-core';
import { type WebSocket, WebSocketServer } from 'ws';
import { now } from '../../src/base/clock.js';
import { picturesOf } from '../bench/clip.js';
import { largest, median, percentile } from '../bench/statistics.js';
import type { PageServer } from '../browser/server.js';
import { runFfmpeg } from '../ffmpeg.js';
import { randomOf } from '../fuzz/mutate.js';

const SIZE = '256x144';
const DECLARED_RATE = 25;
const SPEED = 1.2;
/** Each picture is sent up to so much late. That is more than lies between two, so some come together. */
const JITTER_MS = 40;
const LIMIT_MS = 150;
/** What is sent in the first seconds waits for the player to start, so it is reported apart. */
const START_MS = 5000;
export const MIN_SECONDS = 20;
/** The camera goes on for so long after the last picture that counts. */
const TAIL_MS = 1000;
const ROWS = 10;

/** A picture's time in the stream, in seconds, and the moment at which it was on the screen. */
type Shown = [mediaTime: number, at: number];

async function film(): Promise<Uint8Array[]> {
  const source = ['-f', 'lavfi', '-i', `testsrc2=size=${SIZE}:rate=${DECLARED_RATE}:duration=4`];
  const params = `keyint=${DECLARED_RATE}:open-gop=0:repeat-headers=1:info=0:log-level=none`;
  const coding = ['-c:v', 'libx265', '-tune', 'zerolatency', '-x265-params', params];
  return picturesOf(await runFfmpeg([...source, ...coding, '-f', 'hevc', '-']));
}

/** Sends pictures from the clip's start until the moment `end`, and notes when. Returns the next picture. */
async function transmit(socket: WebSocket, pictures: Uint8Array[], end: number, sent: number[]): Promise<Uint8Array> {
  const [start, random] = [now(), randomOf(sent.length + 1)];
  let count = 0;
  for (; now() < end; count++) {
    const due = start + (1000 * count) / DECLARED_RATE / SPEED + random(JITTER_MS);
    if (due > now()) await setTimeout(due - now());
    sent.push(now());
    socket.send(pictures[count % pictures.length]);
  }
  return pictures[count % pictures.length];
}

/** A picture that was dropped counts until a later one is on the screen, so dropping hides no delay. */
function delaysOf(sent: number[], shown: Shown[]): number[] {
  let next = 0;
  return sent.map((at, index) => {
    while (next < shown.length && Math.round(shown[next][0] * DECLARED_RATE) < index) next++;
    return (shown[next]?.[1] ?? Infinity) - at;
  });
}

function printRow(name: string, delays: number[]): void {
  const figures = [delays.length, median(delays), percentile(delays, 99), largest(delays)];
  console.log(name.padEnd(12) + figures.map((figure) => figure.toFixed(0).padStart(12)).join(''));
}

/** Plays in real time, or with `cap` as `max-latency`. Returns whether every picture was in time and whole. */
export async function soakCamera(
  page: Page,
  server: PageServer,
  { seconds, cap, decoder }: { seconds: number; cap: number; decoder: string },
): Promise<boolean> {
  const pictures = await film();
  const sockets = new WebSocketServer({ server: server.http });
  const accept = async (): Promise<WebSocket> =>
    (await once(sockets, 'connection', { signal: AbortSignal.timeout(60_000) }))[0];
  await page.goto(server.url);
  const settings = { src: server.url.replace('http', 'ws'), decoder, latency: cap ? '' : 'realtime', maxLatency: cap };
  const [first] = await Promise.all([accept(), page.evaluate(`startCamera(${JSON.stringify(settings)})`)]);
  console.log(`A camera for ${seconds} s, ${cap ? `with max-latency="${cap}"` : 'with latency="realtime"'}`);

  const sent: number[] = [];
  const from = now() + START_MS;
  const end = from + 1000 * seconds;
  const torn = await transmit(first, pictures, (from + end) / 2, sent);
  // The pictures that a cap holds back are shown while the player waits to connect again.
  await new Promise((done) => first.send(torn.subarray(0, torn.length >> 1), done));
  first.terminate();
  const second = await accept();
  await transmit(second, pictures, end + TAIL_MS, sent);
  const { shown, damaged } = (await page.evaluate('readCamera()')) as { shown: Shown[]; damaged: number };
  second.terminate();

  const delays = delaysOf(sent, shown);
  const between = (start: number, stop: number): number[] =>
    delays.filter((_, i) => sent[i] >= start && sent[i] < stop);
  console.log(
    `${'seconds'.padEnd(12)}${['pictures', 'median, ms', '99%, ms', 'most, ms'].map((name) => name.padStart(12)).join('')}`,
  );
  printRow('start-up', between(0, from));
  const rowMs = (end - from) / ROWS;
  for (let row = 0; row < ROWS; row++)
    printRow(`to ${(((row + 1) * seconds) / ROWS).toFixed(0)}`, between(from + row * rowMs, from + (row + 1) * rowMs));
  const counted = between(from, end);
  printRow('all', counted);
  // No picture can be shown before it is sent, so such a delay would mean that the pictures were matched wrongly.
  const outside = counted.filter((delay) => !(delay > 0 && delay < LIMIT_MS)).length;
  console.log(`${outside} of ${counted.length} pictures took ${LIMIT_MS} ms or more, and ${damaged} were damaged`);
  return counted.length > 0 && !outside && !damaged;
}
