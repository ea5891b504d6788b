// Interprets the Radeon 680M's code of a kernel, a workgroup at a time, and counts what that costs. So each basic block
// is counted as often as it really runs, whatever the kernel's loops and branches are.
import type { Binding } from '../../../src/backends/gpu/shader.js';
import type { RadeonShader } from '../compilers.js';
import { isDynamic } from '../spirv.js';
import { type Instruction, parseAssembly, Register } from './assembly.js';
import { translateMemory } from './memory.js';
import { translateControl, translateScalar } from './scalar.js';
import { issueCycles, translateVector } from './vector.js';
import { type Action, LANES, type Resource, type Surroundings, Wave } from './wave.js';

export interface Cost {
  /** Cycles in which a wave issues vector arithmetic, summed over the waves. */
  cycles: number;
  /** The longest chain of accesses to memory, of which each begins only when the one before is done. */
  waits: number;
}

const SHARED_BYTES = 65_536;
/** No kernel comes near this, so a wave that gets there is in an endless loop. */
const MAX_INSTRUCTIONS = 10_000_000;

// How RADV lays out descriptors and starts a wave.
const BUFFER_DESCRIPTOR_WORDS = 4;
const TEXTURE_DESCRIPTOR_WORDS = 8;
const DESCRIPTOR_SET_WORDS = 1024;
const FIRST_ARGUMENT = 2;
const WAVE_INDEX_SHIFT = 20;

/** The set of descriptors, and after it that of the binding with a dynamic offset. Resource 0 stands for none. */
function descriptorsOf(bindings: Binding[]): Int32Array {
  const words = new Int32Array(DESCRIPTOR_SET_WORDS + BUFFER_DESCRIPTOR_WORDS);
  let end = 0;
  for (const [index, binding] of bindings.entries()) {
    const size = binding.kind.endsWith('texture') ? TEXTURE_DESCRIPTOR_WORDS : BUFFER_DESCRIPTOR_WORDS;
    const at = isDynamic(binding) ? DESCRIPTOR_SET_WORDS : Math.ceil(end / size) * size;
    words[at] = index + 1;
    if (!isDynamic(binding)) end = at + size;
  }
  return words;
}

function translate(instruction: Instruction): Action {
  for (const translator of [translateControl, translateMemory, translateScalar, translateVector]) {
    const action = translator(instruction);
    if (action) return action;
  }
  return () => {
    throw new Error(`harness/gpu-cost/radeon does not know the instruction "${instruction.text}"`);
  };
}

export class Program {
  private readonly actions: Action[];
  private readonly cycles: number[];
  private readonly descriptors: Int32Array;
  private readonly size: number[];
  /** Which of the arguments that not every kernel gets this one has. */
  private readonly takes: { stepRange: boolean; grid: boolean; row: boolean; layer: boolean };

  constructor({ assembly, nir, bindings }: RadeonShader) {
    const instructions = parseAssembly(assembly);
    this.actions = instructions.map(translate);
    this.cycles = instructions.map(({ name }) => issueCycles(name));
    this.descriptors = descriptorsOf(bindings);
    this.size = (nir.match(/^workgroup_size: (\d+), (\d+), (\d+)/m) ?? []).slice(1).map(Number);
    if (!this.size.length) throw new Error("Mesa's intermediate form gives no workgroup size");
    // The arguments have no names. The grid's size is the one vector, and a workgroup's row has the bound of a dimension.
    // A kernel that binds `areas` finds its own by the workgroup's layer, which is 0 for a whole picture.
    this.takes = {
      stepRange: bindings.some(isDynamic),
      grid: /32x3 .*@load_scalar_arg_amd/.test(nir),
      row: /@load_scalar_arg_amd.*upper_bound\w*=65535/.test(nir),
      layer: bindings.some(({ name }) => name === 'areas'),
    };
  }

  /** Runs one workgroup of a grid. `resources` are in the order of the bindings. */
  run(resources: Resource[], grid: [number, number], column: number, row: number): Cost {
    const shared = new DataView(new ArrayBuffer(SHARED_BYTES));
    const surroundings = { descriptors: this.descriptors, resources: [{}, ...resources], shared };
    const { stepRange, grid: takesGrid, row: takesRow, layer: takesLayer } = this.takes;
    const args = [
      0,
      ...(stepRange ? [4 * DESCRIPTOR_SET_WORDS] : []),
      ...(takesGrid ? [...grid, 1] : []),
      column,
      ...(takesRow ? [row] : []),
      ...(takesLayer ? [0] : []),
    ];
    const waves = this.launch(surroundings, args);
    for (let left = waves; left.length; left = left.filter(({ state }) => state !== 'ended')) {
      const time = Math.max(...left.map(({ waits }) => waits));
      for (const wave of left) {
        wave.waits = time;
        this.runToBarrier(wave);
      }
    }
    return {
      cycles: waves.reduce((sum, { cycles }) => sum + cycles, 0),
      waits: Math.max(...waves.map(({ waits }) => waits)),
    };
  }

  private launch(surroundings: Surroundings, args: number[]): Wave[] {
    const [width, height, depth] = this.size;
    const invocations = width * height * depth;
    const count = Math.ceil(invocations / LANES);
    return Array.from({ length: count }, (_, index) => {
      const wave = new Wave(surroundings);
      wave.scalars.set([...args, (index << WAVE_INDEX_SHIFT) | count], FIRST_ARGUMENT);
      wave.scalars[Register.Exec] = 2 ** Math.min(LANES, invocations - index * LANES) - 1;
      wave.forActiveLanes((lane) => {
        const invocation = index * LANES + lane;
        wave.vectors[0][lane] = invocation % width;
        wave.vectors[1][lane] = (invocation / width) % height;
        wave.vectors[2][lane] = invocation / (width * height);
      });
      return wave;
    });
  }

  private runToBarrier(wave: Wave): void {
    wave.state = 'running';
    for (let count = 0; wave.state === 'running'; count++) {
      if (count === MAX_INSTRUCTIONS) throw new Error('a wave does not end');
      const at = wave.next++;
      wave.cycles += this.cycles[at];
      this.actions[at](wave);
    }
  }
}
