// Captures one picture's work and references from a decode, and runs the CPU twins up to one stage of it, so that a
// shader can be tried on real data.

import type { StoredPlanes } from '../../backends/backend.js';
import { allocateMemory, CpuBackend, runStep } from '../../backends/cpu/backend.js';
import type { Workspace } from '../../backends/cpu/workspace.js';
import { blankPlanes } from '../../backends/planes.js';
import type { ByteSource, PacketSource } from '../../decoder/decoder.js';
import { Decoder } from '../../decoder/decoder.js';
import { LoadedBanks } from '../../work/alf-table.js';
import { listsWithPlans } from '../../work/intra/plans.js';
import { type Kernel, type Step, sameStage, stageName } from '../../work/kernels.js';
import type { PictureWork } from '../../work/picture-work.js';
import { scratchPlanes } from '../../work/picture-work.js';
import { planSteps } from '../../work/steps.js';
import { type Outputs, outputsOf } from './outputs.js';

/** All that is needed to reconstruct one picture. It is plain data, which `structuredClone` copies. */
export interface Capture {
  work: PictureWork;
  /** The samples of each reference picture, in the order of the slots that the work lists name. */
  references: StoredPlanes[];
}

/** The steps of one kernel on one plane, and the state that the steps before them left. */
export interface Stage {
  space: Workspace;
  steps: Step[];
}

/** Decodes on the CPU up to a picture, counted from 0 in decoding order. Throws a `RangeError` if there is none. */
export async function capturePicture(source: ByteSource | PacketSource, index: number): Promise<Capture> {
  const backend = new CpuBackend();
  const submit = backend.submit.bind(backend);
  let pictures = 0;
  let capture: Capture | undefined;
  backend.submit = (work, target, surfaces, wantRefinements) => {
    if (pictures++ === index) {
      const references = surfaces.map(({ luma, chroma, stride, chromaStride }) => ({
        luma: luma.slice(),
        chroma: chroma.slice(),
        stride,
        chromaStride,
      }));
      capture = { work: structuredClone(work), references };
    }
    return submit(work, target, surfaces, wantRefinements);
  };
  for await (const frame of new Decoder({ backend, workers: 0, picturesInFlight: 1, strict: true }).decode(source)) {
    frame.close();
    if (capture) break;
  }
  if (!capture) throw new RangeError(`there is no picture ${index}: the last is ${pictures - 1}`);
  return capture;
}

/** Runs the twins of all that comes before a stage. Without `plane`, it is the kernel's first in the picture. */
export function isolateStage({ work, references }: Capture, kernel: Kernel, plane?: number): Stage {
  const all = planSteps(work);
  const first = all.findIndex((step) => step.kernel === kernel && step.plane === (plane ?? step.plane));
  if (first < 0) {
    const stages = new Set(all.filter((step) => step.kernel !== 'store').map(stageName));
    throw new RangeError(`the picture has no such stage, only ${[...stages].join(', ')}`);
  }
  const { params, filters } = work;
  const lists = listsWithPlans(work);
  const target = blankPlanes(params);
  const memory = allocateMemory(target.luma.length, target.chroma.length, scratchPlanes(params));
  const space = { ...memory, params, lists, filters, target, references };
  new LoadedBanks().update(work.alfBanks, (taps, at) => space.alfTaps.set(taps, at));
  for (const step of all.slice(0, first)) runStep(space, step);
  return { space, steps: all.filter((step) => sameStage(step, all[first])) };
}

/** Runs the stage's CPU twin on a copy of its state, which gives what an exact shader must leave. */
export function twinOutputs({ space, steps }: Stage): Outputs {
  const copy = { ...structuredClone({ ...space, references: [] }), references: space.references };
  for (const step of steps) runStep(copy, step);
  return outputsOf(copy);
}
