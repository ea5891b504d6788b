// Decodes a stream to the MD5s and the list of kernels that the tests compare, in Node and in browsers alike.
import { createMD5 } from 'hash-wasm';
import { Decoder, type DecoderOptions } from '../dist/api/index.js';
import type { Backend } from '../dist/backends/backend.js';
import type { GpuBackend } from '../dist/backends/gpu/backend.js';
import { SHADERS } from '../dist/backends/gpu/shaders.generated.js';
import type { ByteSource } from '../dist/decoder/decoder.js';
import { leaseCpuBackend, leaseRunner } from '../dist/decoder/resources.js';
import type { Kernel } from '../dist/work/kernels.js';
import { planSteps } from '../dist/work/steps.js';

export interface Digest {
  md5: string;
  frames: number;
  frameMd5s: string[];
  hashesChecked: number;
  parseJobs: number;
  simdPictures: number;
  helpedChunks: number;
  splitPictures: number;
  /** The kernels that the stream made the back end run. */
  kernels: string[];
}

export interface DigestOptions extends Omit<DecoderOptions, 'backend' | 'verify'> {
  frames?: number;
  verify?: boolean;
  /** The GPU back end runs these kernels in dispatches of their own, as it would a caller's code. */
  unfolded?: Kernel[];
}

/** Decodes a stream and hashes its frames, together and one by one. */
export async function digest(
  backend: Backend,
  source: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  { frames = Infinity, verify = false, unfolded = [], ...threads }: DigestOptions = {},
): Promise<Digest> {
  const [whole, single] = [await createMD5(), await createMD5()];
  const hashOnce = (chunks: Uint8Array[]) => chunks.reduce((hash, chunk) => hash.update(chunk), single.init());

  for (const kernel of unfolded) await (backend as GpuBackend).replaceKernel(kernel, { code: SHADERS[kernel]?.code });
  const mayFold = (kernel: Kernel): boolean => backend.kind === 'gpu' && !unfolded.includes(kernel);
  const kernels = new Set<string>();
  const { submit } = backend;
  backend.submit = (work, ...rest) => {
    for (const { kernel } of planSteps(work, mayFold)) kernels.add(kernel);
    return submit.call(backend, work, ...rest);
  };
  const decoder = new Decoder({ strict: true, ...threads, backend, verify });
  const frameMd5s: string[] = [];
  try {
    for await (const frame of decoder.decode(source)) {
      const planes = await frame.planes();
      frame.close();
      const bytes = planes.map(({ samples }) => new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength));
      for (const plane of bytes) whole.update(plane);
      if (frameMd5s.push(hashOnce(bytes).digest()) === frames) break;
    }
  } finally {
    backend.submit = submit;
    decoder.close();
    for (const kernel of unfolded) await (backend as GpuBackend).replaceKernel(kernel, {});
  }
  const { hashesChecked, parseJobs, simdPictures, helpedChunks, splitPictures } = decoder.stats;
  const counts = { hashesChecked, parseJobs, simdPictures, helpedChunks, splitPictures };
  return { md5: whole.digest(), frames: frameMd5s.length, frameMd5s, ...counts, kernels: [...kernels] };
}

/** The same on the CPU back end that a decoder with these options opens for itself. */
export async function digestOnCpu(source: ByteSource, options: DigestOptions = {}): Promise<Digest> {
  const runner = await leaseRunner(options);
  const backend = await leaseCpuBackend(runner, options).finally(() => runner.release());
  return digest(backend.value, source, options).finally(() => backend.release());
}
