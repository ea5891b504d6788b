// A task: decodes streams with random regions, several decoders to one device, and compares every frame with the CPU's.
import { readFileSync } from 'node:fs';
import { checkRegionsOnGpu, VIEWERS } from '../regions/check.js';
import { checkStreams } from './on-gpu.js';

await checkStreams(async ({ path }, backend, index) => {
  const options = { backend, onWarning: () => {} };
  const outcomes = await checkRegionsOnGpu(readFileSync(path), VIEWERS.length * index, options);
  return { compared: outcomes.reduce((sum, { compared }) => sum + compared, 0) };
});
