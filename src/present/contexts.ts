// Each canvas is asked for its context only once, since Firefox throws when a worker asks a page's canvas a second
// time.

import type { Canvas } from './options.js';

interface Contexts {
  webgpu?: GPUCanvasContext | null;
  webgl2?: WebGL2RenderingContext | null;
}

const known = new WeakMap<Canvas, Contexts>();

/** Returns null if the canvas has another kind of context. */
export function contextOf<Kind extends keyof Contexts>(canvas: Canvas, kind: Kind): Contexts[Kind] {
  const contexts = known.get(canvas) ?? {};
  known.set(canvas, contexts);
  if (contexts.webgpu || contexts.webgl2) return contexts[kind] ?? null;
  contexts[kind] = (canvas as OffscreenCanvas).getContext(kind, {
    alpha: false,
    antialias: false,
    depth: false,
  }) as Contexts[Kind];
  return contexts[kind];
}
