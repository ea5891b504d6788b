// Gathers what a reader must know of an adapter to judge its times: whether it is software, and whether it can time
// stages.
import type { Backend } from '../../backends/backend.js';

/** Software adapters are known by name too, since not every implementation marks them as fallback adapters. */
const SOFTWARE_NAMES = /llvmpipe|lavapipe|swiftshader|basic render/i;

export interface AdapterFacts {
  backend: Backend['kind'];
  adapter: string;
  /** WebGPU runs on the CPU here. */
  software: boolean;
  timestampQueries: boolean;
}

export const CPU_FACTS: AdapterFacts = { backend: 'cpu', adapter: 'CPU', software: false, timestampQueries: false };

export function factsOf({ gpu, description }: Backend): AdapterFacts {
  if (!gpu) return CPU_FACTS;
  const info: Partial<GPUAdapterInfo> = gpu.adapterInfo ?? {};
  const software = info.isFallbackAdapter || SOFTWARE_NAMES.test(`${description} ${info.device} ${info.architecture}`);
  return { backend: 'gpu', adapter: description, software, timestampQueries: gpu.features.has('timestamp-query') };
}
