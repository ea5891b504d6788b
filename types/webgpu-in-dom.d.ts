// What `#webgpu-types` is from TypeScript 6 on, whose DOM library declares WebGPU and clashes with @webgpu/types.
export {};
