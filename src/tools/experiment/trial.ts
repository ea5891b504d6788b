// Runs one stage with each of several variants of its kernel: whether each is exact, and how long it takes.
import type { Variant } from '../../backends/gpu/pipelines.js';
import { SHAPES } from '../../backends/gpu/shapes.js';
import { MAX_TIMED_PASSES } from '../../backends/gpu/timestamps.js';
import type { Kernel } from '../../work/kernels.js';
import { type Stage, twinOutputs } from './capture.js';
import { digestOf } from './outputs.js';
import type { Workbench } from './workbench.js';

/** The workgroup sizes to try, up to WebGPU's default limit. */
const SWEPT_LANES = [16, 32, 64, 128, 256];
/** A stage is repeated until a batch takes about this long, so that a coarse clock does not matter. */
const BATCH_MS = 100;

export interface Candidate extends Variant {
  shader: string;
  lanes: number;
}

export interface TrialResult {
  shader: string;
  lanes: number;
  digest: string;
  exact: boolean;
  /** The mean of a run, in each round. */
  ms: number[];
}

export interface Trial {
  /** The digest of the CPU twin's outputs. */
  twin: string;
  repeats: number;
  results: TrialResult[];
}

/** The workgroup sizes to try for a kernel, its own first. A kernel of a fixed size has only its own. */
export function sweptLanes(kernel: Kernel): number[] {
  const { lanes, laneStep } = SHAPES[kernel];
  return [...new Set([lanes, ...SWEPT_LANES.filter((size) => laneStep && size % laneStep === 0)])];
}

/** Candidates take turns, so that a change in the machine's speed reaches them all. */
export async function runTrial(
  bench: Workbench,
  stage: Stage,
  candidates: Candidate[],
  rounds: number,
  repeats?: number,
): Promise<Trial> {
  const kernel = stage.steps[0].kernel as Kernel;
  const twin = await digestOf(twinOutputs(stage));
  const results: TrialResult[] = [];
  for (let round = 0; round < rounds; round++) {
    for (const [index, candidate] of candidates.entries()) {
      await bench.replaceKernel(kernel, candidate);
      if (!round) {
        const digest = await digestOf(await bench.run(stage));
        results.push({ shader: candidate.shader, lanes: candidate.lanes, digest, exact: digest === twin, ms: [] });
      }
      // Some drivers finish compiling at the first dispatch.
      await bench.time(stage, 1);
      repeats ??= Math.min(Math.ceil(BATCH_MS / (await bench.time(stage, 4))), MAX_TIMED_PASSES);
      results[index].ms.push(await bench.time(stage, repeats));
    }
  }
  return { twin, repeats: repeats ?? 0, results };
}
