// The workers and back ends that the decoders of one thread share.

import type { Backend } from '../backends/backend.js';
import { DecodeError, reasonOf } from '../base/errors.js';
import { type Lease, leaseNeeding, leaseOf, leaseUntilFreed, Shared } from '../base/leases.js';
import { canShareMemory, inNode, loadNodeModule, loadThreads } from '../base/platform/threads.js';
import { quiet } from '../base/promises.js';
import { WorkerPool } from '../workers/pool.js';
import type { Runner } from '../workers/runner.js';
import type { DecoderOptions } from './options.js';

const MAX_DEFAULT_WORKERS = 16;

const pools = new Shared<Runner>();
const gpuBackends = new Shared<Backend>();

export async function leaseRunner({ workers, workerUrl }: DecoderOptions): Promise<Lease<Runner>> {
  // Otherwise the header thread's code is in the workers' script, and a page need not load it a second time.
  if (workers === 0) return leaseOf(new (await import('../workers/runner.js')).InlineRunner());
  return pools.lease(`${workers} ${workerUrl}`, async () => {
    try {
      const threads = await loadThreads(workerUrl);
      return new WorkerPool(threads, workers ?? Math.min(threads.cores, MAX_DEFAULT_WORKERS));
    } catch (error) {
      throw new DecodeError('worker-failure', `the workers could not start: ${reasonOf(error)}`);
    }
  });
}

async function findGpu(): Promise<GPU> {
  const gpu = globalThis.navigator?.gpu ?? (inNode ? await (await loadNodeModule()).loadNodeGpu() : undefined);
  if (gpu) return gpu;
  const reason = globalThis.isSecureContext ? 'this browser does not have it' : 'it needs HTTPS or localhost';
  throw new DecodeError('gpu-failure', `WebGPU is not available: ${reason}`);
}

let onDevice: () => void;
/** Resolves when this thread has opened its first device, and so is known to have WebGPU. */
export const firstDevice = new Promise<void>((resolve) => {
  onDevice = resolve;
});

export function leaseGpuBackend({
  device,
  powerPreference = 'high-performance',
}: DecoderOptions): Promise<Lease<Backend>> {
  return gpuBackends.lease(device ?? powerPreference, async () => {
    const { Device } = await import('../backends/gpu/device.js');
    // The device comes first, so that a page without an adapter does not load the shaders.
    const opened = device ? Device.adopt(device) : await Device.open(await findGpu(), { powerPreference });
    onDevice();
    try {
      return new (await import('../backends/gpu/backend.js')).GpuBackend(opened);
    } catch (error) {
      opened.close();
      throw error;
    }
  });
}

/** Where there are workers, the CPU back end runs on threads of their pool, so its lease holds the pool too. */
export async function leaseCpuBackend(runner: Lease<Runner>, options: DecoderOptions = {}): Promise<Lease<Backend>> {
  const wasm = options.wasm !== false;
  const [{ WorkerBackend }] = await Promise.all([import('../workers/worker-backend.js'), runner.value.load('cpu')]);
  if (runner.value.workers === 0) {
    const backend = (await import('../workers/runner.js')).inlineCpuBackend({ wasm });
    return leaseUntilFreed(backend, () => backend.close());
  }
  const sharedMemory = options.sharedMemory !== false && canShareMemory();
  const eager = options.minJobBytes === 0;
  return leaseNeeding(new WorkerBackend(runner.value, { wasm, sharedMemory, eager }), runner);
}

/**
 * Starts the threads and fetches the back end while the input is still on its way. They linger until a stream takes them,
 * and that stream meets any failure again, and reports it.
 */
export function startEarly(options: DecoderOptions): void {
  const { backend = 'auto', device } = options;
  // Only in a browser is it known at once whether there is WebGPU, and only there does a back end come over a network.
  const onGpu = (backend === 'auto' || backend === 'gpu') && (device ?? globalThis.navigator?.gpu);
  const onCpu = backend === 'cpu' || (backend === 'auto' && !onGpu);
  if (onGpu && !inNode) quiet(leaseGpuBackend(options).then((lease) => lease.release()));
  const fetchCpu = async (runner: Lease<Runner>): Promise<void> => {
    runner.release();
    if (onCpu && !inNode) await Promise.all([import('../workers/worker-backend.js'), runner.value.load('cpu')]);
  };
  quiet(leaseRunner(options).then(fetchCpu));
}

/**
 * Why the CPU back end is the better choice than the adapter of this name, if it is. SwiftShader takes tens of seconds
 * only to compile the kernels. Lavapipe is slower than the CPU back end too, but it is how the shaders run without a GPU.
 */
export function slowerThanCpu(adapter: string): string | undefined {
  if (!/swiftshader/i.test(adapter)) return undefined;
  return 'WebGPU has only the software adapter SwiftShader, which is slower than the CPU back end';
}
