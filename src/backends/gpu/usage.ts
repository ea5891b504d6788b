// These are WebGPU's usage flags. Its own names for them are globals in browsers, but not in Node.

export const enum BufferUsage {
  MapRead = 1,
  CopySource = 4,
  CopyTarget = 8,
  Uniform = 64,
  Storage = 128,
  QueryResolve = 512,
}

export const enum TextureUsage {
  Attachment = 0x10,
  CopySource = 1,
  CopyTarget = 2,
  Sampled = 4,
  Storage = 8,
}

export const MAP_READ = 1;
export const COMPUTE_STAGE = 4;
