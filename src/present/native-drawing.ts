// Draws a frame of the browser's own decoder. That takes WebGL2, except that only WebGPU can show HDR as HDR, and that
// a flat picture can do without either.

import type { StoredPlanes } from '../backends/backend.js';
import { isHdr } from './colour.js';
import { contextOf } from './contexts.js';
import { drawWithGl, sharedContext } from './gl-canvas.js';
import { configure } from './index.js';
import { type NativeLook, planesOf } from './native-frame.js';
import type { Canvas, DrawOptions } from './options.js';
import { buildScene, type Target } from './scene.js';
import { GpuRenderer } from './webgpu.js';

type SceneFor = (target: Target) => Float32Array<ArrayBuffer>;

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

  /** The frame may be closed as soon as this has been called. */
  async draw(canvas: Canvas, options: DrawOptions): Promise<void> {
    const { look } = this;
    const { width, height, planar } = look;
    const whole = { left: 0, top: 0, width, height };
    const scene: SceneFor = (target) => buildScene(look, whole, target, options, !planar);
    const deep = this.frame.format === null;
    const frame = this.frame.clone();
    try {
      if (this.usesGpu(options) && (await this.drawWithGpu(frame, canvas, scene))) return;
      if (!sharedContext() && this.drawPlainly(frame, canvas, scene)) return;
      await drawWithGl(canvas, {
        identity: look,
        read: async (use) => use(planar ? await this.read(frame) : { source: frame, size: [width, height], deep }),
        scene,
      });
    } finally {
      frame.close();
    }
  }

  private read(frame: VideoFrame): Promise<StoredPlanes> {
    this.planes ??= planesOf(frame, this.look);
    return this.planes;
  }

  /** Returns false if there is no WebGPU, or if the canvas has another kind of context. */
  private async drawWithGpu(frame: VideoFrame, canvas: Canvas, scene: SceneFor): Promise<boolean> {
    hdrDevice ??= requestHdrDevice().catch(() => undefined);
    const device = await hdrDevice;
    const context = device && contextOf(canvas, 'webgpu');
    if (!device || !context) return false;
    const format = configure(context, device, true);
    const renderer = GpuRenderer.of(device);
    const [pipeline, planes] = await Promise.all([renderer.pipeline(format), this.read(frame)]);
    const rows = scene({ width: canvas.width, height: canvas.height, extended: format === 'rgba16float' });
    renderer.upload(planes, (textures, layer) =>
      renderer.render(pipeline, context.getCurrentTexture(), rows, textures, layer),
    );
    return true;
  }

  /** Leaves all to a 2D context, and the colours to the browser. Returns false for a view of a sphere. */
  private drawPlainly(frame: VideoFrame, canvas: Canvas, scene: SceneFor): boolean {
    const { width, height } = canvas;
    // The first five rows of a scene: its modes, the three that lead from the screen into the area, and the area.
    const [sphere, , , , xx, xy, x0, , yx, yy, y0, , , , , , ...area] = scene({ width, height, extended: false });
    const context = contextOf(canvas, '2d');
    if (sphere || !context) return false;
    const toScreen = new DOMMatrix([xx, yx, xy, yy, x0, y0]).inverse();
    const toCanvas = new DOMMatrix([width / 2, 0, 0, -height / 2, width / 2, height / 2]);
    // A 2D context measures a frame by its display size.
    const scales = [frame.displayWidth / this.look.width, frame.displayHeight / this.look.height];
    const [left, top, across, down] = area.slice(0, 4).map((value, i) => value * scales[i % 2]);
    context.fillRect(0, 0, width, height);
    context.setTransform(toCanvas.multiply(toScreen));
    context.drawImage(frame, left, top, across, down, 0, 0, 1, 1);
    context.resetTransform();
    return true;
  }
}
