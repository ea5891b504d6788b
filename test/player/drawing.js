// The script of the page on which drawing is tested. It adds to the helpers of `page.js`.
import { sharedContext } from '../../dist/present/gl-canvas.js';
import { NativeDrawing } from '../../dist/present/native-drawing.js';
import { nativeLookOf } from '../../dist/present/native-frame.js';

// The package says that its files have no side effects, so a bundler would leave out a plain import.
await import('./page.js');

/** Its size, and its pixels in RGB. */
function pixelsOf(image, width = image.width, height = image.height) {
  const context = new OffscreenCanvas(width, height).getContext('2d');
  context.drawImage(image, 0, 0);
  return { width, height, rgb: [...context.getImageData(0, 0, width, height).data].filter((_, i) => i % 4 < 3) };
}

let device;

/** The first frame, decoded on the CPU. It has a device if `api` is `webgpu`, and so is drawn with that API. */
async function firstFrame(url, api) {
  if (api === 'webgpu') device ??= await (await navigator.gpu.requestAdapter()).requestDevice();
  const options = { backend: 'cpu', workers: 0, device: api === 'webgpu' ? device : undefined };
  for await (const frame of decode(url, options)) return frame;
}

async function drawFirst(url, api) {
  const frame = await firstFrame(url, api);
  const canvas = new OffscreenCanvas(frame.width, frame.height);
  await frame.draw(canvas);
  frame.close();
  return pixelsOf(canvas);
}

/** Draws a `VideoFrame` as the native path does. An `opaque` one hides its format, as a hardware decoder's may. */
async function drawNative({ samples, init, hints = {}, options = {}, opaque = false, size }) {
  const data = (/P1\d$/.test(init.format) ? Uint16Array : Uint8Array).from(samples);
  const frame = new VideoFrame(data, { timestamp: 0, ...init });
  if (opaque) Object.defineProperty(frame, 'format', { value: null });
  const canvas = new OffscreenCanvas(...(size ?? [init.codedWidth, init.codedHeight]));
  const drawn = new NativeDrawing(frame, nativeLookOf(frame, hints)).draw(canvas, options);
  frame.close();
  await drawn;
  return canvas;
}

/** The red of each pixel of the top row, not held to the range from 0 to 1. */
function extendedRedsOf(canvas) {
  const context = new OffscreenCanvas(canvas.width, 1).getContext('2d', { colorType: 'float16' });
  context.drawImage(canvas, 0, 0);
  const { data } = context.getImageData(0, 0, canvas.width, 1, { pixelFormat: 'rgba-float16' });
  return [...data].filter((_, i) => i % 4 === 0);
}

/** Takes the place of all that is on the page. The elements lie in rows of four. */
function tile(elements, side) {
  const grid = document.createElement('div');
  grid.style = `display: grid; grid-template-columns: repeat(4, ${side}px); grid-auto-rows: ${side}px`;
  grid.append(...elements);
  document.body.replaceChildren(grid);
}

/** Resolves to the paths of the players, once each has its first picture. */
function mountAll(sources, decoder, side) {
  globalThis.events = [];
  globalThis.players = sources.map((src) => {
    const player = document.createElement('shadec-video');
    for (const [name, value] of Object.entries({ decoder, width: side, height: side, muted: '', src }))
      player.setAttribute(name, value);
    return player;
  });
  tile(players, side);
  return Promise.all(players.map((player) => once(player, 'canplay').then(() => player.path)));
}

Object.assign(globalThis, {
  pixelsOf,
  firstFrame,
  drawFirst,
  drawNative,
  extendedRedsOf,
  tile,
  mountAll,
  sharedContext,
});
