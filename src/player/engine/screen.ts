import { now } from '../../base/clock.js';
import { contextOf } from '../../present/contexts.js';
import type { DrawOptions } from '../../present/options.js';
import type { Path } from '../protocol.js';
import type { Picture } from './pictures.js';

/** The canvas and the picture on it. It draws once at a time, and again if anything changed meanwhile. */
export class Screen {
  current: Picture | undefined;
  /** A running mean. */
  drawMs = 0;
  private canvas: OffscreenCanvas | undefined;
  /** Whether the canvas's context is WebGPU's, once it has one. */
  private usesGpu: boolean | undefined;
  private look = { width: 0, height: 0, options: {} as DrawOptions };
  private dirty = false;
  private drawing = false;
  /** The latest pictures whose drawing has begun, and has ended. */
  private begun: Picture | undefined;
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

  /** The picture is the screen's from now on. */
  show(picture: Picture | undefined): void {
    if (picture && this.current && this.current !== this.begun) this.events.skipped();
    this.current?.close();
    this.current = picture;
    this.redraw();
  }

  close(): void {
    this.show(undefined);
    // Contexts are few, and their memory is not freed until they are collected.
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
        this.drawMs += (now() - start - this.drawMs) / 8;
        if (this.reported !== current) this.events.drawn(current);
        this.reported = current;
      } catch (error) {
        if (this.current === current) this.events.failed(error);
      }
    }
    this.drawing = false;
  }
}
