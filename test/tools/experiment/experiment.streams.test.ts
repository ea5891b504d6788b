import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { SHADERS } from '../../../dist/backends/gpu/shaders.generated.js';
import { SHAPES } from '../../../dist/backends/gpu/shapes.js';
import { now } from '../../../dist/base/clock.js';
import { loadNodeGpu } from '../../../dist/base/platform/node.js';
import {
  CpuBackend,
  capturePicture,
  digestOf,
  GpuBackend,
  isolateStage,
  twinOutputs,
  Workbench,
} from '../../../dist/tools/experiment/index.js';
import { planSteps } from '../../../dist/work/steps.js';
import { linkShader, loadModules } from '../../../harness/build-shaders.js';
import { digest } from '../../../harness/digest.js';
import { goldens, pick } from '../../../harness/streams.js';

const stream = pick(goldens, 'erp_wrap.');
const source = [readFileSync(stream.path)];
const gpu = await loadNodeGpu();
const withoutTimestamps = {
  async requestAdapter() {
    const adapter = await gpu.requestAdapter();
    const { info, limits } = adapter;
    return { info, limits, features: new Set(), requestDevice: (options) => adapter.requestDevice(options) };
  },
};
const { modules } = await loadModules();
const variant = await linkShader(modules, './variants/inter_luma_whole_phases.wesl');
const IDLE = '@compute @workgroup_size(64) fn main() {}';

const opened = [];
const keep = (closable) => opened[opened.push(closable) - 1];
afterAll(() => opened.map((closable) => closable.close()));

test.each(['tiny.265', 'tiny.266', 'erp_wrap.'])('the GPU takes lists of %s that have no intra plans', async (name) => {
  const golden = pick(goldens, name);
  const backend = keep(await GpuBackend.create(gpu));
  backend.submit = ({ lists: { intraPlans: _, ...lists }, ...work }, ...rest) =>
    GpuBackend.prototype.submit.call(backend, { ...work, lists }, ...rest);
  expect((await digest(backend, [readFileSync(golden.path)])).md5).toBe(golden.md5);
});

describe('spans', () => {
  async function trace(backend) {
    const spans = [];
    backend.onSpan = (span) => spans.push(span);
    const began = now();
    const { md5, kernels } = await digest(keep(backend), source);
    expect(md5).toBe(stream.md5);
    for (const { start, end } of spans) expect([began, start, end, now()]).toSatisfy(isAscending);
    return { spans, kernels, tracks: new Set(spans.map(({ track }) => track)) };
  }
  const isAscending = (times) => times.every((time, index) => !index || time >= times[index - 1]);

  test('the CPU back end has a track for each kernel', async () => {
    const { tracks, kernels } = await trace(new CpuBackend());
    expect(tracks).toEqual(new Set(kernels.map((kernel) => `CPU ${kernel}`)));
  });

  test('the GPU back end has one for each shader, and a span for each stage', async () => {
    const { spans, tracks, kernels } = await trace(await GpuBackend.create(gpu));
    expect(tracks).toEqual(new Set(kernels.filter((name) => name !== 'store').map((kernel) => `GPU ${kernel}`)));
    const deblocking = spans.filter(({ name }) => name === 'deblock_luma');
    expect(deblocking).toHaveLength(stream.frames);
    expect(deblocking.some(({ start, end }) => end > start)).toBe(true);
  });

  test('without timestamp queries, it has a span for each picture', async () => {
    const { spans } = await trace(await GpuBackend.create(withoutTimestamps));
    expect(spans.map(({ track }) => track)).toEqual(Array(stream.frames).fill('GPU picture'));
  });
});

describe('replaceKernel', async () => {
  const backend = keep(await GpuBackend.create(gpu));
  const md5 = async () => (await digest(backend, source)).md5;

  test('changes the code that decodes, and changes it back', async () => {
    expect(await md5()).toBe(stream.md5);
    await backend.replaceKernel('inter_luma', { code: IDLE });
    expect(await md5()).not.toBe(stream.md5);
    await backend.replaceKernel('inter_luma', { code: variant.code, lanes: 32 });
    expect(await md5()).toBe(stream.md5);
    await backend.replaceKernel('inter_luma', { code: IDLE });
    await backend.replaceKernel('inter_luma', {});
    expect(await md5()).toBe(stream.md5);
  });

  test('takes the sizes and the override of release 1825c2c', async () => {
    const code = variant.code.replace('const dispatch__LANES', '@id(0) override dispatch__LANES');
    expect(code).not.toBe(variant.code);
    await backend.replaceKernel('inter_luma', { code, lanes: 32 });
    await backend.replaceKernel('intra_luma', { lanes: 32 });
    await backend.replaceKernel('alf_chroma', { lanes: 256 });
    expect(await md5()).toBe(stream.md5);
    for (const kernel of ['inter_luma', 'alf_chroma']) await backend.replaceKernel(kernel, {});
  });

  test('refuses what cannot work, and goes on decoding', async () => {
    const unknown = `@group(0) @binding(0) var<uniform> nothing: i32; ${IDLE}`;
    for (const [kernel, change, message] of [
      ['sao', { code: 'fn main() { oops }' }, 'does not compile'],
      ['sao', { code: unknown }, 'no uniform binding named nothing'],
      ['sao', { code: IDLE, lanes: 32 }, 'does not compile'],
      ['sao', { lanes: 12 }, 'a multiple of 8'],
      ['sao', { lanes: 4096 }, 'does not compile'],
      ['dmvr', { lanes: 64 }, 'fixed at 120'],
    ]) {
      await expect(backend.replaceKernel(kernel, change)).rejects.toThrow(message);
    }
    expect(await md5()).toBe(stream.md5);
  });
});

describe('replay', async () => {
  const bench = keep(await Workbench.create(gpu));
  const captures = [];
  for (const index of [0, 1, 2, 3]) captures.push(await capturePicture(source, index));
  captures.push(await capturePicture([readFileSync(pick(goldens, 'range_444').path)], 0));
  const stageOf = (kernel) =>
    isolateStage(
      captures.find(({ work }) => planSteps(work).some((step) => step.kernel === kernel)),
      kernel,
    );

  // No captured picture has these. Their tests with random lists run them.
  const kernels = Object.keys(SHAPES).filter(
    (kernel) => !['inter_scaled', 'residual_wide', 'palette', 'mix', 'hevc_lossless'].includes(kernel),
  );
  test.each(kernels)('%s equals its twin, at small and large workgroups if it has them', async (kernel) => {
    const stage = stageOf(kernel);
    const twin = await digestOf(twinOutputs(stage));
    expect(await digestOf(twinOutputs({ ...stage, steps: [] }))).not.toBe(twin);
    const { lanes, laneStep } = SHAPES[kernel];
    for (const size of laneStep ? [3 * laneStep, 128] : [lanes]) {
      await bench.replaceKernel(kernel, { lanes: size });
      expect(await digestOf(await bench.run(stage)), `${size} lanes`).toBe(twin);
    }
  });

  test('the stages of a capture lead to the decoded picture', async () => {
    const [first, second] = captures;
    const { target0 } = twinOutputs(isolateStage(first, 'alf_luma'));
    expect(Buffer.from(target0.buffer).equals(Buffer.from(second.references[0].luma.buffer))).toBe(true);
  });

  test('code may come with a shape of its own', async () => {
    const stage = stageOf('inter_luma');
    const code = SHADERS.inter_luma.code.replace('LANES: u32 = 64', 'LANES: u32 = 16');
    const twin = await digestOf(twinOutputs(stage));
    await bench.replaceKernel('inter_luma', { code });
    expect(await digestOf(await bench.run(stage))).not.toBe(twin);
    await bench.replaceKernel('inter_luma', { code, shape: { lanes: 16, items: 1 } });
    expect(await digestOf(await bench.run(stage))).toBe(twin);
  });

  test('a stage is timed with and without timestamp queries', async () => {
    const stage = stageOf('deblock_luma');
    expect(await bench.time(stage, 3)).toBeGreaterThan(0);
    const plain = keep(await Workbench.create(withoutTimestamps));
    expect([bench.clock, plain.clock]).toEqual(['timestamp queries', 'wall time']);
    expect(await plain.time(stage, 3)).toBeGreaterThanOrEqual(0);
    await expect(bench.time(stage, 0)).rejects.toThrow('from 1 to');
  });
});
