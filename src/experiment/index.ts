export { CpuBackend } from '../cpu/backend.js';
export { GpuBackend } from '../gpu/backend.js';
export type { AdapterOptions } from '../gpu/device.js';
export type { Variant } from '../gpu/pipelines.js';
export type { Timings } from '../gpu/timings.js';
export type { Kernel } from '../work/steps.js';
export { type Capture, capturePicture, isolateStage, type Stage, twinOutputs } from './capture.js';
export { digestOf, type Outputs } from './outputs.js';
export { Workbench } from './workbench.js';
