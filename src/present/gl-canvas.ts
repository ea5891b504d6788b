// Gets a WebGL2 drawing onto a canvas. A browser allows a thread only a few WebGL contexts, and takes away the oldest
// when there are more. So all drawing shares one context, and each result is copied to its canvas's 2D context.

import { DecodeError } from '../base/errors.js';
import { contextOf, resize } from './contexts.js';
import type { Samples } from './gl-textures.js';
import { noteDrawing } from './in-flight.js';
import { KeptPlanes } from './kept-planes.js';
import type { Canvas } from './options.js';
import type { Pass } from './passes.js';
import type { Target } from './scene.js';
import { GlRenderer } from './webgl.js';

export interface GlSource {
  /** Stands for the samples, so that a picture that is drawn again need not be read again. */
  identity: object;
  /** Lends `use` the samples. Any source but the first must do that before it returns. */
  read(use: (samples: Samples) => Promise<boolean> | boolean): Promise<boolean>;
}

export interface GlDrawing {
  sources: (GlSource | KeptPlanes)[];
  passes(target: Target): Pass[];
}

/** A drawing during which the shared context is lost is made once more, in a new context. */
const ATTEMPTS = 2;

let shared: WebGL2RenderingContext | undefined;

/** Undefined if the browser gives none. A lost context is replaced, as there is no telling when it would be restored. */
export function sharedContext(): WebGL2RenderingContext | undefined {
  if (!shared || shared.isContextLost()) shared = contextOf(new OffscreenCanvas(1, 1), 'webgl2');
  return shared;
}

/** Nothing is awaited between the uploads and `finish`, so no other drawing can come between them. */
function paint(
  gl: WebGL2RenderingContext,
  { sources }: GlDrawing,
  finish: (renderer: GlRenderer) => boolean,
): Promise<boolean> | boolean {
  const renderer = GlRenderer.of(gl);
  const uploadFrom = (index: number): Promise<boolean> | boolean => {
    const source = sources[index];
    if (!source) return finish(renderer);
    if (source instanceof KeptPlanes) renderer.uploadKept(source, index);
    else if (!renderer.holds(source.identity, index))
      return source.read((samples) => {
        renderer.upload(source.identity, samples, index);
        return uploadFrom(index + 1);
      });
    return uploadFrom(index + 1);
  };
  return uploadFrom(0);
}

/** A browser may give a large canvas a smaller drawing buffer, which is then stretched. */
function inBuffer(passes: Pass[], { canvas, drawingBufferWidth, drawingBufferHeight }: WebGL2RenderingContext): Pass[] {
  const across = (x: number): number => Math.round((x * drawingBufferWidth) / canvas.width);
  return passes.map((pass) => {
    const left = across(pass.viewport.left);
    const width = across(pass.viewport.left + pass.viewport.width) - left;
    return { ...pass, viewport: { left, top: 0, width, height: drawingBufferHeight } };
  });
}

export async function drawWithGl(canvas: Canvas, drawing: GlDrawing): Promise<void> {
  const { width, height } = canvas;
  const passes = drawing.passes({ width, height, extended: false });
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
    await paint(own, drawing, (renderer) => renderer.render(inBuffer(passes, own)));
    return;
  }
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const gl = sharedContext();
    if (!gl)
      throw new DecodeError(
        'gpu-failure',
        'the browser gives no WebGL2, which draws all pictures that are not decoded on WebGPU',
      );
    const drawn = await paint(gl, drawing, (renderer) => {
      resize(gl.canvas, width, height);
      if (!renderer.render(inBuffer(passes, gl))) return false;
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
