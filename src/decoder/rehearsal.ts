// Runs the front end alone over a tiny clip, often enough for the engine to compile its loops. A stream's first picture
// is its largest, and would otherwise be parsed by the interpreter.
import type { Backend } from '../backends/backend.js';
import { refinedUnits } from '../work/steps.js';
import { Decoder } from './decoder.js';
import { anyStreamRuns } from './memory.js';
import type { DecoderOptions } from './options.js';

const ROUNDS = 5;
const COPIES = 8;

function ignore(): void {}

/** It makes no samples, so DMVR moves nothing. Parsing does not depend on that. */
export const NO_SAMPLES: Backend = {
  kind: 'cpu',
  description: 'none',
  counts: { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 },
  allocate: (format) => ({ format }),
  submit: async (work) => ({
    refinements: Promise.resolve(new Int32Array(refinedUnits(work))),
    finished: Promise.resolve(),
  }),
  read: () => Promise.reject(new Error('there are no samples')),
  release: ignore,
  clear: ignore,
  patch: ignore,
  close: ignore,
};

/** It gives way to a real stream, which warms the same code. Returns how many pictures it went through. */
export async function rehearse(
  clip: Uint8Array,
  { workers, workerUrl, sharedMemory }: DecoderOptions,
): Promise<number> {
  const decoder = new Decoder({ backend: NO_SAMPLES, workers, workerUrl, sharedMemory, strict: true });
  const copies = new Array<Uint8Array>(COPIES).fill(clip);
  for (let round = 0; round < ROUNDS && !anyStreamRuns(); round++)
    for await (const frame of decoder.decode(copies)) frame.close();
  return decoder.stats.pictures;
}
