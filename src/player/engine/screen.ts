// Owns a player's canvas and the picture on it. One drawing is under way at a time, and another follows if the picture
// or the view changed meanwhile. While the GPU is behind, none is begun, so that only the latest picture is drawn.
import { now } from '../../base/clock.js';
import type { Frame } from '../../decoder/frame.js';
import { contextOf, resize } from '../../present/contexts.js';
import { isBacklogged } from '../../present/in-flight.js';
import type { DrawOptions } from '../../present/options.js';
import { shownSize } from '../../present/scene.js';
import { Keeper } from './keeper.js';
import type { Picture } from './pictures.js';

/** The mean drawing time moves by this share of each new one. */
const SMOOTHING = 1 / 8;
/** A GPU that is behind is asked this often. Animation frames would not do, since a hidden page has none. */
const POLL_MS = 4;
/** If a context is unconfigured while its last drawing is on the way to the screen, Firefox stalls for ten seconds. */
const UNCONFIGURE_MS = 2000;

/** Draws the picture as it is kept: all its layers, or one. It must be called before the outlet awaits anything. */
export type DrawKept = (canvas: OffscreenCanvas, options: DrawOptions, layer?: number) => Promise<void>;

/** Takes the pictures in place of the canvas. */
export interface Outlet {
  /** It cannot take another yet. */
  readonly busy: boolean;
  draw(picture: Picture, drawKept: DrawKept): Promise<void>;
}

export class Screen {
  current: Picture | undefined;
  /** A running mean of the time that a drawing takes. */
  drawMs = 0;
  look = { width: 0, height: 0, options: {} as DrawOptions };
  private readonly keeper = new Keeper((error) => this.events.failed(error));
  private canvas: OffscreenCanvas | undefined;
  private outlet: Outlet | undefined;
  /** Whether the canvas has been given to pictures that use WebGPU, once it has been given to any. */
  private usesGpu: boolean | undefined;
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
    if (!this.outlet) this.redraw();
  }

  /** Sends the pictures to an outlet, or without one to the canvas again. */
  divert(outlet: Outlet | undefined): void {
    this.outlet = outlet;
    this.redraw();
  }

  /** The screen owns the picture from now on, and closes it when the next one comes. */
  show(picture: Picture | undefined): void {
    if (picture && this.current && this.current !== this.begun) this.events.skipped();
    this.keeper.replace(this.current, picture);
    this.current?.close();
    this.current = picture;
    this.redraw();
  }

  /** Takes from a picture that will not be shown what the next may lack. The caller still closes it. */
  salvage(picture: Picture): void {
    this.keeper.salvage(picture, this.current);
  }

  /** Takes over frames of a picture that are valid in more of it, and shows them if it is still the current one. */
  amend(picture: Picture, frames: Frame[]): void {
    const own = picture === this.current ? picture.frames : undefined;
    for (const frame of own ? own.splice(0, own.length, ...frames) : frames) frame.close();
    if (own) this.redraw();
  }

  /** The whole of the current picture, or of `frame`, as it is packed: upright, in square pixels and tone-mapped. */
  async snapshot(frame?: Frame): Promise<ImageBitmap> {
    if (!this.current) throw new Error('there is no picture yet');
    const canvas = new OffscreenCanvas(...shownSize(frame ?? this.current.look));
    // Every kind of picture can be drawn to a 2D context, and that leaves nothing to release.
    contextOf(canvas, '2d');
    await (frame?.draw(canvas, { fit: 'fill' }) ?? this.keeper.draw(this.current, canvas, { fit: 'fill' }, 0));
    return canvas.transferToImageBitmap();
  }

  close(): void {
    this.show(undefined);
    // Left alone, a browser frees the context's textures only when it is collected.
    const context = this.canvas && this.usesGpu ? contextOf(this.canvas, 'webgpu') : undefined;
    if (context) setTimeout(() => context.unconfigure(), UNCONFIGURE_MS);
    this.canvas = this.outlet = undefined;
  }

  private suits(usesGpu: boolean): boolean {
    this.usesGpu ??= usesGpu;
    return this.usesGpu === usesGpu;
  }

  /** The canvas as an outlet. There is none while the page is asked for a canvas of another kind. */
  private canvasFor(picture: Picture): Outlet | undefined {
    const { canvas, look } = this;
    if (!canvas) return undefined;
    if (!this.suits(picture.usesGpu(look.options))) {
      this.canvas = undefined;
      this.events.needsCanvas();
      return undefined;
    }
    return {
      busy: isBacklogged(canvas),
      draw(_, drawKept) {
        resize(canvas, Math.max(1, look.width), Math.max(1, look.height));
        return drawKept(canvas, look.options);
      },
    };
  }

  private async redraw(): Promise<void> {
    this.dirty = true;
    if (this.drawing) return;
    this.drawing = true;
    while (this.dirty && this.current) {
      const { current } = this;
      const outlet = this.outlet ?? this.canvasFor(current);
      if (!outlet) break;
      if (outlet.busy) {
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
        continue;
      }
      this.dirty = false;
      this.begun = current;
      const start = now();
      try {
        await outlet.draw(current, (canvas, options, layer) => this.keeper.draw(current, canvas, options, layer));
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
