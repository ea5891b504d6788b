// What only Node has: WebGPU through Dawn, files, and MD5. It is also the package's entry `shadec/node`.
import { createHash } from 'node:crypto';
import { DecodeError } from '../errors.js';

export { type LocalFile, openFile } from './file.js';

/** Kept for the life of the process: Node aborts if Dawn's instance is collected before its devices. */
let gpu: GPU | undefined;

/** WebGPU for Node, from the npm package `webgpu` (Dawn). */
export async function loadNodeGpu(): Promise<GPU> {
  try {
    const { create } = await import('webgpu');
    // Dawn would round timestamps as it does for web pages.
    gpu ??= create(['disable-dawn-features=timestamp_quantization']);
    return gpu;
  } catch (error) {
    const reason = error instanceof Error ? error.message : error;
    throw new DecodeError(
      'gpu-failure',
      `WebGPU in Node needs the package webgpu: run "npm install webgpu" (${reason})`,
    );
  }
}

export function md5(chunks: Uint8Array[]): Uint8Array {
  const hash = createHash('md5');
  for (const chunk of chunks) hash.update(chunk);
  return new Uint8Array(hash.digest());
}
