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
  // Where pixels are not square, one browser gives the texture the number of samples and another the display size.
  image: `uniform highp sampler2D image;
uniform vec2 imageSize;
vec3 texel(int plane, ivec2 at) {
  return plane == 0 ? textureLod(image, (vec2(at) + 0.5) / imageSize, 0.0).xyz : vec3(0.0);
}`,
};

type SourceKind = keyof typeof SOURCES;

/** The texture unit of each sampler. */
const UNITS = { luma: 0, chroma: 1, image: 2 };

/** A picture that the browser converts to R′G′B′. Its transfer function and its primaries are left to the shader. */
export interface Image {
  source: TexImageSource;
  /** In samples. */
  size: [width: number, height: number];
  /** It may have more than 8 bits. */
  deep: boolean;
}

export type Samples = StoredPlanes | Image;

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

/** The row of the scene that the shader calls `OUTPUT`. */
const OUTPUT_ROW = Number(/\bOUTPUT: i32 = (\d+)/.exec(VIEW_SHADER)?.[1]);

/**
 * The scene's values that choose between the shader's large branches, by their place in it: the projection, and whether
 * the light is converted. A software renderer pays for branches that no pixel takes, so a program has these as constants.
 */
const SWITCHES = { 'row(MODES).x': 0, 'row(OUTPUT).z': 4 * OUTPUT_ROW + 2 };

function fragmentOf(kind: SourceKind, scene: Float32Array): string {
  let view = VIEW_SHADER;
  for (const [text, index] of Object.entries(SWITCHES)) view = view.replaceAll(text, scene[index].toFixed(1));
  return `#version 300 es
precision highp float;
precision highp int;
uniform vec4 scene[${SCENE_ROWS}];
in vec2 screen;
out vec4 pixel;
vec4 row(int i) { return scene[i]; }
${SOURCES[kind]}
${toGlsl(view)}
void main() { pixel = shade(screen); }`;
}

const renderers = new WeakMap<WebGL2RenderingContext, GlRenderer>();

/** Draws the CPU back end's planes, or a picture that the browser decoded. */
export class GlRenderer {
  /** What the textures hold. It is held weakly, so that a frame that was never closed can still be collected. */
  private held: WeakRef<object> | undefined;
  /** By the kind of source and the values of the switches. */
  private readonly programs = new Map<string, WebGLProgram>();
  /** Undefined while the textures hold planes. */
  private imageSize: Image['size'] | undefined;

  private constructor(private readonly gl: WebGL2RenderingContext) {
    for (const unit of Object.values(UNITS)) {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
      for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER])
        gl.texParameteri(gl.TEXTURE_2D, filter, unit === UNITS.image ? gl.LINEAR : gl.NEAREST);
      for (const wrap of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T])
        gl.texParameteri(gl.TEXTURE_2D, wrap, gl.CLAMP_TO_EDGE);
    }
    gl.canvas.addEventListener('webglcontextlost', () => renderers.delete(gl), { once: true });
  }

  static of(gl: WebGL2RenderingContext): GlRenderer {
    const renderer = renderers.get(gl) ?? new GlRenderer(gl);
    if (!gl.isContextLost()) renderers.set(gl, renderer);
    return renderer;
  }

  holds(identity: object): boolean {
    return this.held?.deref() === identity;
  }

  upload(identity: object, samples: Samples): void {
    this.held = undefined;
    if ('source' in samples) this.uploadImage(samples);
    else this.uploadPlanes(samples);
    this.held = new WeakRef(identity);
  }

  private uploadPlanes({ luma, chroma, stride, chromaStride }: StoredPlanes): void {
    const { gl } = this;
    const pairs = chroma.length ? chroma : new Uint16Array(chromaStride);
    this.imageSize = undefined;
    gl.activeTexture(gl.TEXTURE0 + UNITS.luma);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.R16UI, stride, luma.length / stride, 0, gl.RED_INTEGER, gl.UNSIGNED_SHORT, luma);
    gl.activeTexture(gl.TEXTURE0 + UNITS.chroma);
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

  private uploadImage({ source, size, deep }: Image): void {
    const { gl } = this;
    this.imageSize = size;
    gl.activeTexture(gl.TEXTURE0 + UNITS.image);
    gl.pixelStorei(gl.UNPACK_COLORSPACE_CONVERSION_WEBGL, gl.NONE);
    gl.texImage2D(
      gl.TEXTURE_2D,
      0,
      deep ? gl.RGBA16F : gl.RGBA,
      gl.RGBA,
      deep ? gl.HALF_FLOAT : gl.UNSIGNED_BYTE,
      source,
    );
  }

  /** Returns false if the context is lost. */
  render(scene: Float32Array): boolean {
    const { gl, imageSize } = this;
    if (gl.isContextLost()) return false;
    const kind = imageSize ? 'image' : 'planes';
    const key = `${kind} ${Object.values(SWITCHES).map((index) => scene[index])}`;
    const program = this.programs.get(key) ?? this.link(fragmentOf(kind, scene));
    if (!program) return false;
    this.programs.set(key, program);
    gl.useProgram(program);
    gl.uniform4fv(gl.getUniformLocation(program, 'scene'), scene);
    for (const [name, unit] of Object.entries(UNITS)) gl.uniform1i(gl.getUniformLocation(program, name), unit);
    if (imageSize) gl.uniform2fv(gl.getUniformLocation(program, 'imageSize'), imageSize);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
    return true;
  }

  /** Gives nothing if the context is lost meanwhile. */
  private link(fragment: string): WebGLProgram | undefined {
    const { gl } = this;
    const program = gl.createProgram();
    for (const [type, source] of [
      [gl.VERTEX_SHADER, VERTEX],
      [gl.FRAGMENT_SHADER, fragment],
    ] as const) {
      const shader = gl.createShader(type);
      if (!shader) return undefined;
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      const compiled = gl.getShaderParameter(shader, gl.COMPILE_STATUS);
      if (gl.isContextLost()) return undefined;
      if (!compiled)
        throw new DecodeError('gpu-failure', `WebGL2 cannot compile the view: ${gl.getShaderInfoLog(shader)}`);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    return program;
  }
}
