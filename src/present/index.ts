// A frame is drawn to a texture or a canvas here: with WebGPU if it has a device, and else with WebGL2, whose code is
// loaded only then.

import { TextureUsage } from '../backends/gpu/usage.js';
import { DecodeError } from '../base/errors.js';
import { inFirefox } from '../base/platform/firefox.js';
import { isHdr } from './colour.js';
import { contextOf, resize } from './contexts.js';
import { type Drawable, glSourceOf, lendTextures, withoutStale } from './drawable.js';
import type { Canvas, DrawOptions, Showable, TextureOptions } from './options.js';
import { checkStereoView, naturalSize, passesOf } from './passes.js';
import { GpuRenderer } from './webgpu.js';

const FORMATS = ['rgba8unorm', 'bgra8unorm', 'rgb10a2unorm', 'rgba16float'];

/** `target` is called last, since a canvas's current texture may expire at any `await`. */
async function render(
  layers: Drawable[],
  device: GPUDevice,
  format: GPUTextureFormat,
  options: DrawOptions,
  target: () => GPUTexture,
): Promise<GPUTexture> {
  const paint = await GpuRenderer.of(device).prepare(format, (size) => passesOf(layers, size, options));
  return withoutStale(layers, 'webgpu', (clean) =>
    lendTextures(clean, device, (sources) => {
      const texture = target();
      paint(texture, sources);
      return texture;
    }),
  );
}

export async function toTexture(picture: Showable, options: TextureOptions): Promise<GPUTexture> {
  const { device } = picture;
  const { target, view, stereoView, projection } = options;
  checkStereoView(options);
  if (!device)
    throw new DecodeError(
      'gpu-failure',
      'the frame was decoded on the CPU: give the decoder a device, or use draw() or planes()',
    );
  const format = target?.format ?? options.format ?? 'rgba8unorm';
  if (!FORMATS.includes(format)) throw new TypeError(`the format must be one of ${FORMATS.join(', ')}, not ${format}`);
  if (target && !(target.usage & TextureUsage.Attachment))
    throw new TypeError('the target needs the usage RENDER_ATTACHMENT');
  const [shownWidth, shownHeight] = naturalSize(picture.description, options);
  const { height = Math.max(1, Math.round(((options.width ?? shownWidth) * shownHeight) / shownWidth)) } = options;
  const { width = Math.max(1, Math.round((height * shownWidth) / shownHeight)) } = options;
  const most = device.limits.maxTextureDimension2D;
  if (!target && ![width, height].every((side) => Number.isInteger(side) && side >= 1 && side <= most)) {
    throw new RangeError(`width and height must be whole numbers from 1 to ${most}, not ${width} and ${height}`);
  }
  const usage = TextureUsage.Attachment | TextureUsage.Sampled | TextureUsage.CopySource;
  return render(
    [picture],
    device,
    format,
    { fit: 'fill', view, stereoView, projection },
    () => target ?? device.createTexture({ size: [width, height], format, usage }),
  );
}

/** The device and the range that each WebGPU context was last configured for. */
const configured = new WeakMap<GPUCanvasContext, { device: GPUDevice; hdr: boolean; format: GPUTextureFormat }>();

/** Returns the format of the context's textures, which is `rgba16float` if it can show HDR. */
export function configure(context: GPUCanvasContext, device: GPUDevice, hdr: boolean): GPUTextureFormat {
  const known = configured.get(context);
  if (known?.device === device && known.hdr === hdr) return known.format;
  let format: GPUTextureFormat = 'rgba16float';
  if (hdr) context.configure({ device, format, alphaMode: 'opaque', toneMapping: { mode: 'extended' } });
  if (!hdr || context.getConfiguration?.()?.toneMapping?.mode !== 'extended') {
    format = navigator.gpu.getPreferredCanvasFormat();
    context.configure({ device, format, alphaMode: 'opaque' });
  }
  configured.set(context, { device, hdr, format });
  return format;
}

/** Returns false if the canvas has another kind of context. */
async function drawWithGpu(
  layers: Drawable[],
  device: GPUDevice,
  canvas: Canvas,
  options: DrawOptions,
): Promise<boolean> {
  const context = contextOf(canvas, 'webgpu');
  if (!context) return false;
  const format = configure(context, device, options.hdr === true && isHdr(layers[0].description));
  await render(layers, device, format, options, () => context.getCurrentTexture());
  return true;
}

/**
 * Firefox crashes if it reads a WebGPU canvas back while it still has to tell the GPU of a worker's collected garbage.
 * On a software adapter it reads back whenever the page is repainted, so there a worker's canvas gets a 2D context.
 */
function crashesWithGpuCanvas(device: GPUDevice): boolean {
  return inFirefox && !globalThis.document && device.adapterInfo?.isFallbackAdapter;
}

/** WebGPU reaches every 2D canvas by way of this one, so each such drawing waits for the one before it. */
let spare: OffscreenCanvas | undefined;
let spareFree: Promise<unknown> = Promise.resolve();

export function draw(picture: Showable, canvas: Canvas, options: DrawOptions): Promise<void> {
  return drawLayers([picture], canvas, options);
}

/** `layers` is one picture, or the base layer and the other eye's. */
export async function drawLayers(layers: Drawable[], canvas: Canvas, options: DrawOptions): Promise<void> {
  if (typeof canvas?.getContext !== 'function') throw new TypeError('draw() needs a canvas or an OffscreenCanvas');
  checkStereoView(options);
  const [{ device }] = layers;
  const { width, height } = canvas;
  if (!width || !height) return;
  if (device && crashesWithGpuCanvas(device)) contextOf(canvas, '2d');
  if (device && (await drawWithGpu(layers, device, canvas, options))) return;
  const context = contextOf(canvas, '2d');
  if (!device || !context) {
    const { drawWithGl } = await import('./gl-canvas.js');
    return withoutStale(layers, 'webgl2', (clean) =>
      drawWithGl(canvas, { sources: clean.map(glSourceOf), passes: (target) => passesOf(layers, target, options) }),
    );
  }
  const copied = spareFree.then(async () => {
    spare ??= new OffscreenCanvas(width, height);
    resize(spare, width, height);
    if (!(await drawWithGpu(layers, device, spare, { ...options, hdr: false })))
      throw new DecodeError('gpu-failure', 'no canvas has WebGPU here');
    // This reads a WebGPU canvas back. A submit makes Firefox tell of its garbage first, so nothing may come between.
    device.queue.submit([]);
    context.drawImage(spare, 0, 0);
  });
  spareFree = copied.catch(() => {});
  return copied;
}
