// This renderer draws with WebGL2, where a frame has no WebGPU device. It translates the view shader from WGSL, so that
// both APIs run the same code.

import { DecodeError } from '../base/errors.js';
import { GlTextures, type Samples, UNITS } from './gl-textures.js';
import type { KeptPlanes } from './kept-planes.js';
import type { Channels, Pass } from './passes.js';
import { SCENE_ROWS } from './scene.js';
import { VIEW_SHADER } from './shader.generated.js';

const VERTEX = `#version 300 es
uniform mat4 matrix;
out vec2 screen;
void main() {
  screen = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0;
  gl_Position = matrix * vec4(screen, 0.0, 1.0);
}`;

const FILLING = Float32Array.of(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1);

const SOURCES = {
  planes: `uniform highp usampler2D luma, chroma;
vec3 texel(int plane, ivec2 at) {
  return plane == 0 ? vec3(texelFetch(luma, at, 0).x, 0.0, 0.0) : vec3(0.0, texelFetch(chroma, at, 0).xy);
}
float lanes(int plane) { return 1.0; }
vec4 weighted(int plane, ivec2 at, vec4 weights) { return vec4(texel(plane, at), 1.0) * weights.x; }`,
  // Where pixels are not square, one browser gives the texture the number of samples and another the display size.
  // The sampler's own interpolation weighs two samples in one fetch.
  image: `uniform highp sampler2D image;
uniform vec2 imageSize;
vec3 texel(int plane, ivec2 at) {
  return plane == 0 ? textureLod(image, (vec2(at) + 0.5) / imageSize, 0.0).xyz : vec3(0.0);
}
float lanes(int plane) { return 2.0; }
vec4 weighted(int plane, ivec2 at, vec4 weights) {
  float both = weights.x + weights.y;
  vec2 between = vec2(at) + vec2(0.5 + weights.y / max(both, 1e-6), 0.5);
  return vec4(textureLod(image, between / imageSize, 0.0).xyz, 1.0) * both;
}`,
};

type SourceKind = keyof typeof SOURCES;

/** Whether red, green and blue are written. */
const COLOUR_MASKS: Record<Channels, [boolean, boolean, boolean]> = {
  all: [true, true, true],
  red: [true, false, false],
  cyan: [false, true, true],
};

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
  /** By the kind of source and the values of the switches. */
  private readonly programs = new Map<string, WebGLProgram>();
  /** The textures that pictures share, one set for each layer. */
  private readonly slots: GlTextures[] = [];
  /** What the passes of the next drawing read. */
  private readonly sources: GlTextures[] = [];

  private constructor(private readonly gl: WebGL2RenderingContext) {
    gl.canvas.addEventListener('webglcontextlost', () => renderers.delete(gl), { once: true });
  }

  static of(gl: WebGL2RenderingContext): GlRenderer {
    const renderer = renderers.get(gl) ?? new GlRenderer(gl);
    if (!gl.isContextLost()) renderers.set(gl, renderer);
    return renderer;
  }

  /** Whether that source already is the picture that `identity` stands for. */
  holds(identity: object, source = 0): boolean {
    return this.sources[source]?.held?.deref() === identity;
  }

  upload(identity: object, samples: Samples, source = 0): void {
    this.slots[source] ??= new GlTextures(this.gl);
    this.slots[source].fill(identity, samples);
    this.sources[source] = this.slots[source];
  }

  /** A kept picture has textures of its own, so only what has changed in it is uploaded. */
  uploadKept(kept: KeptPlanes, source: number): void {
    this.sources[source] = kept.mirrored(this, (planes) => new GlTextures(this.gl).reserve(planes));
  }

  /** Draws into the framebuffer that is bound. Returns false if the context is lost. */
  render(passes: Pass[]): boolean {
    const drawn = passes.every((pass) => this.renderPass(pass));
    this.gl.colorMask(true, true, true, true);
    return drawn;
  }

  private renderPass({ source, scene, viewport, channels = 'all', matrix = FILLING }: Pass): boolean {
    const { gl } = this;
    if (gl.isContextLost()) return false;
    const textures = this.sources[source];
    const { imageSize } = textures;
    const kind = imageSize ? 'image' : 'planes';
    const key = `${kind} ${Object.values(SWITCHES).map((index) => scene[index])}`;
    const program = this.programs.get(key) ?? this.link(fragmentOf(kind, scene));
    if (!program) return false;
    this.programs.set(key, program);
    textures.bind();
    gl.useProgram(program);
    gl.uniform4fv(gl.getUniformLocation(program, 'scene'), scene);
    gl.uniformMatrix4fv(gl.getUniformLocation(program, 'matrix'), false, matrix);
    for (const [name, unit] of Object.entries(UNITS)) gl.uniform1i(gl.getUniformLocation(program, name), unit);
    if (imageSize) gl.uniform2fv(gl.getUniformLocation(program, 'imageSize'), imageSize);
    gl.viewport(viewport.left, viewport.top, viewport.width, viewport.height);
    gl.colorMask(...COLOUR_MASKS[channels], true);
    gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);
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
