// This renderer draws with WebGPU, straight from the textures that the GPU back end decodes into, or from an upload of
// the CPU's planes.

import { BufferUsage } from '../backends/gpu/usage.js';
import type { GpuPlanes } from './gpu-textures.js';
import type { Channels, Pass } from './passes.js';
import { SCENE_ROWS, type Target } from './scene.js';
import { VIEW_SHADER } from './shader.generated.js';

const CODE = `
@group(0) @binding(0) var<uniform> scene: array<vec4f, ${SCENE_ROWS + 1}>;
@group(0) @binding(1) var luma: texture_2d_array<u32>;
@group(0) @binding(2) var chroma: texture_2d_array<u32>;

fn row(i: i32) -> vec4f {
  return scene[i];
}

fn texel(plane: i32, at: vec2i) -> vec3f {
  let layer = i32(scene[${SCENE_ROWS}].x);
  if plane == 0 {
    return vec3f(f32(textureLoad(luma, vec2i(at.x >> 2, at.y), layer, 0)[at.x & 3]), 0, 0);
  }
  let pairs = textureLoad(chroma, vec2i(at.x >> 1, at.y), layer, 0);
  return vec3f(0, vec2f(select(pairs.xy, pairs.zw, (at.x & 1) == 1)));
}

fn lanes(plane: i32) -> f32 {
  return select(2.0, 4.0, plane == 0);
}

fn weighted(plane: i32, at: vec2i, weights: vec4f) -> vec4f {
  let layer = i32(scene[${SCENE_ROWS}].x);
  if plane == 0 {
    return vec4f(dot(vec4f(textureLoad(luma, vec2i(at.x >> 2, at.y), layer, 0)), weights), 0, 0, dot(weights, vec4f(1)));
  }
  let pairs = vec4f(textureLoad(chroma, vec2i(at.x >> 1, at.y), layer, 0));
  return vec4f(0, pairs.xy * weights.x + pairs.zw * weights.y, weights.x + weights.y);
}

struct Corner {
  @builtin(position) position: vec4f,
  @location(0) screen: vec2f,
}

@vertex fn corner(@builtin(vertex_index) index: u32) -> Corner {
  let screen = vec2f(vec2u(index & 1, index >> 1)) * 4 - 1;
  return Corner(vec4f(screen, 0, 1), screen);
}

@fragment fn pixel(input: Corner) -> @location(0) vec4f {
  return shade(input.screen);
}
${VIEW_SHADER}`;

/** The bits of `GPUColorWrite`. Alpha is always written. */
const WRITE_MASKS: Record<Channels, number> = { all: 0b1111, red: 0b1001, cyan: 0b1110 };
/** A drawing has a pass for each eye. */
const MAX_PASSES = 2;

/** Draws the passes that it was made for. `sources` are by `Pass.source`. */
export type Paint = (target: GPUTexture, sources: GpuPlanes[]) => void;

const renderers = new WeakMap<GPUDevice, GpuRenderer>();

/** Draws from texture arrays that hold four values a texel, as the GPU back end's do. */
export class GpuRenderer {
  /** By format and channels. */
  private readonly pipelines = new Map<string, Promise<GPURenderPipeline>>();
  private readonly scenes: GPUBuffer[];

  private constructor(private readonly device: GPUDevice) {
    const usage = BufferUsage.Uniform | BufferUsage.CopyTarget;
    this.scenes = Array.from({ length: MAX_PASSES }, () => device.createBuffer({ size: 16 * (SCENE_ROWS + 1), usage }));
  }

  static of(device: GPUDevice): GpuRenderer {
    const renderer = renderers.get(device) ?? new GpuRenderer(device);
    renderers.set(device, renderer);
    return renderer;
  }

  /** Compiles what a drawing needs. Its passes are made later, since a canvas may change its size meanwhile. */
  async prepare(format: GPUTextureFormat, passesFor: (target: Target) => Pass[]): Promise<Paint> {
    const extended = format === 'rgba16float';
    const kinds = passesFor({ width: MAX_PASSES, height: 1, extended }).map(({ channels = 'all' }) => channels);
    const pipelines = await Promise.all(kinds.map((channels) => this.pipeline(format, channels)));
    return (target, sources) => {
      const { device } = this;
      const encoder = device.createCommandEncoder();
      const view = target.createView({ mipLevelCount: 1 });
      const render = encoder.beginRenderPass({ colorAttachments: [{ view, loadOp: 'clear', storeOp: 'store' }] });
      const passes = passesFor({ width: target.width, height: target.height, extended });
      for (const [i, { source, scene, viewport }] of passes.entries()) {
        const { textures, layer } = sources[source];
        device.queue.writeBuffer(this.scenes[i], 0, scene);
        device.queue.writeBuffer(this.scenes[i], scene.byteLength, Float32Array.of(layer));
        // 4:0:0 has no chroma, and its scene reads none.
        const views = [textures[0], textures[1] ?? textures[0]].map((each) =>
          each.createView({ dimension: '2d-array' }),
        );
        const entries = [{ buffer: this.scenes[i] }, ...views].map((resource, binding) => ({ binding, resource }));
        render.setPipeline(pipelines[i]);
        render.setBindGroup(0, device.createBindGroup({ layout: pipelines[i].getBindGroupLayout(0), entries }));
        render.setViewport(viewport.left, viewport.top, viewport.width, viewport.height, 0, 1);
        render.draw(3);
      }
      render.end();
      device.queue.submit([encoder.finish()]);
    };
  }

  private pipeline(format: GPUTextureFormat, channels: Channels): Promise<GPURenderPipeline> {
    const compile = (): Promise<GPURenderPipeline> => {
      const module = this.device.createShaderModule({ label: 'view', code: CODE });
      return this.device.createRenderPipelineAsync({
        layout: 'auto',
        vertex: { module, entryPoint: 'corner' },
        fragment: { module, entryPoint: 'pixel', targets: [{ format, writeMask: WRITE_MASKS[channels] }] },
      });
    };
    const key = `${format} ${channels}`;
    const pipeline = this.pipelines.get(key) ?? compile();
    this.pipelines.set(key, pipeline);
    return pipeline;
  }
}
