// Draws the latest picture for each eye of a headset, with the view shader, in a WebGL2 context of its own.
import type { Projection } from '../../metadata/projection.js';
import type { Pass } from '../../present/passes.js';
import { buildScene } from '../../present/scene.js';
import { GlRenderer } from '../../present/webgl.js';
import { isSpherical } from '../projections.js';
import type { Delivery } from './messages.js';
import { orientationOf, screenFor, windowFor } from './placing.js';

/** Nothing overlaps, and the only edges that could be jagged lie in black. */
const BUFFERS = { alpha: false, antialias: false, depth: false };

export class Eyes {
  readonly maxSide: number;
  private readonly gl: WebGL2RenderingContext;
  private readonly layer: XRWebGLLayer;
  /** What the textures hold. Its sources are closed. */
  private held: Delivery | undefined;

  /** `lost` is called if the browser takes the context away. */
  constructor(session: XRSession, lost: () => void) {
    const canvas = document.createElement('canvas');
    const gl = canvas.getContext('webgl2', { ...BUFFERS, xrCompatible: true });
    if (!gl) throw new DOMException('a headset needs WebGL2, which this browser does not give', 'NotSupportedError');
    this.gl = gl;
    this.maxSide = gl.getParameter(gl.MAX_TEXTURE_SIZE);
    try {
      this.layer = new XRWebGLLayer(session, gl, BUFFERS);
      session.updateRenderState({ baseLayer: this.layer });
    } catch (error) {
      this.close();
      throw error;
    }
    canvas.addEventListener('webglcontextlost', lost);
  }

  /** Without a picture the eyes see black. */
  hold(delivery: Delivery | undefined): void {
    this.held = delivery;
    for (const [i, layer] of delivery?.layers.entries() ?? []) GlRenderer.of(this.gl).upload(layer, layer, i);
  }

  /** `heading` is the yaw that lies straight ahead, and `forced` replaces the picture's own projection. */
  draw(head: XRViewerPose, heading: number, forced: Projection | undefined): void {
    const { gl, layer, held } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, layer.framebuffer);
    gl.clearColor(0, 0, 0, 1);
    gl.clear(gl.COLOR_BUFFER_BIT);
    if (!held) return;
    const projection = forced ?? held.look.projection;
    const passes = head.views.flatMap((eye): Pass[] => {
      const viewport = layer.getViewport(eye);
      if (!viewport?.width) return [];
      const side = eye.eye === 'right' ? 'right' : 'left';
      const source = side === 'right' ? held.layers.length - 1 : 0;
      const opening = isSpherical(projection) ? windowFor(eye, viewport) : undefined;
      const { matrix, pixels } = opening ?? screenFor(eye, viewport);
      const view = opening ? { ...orientationOf(eye.transform, heading), fov: opening.fov } : {};
      const [width, height] = held.layers[source].size;
      const target = { width: pixels, height: pixels, extended: false };
      const scene = buildScene(
        held.look,
        { left: 0, top: 0, width, height },
        target,
        { view, projection, eye: side },
        true,
      );
      const area = { left: viewport.x, top: viewport.y, width: viewport.width, height: viewport.height };
      return [{ source, scene, matrix, viewport: area }];
    });
    GlRenderer.of(gl).render(passes);
  }

  /** Left alone, a context and its textures would last until they are collected. */
  close(): void {
    this.gl.getExtension('WEBGL_lose_context')?.loseContext();
  }
}
