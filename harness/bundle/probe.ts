// A task: prints the facts of the adapter that this process's environment gives, or fails.

import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import { loadNodeGpu } from '../../dist/base/platform/node.js';
import { factsOf } from '../../dist/tools/bench/adapter.js';

try {
  const backend = await GpuBackend.create(await loadNodeGpu());
  console.log(JSON.stringify(factsOf(backend)));
  backend.close();
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
