// This renderer draws with WebGL2, where a frame has no WebGPU device. It translates the view shader from WGSL, so that
// both APIs run the same code.

import type { StoredPlanes } from '../backends/backend.js';
import { DecodeError } from '../base/errors.js';
import { SCENE_ROWS } from './scene.js';
import { VIEW_SHADER } from './shader.generated.js';

const VERTEX = `#version 300 es
out vec2 screen;
void main() {
  screen = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0;
  gl_Position = vec4(screen, 0.0, 1.0);
}`;

const SOURCES = {
  planes: `uniform highp usampler2D luma, chroma;
vec3 texel(int plane, ivec2 at) {
  return plane == 0 ? vec3(texelFetch(luma, at, 0).x, 0.0, 0.0) : vec3(0.0, texelFetch(chroma, at, 0).xy);
}`,
  image: `uniform sampler2D luma;
vec3 texel(int plane, ivec2 at) {
  return plane == 0 ? texelFetch(luma, at, 0).xyz : vec3(0.0);
}`,
};

type SourceKind = keyof typeof SOURCES;

/** GLSL's words for those of WGSL. */
const GLSL_WORDS: Record<string, string> = {
  f32: 'float',
  i32: 'int',
  vec2f: 'vec2',
  vec3f: 'vec3',
  vec4f: 'vec4',
  vec2i: 'ivec2',
  atan2: 'atan',
};

/** Translates the small part of WGSL to which `shaders/present/view.wgsl` keeps. */
function toGlsl(wgsl: string): string {
  const code = wgsl
    .replace(/\bfn (\w+)(\(.*?\)) -> (\w+)/g, '$3 $1$2')
    .replace(/\b(?:let |var )?(\w+): (\w+)/g, '$2 $1')
    .replace(/\w+/g, (word) => GLSL_WORDS[word] ?? word);
  return `#define select(otherwise, value, wanted) ((wanted) ? (value) : (otherwise))\n${code}`;
}

function fragmentOf(kind: SourceKind): string {
  return `#version 300 es
precision highp float;
precision highp int;
uniform vec4 scene[${SCENE_ROWS}];
in vec2 screen;
out vec4 pixel;
vec4 row(int i) { return scene[i]; }
${SOURCES[kind]}
${toGlsl(VIEW_SHADER)}
void main() { pixel = shade(screen); }`;
}

const renderers = new WeakMap<WebGL2RenderingContext, GlRenderer>();

/** Draws the CPU back end's planes, or a picture that the browser decoded. */
export class GlRenderer {
  /** What the textures hold, so that a picture that stays is uploaded once. */
  holds: object | undefined;
  private readonly programs: Partial<Record<SourceKind, WebGLProgram>> = {};
  private kind: SourceKind = 'planes';

  private constructor(private readonly gl: WebGL2RenderingContext) {
    for (const unit of [0, 1]) {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
      for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER])
        gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
    }
    const lost = (event: Event): void => {
      // Without this the browser would never restore the context.
      event.preventDefault();
      renderers.delete(gl);
    };
    gl.canvas.addEventListener('webglcontextlost', lost, { once: true });
  }

  static of(gl: WebGL2RenderingContext): GlRenderer {
    const renderer = renderers.get(gl) ?? new GlRenderer(gl);
    if (!gl.isContextLost()) renderers.set(gl, renderer);
    return renderer;
  }

  uploadPlanes({ luma, chroma, stride, chromaStride }: StoredPlanes): void {
    const { gl } = this;
    const pairs = chroma.length ? chroma : new Uint16Array(chromaStride);
    this.kind = 'planes';
    gl.activeTexture(gl.TEXTURE0);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.R16UI, stride, luma.length / stride, 0, gl.RED_INTEGER, gl.UNSIGNED_SHORT, luma);
    gl.activeTexture(gl.TEXTURE1);
    gl.texImage2D(
      gl.TEXTURE_2D,
      0,
      gl.RG16UI,
      chromaStride / 2,
      pairs.length / chromaStride,
      0,
      gl.RG_INTEGER,
      gl.UNSIGNED_SHORT,
      pairs,
    );
  }

  uploadImage(image: TexImageSource): void {
    const { gl } = this;
    this.kind = 'image';
    gl.activeTexture(gl.TEXTURE0);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, image);
  }

  render(scene: Float32Array): void {
    const { gl, kind } = this;
    if (gl.isContextLost()) return;
    const program = this.programs[kind] ?? this.link(kind);
    this.programs[kind] = program;
    gl.useProgram(program);
    gl.uniform4fv(gl.getUniformLocation(program, 'scene'), scene);
    gl.uniform1i(gl.getUniformLocation(program, 'chroma'), 1);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }

  private link(kind: SourceKind): WebGLProgram {
    const { gl } = this;
    const program = gl.createProgram();
    for (const [type, source] of [
      [gl.VERTEX_SHADER, VERTEX],
      [gl.FRAGMENT_SHADER, fragmentOf(kind)],
    ] as const) {
      const shader = gl.createShader(type) as WebGLShader;
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS))
        throw new DecodeError('gpu-failure', `WebGL2 cannot compile the view: ${gl.getShaderInfoLog(shader)}`);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    return program;
  }
}
