// This is the entry `shadec/experiment`, which exports the back ends and the means to replay one stage with another
// kernel.
export type { Timings } from '../../backends/backend.js';
export { CpuBackend } from '../../backends/cpu/backend.js';
export { GpuBackend } from '../../backends/gpu/backend.js';
export type { AdapterOptions } from '../../backends/gpu/device.js';
export type { Variant } from '../../backends/gpu/pipelines.js';
export type { Kernel } from '../../work/kernels.js';
export { type Capture, capturePicture, isolateStage, type Stage, twinOutputs } from './capture.js';
export { digestOf, type Outputs } from './outputs.js';
export { Workbench } from './workbench.js';
