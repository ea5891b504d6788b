// Runs steps on the 680M's interpreter. What it counts is trusted only if it leaves what the CPU twins leave.

import type { StoredPlanes } from '../../dist/backends/backend.js';
import { runStep } from '../../dist/backends/cpu/backend.js';
import type { Workspace } from '../../dist/backends/cpu/workspace.js';
import { bufferName } from '../../dist/backends/gpu/bind-groups.js';
import type { Buffers } from '../../dist/backends/gpu/buffers.js';
import { dispatchSize, SHAPES } from '../../dist/backends/gpu/shapes.js';
import type { GpuSurface } from '../../dist/backends/gpu/surfaces.js';
import { STEP_STRIDE, Uploads } from '../../dist/backends/gpu/uploads.js';
import type { Stage } from '../../dist/tools/experiment/capture.js';
import { type Outputs, outputsOf, writableBuffers } from '../../dist/tools/experiment/outputs.js';
import type { Step } from '../../dist/work/kernels.js';
import type { RadeonShader } from './compilers.js';
import { type Cost, Program } from './radeon/program.js';
import type { Resource, Watch } from './radeon/wave.js';

const viewOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView, skip = 0): DataView =>
  new DataView(buffer, byteOffset + skip, byteLength - skip);

/** The contents of every buffer, as the GPU back end would upload them. Those that kernels write are the stage's own. */
function buffersOf({ space, steps }: Stage): Record<string, ArrayBufferView> {
  const contents: Record<string, ArrayBufferView> = {};
  const buffers = {
    write: (name: string, data: Int32Array) => Object.assign(contents, { [name]: data }),
    reserve() {},
  };
  const surfaces = space.references.map((_, layer) => ({ layer }) as GpuSurface);
  new Uploads(buffers as unknown as Buffers).picture(space.params, space.lists, surfaces, steps);
  return { ...contents, alf_taps: space.alfTaps, ...writableBuffers(space) };
}

function textureOf(name: string, plane: number, { references, target }: Workspace): Resource {
  const layer = ({ luma, chroma, stride, chromaStride }: StoredPlanes) =>
    plane ? { values: chroma, stride: chromaStride } : { values: luma, stride };
  return { layers: (name === 'decoded' ? [target] : references).map(layer) };
}

/** Follows a run's accesses to memory. */
export interface Observer {
  beginStep(step: Step): void;
  beginWorkgroup(): void;
  /** For the buffer or texture of that name, in the step that has begun. */
  watch(name: string): Watch;
}

/** The cost of each workgroup of each step. The stage is left as the steps leave it. */
export function interpret(shaders: Map<string, RadeonShader>, stage: Stage, observer?: Observer): Cost[] {
  const { space, steps } = stage;
  const buffers = buffersOf(stage);
  const programs = new Map<string, Program>();
  return steps.flatMap((step, index) => {
    observer?.beginStep(step);
    if (step.kernel === 'store') {
      runStep(space, step);
      return [];
    }
    const shader = shaders.get(step.kernel) as RadeonShader;
    const program = programs.get(step.kernel) ?? new Program(shader);
    programs.set(step.kernel, program);
    const resources = shader.bindings.map((binding): Resource => {
      const name = bufferName(binding.name, step.plane, space.filters);
      const watch = observer?.watch(name);
      if (binding.kind.endsWith('texture')) return { ...textureOf(name, step.plane, space), watch };
      const skip = name === 'step_range' ? index * STEP_STRIDE : 0;
      return { bytes: viewOf(buffers[name], skip), isUniform: binding.kind === 'uniform', watch };
    });
    const [columns, rows] = dispatchSize(SHAPES[step.kernel], step, space.params);
    return Array.from({ length: columns * rows }, (_, at) => {
      observer?.beginWorkgroup();
      return program.run(resources, [columns, rows], at % columns, Math.floor(at / columns));
    });
  });
}

/** Throws unless an interpreted stage holds all the arrays that the twins gave. */
export function checkAgainstTwins({ space, steps }: Stage, expected: Outputs): void {
  const outputs = outputsOf(space);
  const bytes = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer =>
    Buffer.from(buffer, byteOffset, byteLength);
  for (const [name, values] of Object.entries(expected)) {
    if (bytes(values).equals(bytes(outputs[name]))) continue;
    const at = values.findIndex((value, index) => value !== outputs[name][index]);
    const kernels = new Set(steps.map(({ kernel }) => kernel));
    throw new Error(
      `the 680M's code of ${[...kernels].join(', ')}, interpreted, leaves ${outputs[name][at]} in ${name}[${at}], ` +
        `and the twins ${values[at]}: a kernel or the interpreter is wrong`,
    );
  }
}

/** Fills a plane with values below `limit`, the same on every run. */
export function fillWithNoise(values: Uint16Array | Int32Array, limit: number, seed: number): void {
  // Marsaglia's xorshift.
  for (let index = 0, state = Math.imul(seed + 1, 0x9e3779b9); index < values.length; index++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    values[index] = (state >>> 0) % limit;
  }
}
