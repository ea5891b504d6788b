// Opens the back end that `--backend` asks for. `auto` falls back to the CPU if WebGPU is missing, slower or decodes
// wrongly.
import { type Backend, kernelsOf } from '../../backends/backend.js';
import { GpuBackend } from '../../backends/gpu/backend.js';
import { reasonOf } from '../../base/errors.js';
import { type Lease, leaseOf } from '../../base/leases.js';
import { loadNodeGpu } from '../../base/platform/node.js';
import { Decoder } from '../../decoder/decoder.js';
import type { DecoderOptions } from '../../decoder/options.js';
import { leaseCpuBackend, leaseRunner, slowerThanCpu } from '../../decoder/resources.js';
import { selfCheck } from '../../decoder/self-check.js';
import { driverEnvironment, fallbackDriver } from './drivers.js';
import { Failure, say } from './failure.js';
import type { BackendChoice } from './options.js';

/** `software` is true if there was no GPU, so that a software driver was chosen. */
export async function openNodeGpu(): Promise<{ gpu: GPU; software: boolean }> {
  const driver = fallbackDriver();
  Object.assign(process.env, driverEnvironment(driver));
  return { gpu: await loadNodeGpu(), software: driver !== undefined };
}

/** With `checked`, it throws if the adapter fails the self-check, and gives nothing if the CPU back end is faster. */
async function openGpu(checked: boolean, { workers, powerPreference }: DecoderOptions): Promise<Backend | undefined> {
  const { gpu, software } = await openNodeGpu();
  const backend = await GpuBackend.create(gpu, { powerPreference });
  const slow = checked && slowerThanCpu(backend.description);
  if (slow) {
    backend.close();
    say(`${slow}; decoding on the CPU`);
    return undefined;
  }
  for (const codec of checked ? (['vvc', 'hevc'] as const) : []) {
    const fault = await selfCheck(backend, codec, (stream) =>
      new Decoder({ backend, workers, strict: true }).decode([stream]),
    );
    if (fault) throw new Error(fault);
  }
  // The self-check must not count towards `--stats`.
  Object.assign(backend.counts, { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 });
  if (software) say(`No GPU found; using the software adapter ${backend.description}`);
  return backend;
}

/** The command does not leave this to the decoder, since `--stats` and `--trace` need the back end itself. */
export async function openBackend(choice: BackendChoice, options: DecoderOptions): Promise<Lease<Backend>> {
  try {
    const backend = choice === 'cpu' ? undefined : await openGpu(choice === 'auto', options);
    if (backend) return leaseOf(backend);
  } catch (error) {
    const reason = reasonOf(error).split('\n')[0];
    if (choice === 'gpu') throw new Failure(`cannot use WebGPU: ${reason}`);
    say(`Cannot use WebGPU (${reason}); falling back to the CPU back end`);
  }
  return leaseCpuBackend(await leaseRunner(options), options);
}

export function describeBackend(backend: Backend): string {
  return backend.path ? `the CPU back end (${kernelsOf(backend.path)})` : `WebGPU on ${backend.description}`;
}
