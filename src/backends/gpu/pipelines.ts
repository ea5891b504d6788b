// Each kernel is compiled once for each profile that its code tells apart, if possible before a picture needs it. An
// experiment can put its own variant in a kernel's place.

import { now } from '../../base/clock.js';
import { DecodeError } from '../../base/errors.js';
import type { Kernel, Step } from '../../work/kernels.js';
import type { ExpectedKernels } from '../../work/tools.js';
import { noTimings, type Timings } from '../backend.js';
import type { Device } from './device.js';
import { type Binding, type Shader, shaderOf } from './shader.js';
import { BINDINGS, SHADERS } from './shaders.generated.js';
import { SHAPES, type Shape } from './shapes.js';
import {
  MAIN_PROFILE,
  type Profile,
  type ProfileParams,
  profileConstants,
  profileOf,
  withLanes,
  withProfile,
} from './specialise.js';
import { COMPUTE_STAGE } from './usage.js';

/** How a kernel differs from the built-in one. */
export interface Variant {
  /** WGSL with the entry point `main`, whose bindings have the names of those in `bindings.wesl`. */
  code?: string;
  /** The workgroup size, for a kernel with a `laneStep`. */
  lanes?: number;
  /** For code that shares out the work in another way. */
  shape?: Shape;
}

export interface Pipeline {
  /** No other pipeline of the device has the same. */
  label: string;
  shape: Shape;
  lanes: number;
  pipeline: GPUComputePipeline;
  layout: GPUBindGroupLayout;
  bindings: Binding[];
  /** It binds `step_range`, and so takes a dynamic offset. */
  ranged: boolean;
}

/** A variant may declare its workgroup size as the `override` with this `@id`, in place of the constant `LANES`. */
const LANES_ID = 0;

function refuse(message: string): never {
  throw new DecodeError('gpu-failure', message);
}

function builtIn(kernel: Kernel): Shader {
  return SHADERS[kernel] ?? refuse(`this build has no shader for ${kernel}`);
}

function layoutEntry({ name, binding, kind }: Binding): GPUBindGroupLayoutEntry {
  const entry = { binding, visibility: COMPUTE_STAGE };
  if (kind === 'texture') return { ...entry, texture: { sampleType: 'uint', viewDimension: '2d-array' } };
  if (kind === 'storage-texture') return { ...entry, storageTexture: { access: 'write-only', format: 'rgba16uint' } };
  return { ...entry, buffer: { type: kind, hasDynamicOffset: name === 'step_range' } };
}

/** A kernel as it is to be compiled, and its pipelines so far. */
interface Recipe {
  shader: Shader;
  shape: Shape;
  lanes: number;
  /** The code is a caller's own. */
  foreign: boolean;
  /** By the constants of the profile that the code has. */
  pipelines: Map<string, Promise<Pipeline>>;
  constants: (keyof Profile)[];
}

function recipeOf(kernel: Kernel, { code, lanes: named, shape = SHAPES[kernel] }: Variant): Recipe {
  const lanes = named === shape.formerLanes ? undefined : named;
  const shader = code === undefined ? builtIn(kernel) : shaderOf(code);
  for (const { name, kind } of shader.bindings) {
    if (!BINDINGS.some((binding) => binding.name === name && binding.kind === kind)) {
      refuse(`there is no ${kind} binding named ${name}`);
    }
  }
  if (lanes !== undefined && lanes !== shape.lanes) {
    if (!shape.laneStep) refuse(`the workgroup size of ${kernel} is fixed at ${shape.lanes}`);
    if (lanes < 1 || lanes % shape.laneStep)
      refuse(`the workgroup size of ${kernel} is a multiple of ${shape.laneStep}`);
  }
  const constants = profileConstants(shader.code);
  return { shader, shape, lanes: lanes ?? shape.lanes, foreign: code !== undefined, pipelines: new Map(), constants };
}

/** The pipelines of a picture's steps. */
export type PipelineSet = ReadonlyMap<Kernel, Pipeline>;

export class Pipelines {
  private readonly recipes = new Map<Kernel, Recipe>();
  private compiled = 0;
  private readonly compiling = new Set<Promise<Pipeline>>();
  /** The time up to which `compileMs` has been counted. */
  private countedUntil = 0;

  constructor(
    private readonly device: Device,
    private readonly timings: Timings = noTimings(),
  ) {}

  async prepare(steps: Pick<Step, 'kernel'>[], params: ProfileParams): Promise<PipelineSet> {
    const profile = profileOf(params);
    const kernels = [...new Set(steps.map(({ kernel }) => kernel))].filter((kernel) => kernel !== 'store');
    const pipelines = await Promise.all(kernels.map((kernel) => this.load(kernel, this.recipe(kernel), profile)));
    return new Map(kernels.map((kernel, index) => [kernel, pipelines[index]]));
  }

  /**
   * Compiles a stream's kernels before they are asked for: the first picture's at once, and the rest one by one while
   * nothing else is compiling. So a picture, or the end of the process, waits for at most one that it does not need.
   */
  async anticipate({ params, first, later, rare }: ExpectedKernels, ended: AbortSignal): Promise<void> {
    const load = (kernel: Kernel): Promise<Pipeline> => this.load(kernel, this.recipe(kernel), profileOf(params));
    await Promise.allSettled(first.map(load));
    // A software adapter compiles slowly, and on the cores that decode, so it leaves rare kernels until they are
    // needed.
    for (const kernel of this.device.software ? later : [...later, ...rare]) {
      while (this.compiling.size) await Promise.allSettled(this.compiling);
      if (ended.aborted) return;
      await load(kernel);
    }
  }

  /** Whether the kernel runs the built-in code, at whatever workgroup size. */
  readonly isBuiltIn = (kernel: Kernel): boolean => !this.recipes.get(kernel)?.foreign;

  /** Puts a variant in a kernel's place. One that is refused leaves the kernel, and the device, as they were. */
  async replace(kernel: Kernel, variant: Variant): Promise<void> {
    const recipe = recipeOf(kernel, variant);
    await this.load(kernel, recipe, MAIN_PROFILE);
    this.recipes.set(kernel, recipe);
  }

  private recipe(kernel: Kernel): Recipe {
    const recipe = this.recipes.get(kernel) ?? recipeOf(kernel, {});
    this.recipes.set(kernel, recipe);
    return recipe;
  }

  private load(kernel: Kernel, recipe: Recipe, profile: Profile): Promise<Pipeline> {
    const key = recipe.constants.filter((name) => profile[name]).join();
    const pipeline = recipe.pipelines.get(key) ?? this.timed(() => this.compile(kernel, recipe, profile));
    recipe.pipelines.set(key, pipeline);
    return pipeline;
  }

  private async timed(compile: () => Promise<Pipeline>): Promise<Pipeline> {
    if (this.compiling.size === 0) this.countedUntil = now();
    const pending = compile();
    this.compiling.add(pending);
    try {
      const pipeline = await pending;
      this.timings.pipelines++;
      return pipeline;
    } finally {
      const time = now();
      this.timings.compileMs += time - this.countedUntil;
      this.countedUntil = time;
      this.compiling.delete(pending);
    }
  }

  private async compile(kernel: Kernel, { shader, shape, lanes }: Recipe, profile: Profile): Promise<Pipeline> {
    const { bindings } = shader;
    const sized = lanes === shape.lanes ? shader.code : withLanes(shader.code, lanes);
    const code = withProfile(sized ?? shader.code, profile);
    const constants: Record<string, number> = sized === undefined ? { [LANES_ID]: lanes } : {};
    const { gpu } = this.device;
    const label = `${kernel} ${this.compiled++}`;
    const { layout, outcome } = this.device.run(() => {
      // This has an error scope of its own, so that a shader that does not compile does not fail the whole device.
      gpu.pushErrorScope('validation');
      const layout = gpu.createBindGroupLayout({ label, entries: bindings.map(layoutEntry) });
      const module = gpu.createShaderModule({ label, code });
      const pending = gpu.createComputePipelineAsync({
        label,
        layout: gpu.createPipelineLayout({ bindGroupLayouts: [layout] }),
        compute: { module, entryPoint: 'main', constants },
      });
      return { layout, outcome: Promise.all([Promise.allSettled([pending]), gpu.popErrorScope()]) };
    });
    const [[result], error] = await this.device.wait(outcome);
    if (error) refuse(`${kernel} does not compile: ${error.message}`);
    if (result.status === 'rejected') refuse(`${kernel} does not compile: ${result.reason.message}`);
    const ranged = bindings.some(({ name }) => name === 'step_range');
    return { label, pipeline: result.value, layout, bindings, ranged, shape, lanes };
  }
}
