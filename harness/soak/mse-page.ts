// Runs in the page of `npm run soak -- --only mse`, where it appends a clip to a plain <video> without end.
import { installMediaSource } from '../../dist/integrations/mse/index.js';

export interface Feed {
  url: string;
  type: string;
  /** The length of the clip. */
  seconds: number;
  playbackRate: number;
  /** What is further behind the playhead than this is removed. Without it nothing is. */
  keepSeconds?: number;
  backend: 'cpu' | 'gpu';
}

const AHEAD_SECONDS = 10;
const video = document.body.appendChild(document.createElement('video'));
let shown = 0;
let failure: unknown;

const next = (target: EventTarget, type: string): Promise<Event> =>
  new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));

async function feed({ url, type, seconds, playbackRate, keepSeconds, backend }: Feed): Promise<never> {
  await installMediaSource({ backend });
  const clip = await (await fetch(url)).arrayBuffer();
  const source = new MediaSource();
  Object.assign(video, { defaultPlaybackRate: playbackRate, autoplay: true, src: URL.createObjectURL(source) });
  await next(source, 'sourceopen');
  source.duration = Infinity;
  const buffer = source.addSourceBuffer(type);
  for (let end = 0; ; end += seconds) {
    while (end > video.currentTime + AHEAD_SECONDS) await next(video, 'timeupdate');
    buffer.timestampOffset = end;
    buffer.appendBuffer(clip);
    await next(buffer, 'updateend');
    if (!end) video.requestVideoFrameCallback(count);
    if (keepSeconds && video.currentTime > keepSeconds) {
      buffer.remove(0, video.currentTime - keepSeconds);
      await next(buffer, 'updateend');
    }
  }
}

function count(): void {
  shown++;
  video.requestVideoFrameCallback(count);
}

function startFeed(settings: Feed): void {
  feed(settings).catch((error) => (failure = error));
}

/** The playhead, the seconds that are buffered, and the frames shown so far. */
function readFeed(): [number, number, number] {
  if (video.error || failure) throw new Error(video.error?.message ?? `${failure}`);
  const { buffered, currentTime } = video;
  return [currentTime, buffered.length && buffered.end(buffered.length - 1) - buffered.start(0), shown];
}

Object.assign(globalThis, { startFeed, readFeed });
