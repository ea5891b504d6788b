import { afterAll, beforeAll, expect, it } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import { loadNodeGpu } from '../../../src/base/platform/node.js';
import { Workbench } from '../../../src/tools/experiment/workbench.js';
import type { Kernel } from '../../../src/work/kernels.js';
import { InterKind } from '../../../src/work/layouts/inter.js';
import { randomInterPicture } from './inter-lists.js';
import { differences } from './rig.js';

let bench: Workbench;
beforeAll(async () => {
  bench = await Workbench.create(await loadNodeGpu());
});
afterAll(() => bench.close());

// The size of a workgroup sets that of its memory, which the largest must not take past WebGPU's limit.
it.each<[Kernel, number, string, number]>([
  ['inter_luma', 16, 'one team', 0],
  ['inter_luma', 176, 'more teams than there are strips for', 0],
  ['inter_chroma', 256, 'all the memory there is', 1],
])('%s equals its twin with %i lanes: %s', async (kernel, lanes, _, plane) => {
  const { space, first, count } = randomInterPicture(1, { kinds: [InterKind.Translation, InterKind.Gpm], refined: 40 });
  const step = { kernel, plane, first, count, option: 0 };
  await bench.replaceKernel(kernel, { lanes });
  const outputs = await bench.run({ space, steps: [step] });
  runStep(space, step);
  expect(differences(outputs, space)).toBe('');
});
