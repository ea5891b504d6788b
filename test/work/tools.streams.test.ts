// What a stream announces before its pictures, against what the pictures then need.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Decoder } from '../../dist/api/index.js';
import { profileOf } from '../../dist/backends/gpu/specialise.js';
import { NO_SAMPLES } from '../../dist/decoder/rehearsal.js';
import { FOLD_ALL } from '../../dist/work/kernels.js';
import { planSteps } from '../../dist/work/steps.js';
import { expectedKernels } from '../../dist/work/tools.js';
import { goldens, pick } from '../../harness/streams.js';

/** Decodes without samples. A pipeline is named by its kernel and its profile. */
async function pipelinesOf({ path }, mayFold = FOLD_ALL) {
  const announced = [];
  const unannounced = new Set();
  const signals = [];
  const nameOf = (kernel, params) => `${kernel} ${JSON.stringify(profileOf(params))}`;
  const backend = {
    ...NO_SAMPLES,
    prepare(format, tools, ended) {
      const { params, first, later, rare } = expectedKernels(format, tools, mayFold);
      announced.push(...[...first, ...later, ...rare].map((kernel) => nameOf(kernel, params)));
      signals.push(ended);
      expect(ended.aborted).toBe(false);
    },
    submit(work) {
      for (const { kernel } of planSteps(work, mayFold)) {
        if (kernel !== 'store' && !announced.includes(nameOf(kernel, work.params))) unannounced.add(kernel);
      }
      return NO_SAMPLES.submit(work);
    },
  };
  const decoder = new Decoder({ backend, workers: 0, onWarning() {} });
  for await (const frame of decoder.decode([readFileSync(path)])) frame.close();
  expect(decoder.stats.pictures).toBeGreaterThan(0);
  return { kernels: announced.map((name) => name.split(' ')[0]), unannounced: [...unannounced], signals };
}

test.each(goldens.filter(({ name }) => /\.26[56]$/.test(name)))(
  '$name needs no pipeline that it did not announce',
  async (stream) => {
    expect((await pipelinesOf(stream)).unannounced).toEqual([]);
  },
);

test('a stream announces once, and only the kernels of its tools', async () => {
  const { kernels, signals } = await pipelinesOf(pick(goldens, 'tiny.265'), () => false);
  expect(signals.map(({ aborted }) => aborted)).toEqual([true]);
  expect(kernels).toEqual([
    ...['residual', 'hevc_intra_luma', 'hevc_intra_chroma', 'edge_cells', 'hevc_deblock_luma', 'hevc_deblock_chroma'],
    ...['sao', 'inter_luma', 'inter_chroma', 'motion_cells'],
  ]);
});
