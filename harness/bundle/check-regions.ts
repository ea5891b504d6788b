// A task: decodes streams with random regions, several decoders to one device, and compares every frame with the CPU's.
import { readFileSync } from 'node:fs';
import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import { loadNodeGpu } from '../../dist/base/platform/node.js';
import { checkRegionsOnGpu, VIEWERS } from '../regions/check.js';
import type { Stream } from '../streams.js';
import { workThrough } from './task.js';

const streams: Stream[] = JSON.parse(process.argv[2]);
let backend: GpuBackend | undefined;
await workThrough(streams, async (stream) => {
  // A stream that loses the device must not fail those after it.
  if (!backend || backend.closed) backend = await GpuBackend.create(await loadNodeGpu());
  const seed = VIEWERS.length * streams.indexOf(stream);
  const outcomes = await checkRegionsOnGpu(readFileSync(stream.path), seed, { backend, onWarning: () => {} });
  return { compared: outcomes.reduce((sum, { compared }) => sum + compared, 0), error: undefined };
});
backend?.close();
