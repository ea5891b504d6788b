// The workers and back ends that the decoders of one thread share.
import { DecodeError, reasonOf } from '../bitstream/errors.js';
import { WorkerPool } from '../parallel/pool.js';
import { InlineRunner, type Runner } from '../parallel/runner.js';
import { WorkerBackend } from '../parallel/worker-backend.js';
import { inNode, loadNodeModule, loadThreads } from '../platform/threads.js';
import type { Backend } from '../work/backend.js';
import type { DecoderOptions } from './options.js';
import { type Lease, leaseNeeding, leaseOf, Shared } from './shared.js';

const MAX_DEFAULT_WORKERS = 16;

const pools = new Shared<Runner>();
const gpuBackends = new Shared<Backend>();

export async function leaseRunner({ workers, workerUrl }: DecoderOptions): Promise<Lease<Runner>> {
  if (workers === 0) return leaseOf(new InlineRunner());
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

export function leaseGpuBackend({
  device,
  powerPreference = 'high-performance',
}: DecoderOptions): Promise<Lease<Backend>> {
  return gpuBackends.lease(device ?? powerPreference, async () => {
    const { Device } = await import('../gpu/device.js');
    // The device comes first, so that a page without an adapter does not load the shaders.
    const opened = device ? Device.adopt(device) : await Device.open(await findGpu(), { powerPreference });
    try {
      return new (await import('../gpu/backend.js')).GpuBackend(opened);
    } catch (error) {
      opened.close();
      throw error;
    }
  });
}

/** Beside workers it has a thread of its own, so its lease holds theirs. */
export async function leaseCpuBackend(runner: Lease<Runner>): Promise<Lease<Backend>> {
  if (runner.value.workers === 0) return leaseOf(new (await import('../cpu/backend.js')).CpuBackend());
  await runner.value.load('cpu');
  return leaseNeeding(new WorkerBackend(runner.value), runner);
}
