// Draws a frame of the browser's own decoder. That takes WebGL2, except that only WebGPU can show HDR as HDR, and that
// a flat picture can do without either.

import type { StoredPlanes } from '../backends/backend.js';
import { isHdr } from './colour.js';
import { contextOf } from './contexts.js';
import { drawWithGl, type GlSource, sharedContext } from './gl-canvas.js';
import type { Image } from './gl-textures.js';
import { GpuTextures } from './gpu-textures.js';
import { configure } from './index.js';
import { type NativeLook, planesOf } from './native-frame.js';
import type { Canvas, DrawOptions } from './options.js';
import { checkStereoView, type Pass, passesOf } from './passes.js';
import type { Target } from './scene.js';
import { GpuRenderer } from './webgpu.js';

type PassesFor = (target: Target) => Pass[];

/** What an eye of an anaglyph is multiplied by. */
const FILTERS = { red: '#f00', cyan: '#0ff' };

let hdrDevice: Promise<GPUDevice | undefined> | undefined;

/** The thread's device for HDR. After its loss, the next drawing asks for another. */
async function requestHdrDevice(): Promise<GPUDevice | undefined> {
  const device = await (await navigator.gpu?.requestAdapter())?.requestDevice();
  device?.lost.then(() => {
    hdrDevice = undefined;
  });
  return device;
}

export class NativeDrawing {
  /** They are kept, since a picture is drawn again whenever its view moves. */
  private planes: Promise<StoredPlanes> | undefined;

  constructor(
    private readonly frame: VideoFrame,
    private readonly look: NativeLook,
  ) {}

  usesGpu({ hdr }: DrawOptions): boolean {
    return hdr === true && this.look.planar && isHdr(this.look);
  }

  /** A clone of the frame, which the caller closes, if WebGL2 can take it as it is. */
  image(): (Image & { source: VideoFrame }) | undefined {
    const { frame, look } = this;
    return look.planar
      ? undefined
      : { source: frame.clone(), size: [look.width, look.height], deep: frame.format === null };
  }

  /** The frame may be closed as soon as this has been called. */
  async draw(canvas: Canvas, options: DrawOptions): Promise<void> {
    const { look } = this;
    const { width, height, planar } = look;
    checkStereoView(options);
    const layers = [{ description: look, crop: { left: 0, top: 0, width, height } }];
    const passes: PassesFor = (target) => passesOf(layers, target, options, !planar);
    const deep = this.frame.format === null;
    const frame = this.frame.clone();
    try {
      if (this.usesGpu(options) && (await this.drawWithGpu(frame, canvas, passes))) return;
      if (!sharedContext() && this.drawPlainly(frame, canvas, passes)) return;
      const read: GlSource['read'] = async (use) =>
        use(planar ? await this.read(frame) : { source: frame, size: [width, height], deep });
      await drawWithGl(canvas, { sources: [{ identity: look, read }], passes });
    } finally {
      frame.close();
    }
  }

  private read(frame: VideoFrame): Promise<StoredPlanes> {
    this.planes ??= planesOf(frame, this.look);
    return this.planes;
  }

  /** Returns false if there is no WebGPU, or if the canvas has another kind of context. */
  private async drawWithGpu(frame: VideoFrame, canvas: Canvas, passes: PassesFor): Promise<boolean> {
    hdrDevice ??= requestHdrDevice().catch(() => undefined);
    const device = await hdrDevice;
    const context = device && contextOf(canvas, 'webgpu');
    if (!device || !context) return false;
    const format = configure(context, device, true);
    const [paint, planes] = await Promise.all([GpuRenderer.of(device).prepare(format, passes), this.read(frame)]);
    const textures = GpuTextures.holding(device, planes);
    try {
      paint(context.getCurrentTexture(), [textures]);
    } finally {
      textures.destroy();
    }
    return true;
  }

  /** Leaves all to a 2D context, and the colours to the browser. Returns false for a view of a sphere. */
  private drawPlainly(frame: VideoFrame, canvas: Canvas, passesFor: PassesFor): boolean {
    const { width, height } = canvas;
    const passes = passesFor({ width, height, extended: false });
    const [sphere] = passes[0].scene;
    const context = contextOf(canvas, '2d');
    if (sphere || !context) return false;
    context.fillRect(0, 0, width, height);
    for (const pass of passes) {
      if (pass.channels === 'red' || pass.channels === 'cyan')
        this.addFiltered(frame, context, pass, FILTERS[pass.channels]);
      else this.drawPass(frame, context, pass);
    }
    return true;
  }

  /** A 2D context cannot mask channels, so the eye is drawn apart, filtered, and added to what is there. */
  private addFiltered(frame: VideoFrame, context: OffscreenCanvasRenderingContext2D, pass: Pass, filter: string): void {
    const { width, height } = context.canvas;
    const apart = contextOf(new OffscreenCanvas(width, height), '2d') as OffscreenCanvasRenderingContext2D;
    this.drawPass(frame, apart, pass);
    Object.assign(apart, { globalCompositeOperation: 'multiply', fillStyle: filter }).fillRect(0, 0, width, height);
    context.globalCompositeOperation = 'lighter';
    context.drawImage(apart.canvas, 0, 0);
    context.globalCompositeOperation = 'source-over';
  }

  private drawPass(frame: VideoFrame, context: OffscreenCanvasRenderingContext2D, { scene, viewport }: Pass): void {
    const { width, height } = viewport;
    // The first five rows of a scene: its modes, the three that lead from the screen into the area, and the area.
    const [, , , , xx, xy, x0, , yx, yy, y0, , , , , , ...area] = scene;
    const toScreen = new DOMMatrix([xx, yx, xy, yy, x0, y0]).inverse();
    const toCanvas = new DOMMatrix([width / 2, 0, 0, -height / 2, viewport.left + width / 2, height / 2]);
    // A 2D context measures a frame by its display size.
    const scales = [frame.displayWidth / this.look.width, frame.displayHeight / this.look.height];
    const [left, top, across, down] = area.slice(0, 4).map((value, i) => value * scales[i % 2]);
    context.save();
    context.beginPath();
    context.rect(viewport.left, 0, width, height);
    context.clip();
    // At the lowest quality, which is the default, a browser reads only four samples for a pixel.
    context.imageSmoothingQuality = 'medium';
    context.setTransform(toCanvas.multiply(toScreen));
    context.drawImage(frame, left, top, across, down, 0, 0, 1, 1);
    context.restore();
  }
}
