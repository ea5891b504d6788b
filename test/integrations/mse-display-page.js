// The page on which the display of `shadec/mse` is tested. It appends clips by hand, and notes what the element says.
import { decode } from '../../dist/api/index.js';
import { installMediaSource } from '../../dist/browser/mse.js';

const CODECS = { hevc: 'hvc1.1.6.L30.90', vvc: 'vvc1.1.L51', vp9: 'vp09.00.10.08' };
const typeOf = (clip) => `video/mp4; codecs="${CODECS[/hevc|vvc|vp9/.exec(clip)[0]]}"`;
const once = (target, type) => new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));

async function until(condition) {
  for (const start = performance.now(); !condition(); await new Promise((resolve) => setTimeout(resolve, 10))) {
    if (performance.now() - start < 60_000) continue;
    const state = { time: video.currentTime, frames: rig.frames.slice(-8).map(numberOf), errors: rig.errors };
    throw new Error(`gave up waiting for ${condition}: ${JSON.stringify(state)}`);
  }
}

/** The numbered clips have 25 pictures a second. */
const numberOf = ({ mediaTime }) => Math.round(25 * mediaTime);

/** The initialisation segment, and then the media segments. */
async function segmentsOf(clip) {
  const bytes = new Uint8Array(await (await fetch(`/media/${clip}.mp4`)).arrayBuffer());
  const view = new DataView(bytes.buffer);
  const starts = [0];
  for (let at = 0; at < bytes.length; at += view.getUint32(at))
    if (String.fromCharCode(...bytes.subarray(at + 4, at + 8)) === 'moof') starts.push(at);
  return starts.map((start, index) => bytes.subarray(start, starts[index + 1]));
}

/** Sets the globals `video` and `rig`, in place of those before. With `html` null the element stays. */
async function open(clip, options = {}, html = '<video style="display:block"></video>') {
  globalThis.rig?.close();
  if (html) document.body.innerHTML = html;
  const video = Object.assign(document.querySelector('video'), { muted: true });
  const [frames, errors, sizes] = [[], [], []];
  const onError = ({ code, message }) => errors.push({ code, message });
  const installation = await installMediaSource({ onError, onWarning() {}, ...options });
  const source = new MediaSource();
  video.src = URL.createObjectURL(source);
  await once(source, 'sourceopen');
  const buffer = source.addSourceBuffer(typeOf(clip));
  const note = (_, frame) => {
    frames.push(frame);
    video.requestVideoFrameCallback(note);
  };
  video.requestVideoFrameCallback(note);
  for (const type of ['loadedmetadata', 'resize'])
    video.addEventListener(type, () => sizes.push(`${type} ${video.videoWidth}x${video.videoHeight}`));
  const rig = {
    frames,
    errors,
    sizes,
    source,
    buffer,
    display: () => installation.displayOf(video),
    /** Appends a clip's initialisation segment if it is new, and the chosen media segments, `offset` seconds later. */
    async append(name, { from = 0, to = Infinity, offset = 0 } = {}) {
      const [init, ...media] = await segmentsOf(name);
      if (typeOf(name) !== typeOf(clip)) buffer.changeType(typeOf(name));
      if (buffer.timestampOffset !== offset) buffer.timestampOffset = offset;
      for (const bytes of [...(name === rig.appended ? [] : [init]), ...media.slice(from, to)]) {
        buffer.appendBuffer(bytes);
        await once(buffer, 'updateend');
      }
      clip = rig.appended = name;
    },
    shows: (number) => until(() => frames.length && numberOf(frames.at(-1)) === number),
    async seek(time, number = Math.floor(25 * time + 1e-6)) {
      frames.length = 0;
      video.currentTime = time;
      await Promise.all([rig.shows(number), once(video, 'seeked')]);
    },
    close() {
      video.removeAttribute('src');
      video.load();
      installation.uninstall();
    },
  };
  Object.assign(globalThis, { video, rig });
}

/** Opens a whole clip, and waits for its first picture. */
async function load(clip, options, html) {
  await open(clip, options, html);
  await rig.append(clip);
  rig.source.endOfStream();
  await rig.shows(0);
}

let device;

/** A clip's picture in RGB, as `decode` gives it and a frame draws it. */
async function decoded(clip, number, width, height, options) {
  const canvas = new OffscreenCanvas(width, height);
  const context = canvas.getContext('2d');
  let count = 0;
  // Headless Firefox has no WebGL2 to draw with.
  if (navigator.userAgent.includes('Firefox')) device ??= await (await navigator.gpu.requestAdapter()).requestDevice();
  for await (const frame of decode(`/media/${clip}.mp4`, { backend: 'cpu', device, allLayers: true })) {
    const isWanted = count++ === number;
    if (isWanted) await frame.draw(canvas, options);
    frame.close();
    if (isWanted) break;
  }
  return [...context.getImageData(0, 0, width, height).data.filter((_, i) => i % 4 < 3)];
}

function quality() {
  const { totalVideoFrames, droppedVideoFrames, corruptedVideoFrames } = video.getVideoPlaybackQuality();
  return { totalVideoFrames, droppedVideoFrames, corruptedVideoFrames };
}

Object.assign(globalThis, { once, until, numberOf, quality, open, load, decoded });
