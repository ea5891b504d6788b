// The CPU back end runs a picture's steps on the calling thread. For each step it calls the twin of the shader that the
// GPU would run.

import { now, type Span } from '../../base/clock.js';
import { initialAlfTaps, LoadedBanks } from '../../work/alf-table.js';
import { type Step, sameStage, stageName } from '../../work/kernels.js';
import { MotionCell } from '../../work/layouts/filter.js';
import { type Crop, type PictureFormat, type PictureWork, scratchPlanes } from '../../work/picture-work.js';
import { planSteps, refinedUnits } from '../../work/steps.js';
import type { Backend, BackendCounts, StoredPlanes, Submission, Surface } from '../backend.js';
import { blankPlanes, canDonate, checkReferences, patchAreas, planeLayout, wholePicture } from '../planes.js';
import { Temporaries, TWINS } from './twins.js';
import type { Workspace } from './workspace.js';

export interface CpuSurface extends Surface, StoredPlanes {}

type Memory = Omit<Workspace, 'params' | 'lists' | 'filters' | 'target' | 'references' | 'alfTaps'>;

export function allocateMemory(samples: number, chromaValues: number, scratch = 1): Memory {
  const cells = samples >> 4;
  return {
    picture: [new Uint16Array(samples), new Uint16Array(chromaValues)],
    scratch: [new Uint16Array(scratch * samples), new Uint16Array(scratch * chromaValues)],
    // A unit that DMVR refines has at least 128 samples. A region of LMCS has at least 8 rows of 32, counting the
    // padding.
    refinements: new Int32Array(samples >> 7),
    chromaScales: new Int32Array(samples >> 8),
    lumaCells: new Int32Array(cells),
    chromaCells: new Int32Array(cells),
    motionCells: new Int32Array(cells * MotionCell.Words),
  };
}

export function runStep(space: Workspace, step: Step, temporaries = new Temporaries()): void {
  const { kernel, plane } = step;
  if (kernel !== 'store') TWINS[kernel](space, step, temporaries);
  else {
    const to = plane ? space.target.chroma : space.target.luma;
    to.set((space.filters.sao[plane] ? space.scratch : space.picture)[plane].subarray(0, to.length));
  }
}

export class CpuBackend implements Backend<CpuSurface> {
  readonly kind = 'cpu';
  readonly description = 'CPU';
  readonly counts: BackendCounts = { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 };
  onSpan?: (span: Span) => void;
  private readonly alfTaps = initialAlfTaps();
  private readonly banks = new LoadedBanks();
  private readonly temporaries = new Temporaries();
  private memory = allocateMemory(0, 0);
  private free: CpuSurface[] = [];

  allocate(format: PictureFormat): CpuSurface {
    const [y, pairs] = [planeLayout(format, 0), planeLayout(format, 1)];
    const index = this.free.findLastIndex(
      ({ luma, chroma }) => luma.length === y.length && chroma.length === pairs.length,
    );
    // If no spare has this size, the oldest is dropped, so that those of past streams are not kept for ever.
    const [spare] = this.free.splice(Math.max(index, 0), 1);
    const { luma, chroma } = index < 0 ? blankPlanes(format) : spare;
    return { format, luma, chroma, stride: y.stride, chromaStride: pairs.stride };
  }

  release(surface: CpuSurface): void {
    this.free.push(surface);
  }

  clear(surface: CpuSurface): void {
    this.patch(surface, undefined, [wholePicture(surface.format)]);
  }

  patch(target: CpuSurface, donor: CpuSurface | undefined, rectangles: Crop[]): void {
    const source = donor && canDonate(donor, target) ? donor : undefined;
    for (const { left, top, width, height, plane, grey } of patchAreas(target.format, rectangles)) {
      const name = plane ? 'chroma' : 'luma';
      const stride = plane ? target.chromaStride : target.stride;
      for (let row = 0, at = top * stride + left; row < height; row++, at += stride) {
        if (source) target[name].set(source[name].subarray(at, at + width), at);
        else target[name].fill(grey, at, at + width);
      }
    }
  }

  async submit(
    work: PictureWork,
    target: CpuSurface,
    references: CpuSurface[],
    wantRefinements: boolean,
  ): Promise<Submission> {
    const found = this.reconstruct(work, target, references);
    return { refinements: wantRefinements && found ? Promise.resolve(found) : undefined, finished: Promise.resolve() };
  }

  /** Returns DMVR's refinements, if there are any. */
  reconstruct(work: PictureWork, target: CpuSurface, references: CpuSurface[]): Int32Array | undefined {
    checkReferences(target, references);
    const { params, lists, filters } = work;
    const [luma, chroma] = this.memory.picture;
    const scratch = scratchPlanes(params);
    const tooSmall = luma.length < target.luma.length || chroma.length < target.chroma.length;
    if (tooSmall || this.memory.scratch[0].length < scratch * luma.length) {
      // No plane shrinks, since streams of different formats may take turns on one back end.
      const [samples, values] = [
        Math.max(luma.length, target.luma.length),
        Math.max(chroma.length, target.chroma.length),
      ];
      this.memory = allocateMemory(samples, values, scratch);
    }
    this.counts.alfBanksUploaded += this.banks.update(work.alfBanks, (taps, at) => this.alfTaps.set(taps, at));
    const space: Workspace = { ...this.memory, params, lists, filters, target, references, alfTaps: this.alfTaps };
    const steps = planSteps(work);
    let start = now();
    for (const [index, step] of steps.entries()) {
      runStep(space, step, this.temporaries);
      if (!this.onSpan || sameStage(step, steps[index + 1])) continue;
      this.onSpan({ track: `CPU ${step.kernel}`, name: stageName(step), start, end: now() });
      start = now();
    }
    const refined = refinedUnits(work);
    return refined ? space.refinements.slice(0, refined) : undefined;
  }

  async read<T>(surface: CpuSurface, use: (planes: StoredPlanes) => T): Promise<T> {
    return use(surface);
  }

  close(): void {
    this.free = [];
    this.memory = allocateMemory(0, 0);
  }
}
