// The page on which frames of known patterns are drawn, on every path, and shown on a player's screen.
import { CpuBackend } from '../../dist/backends/cpu/backend.js';
import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import { planeExtent, planeOf } from '../../dist/backends/gpu/surfaces.js';
import { blankPlanes } from '../../dist/backends/planes.js';
import { leaseUntilFreed } from '../../dist/base/leases.js';
import { Frame } from '../../dist/decoder/frame.js';
import { pictureOfFrames } from '../../dist/player/engine/pictures.js';
import { Screen } from '../../dist/player/engine/screen.js';
import { sharedContext } from '../../dist/present/gl-canvas.js';
import { NativeDrawing } from '../../dist/present/native-drawing.js';
import { nativeLookOf } from '../../dist/present/native-frame.js';
import { rgbOf, valuesAt } from './patterns.js';

const COLOUR = { primaries: 1, transfer: 1, matrix: 1, fullRange: true, chromaLocation: 1 };
const cpu = new CpuBackend({ wasm: false });
const gpu = GpuBackend.create(navigator.gpu);
/** The surfaces that frames still hold. */
let held = 0;

function paint({ luma, chroma, stride, chromaStride }, { width, height, chromaFormat }, pattern) {
  const [shiftX, shiftY] = [+(chromaFormat < 3), +(chromaFormat < 2)];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const values = valuesAt(pattern, x, y);
      luma[y * stride + x] = values[0];
      const at = (y >> shiftY) * chromaStride + 2 * (x >> shiftX);
      if (chromaFormat) [chroma[at], chroma[at + 1]] = [values[1], values[2]];
    }
  }
}

/** `path` is `webgl2` or `upload` for the CPU back end without and with a device, or `gpu`. */
async function frameOf(path, { size: [width, height], pattern, chromaFormat = 1, crop, ...described }) {
  const { gpu: device } = await gpu;
  const backend = path === 'gpu' ? await gpu : cpu;
  const depths = { bitDepth: 8, chromaBitDepth: 8 };
  const format = { width, height, maxWidth: width, maxHeight: height, chromaFormat, capacity: 2, ...depths };
  const surface = backend.allocate(format);
  const planes = path === 'gpu' ? blankPlanes(format) : surface;
  paint(planes, format, pattern);
  for (const plane of path !== 'gpu' ? [] : chromaFormat ? [0, 1] : [0]) {
    const [values, stride] = plane ? [planes.chroma, planes.chromaStride] : [planes.luma, planes.stride];
    device.queue.writeTexture(planeOf(surface, plane), values, { bytesPerRow: 2 * stride }, planeExtent(format, plane));
  }
  crop ??= { left: 0, top: 0, width, height };
  const description = {
    ...{ timestamp: 0, duration: null, width: crop.width, height: crop.height, rotation: 0, mirrored: false },
    ...{ displayWidth: crop.width, displayHeight: crop.height, colour: COLOUR, ...depths, ...described },
    chromaFormat: ['4:0:0', '4:2:0', '4:2:2', '4:4:4'][chromaFormat],
  };
  held++;
  const samples = { backend, surface, crop, device: path === 'upload' ? device : undefined };
  const free = () => {
    held--;
    backend.release(surface);
  };
  return new Frame(description, leaseUntilFreed(samples, free));
}

/** In RGBA, as base 64, which crosses to the test far sooner than an array. */
function pixelsOf(image, width = image.width, height = image.height) {
  const context = new OffscreenCanvas(width, height).getContext('2d');
  context.drawImage(image, 0, 0);
  return new Uint8Array(context.getImageData(0, 0, width, height).data.buffer).toBase64();
}

async function drawNative({ size: [width, height], pattern, projection }, canvas, options) {
  const data = new Uint8ClampedArray(4 * width * height);
  for (let i = 0; i < width * height; i++) data.set(rgbOf(valuesAt(pattern, i % width, Math.floor(i / width))), 4 * i);
  const frame = new VideoFrame(data, { format: 'RGBX', codedWidth: width, codedHeight: height, timestamp: 0 });
  await new NativeDrawing(frame, nativeLookOf(frame, { projection }))
    .draw(canvas, options)
    .finally(() => frame.close());
}

/** Runs `action` in a browser that seems to have no WebGL2. */
function withoutGl(action) {
  const { prototype } = OffscreenCanvas;
  const { getContext } = prototype;
  sharedContext().getExtension('WEBGL_lose_context').loseContext();
  prototype.getContext = function (kind, ...rest) {
    return kind === 'webgl2' ? null : getContext.call(this, kind, ...rest);
  };
  return action().finally(() => Object.assign(prototype, { getContext }));
}

/** Draws one picture, or two layers, once for each of `optionsList`. `path` may also be `native` or `2d`. */
async function draw(path, layers, size, optionsList) {
  const native = path === 'native' || path === '2d';
  const frames = native ? [] : await Promise.all(layers.map((layer) => frameOf(path, layer)));
  const drawn = [];
  try {
    for (const options of optionsList) {
      const canvas = new OffscreenCanvas(...size);
      if (path === '2d') await withoutGl(() => drawNative(layers[0], canvas, options));
      else if (native) await drawNative(layers[0], canvas, options);
      else if (frames.length > 1) await pictureOfFrames(frames, {}, 0).draw(canvas, options);
      else await frames[0].draw(canvas, options);
      drawn.push(pixelsOf(canvas));
    }
  } finally {
    for (const frame of frames) frame.close();
  }
  return drawn;
}

/** The size and the pixels of `toTexture`. */
async function texture(path, layer, options) {
  const frame = await frameOf(path, layer);
  const made = await frame.toTexture(options).finally(() => frame.close());
  const { gpu: device } = await gpu;
  const { width, height } = made;
  const bytesPerRow = 256 * Math.ceil(width / 64);
  const buffer = device.createBuffer({
    size: bytesPerRow * height,
    usage: GPUBufferUsage.COPY_DST | GPUBufferUsage.MAP_READ,
  });
  const encoder = device.createCommandEncoder();
  encoder.copyTextureToBuffer({ texture: made }, { buffer, bytesPerRow }, [width, height]);
  device.queue.submit([encoder.finish()]);
  await buffer.mapAsync(GPUMapMode.READ);
  const bytes = new Uint8Array(buffer.getMappedRange()).filter((_, i) => i % bytesPerRow < 4 * width);
  return { size: [width, height], pixels: bytes.toBase64() };
}

/** The planes of `toVideoFrame`. */
async function videoFrame(path, layer) {
  const frame = await frameOf(path, layer);
  const copy = await frame.toVideoFrame().finally(() => frame.close());
  const bytes = new Uint8Array(copy.allocationSize());
  await copy.copyTo(bytes).finally(() => copy.close());
  return bytes.toBase64();
}

/** Counts the luma samples of 4:2:0 that either API is sent while `action` runs. */
async function countingUploads(action) {
  const [gl, queue] = [WebGL2RenderingContext.prototype, GPUQueue.prototype];
  const [{ texImage2D, texSubImage2D }, { writeTexture }] = [gl, queue];
  let bytes = 0;
  gl.texImage2D = function (...args) {
    bytes += args[8]?.byteLength ?? 0;
    texImage2D.apply(this, args);
  };
  gl.texSubImage2D = function (...args) {
    bytes += args[4] * args[5] * (args[6] === this.RG_INTEGER ? 4 : 2);
    texSubImage2D.apply(this, args);
  };
  queue.writeTexture = function (...args) {
    bytes += args[1].byteLength;
    writeTexture.apply(this, args);
  };
  await action();
  Object.assign(gl, { texImage2D, texSubImage2D });
  Object.assign(queue, { writeTexture });
  // There are three bytes for each luma sample.
  return bytes / 3;
}

/**
 * Takes a screen through `scenes`. Each is a list of steps that happen with nothing awaited between them, and gives
 * what the canvas and a snapshot then show.
 */
async function screenShows(path, size, scenes) {
  const events = [];
  const screen = new Screen({
    drawn: () => events.push('drawn'),
    skipped: () => events.push('skipped'),
    failed: (error) => events.push(`${error}`),
  });
  const canvas = new OffscreenCanvas(...size);
  const look = (options) => screen.setLook({ width: size[0], height: size[1], options });
  const ACTIONS = {
    show: (frames) => screen.show(pictureOfFrames(frames, {}, 0)),
    amend: (frames) => screen.amend(screen.current, frames),
    pass(frames) {
      const picture = pictureOfFrames(frames, {}, 0);
      screen.salvage(picture);
      picture.close();
    },
    look: (_, options) => look(options),
    lose: () => sharedContext().getExtension('WEBGL_lose_context').loseContext(),
  };
  screen.setCanvas(canvas);
  look({});
  const results = [];
  for (const steps of scenes) {
    const frames = [];
    for (const { layers = [] } of steps) frames.push(await Promise.all(layers.map((layer) => frameOf(path, layer))));
    const uploaded = await countingUploads(async () => {
      for (const [i, { action, options }] of steps.entries()) ACTIONS[action](frames[i], options);
      while (screen.drawing) await new Promise((resolve) => setTimeout(resolve));
    });
    const shown = pixelsOf(canvas);
    results.push({ shown, snapshot: pixelsOf(await screen.snapshot()), uploaded, held, events: events.splice(0) });
  }
  screen.show(undefined);
  return { results, held };
}

Object.assign(globalThis, { draw, texture, videoFrame, screenShows });
