// Sets up a decoder with a back end and workers that nothing has used before, so that its first pass is truly cold.
import type { DecodeOptions } from '../../api/decode.js';
import type { Backend } from '../../backends/backend.js';
import { noTimings, type Timings } from '../../backends/backend.js';
import type { GpuBackend } from '../../backends/gpu/backend.js';
import { type Lease, leaseOf } from '../../base/leases.js';
import { Decoder } from '../../decoder/decoder.js';
import { leaseCpuBackend, leaseRunner } from '../../decoder/resources.js';
import type { Runner } from '../../workers/runner.js';

export interface RigSettings {
  backend: Backend['kind'];
  /** Opens a new device at each call. */
  openGpu(): Promise<GpuBackend>;
  /** The address of the workers' script. */
  workerUrl: URL;
  decoding?: DecodeOptions;
  /** Ends the benchmark, which then throws the signal's reason. */
  signal?: AbortSignal;
}

export interface Rig {
  decoder: Decoder;
  backend: Backend;
  runner: Runner;
  /** They stay 0 on the CPU back end. */
  timings: Timings;
}

/** Counts the rigs, only to tell their workers' addresses apart. */
let rigs = 0;

/** Lends a rig to `use`. Its decoder is strict, since the time of concealing damage says nothing. */
export async function withRig<T>(settings: RigSettings, use: (rig: Rig) => Promise<T>): Promise<T> {
  const { signal } = settings;
  signal?.throwIfAborted();
  // Decoders share their workers if the script's address is the same, so each rig gets an address of its own.
  const workerUrl = new URL(`?${rigs++}`, settings.workerUrl);
  const options = { ...settings.decoding, workerUrl, strict: true };
  const runner = await leaseRunner(options);
  let lease: Lease<Backend> | undefined;
  // Nothing else can use these workers. Closing them and the device also ends a decode that is waiting for either.
  const stop = (): void => {
    lease?.value.close();
    runner.value.close();
  };
  signal?.addEventListener('abort', stop);
  try {
    const gpu = settings.backend === 'gpu' ? await settings.openGpu() : undefined;
    lease = gpu ? leaseOf(gpu) : await leaseCpuBackend(runner, options);
    const backend = lease.value;
    signal?.throwIfAborted();
    const decoder = new Decoder({ ...options, backend });
    return await use({ decoder, backend, runner: runner.value, timings: gpu?.timings ?? noTimings() });
  } catch (error) {
    throw signal?.aborted ? signal.reason : error;
  } finally {
    signal?.removeEventListener('abort', stop);
    stop();
    lease?.release();
    runner.release();
  }
}
