// A task: decodes the goldens on WebGPU, and checks their picture hashes and MD5s.
import { readFileSync } from 'node:fs';
import { digest } from '../digest.js';
import { checkStreams } from './on-gpu.js';

await checkStreams(async ({ path, md5: expected, outputLayerSet }, backend) => {
  const { md5, frames, hashesChecked } = await digest(backend, [readFileSync(path)], { verify: true, outputLayerSet });
  const error = md5 === expected ? undefined : `the MD5 is ${md5}, and should be ${expected}`;
  return { md5, frames, hashesChecked, error };
});
