// Gets a WebGL2 drawing onto a canvas. A browser allows a thread only a few WebGL contexts, and takes away the oldest
// when there are more. So all drawing shares one context, and each result is copied to its canvas's 2D context.

import { DecodeError } from '../base/errors.js';
import { contextOf, resize } from './contexts.js';
import { noteDrawing } from './in-flight.js';
import type { Canvas } from './options.js';
import type { Target } from './scene.js';
import { GlRenderer, type Samples } from './webgl.js';

export interface GlDrawing {
  /** Stands for the samples, so that a picture that is drawn again need not be read again. */
  identity: object;
  /** Lends `use` the samples. */
  read(use: (samples: Samples) => boolean): Promise<boolean> | boolean;
  scene(target: Target): Float32Array;
}

/** A drawing during which the shared context is lost is made once more, in a new context. */
const ATTEMPTS = 2;

let shared: WebGL2RenderingContext | undefined;

/** Undefined if the browser gives none. A lost context is replaced, as there is no telling when it would be restored. */
export function sharedContext(): WebGL2RenderingContext | undefined {
  if (!shared || shared.isContextLost()) shared = contextOf(new OffscreenCanvas(1, 1), 'webgl2');
  return shared;
}

/** Nothing is awaited between the upload and `finish`, so no other drawing can come between them. */
async function paint(
  gl: WebGL2RenderingContext,
  drawing: GlDrawing,
  finish: (renderer: GlRenderer) => boolean,
): Promise<boolean> {
  const renderer = GlRenderer.of(gl);
  if (renderer.holds(drawing.identity)) return finish(renderer);
  return drawing.read((samples) => {
    renderer.upload(drawing.identity, samples);
    return finish(renderer);
  });
}

export async function drawWithGl(canvas: Canvas, drawing: GlDrawing): Promise<void> {
  const { width, height } = canvas;
  const scene = drawing.scene({ width, height, extended: false });
  const context = contextOf(canvas, '2d');
  if (!context) {
    // The program has made a context of its own, and it is for the program to deal with the loss of that one.
    const own = contextOf(canvas, 'webgl2');
    if (!own)
      throw new DecodeError(
        'gpu-failure',
        'the canvas has a kind of context that this frame cannot be drawn to: use a new canvas',
      );
    own.canvas.addEventListener('webglcontextlost', allowRestoring);
    await paint(own, drawing, (renderer) => renderer.render(scene));
    return;
  }
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const gl = sharedContext();
    if (!gl) throw new DecodeError('gpu-failure', 'drawing needs WebGPU or WebGL2');
    const drawn = await paint(gl, drawing, (renderer) => {
      resize(gl.canvas, width, height);
      if (!renderer.render(scene)) return false;
      context.drawImage(gl.canvas, 0, 0, width, height);
      noteDrawing(canvas, gl);
      return !gl.isContextLost();
    });
    if (drawn) return;
  }
  throw new DecodeError('gpu-failure', 'the browser keeps taking away the WebGL2 context');
}

/** Without this the browser would never restore a context. */
function allowRestoring(event: Event): void {
  event.preventDefault();
}
