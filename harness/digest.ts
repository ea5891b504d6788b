// Runs in Node and in browsers alike.
import { createMD5 } from 'hash-wasm';
import { Decoder, type DecoderOptions } from '../dist/index.js';
import type { Backend } from '../dist/work/backend.js';
import { FOLD_ALL, planSteps } from '../dist/work/steps.js';

export interface Digest {
  md5: string;
  frames: number;
  frameMd5s: string[];
  hashesChecked: number;
  parseJobs: number;
  /** The kernels that the stream made the back end run. */
  kernels: string[];
}

export interface DigestOptions extends Omit<DecoderOptions, 'backend' | 'verify'> {
  frames?: number;
  verify?: boolean;
}

/** Decodes a stream and hashes its frames, together and one by one. */
export async function digest(
  backend: Backend,
  source: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  { frames = Infinity, verify = false, ...threads }: DigestOptions = {},
): Promise<Digest> {
  const [whole, single] = [await createMD5(), await createMD5()];
  const hashOnce = (chunks: Uint8Array[]) => chunks.reduce((hash, chunk) => hash.update(chunk), single.init());

  const kernels = new Set<string>();
  const { submit } = backend;
  backend.submit = (work, ...rest) => {
    for (const { kernel } of planSteps(work, backend.kind === 'gpu' ? FOLD_ALL : undefined)) kernels.add(kernel);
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
  }
  const { hashesChecked, parseJobs } = decoder.stats;
  return { md5: whole.digest(), frames: frameMd5s.length, frameMd5s, hashesChecked, parseJobs, kernels: [...kernels] };
}
