// This renderer draws with WebGPU, straight from the textures that the GPU back end decodes into, or from an upload of
// the CPU's planes.

import type { StoredPlanes } from '../backends/backend.js';
import { BufferUsage, TextureUsage } from '../backends/gpu/usage.js';
import { SCENE_ROWS } from './scene.js';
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

const renderers = new WeakMap<GPUDevice, GpuRenderer>();

/** Draws from texture arrays that hold four values a texel, as the GPU back end's do. */
export class GpuRenderer {
  private readonly pipelines = new Map<GPUTextureFormat, Promise<GPURenderPipeline>>();
  private readonly scene: GPUBuffer;

  private constructor(private readonly device: GPUDevice) {
    this.scene = device.createBuffer({
      size: 16 * (SCENE_ROWS + 1),
      usage: BufferUsage.Uniform | BufferUsage.CopyTarget,
    });
  }

  static of(device: GPUDevice): GpuRenderer {
    const renderer = renderers.get(device) ?? new GpuRenderer(device);
    renderers.set(device, renderer);
    return renderer;
  }

  pipeline(format: GPUTextureFormat): Promise<GPURenderPipeline> {
    const compile = (): Promise<GPURenderPipeline> => {
      const module = this.device.createShaderModule({ label: 'view', code: CODE });
      return this.device.createRenderPipelineAsync({
        layout: 'auto',
        vertex: { module, entryPoint: 'corner' },
        fragment: { module, entryPoint: 'pixel', targets: [{ format }] },
      });
    };
    const pipeline = this.pipelines.get(format) ?? compile();
    this.pipelines.set(format, pipeline);
    return pipeline;
  }

  /** `planes` has no chroma for 4:0:0, whose matrix then gives it no weight. */
  render(
    pipeline: GPURenderPipeline,
    target: GPUTexture,
    scene: Float32Array<ArrayBuffer>,
    planes: GPUTexture[],
    layer: number,
  ): void {
    const { device } = this;
    device.queue.writeBuffer(this.scene, 0, scene);
    device.queue.writeBuffer(this.scene, scene.byteLength, Float32Array.of(layer));
    const views = [planes[0], planes[1] ?? planes[0]].map((plane) => plane.createView({ dimension: '2d-array' }));
    const entries = [{ buffer: this.scene }, ...views].map((resource, binding) => ({ binding, resource }));
    const encoder = device.createCommandEncoder();
    const view = target.createView({ mipLevelCount: 1 });
    const pass = encoder.beginRenderPass({ colorAttachments: [{ view, loadOp: 'clear', storeOp: 'store' }] });
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.draw(3);
    pass.end();
    device.queue.submit([encoder.finish()]);
  }

  /** Lends `use` textures of the CPU back end's planes. */
  upload<T>({ luma, chroma, stride, chromaStride }: StoredPlanes, use: (planes: GPUTexture[], layer: number) => T): T {
    const textures = [luma, chroma]
      .filter(({ length }) => length)
      .map((values, plane) => {
        const across = plane ? chromaStride : stride;
        const size = [across / 4, values.length / across];
        const texture = this.device.createTexture({
          size,
          format: 'rgba16uint',
          usage: TextureUsage.Sampled | TextureUsage.CopyTarget,
        });
        this.device.queue.writeTexture(
          { texture },
          // Dawn in Node crashes on a view of shared memory.
          values.buffer instanceof ArrayBuffer ? (values as Uint16Array<ArrayBuffer>) : values.slice(),
          { bytesPerRow: 2 * across },
          size,
        );
        return texture;
      });
    try {
      return use(textures, 0);
    } finally {
      for (const texture of textures) texture.destroy();
    }
  }
}
