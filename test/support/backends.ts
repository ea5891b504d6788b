import { afterAll, beforeAll } from 'vitest';
import { CpuBackend } from '../../dist/backends/cpu/backend.js';
import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import { loadNodeGpu } from '../../dist/base/platform/node.js';

/** One back end for all the tests of a suite. */
export function useBackend(kind) {
  const shared = { backend: undefined };
  beforeAll(async () => {
    shared.backend = kind === 'gpu' ? await GpuBackend.create(await loadNodeGpu()) : new CpuBackend();
  });
  afterAll(() => shared.backend?.close());
  return shared;
}
