// A task: prints the facts of the adapter that this process's environment gives, or fails.
import { factsOf } from '../../dist/bench/adapter.js';
import { GpuBackend } from '../../dist/gpu/backend.js';
import { loadNodeGpu } from '../../dist/platform/node.js';

try {
  const backend = await GpuBackend.create(await loadNodeGpu());
  console.log(JSON.stringify(factsOf(backend)));
  backend.close();
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
