// A frame is drawn to a texture or a canvas here: with WebGPU if it has a device, else with WebGL2, and by way of a
// spare canvas if the target has a 2D context.

import type { GpuBackend } from '../backends/gpu/backend.js';
import type { GpuSurface } from '../backends/gpu/surfaces.js';
import { TextureUsage } from '../backends/gpu/usage.js';
import { DecodeError } from '../base/errors.js';
import { isHdr } from './colour.js';
import { contextOf } from './contexts.js';
import type { Canvas, DrawOptions, Showable, TextureOptions } from './options.js';
import { buildScene, shownSize } from './scene.js';
import { GlRenderer } from './webgl.js';
import { GpuRenderer } from './webgpu.js';

const FORMATS = ['rgba8unorm', 'bgra8unorm', 'rgb10a2unorm', 'rgba16float'];

/** `target` is called last, since a canvas's current texture may expire at any `await`. */
async function render(
  picture: Showable,
  device: GPUDevice,
  format: GPUTextureFormat,
  options: DrawOptions,
  target: () => GPUTexture,
): Promise<GPUTexture> {
  const { backend, surface, description, crop } = picture;
  const renderer = GpuRenderer.of(device);
  const pipeline = await renderer.pipeline(format);
  const paint = (planes: GPUTexture[], layer: number): GPUTexture => {
    const texture = target();
    const { width, height } = texture;
    renderer.render(
      pipeline,
      texture,
      buildScene(description, crop, { width, height, extended: format === 'rgba16float' }, options),
      planes,
      layer,
    );
    return texture;
  };
  if (backend.gpu) return (backend as GpuBackend).use(surface as GpuSurface, paint);
  return backend.read(surface, (stored) => renderer.upload(stored, paint));
}

export async function toTexture(picture: Showable, options: TextureOptions): Promise<GPUTexture> {
  const { device } = picture;
  const { target, view, projection } = options;
  if (!device)
    throw new DecodeError(
      'gpu-failure',
      'the frame was decoded on the CPU: give the decoder a device, or use draw() or planes()',
    );
  const format = target?.format ?? options.format ?? 'rgba8unorm';
  if (!FORMATS.includes(format)) throw new TypeError(`the format must be one of ${FORMATS.join(', ')}, not ${format}`);
  if (target && !(target.usage & TextureUsage.Attachment))
    throw new TypeError('the target needs the usage RENDER_ATTACHMENT');
  const [shownWidth, shownHeight] = shownSize(picture.description);
  const { height = Math.max(1, Math.round(((options.width ?? shownWidth) * shownHeight) / shownWidth)) } = options;
  const { width = Math.max(1, Math.round((height * shownWidth) / shownHeight)) } = options;
  const most = device.limits.maxTextureDimension2D;
  if (!target && ![width, height].every((side) => Number.isInteger(side) && side >= 1 && side <= most)) {
    throw new RangeError(`width and height must be whole numbers from 1 to ${most}, not ${width} and ${height}`);
  }
  const usage = TextureUsage.Attachment | TextureUsage.Sampled | TextureUsage.CopySource;
  return render(
    picture,
    device,
    format,
    { fit: 'fill', view, projection },
    () => target ?? device.createTexture({ size: [width, height], format, usage }),
  );
}

/** The device and the range that each WebGPU context was last configured for. */
const configured = new WeakMap<GPUCanvasContext, { device: GPUDevice; hdr: boolean; format: GPUTextureFormat }>();

function configure(context: GPUCanvasContext, device: GPUDevice, hdr: boolean): GPUTextureFormat {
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
async function drawDirectly(picture: Showable, canvas: Canvas, options: DrawOptions): Promise<boolean> {
  const { device, description, backend, surface, crop } = picture;
  const context = device && contextOf(canvas, 'webgpu');
  if (device && context) {
    await render(picture, device, configure(context, device, options.hdr === true && isHdr(description)), options, () =>
      context.getCurrentTexture(),
    );
    return true;
  }
  const gl = contextOf(canvas, 'webgl2');
  if (!gl) return false;
  const renderer = GlRenderer.of(gl);
  if (renderer.holds !== description) await backend.read(surface, (stored) => renderer.uploadPlanes(stored));
  renderer.holds = description;
  renderer.render(
    buildScene(description, crop, { width: canvas.width, height: canvas.height, extended: false }, options),
  );
  return true;
}

/**
 * A browser allows a page only a few contexts. So all drawing by way of another canvas shares one canvas for each API,
 * and each drawing waits for the one before it.
 */
const spareCanvases: { webgpu?: OffscreenCanvas; webgl2?: OffscreenCanvas } = {};
let spareFree: Promise<unknown> = Promise.resolve();

export function withSpareCanvas<T>(
  picture: Showable,
  width: number,
  height: number,
  options: DrawOptions,
  use: (drawn: OffscreenCanvas) => T,
): Promise<T> {
  const result = spareFree.then(async () => {
    const api = picture.device ? 'webgpu' : 'webgl2';
    spareCanvases[api] ??= new OffscreenCanvas(width, height);
    const canvas = Object.assign(spareCanvases[api], { width, height });
    if (!(await drawDirectly(picture, canvas, { ...options, hdr: false })))
      throw new DecodeError('gpu-failure', 'drawing needs WebGPU or WebGL2');
    return use(canvas);
  });
  spareFree = result.catch(() => {});
  return result;
}

export async function draw(picture: Showable, canvas: Canvas, options: DrawOptions): Promise<void> {
  if (typeof canvas?.getContext !== 'function') throw new TypeError('draw() needs a canvas or an OffscreenCanvas');
  if (!canvas.width || !canvas.height || (await drawDirectly(picture, canvas, options))) return;
  const context = canvas.getContext('2d') as CanvasRenderingContext2D | null;
  if (!context)
    throw new DecodeError(
      'gpu-failure',
      'the canvas has a kind of context that this frame cannot be drawn to: use a new canvas',
    );
  await withSpareCanvas(picture, canvas.width, canvas.height, options, (drawn) => context.drawImage(drawn, 0, 0));
}
