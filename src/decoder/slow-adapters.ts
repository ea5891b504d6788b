// The adapters that `auto` passes over.

/**
 * Why the CPU back end is the better choice than the adapter of this name, if it is. SwiftShader takes about ten times
 * as long. Lavapipe is a software adapter too, but about as fast as the CPU back end, and it uses every core.
 */
export function slowerThanCpu(adapter: string): string | undefined {
  if (!/swiftshader/i.test(adapter)) return undefined;
  return 'WebGPU has only the software adapter SwiftShader, which is slower than the CPU back end';
}
