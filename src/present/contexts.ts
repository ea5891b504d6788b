// Each canvas is asked for its context only once, since Firefox throws when a worker asks a page's canvas a second
// time.

import type { Canvas } from './options.js';

interface Contexts {
  webgpu: GPUCanvasContext;
  webgl2: WebGL2RenderingContext;
  '2d': OffscreenCanvasRenderingContext2D;
}

const known = new WeakMap<Canvas, Partial<Contexts>>();

/** A canvas that has no context gets one of this kind. Returns undefined if it has another kind. */
export function contextOf<Kind extends keyof Contexts>(canvas: Canvas, kind: Kind): Contexts[Kind] | undefined {
  if (!known.has(canvas)) {
    const context = (canvas as OffscreenCanvas).getContext(kind, { alpha: false, antialias: false, depth: false });
    if (context) known.set(canvas, { [kind]: context });
  }
  return known.get(canvas)?.[kind];
}

/** Giving a canvas a size makes it allocate anew, even if the size is the one that it has. */
export function resize(canvas: Canvas, width: number, height: number): void {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
}
