// Owns a player's canvas and the picture on it. One drawing is under way at a time, and another follows if the picture
// or the view changed meanwhile. While the GPU is behind, none is begun, so that only the latest picture is drawn.
import { now } from '../../base/clock.js';
import { contextOf, resize } from '../../present/contexts.js';
import { isBacklogged } from '../../present/in-flight.js';
import type { DrawOptions } from '../../present/options.js';
import { shownSize } from '../../present/scene.js';
import type { Picture } from './pictures.js';

/** The mean drawing time moves by this share of each new one. */
const SMOOTHING = 1 / 8;
/** A GPU that is behind is asked this often. Animation frames would not do, since a hidden page has none. */
const POLL_MS = 4;
/** If a context is unconfigured while its last drawing is on the way to the screen, Firefox stalls for ten seconds. */
const UNCONFIGURE_MS = 2000;

export class Screen {
  current: Picture | undefined;
  /** A running mean of the time that a drawing takes. */
  drawMs = 0;
  private canvas: OffscreenCanvas | undefined;
  /** Whether the canvas has been given to pictures that use WebGPU, once it has been given to any. */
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
    // A 2D canvas comes back blank from a reset of the GPU, and a paused video has no next picture to fill it.
    canvas.addEventListener('contextrestored', () => this.redraw());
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

  /** The whole of the current picture as it is packed, turned upright, in square pixels and tone-mapped. */
  async snapshot(): Promise<ImageBitmap> {
    if (!this.current) throw new Error('there is no picture yet');
    const canvas = new OffscreenCanvas(...shownSize(this.current.look));
    // Every kind of picture can be drawn to a 2D context, and that leaves nothing to release.
    contextOf(canvas, '2d');
    await this.current.draw(canvas, { fit: 'fill' });
    return canvas.transferToImageBitmap();
  }

  close(): void {
    this.show(undefined);
    // Left alone, a browser frees the context's textures only when it is collected.
    const context = this.canvas && this.usesGpu ? contextOf(this.canvas, 'webgpu') : undefined;
    if (context) setTimeout(() => context.unconfigure(), UNCONFIGURE_MS);
    this.canvas = undefined;
  }

  private suits(usesGpu: boolean): boolean {
    this.usesGpu ??= usesGpu;
    return this.usesGpu === usesGpu;
  }

  private async redraw(): Promise<void> {
    this.dirty = true;
    if (this.drawing) return;
    this.drawing = true;
    while (this.dirty && this.canvas && this.current) {
      const { canvas, current, look } = this;
      if (isBacklogged(canvas)) {
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
        continue;
      }
      this.dirty = false;
      if (!this.suits(current.usesGpu(look.options))) {
        this.canvas = undefined;
        this.events.needsCanvas();
        break;
      }
      this.begun = current;
      const start = now();
      try {
        resize(canvas, Math.max(1, look.width), Math.max(1, look.height));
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
