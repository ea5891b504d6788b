// A kernel names its bindings, and this file finds the buffer or texture behind each name and makes the bind groups.

import type { Filters } from '../../work/picture-work.js';
import type { Buffers } from './buffers.js';
import type { Pipeline } from './pipelines.js';
import type { GpuSurface } from './surfaces.js';

/** The size of the shaders' `StepRange`, rounded up to 16. */
const STEP_RANGE_BYTES = 32;

/** The buffer behind a binding of `bindings.wesl`. Those that hold a plane end in its number. */
export function bufferName(binding: string, plane: number, { sao }: Filters): string {
  const alfSource = (of: number): string => `${sao[of] ? 'scratch' : 'picture'}${of}`;
  switch (binding) {
    case 'picture':
    case 'picture_quads':
    case 'deblocked':
      return `picture${plane}`;
    case 'scratch':
    case 'scratch_quads':
      return `scratch${plane}`;
    case 'luma_picture':
    case 'luma_quads':
      return 'picture0';
    case 'chroma_quads':
      return 'picture1';
    case 'luma_scratch':
    case 'luma_residuals':
      return 'scratch0';
    case 'chroma_scratch':
    case 'chroma_residuals':
      return 'scratch1';
    case 'cross_corrections':
      // Deblocking is done with the motion cells by the time that ALF runs.
      return 'motion_cells';
    case 'alf_source':
      return alfSource(plane);
    case 'alf_luma_source':
      return alfSource(0);
    default:
      return binding;
  }
}

/** Keeps each bind group until a buffer or the texture behind it is replaced. */
export class BindGroups {
  private groups = new WeakMap<GPUTexture, Map<string, GPUBindGroup>>();
  private generation = -1;

  constructor(
    private readonly gpu: GPUDevice,
    private readonly buffers: Buffers,
  ) {}

  get({ label, layout, bindings }: Pipeline, plane: number, filters: Filters, target: GpuSurface): GPUBindGroup {
    if (this.generation !== this.buffers.generation) this.groups = new WeakMap();
    this.generation = this.buffers.generation;
    const texture = target.array.textures[plane];
    const groups = this.groups.get(texture) ?? new Map<string, GPUBindGroup>();
    this.groups.set(texture, groups);

    // Only the kernels that write the decoded picture depend on its layer, and on where SAO left their input.
    const final = bindings.some(({ name }) => name === 'decoded' || name.endsWith('_source'));
    const key = final ? `${label} ${target.layer} ${filters.sao}` : label;
    let group = groups.get(key);
    if (!group) {
      const resource = (name: string): GPUBindingResource => {
        if (name === 'reference_planes') return texture.createView({ dimension: '2d-array' });
        if (name === 'decoded') return texture.createView({ dimension: '2d', baseArrayLayer: target.layer });
        const buffer = this.buffers.get(bufferName(name, plane, filters));
        return name === 'step_range' ? { buffer, size: STEP_RANGE_BYTES } : { buffer };
      };
      const entries = bindings.map(({ name, binding }) => ({ binding, resource: resource(name) }));
      group = this.gpu.createBindGroup({ label: key, layout, entries });
      groups.set(key, group);
    }
    return group;
  }
}
