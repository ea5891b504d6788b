// The step encoder turns a run of a picture's steps into WebGPU commands, with one dispatch for each step.

import { type Step, sameStage } from '../../work/kernels.js';
import type { Filters, Params } from '../../work/picture-work.js';
import type { BackendCounts } from '../backend.js';
import { storedArea, wholePicture } from '../planes.js';
import { BindGroups, bufferName } from './bind-groups.js';
import type { Buffers } from './buffers.js';
import type { Pipeline, PipelineSet } from './pipelines.js';
import { dispatchSize } from './shapes.js';
import { type GpuSurface, planeOf } from './surfaces.js';
import { STEP_STRIDE } from './uploads.js';

/** A picture whose lists and steps have been uploaded. */
export interface UploadedPicture {
  params: Params;
  filters: Filters;
  steps: Step[];
  pipelines: PipelineSet;
  target: GpuSurface;
}

export type BeginPass = (encoder: GPUCommandEncoder, step: Step) => GPUComputePassEncoder;

export class StepEncoder {
  private readonly groups: BindGroups;
  private readonly offset = [0];

  constructor(
    gpu: GPUDevice,
    private readonly buffers: Buffers,
    private readonly counts: BackendCounts,
  ) {
    this.groups = new BindGroups(gpu, buffers);
  }

  /** Encodes the steps from `first` up to `end`. With `beginPass`, each stage has a pass of its own. */
  encode(
    encoder: GPUCommandEncoder,
    picture: UploadedPicture,
    first: number,
    end: number,
    beginPass?: BeginPass,
  ): void {
    const { params, filters, steps, pipelines, target } = picture;
    let pass: GPUComputePassEncoder | undefined;
    for (let index = first; index < end; ) {
      const step = steps[index];
      const { kernel, plane } = step;
      if (kernel === 'store' || beginPass) {
        pass?.end();
        pass = undefined;
      }
      if (kernel === 'store') {
        this.store(encoder, picture, step);
        index++;
        continue;
      }
      const pipeline = pipelines.get(kernel) as Pipeline;
      const group = this.groups.get(pipeline, plane, filters, target);
      pass ??= beginPass?.(encoder, step) ?? encoder.beginComputePass();
      pass.setPipeline(pipeline.pipeline);
      // The levels of intra prediction are long runs of one kernel.
      for (; index < end && sameStage(step, steps[index]); index++) {
        this.offset[0] = index * STEP_STRIDE;
        pass.setBindGroup(0, group, pipeline.ranged ? this.offset : []);
        pass.dispatchWorkgroups(...dispatchSize(pipeline.shape, steps[index], params, pipeline.lanes));
        this.counts.dispatches++;
      }
    }
    pass?.end();
  }

  private store(encoder: GPUCommandEncoder, { params, filters, target }: UploadedPicture, step: Step): void {
    const { plane, areas = [wholePicture(params)] } = step;
    const buffer = this.buffers.get(bufferName('alf_source', plane, filters));
    const bytesPerRow = 2 * (plane ? params.chromaStride : params.stride);
    for (const area of areas) {
      const { left, top, width, height } = storedArea(area, params.chromaFormat, plane);
      const from = { buffer, offset: top * bytesPerRow + 2 * left, bytesPerRow };
      encoder.copyBufferToTexture(from, planeOf(target, plane, left / 4, top), [Math.ceil(width / 4), height]);
    }
  }
}
