// Owns a player's canvas and the picture on it. One drawing is under way at a time, and another follows if the picture
// or the view changed meanwhile.
import { now } from '../../base/clock.js';
import { contextOf } from '../../present/contexts.js';
import type { DrawOptions } from '../../present/options.js';
import { shownSize } from '../../present/scene.js';
import type { Path } from '../protocol.js';
import type { Picture } from './pictures.js';

/** The mean drawing time moves by this share of each new one. */
const SMOOTHING = 1 / 8;

export class Screen {
  current: Picture | undefined;
  /** A running mean of the time that a drawing takes. */
  drawMs = 0;
  private canvas: OffscreenCanvas | undefined;
  /** Whether the canvas's context is WebGPU's, once it has one. */
  private usesGpu: boolean | undefined;
  private look = { width: 0, height: 0, options: {} as DrawOptions };
  private dirty = false;
  private drawing = false;
  /** The latest picture whose drawing has begun. One that is replaced before that counts as skipped. */
  private begun: Picture | undefined;
  /** The latest picture that was reported as drawn. Drawing it again for another view is not reported. */
  private reported: Picture | undefined;

  constructor(
    private readonly events: {
      drawn(picture: Picture): void;
      skipped(): void;
      needsCanvas(): void;
      failed(error: unknown): void;
    },
  ) {}

  setCanvas(canvas: OffscreenCanvas): void {
    this.canvas = canvas;
    this.usesGpu = undefined;
    this.redraw();
  }

  setLook(look: Screen['look']): void {
    this.look = look;
    this.redraw();
  }

  /** The screen owns the picture from now on, and closes it when the next one comes. */
  show(picture: Picture | undefined): void {
    if (picture && this.current && this.current !== this.begun) this.events.skipped();
    this.current?.close();
    this.current = picture;
    this.redraw();
  }

  /** The current picture, flat and at its full size. */
  async snapshot(): Promise<ImageBitmap> {
    if (!this.current) throw new Error('there is no picture yet');
    const canvas = new OffscreenCanvas(...shownSize(this.current.look));
    await this.current.draw(canvas, { projection: { type: 'flat', stereo: 'mono' } });
    return canvas.transferToImageBitmap();
  }

  close(): void {
    this.show(undefined);
    // A browser allows few contexts, and left alone it frees one only when it is collected.
    const { canvas, usesGpu } = this;
    if (canvas && usesGpu) contextOf(canvas, 'webgpu')?.unconfigure();
    else if (canvas && usesGpu === false)
      contextOf(canvas, 'webgl2')?.getExtension('WEBGL_lose_context')?.loseContext();
    this.canvas = undefined;
  }

  private suits(path: Path): boolean {
    this.usesGpu ??= path === 'webgpu';
    return this.usesGpu === (path === 'webgpu');
  }

  private async redraw(): Promise<void> {
    this.dirty = true;
    if (this.drawing) return;
    this.drawing = true;
    while (this.dirty && this.canvas && this.current) {
      const { canvas, current, look } = this;
      this.dirty = false;
      if (!this.suits(current.path)) {
        this.canvas = undefined;
        this.events.needsCanvas();
        break;
      }
      this.begun = current;
      const start = now();
      try {
        const [width, height] = [Math.max(1, look.width), Math.max(1, look.height)];
        if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
        await current.draw(canvas, look.options);
        this.drawMs += (now() - start - this.drawMs) * SMOOTHING;
        if (this.reported !== current) this.events.drawn(current);
        this.reported = current;
      } catch (error) {
        if (this.current === current) this.events.failed(error);
      }
    }
    this.drawing = false;
  }
}
