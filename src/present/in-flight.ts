// Counts the WebGL2 drawings of each canvas that the GPU has not finished. WebGL queues any number of them without a
// word, so whoever draws faster than the GPU does must hold back, or the screen falls further and further behind.

import type { Canvas } from './options.js';

/** With two, the next drawing can be prepared while the GPU is at work on one. */
const MAX_IN_FLIGHT = 2;

/** The fences of each canvas's latest drawings, oldest first. */
const fences = new WeakMap<Canvas, { gl: WebGL2RenderingContext; sync: WebGLSync }[]>();

/** To be called once `gl` has been given a drawing that is meant for `canvas`. */
export function noteDrawing(canvas: Canvas, gl: WebGL2RenderingContext): void {
  const sync = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
  if (!sync) return;
  // A fence that has not been sent to the GPU is never reached.
  gl.flush();
  const latest = [...(fences.get(canvas) ?? []), { gl, sync }];
  for (const old of latest.splice(0, latest.length - MAX_IN_FLIGHT)) old.gl.deleteSync(old.sync);
  fences.set(canvas, latest);
}

/** Whether another drawing would be one too many. It does not block, and its answer changes only between tasks. */
export function isBacklogged(canvas: Canvas): boolean {
  const oldest = fences.get(canvas)?.at(-MAX_IN_FLIGHT);
  if (!oldest) return false;
  const { gl, sync } = oldest;
  // A lost context answers null, and its drawings are not waited for.
  return gl.getSyncParameter(sync, gl.SYNC_STATUS) === gl.UNSIGNALED;
}
