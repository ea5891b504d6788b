// Runs a range of cases, and says which before each, so that a hang or a crash has a number.

import type { Backend } from '../../dist/backends/backend.js';
import { loadNodeGpu } from '../../dist/base/platform/node.js';
import { NO_SAMPLES } from '../../dist/decoder/rehearsal.js';
import { CpuBackend, GpuBackend } from '../../dist/tools/experiment/index.js';
import { runCase } from './case.js';
import { mutate } from './mutate.js';
import { runReaderCase } from './readers.js';
import { runRegionCase } from './regions.js';
import { seedsOf } from './seeds.js';

// A mutated playlist may name any address, and none may be asked.
globalThis.fetch = async () => new Response(null, { status: 404 });

const [target, first, end] = process.argv.slice(2);
const seeds = seedsOf(target);
const backend: Backend =
  target === 'gpu'
    ? await GpuBackend.create(await loadNodeGpu())
    : target === 'cpu' || target === 'regions'
      ? new CpuBackend()
      : NO_SAMPLES;
for (let index = Number(first); index < Number(end); index++) {
  await new Promise((sent) => process.send?.({ index, bytes: process.memoryUsage.rss() }, sent));
  const { name, bytes, folder } = mutate(seeds, index);
  const fault = await (target === 'readers'
    ? runReaderCase({ name, bytes, folder }, index % 3 === 0)
    : target === 'regions'
      ? runRegionCase(bytes, backend, index)
      : runCase(bytes, backend, target === 'front-end' && index % 8 === 0 && bytes.length < 50_000));
  if (fault) process.send?.({ index, fault: `${name}: ${fault}` });
  if (backend.closed) process.exit(1);
}
process.send?.({ index: Number(end) }, () => process.exit(0));
