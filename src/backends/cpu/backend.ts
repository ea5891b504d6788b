// The CPU back end runs a picture's steps on the calling thread. For each step it calls the SIMD kernel, or else the twin,
// of the shader that the GPU would run.

import { now, type Span } from '../../base/clock.js';
import { initialAlfTaps, LoadedBanks } from '../../work/alf-table.js';
import { type Kernel, type Step, sameStage, stageName } from '../../work/kernels.js';
import {
  type Crop,
  hasWideResiduals,
  type PictureFormat,
  type PictureWork,
  scratchPlanes,
} from '../../work/picture-work.js';
import { refinedUnits } from '../../work/steps.js';
import type { Backend, BackendCounts, CpuPath, StoredPlanes, Submission, Surface } from '../backend.js';
import { blankPlanes, canDonate, checkReferences, patchAreas, planeLayout, wholePicture } from '../planes.js';
import { copyPlane } from './common/filter-regions.js';
import { type Course, wholeCourse } from './courses.js';
import type { Arena } from './simd/arena.js';
import { Arenas } from './simd/arenas.js';
import { markOutside, unlessOutOfMemory, withRange } from './simd/module.js';
import { runShared, type Team } from './simd/team.js';
import { Temporaries, TWINS } from './twins.js';
import { layOutMemory, type PlanePair, type WorkingMemory, type Workspace } from './workspace.js';

export interface CpuSurface extends Surface, StoredPlanes {}

export interface CpuOptions {
  /** False does without WebAssembly: every kernel runs as its twin. */
  wasm?: boolean;
  /** @internal How many other threads may help, through shared memory. */
  helpers?: number;
}

const SLOWER = 'so the CPU back end is several times slower';

export function allocateMemory(samples: number, chromaValues: number, scratch = 1): WorkingMemory {
  const memory = layOutMemory(samples, chromaValues, scratch, (Type, length) => new Type(length));
  memory.alfTaps.set(initialAlfTaps());
  return memory;
}

export function runStep(space: Workspace, step: Step, temporaries = new Temporaries()): void {
  const { kernel, plane } = step;
  if (kernel !== 'store') TWINS[kernel](space, step, temporaries);
  else {
    const to = plane ? space.target.chroma : space.target.luma;
    const from = (space.filters.sao[plane] ? space.scratch : space.picture)[plane];
    if (from !== to) copyPlane(space.params, step, plane, from, to);
  }
}

/**
 * SAO and ALF each move a plane, from the picture to the scratch plane and from there to the target. The target stands in
 * for one of the other two wherever that makes the samples end in it without a copy.
 */
function workspaceOf(
  work: PictureWork,
  memory: WorkingMemory,
  target: StoredPlanes,
  references: StoredPlanes[],
  planes: number[],
): Workspace {
  const { params, lists, filters } = work;
  const picture: PlanePair = [...memory.picture];
  const scratch: PlanePair = [...memory.scratch];
  for (const plane of planes) {
    const decoded = plane ? target.chroma : target.luma;
    if (filters.sao[plane] === filters.alf[plane]) picture[plane] = decoded;
    else if (filters.sao[plane] && scratchPlanes(params) === 1) scratch[plane] = decoded;
  }
  return { ...memory, params, lists, filters, picture, scratch, target, references };
}

export class CpuBackend implements Backend<CpuSurface> {
  readonly kind = 'cpu';
  readonly description = 'CPU';
  readonly counts: BackendCounts = { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 };
  onSpan?: (span: Span) => void;
  /** @internal */
  path: CpuPath;
  private readonly arenas: Arenas | undefined;
  private readonly temporaries = new Temporaries();
  /** These three are for the pictures that are not in an arena. */
  private memory = allocateMemory(0, 0);
  private banks = new LoadedBanks();
  private free: CpuSurface[] = [];

  constructor(options: CpuOptions = {}) {
    const { wasm = true, helpers = 0 } = options;
    this.arenas = wasm ? new Arenas(helpers) : undefined;
    this.path = { simd: wasm, helpedChunks: 0 };
  }

  /** @internal Compiles the kernels and makes the memory for pictures of a format, before the first of them comes. */
  open(format: PictureFormat): void {
    this.arenas?.open(format);
  }

  /** @internal What other threads need to help with the memories that were made or laid out again since the last call. */
  takeNewTeams(): Team[] {
    return this.arenas?.newTeams.splice(0) ?? [];
  }

  allocate(format: PictureFormat): CpuSurface {
    const arena = this.arenas?.open(format);
    const placed = unlessOutOfMemory(() => arena?.allocate(format));
    if (placed) return placed;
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
    if (this.arenas?.holding(surface)) this.arenas.release(surface);
    else this.free.push(surface);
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
    const refinements = wantRefinements && found ? Promise.resolve(found) : undefined;
    return { refinements, finished: Promise.resolve(), path: Promise.resolve(this.path) };
  }

  /** Returns DMVR's refinements, if there are any. */
  reconstruct(work: PictureWork, target: CpuSurface, references: CpuSurface[]): Int32Array | undefined {
    return this.follow(wholeCourse(work), work, target, references);
  }

  /** @internal Does the same for those planes that a course makes. */
  follow(course: Course, work: PictureWork, target: CpuSurface, references: CpuSurface[]): Int32Array | undefined {
    checkReferences(target, references);
    this.path = { simd: false, helpedChunks: 0 };
    const space = this.runSimd(work, target, references, course) ?? this.runTwins(work, target, references, course);
    const refined = refinedUnits(work);
    return refined ? space.refinements.slice(0, refined) : undefined;
  }

  async read<T>(surface: CpuSurface, use: (planes: StoredPlanes) => T): Promise<T> {
    return use(surface);
  }

  close(): void {
    this.arenas?.clear();
    this.free = [];
    this.replaceMemory(0, 0, 1);
  }

  /** Gives nothing if the twins must do the picture. Where that is a surprise, `path` then says why. */
  private runSimd(
    work: PictureWork,
    target: CpuSurface,
    references: CpuSurface[],
    course: Course,
  ): Workspace | undefined {
    const { arenas, path } = this;
    if (!arenas || !Arenas.serve(target.format) || hasWideResiduals(work.params)) return undefined;
    const arena = arenas.holding(target);
    const inside = arena && references.every((reference) => arena.holds(reference));
    const lists = inside && unlessOutOfMemory(() => arena.placeLists(work.lists));
    if (!lists) {
      path.warning = arenas.refusal
        ? `WebAssembly is not available, ${SLOWER}; a content security policy must allow 'wasm-unsafe-eval' (${arenas.refusal})`
        : `WebAssembly has no memory for more pictures, ${SLOWER}; close some frames or decoders`;
      return undefined;
    }
    if (work.areas) markOutside(lists.ctus, work.areas, work.params);
    this.loadBanks(work, arena.banks, arena.working);
    const space = workspaceOf({ ...work, lists }, arena.working, target, references, course.planes);
    arena.enter(space);
    try {
      course.run(space, (steps) => this.runSteps(space, steps, arena));
    } catch (error) {
      if (!(error instanceof WebAssembly.RuntimeError)) throw error;
      // A picture depends only on its lists and its references, so the twins can start it again.
      path.warning = `a SIMD kernel failed, so its picture was decoded without WebAssembly (${error.message})`;
      return undefined;
    }
    path.simd = true;
    return space;
  }

  private runTwins(work: PictureWork, target: CpuSurface, references: CpuSurface[], course: Course): Workspace {
    const [luma, chroma] = this.memory.picture;
    const scratch = scratchPlanes(work.params);
    const tooSmall = luma.length < target.luma.length || chroma.length < target.chroma.length;
    if (tooSmall || this.memory.scratch[0].length < scratch * luma.length) {
      // No plane shrinks, since streams of different formats may take turns on one back end.
      this.replaceMemory(
        Math.max(luma.length, target.luma.length),
        Math.max(chroma.length, target.chroma.length),
        scratch,
      );
    }
    this.loadBanks(work, this.banks, this.memory);
    const space = workspaceOf(work, this.memory, target, references, course.planes);
    course.run(space, (steps) => this.runSteps(space, steps, undefined));
    return space;
  }

  private replaceMemory(samples: number, chromaValues: number, scratch: number): void {
    this.memory = allocateMemory(samples, chromaValues, scratch);
    this.banks = new LoadedBanks();
  }

  private loadBanks({ alfBanks }: PictureWork, banks: LoadedBanks, { alfTaps }: WorkingMemory): void {
    this.counts.alfBanksUploaded += banks.update(alfBanks, (taps, at) => alfTaps.set(taps, at));
  }

  private runSteps(space: Workspace, steps: Step[], arena: Arena | undefined): void {
    let start = now();
    for (const [index, step] of steps.entries()) {
      const kernel = arena?.kernels[step.kernel as Kernel];
      const range = withRange(step, space.params);
      if (!kernel) runStep(space, step, this.temporaries);
      else if (arena?.team) this.path.helpedChunks += runShared(arena.team, kernel, range);
      else kernel(range.plane, range.first, range.count, range.option);
      if (!this.onSpan || sameStage(step, steps[index + 1])) continue;
      this.onSpan({ track: `CPU ${step.kernel}`, name: stageName(step), start, end: now() });
      start = now();
    }
  }
}
