// A software adapter runs workgroups and lanes nearly in order, which hides a read of what an earlier one wrote. A real
// GPU keeps no order, so the goldens must also pass in the opposite one.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { GpuBackend } from '../../../dist/backends/gpu/backend.js';
import { Device } from '../../../dist/backends/gpu/device.js';
import { SHADERS } from '../../../dist/backends/gpu/shaders.generated.js';
import { digest } from '../../../harness/digest.js';
import { goldens, pick, readFrameMd5s } from '../../../harness/streams.js';
import { BufferUsage, MAP_READ } from '../../../src/backends/gpu/usage.js';
import { useBackend } from '../../support/backends.js';
import { KERNELS } from '../../support/selection.js';
import { countBarriers, reversed, withoutBarrier } from './reversal.js';

/** How many of the goldens that run a kernel are tried with scattered lanes, and without each of its barriers. */
const TRIED_GOLDENS = 3;

const shared = useBackend('gpu');
/** The kernels that have been compiled in reverse. */
const compiled = new Set();
/** A further change to a kernel's code. */
let damage = (_kernel, code) => code;
let scatters = false;

// `replaceKernel` would make the back end give up its folded plan, so the code is changed on its way to the device.
beforeAll(() => {
  const { gpu } = shared.backend;
  const create = gpu.createShaderModule.bind(gpu);
  gpu.createShaderModule = ({ label, code }) => {
    const [kernel] = label.split(' ');
    compiled.add(kernel);
    return create({ label, code: reversed(damage(kernel, code)) });
  };
  const passes = Object.getPrototypeOf(gpu.createCommandEncoder().beginComputePass());
  const dispatch = passes.dispatchWorkgroups;
  passes.dispatchWorkgroups = function (columns, rows = 1, depth = 1) {
    if (depth !== 1) throw new Error('the third dimension is taken by this test');
    dispatch.call(this, columns, rows, scatters ? 2 : 1);
  };
});

/** A back end of its own compiles its kernels anew. On the same device, those that are unchanged cost little. */
async function withFreshBackend(use) {
  const backend = new GpuBackend(Device.adopt(shared.backend.gpu));
  try {
    return await use(backend);
  } finally {
    backend.close();
  }
}

async function check(backend, stream, order = 'reversed') {
  scatters = order === 'scattered';
  const { frameMd5s, kernels } = await digest(backend, [readFileSync(stream.path)]);
  const wrongFrames = readFrameMd5s(stream).filter((md5, index) => md5 !== frameMd5s[index]).length;
  return { wrongFrames, kernels };
}

/** For each kernel, the goldens that run it. */
const reachedBy = new Map();

describe('with workgroups and lanes in reverse order', () => {
  test('every built-in index is mirrored', async () => {
    const { gpu } = shared.backend;
    // Each invocation notes its indices in the place that its true ones give it.
    const code = reversed(`
      @group(0) @binding(0) var<storage, read_write> notes: array<array<u32, 7>>;
      var<private> place: u32;
      @compute @workgroup_size(3, 4 / 2)
      fn main(
        @builtin(global_invocation_id) id: vec3u,
        @builtin(local_invocation_index) index: u32,
        @builtin(local_invocation_id) lane: vec3u,
        @builtin(workgroup_id) group: vec3u,
      ) {
        notes[place] = array(group.x, group.y, lane.x, lane.y, index, id.x, id.y);
      }`).replace('let size', 'place = (true_group.y * groups.x + true_group.x) * 6 + true_index; let size');
    const expected = [];
    for (const [x, y] of [0, 1, 2].flatMap((y) => [0, 1].map((x) => [x, y]))) {
      for (let index = 0; index < 6; index++) {
        const [column, row] = [index % 3, Math.floor(index / 3)];
        expected.unshift(x, y, column, row, index, 3 * x + column, 2 * y + row);
      }
    }

    const module = Object.getPrototypeOf(gpu).createShaderModule.call(gpu, { code });
    const pipeline = gpu.createComputePipeline({ layout: 'auto', compute: { module } });
    const size = 4 * expected.length;
    const notes = gpu.createBuffer({ size, usage: BufferUsage.Storage | BufferUsage.CopySource });
    const copy = gpu.createBuffer({ size, usage: BufferUsage.MapRead | BufferUsage.CopyTarget });
    const encoder = gpu.createCommandEncoder();
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    const entries = [{ binding: 0, resource: { buffer: notes } }];
    pass.setBindGroup(0, gpu.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.dispatchWorkgroups(2, 3);
    pass.end();
    encoder.copyBufferToBuffer(notes, 0, copy, 0, size);
    gpu.queue.submit([encoder.finish()]);
    await copy.mapAsync(MAP_READ);
    expect([...new Uint32Array(copy.getMappedRange())]).toEqual(expected);
  });

  test.each(goldens)('$name is exact', async (stream) => {
    const { wrongFrames, kernels } = await check(shared.backend, stream);
    expect(wrongFrames).toBe(0);
    for (const kernel of kernels.filter((kernel) => KERNELS.includes(kernel))) {
      expect(compiled).toContain(kernel);
      reachedBy.set(kernel, [...(reachedBy.get(kernel) ?? []), stream]);
    }
  });

  test('the plan that variants get is exact', async () => {
    await withFreshBackend(async (backend) => {
      for (const kernel of KERNELS) await backend.replaceKernel(kernel, { code: SHADERS[kernel].code });
      for (const name of ['temporal_alf', 'tiles.266', 'wpp_dependent_slices', 'lossless_sao']) {
        expect((await check(backend, pick(goldens, name))).wrongFrames, name).toBe(0);
      }
    });
  });
});

/** The smallest goldens that run a kernel. */
function goldensFor(kernel) {
  const samplesOf = ({ size, frames }) => size.split('x').reduce((product, side) => product * side, frames);
  return reachedBy
    .get(kernel)
    .toSorted((a, b) => samplesOf(a) - samplesOf(b))
    .slice(0, TRIED_GOLDENS);
}

test('with the lanes scattered, the smallest goldens of each kernel are exact', async () => {
  expect(reachedBy.size).toBeGreaterThan(0);
  for (const stream of new Set([...reachedBy.keys()].flatMap(goldensFor))) {
    expect((await check(shared.backend, stream, 'scattered')).wrongFrames, stream.name).toBe(0);
  }
});

/** Whether the check fails without some one of a kernel's barriers. Others may serve tools that no golden has. */
async function missesABarrier(kernel) {
  const fails = async (backend) => {
    for (const order of ['reversed', 'scattered']) {
      for (const stream of goldensFor(kernel)) if ((await check(backend, stream, order)).wrongFrames) return true;
    }
    return false;
  };
  for (let barrier = 0; barrier < countBarriers(SHADERS[kernel].code); barrier++) {
    damage = (name, code) => (name === kernel ? withoutBarrier(code, barrier) : code);
    if (await withFreshBackend(fails)) return true;
  }
  return false;
}

test('with one barrier removed from any kernel that they run, the goldens fail', async () => {
  const withBarriers = [...reachedBy.keys()].filter((kernel) => countBarriers(SHADERS[kernel].code));
  expect(withBarriers.length).toBeGreaterThan(0);
  for (const kernel of withBarriers) expect.soft(await missesABarrier(kernel), kernel).toBe(true);
});
