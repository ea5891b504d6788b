// The script of the page on which the player is tested.
import 'media-chrome';
import { decode } from '../../dist/api/index.js';
import { configuration } from '../../dist/player/index.js';
import { prepareWatch } from './watch.js';

const once = (target, type) =>
  new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error(`no ${type} after ${events.join(' ')} at ${target.currentTime}`)), 90_000);
    target.addEventListener(type, resolve, { once: true });
    target.addEventListener('error', () => reject(new Error(target.error.message)), { once: true });
  });

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function until(condition, what, everyMs = 10) {
  for (const start = performance.now(); !condition(); await sleep(everyMs)) {
    if (performance.now() - start > 90_000)
      throw new Error(`gave up waiting for ${what}, after ${events.join(' ')}: ${video.error?.message}`);
  }
}

/** A new player in place of any other, as the global `video`. Its events are logged in `events`. */
function mount(attributes, width = 256, height = 128, controls = false) {
  const video = document.createElement('shadec-video');
  for (const [name, value] of Object.entries({ width, height, slot: 'media', ...globalThis.defaults, ...attributes }))
    video.setAttribute(name, value);
  video.style.display = 'block';
  globalThis.events = [];
  globalThis.notices = [];
  const types = 'loadstart loadedmetadata canplay play playing pause waiting seeking seeked ended emptied error';
  // A player that has been replaced may still have events queued.
  const isCurrent = () => globalThis.video === video;
  for (const type of types.split(' ')) video.addEventListener(type, () => isCurrent() && events.push(type));
  video.addEventListener('notice', ({ detail }) => isCurrent() && notices.push(detail));
  document.body.innerHTML = controls
    ? `<media-controller autohide="-1" style="width:512px;height:256px"><media-control-bar><media-play-button></media-play-button>
      <media-time-range></media-time-range><media-fullscreen-button></media-fullscreen-button></media-control-bar></media-controller>`
    : '';
  (document.querySelector('media-controller') ?? document.body).prepend(video);
  globalThis.video = video;
  return video;
}

function hashOf(canvas = video.shadowRoot.querySelector('canvas')) {
  const context = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
  context.drawImage(canvas, 0, 0);
  return context
    .getImageData(0, 0, canvas.width, canvas.height)
    .data.reduce((hash, value) => (Math.imul(hash, 31) + value) | 0, 0);
}

let device;

/** The time of each frame of a linear decode up to `end`, and the hash of those wanted, drawn as the player draws. */
async function linearDecode(url, isWanted, end = Infinity) {
  if (video.path === 'webgpu') device ??= await (await navigator.gpu.requestAdapter()).requestDevice();
  const canvas = new OffscreenCanvas(256, 128);
  const frames = [];
  for await (const frame of decode(url, { backend: 'cpu', device })) {
    const time = frame.timestamp / 1e6;
    const wanted = isWanted(frames.length, time);
    if (wanted) await frame.draw(canvas, { projection: { type: 'flat', stereo: 'mono' } });
    frames.push({ time, hash: wanted ? hashOf(canvas) : undefined });
    frame.close();
    if (time >= end) break;
  }
  return frames;
}

/** Seeks, and throws unless the canvas then shows `frame`. */
async function seekAndCompare(time, frame) {
  const presented = new Promise((resolve) => video.requestVideoFrameCallback((_, { mediaTime }) => resolve(mediaTime)));
  video.currentTime = time;
  const [mediaTime] = await Promise.all([presented, once(video, 'seeked')]);
  if (mediaTime !== frame.time) throw new Error(`a seek to ${time} showed ${mediaTime}, not ${frame.time}`);
  await settle();
  if (hashOf() !== frame.hash) throw new Error(`the picture at ${frame.time} is not the linear decode's`);
}

/** Logs each frame that is presented from now on. */
function logFrames() {
  const frames = [];
  const log = (_, metadata) => {
    frames.push(metadata);
    video.requestVideoFrameCallback(log);
  };
  video.requestVideoFrameCallback(log);
  return frames;
}

Object.assign(globalThis, {
  once,
  sleep,
  until,
  mount,
  linearDecode,
  seekAndCompare,
  hashOf,
  prepareWatch,
  logFrames,
  configuration,
  decode,
});
