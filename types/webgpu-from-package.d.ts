// What `#webgpu-types` is for TypeScript 5, whose DOM library lacks WebGPU.
/// <reference types="@webgpu/types" />
export {};
