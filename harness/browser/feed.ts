// Runs in the page of `npm run soak`, where it gives the player a live feed and notes when each frame is shown.
import '../../dist/player/index.js';
import { median } from '../bench/statistics.js';

/** The clip declares no frame rate, so it has the default. */
const OWN_RATE = 25;

const video = document.body.appendChild(document.createElement('shadec-video'));
const delays: number[] = [];
let fed = 0;

/** Appends a clip of `copy` pictures again and again, at `rate` pictures a second. */
async function startFeed({
  url,
  copy,
  rate,
  decoder,
}: {
  url: string;
  copy: number;
  rate: number;
  decoder: string;
}): Promise<void> {
  const bytes = await (await fetch(url)).arrayBuffer();
  Object.assign(video, { decoder, maxLatency: rate / OWN_RATE });
  const append = (): void => {
    video.appendBuffer(bytes);
    fed += copy;
  };
  append();
  append();
  await video.play();
  video.playbackRate = rate / OWN_RATE;
  const start = performance.now();
  setInterval(() => {
    while (fed < 2 * copy + ((performance.now() - start) * rate) / 1000) append();
  }, 10);
  const note: VideoFrameRequestCallback = (_, { mediaTime }) => {
    delays.push((1000 * (fed - mediaTime * OWN_RATE)) / rate);
    video.requestVideoFrameCallback(note);
  };
  video.requestVideoFrameCallback(note);
}

/** The pictures appended, and how long those shown since the last call had waited. */
function readFeed(): number[] {
  if (video.error) throw new Error(video.error.message);
  return [fed, median(delays.splice(0))];
}

const shown: [mediaTime: number, at: number][] = [];

/** A frame that has been drawn reaches the screen with the page's next animation frame. */
function startCamera(settings: Partial<typeof video>): void {
  const note: VideoFrameRequestCallback = (_, { mediaTime }) => {
    requestAnimationFrame(() => shown.push([mediaTime, performance.timeOrigin + performance.now()]));
    video.requestVideoFrameCallback(note);
  };
  video.requestVideoFrameCallback(note);
  Object.assign(video, { autoplay: true, muted: true, ...settings });
}

function readCamera(): { shown: typeof shown; damaged: number } {
  if (video.error) throw new Error(video.error.message);
  return { shown, damaged: video.stats?.damagedFrames ?? 0 };
}

Object.assign(globalThis, { startFeed, readFeed, startCamera, readCamera });
