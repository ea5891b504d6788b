// A task: decodes the goldens on WebGPU, and checks their picture hashes and MD5s.
import { readFileSync } from 'node:fs';
import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import { loadNodeGpu } from '../../dist/base/platform/node.js';
import { digest } from '../digest.js';
import type { Stream } from '../streams.js';
import { workThrough } from './task.js';

const streams: Stream[] = JSON.parse(process.argv[2]);
let backend: GpuBackend | undefined;
await workThrough(streams, async ({ path, md5: expected, outputLayerSet }) => {
  // A stream that loses the device must not fail those after it.
  if (!backend || backend.closed) backend = await GpuBackend.create(await loadNodeGpu());
  const { md5, frames, hashesChecked } = await digest(backend, [readFileSync(path)], { verify: true, outputLayerSet });
  const error = md5 === expected ? undefined : `the MD5 is ${md5}, and should be ${expected}`;
  return { md5, frames, hashesChecked, error };
});
backend?.close();
