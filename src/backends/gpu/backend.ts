// The GPU back end runs the steps of each picture as compute shaders. This class plans a picture and joins the parts
// that do the rest: the pipelines, the queue, the surfaces and read-back.

import { now, type Span } from '../../base/clock.js';
import { quiet } from '../../base/promises.js';
import type { Kernel } from '../../work/kernels.js';
import type { Crop, PictureFormat, PictureWork } from '../../work/picture-work.js';
import { expectedKernels, type Tools } from '../../work/tools.js';
import {
  type Backend,
  type BackendCounts,
  noTimings,
  type StoredPlanes,
  type Submission,
  type Timings,
} from '../backend.js';
import { checkReferences, wholePicture } from '../planes.js';
import { planDispatches } from './areas.js';
import { type AdapterOptions, Device } from './device.js';
import { patchSurface } from './patch.js';
import { PictureRunner } from './pictures.js';
import { Pipelines, type Variant } from './pipelines.js';
import { WorkQueue } from './queue.js';
import { ReadBack } from './read-back.js';
import { accessOf, type GpuSurface, type SurfaceArray, SurfacePool } from './surfaces.js';
import { type PictureTrace, Tracer } from './tracer.js';

export class GpuBackend implements Backend<GpuSurface> {
  readonly kind = 'gpu';
  readonly description: string;
  readonly counts: BackendCounts = { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 };
  readonly timings: Timings = noTimings();
  onSpan?: (span: Span) => void;
  private tracer: Tracer | undefined;
  private readonly queue: WorkQueue;
  private readonly pipelines: Pipelines;
  private readonly readBack: ReadBack;
  private readonly pictures: PictureRunner;
  private readonly surfaces: SurfacePool;

  constructor(private readonly device: Device) {
    this.description = device.description;
    this.queue = new WorkQueue({ now, workDone: () => device.workDone() });
    this.pipelines = new Pipelines(device, this.timings);
    this.readBack = new ReadBack(device, this.counts);
    this.pictures = new PictureRunner(device, this.queue, this.readBack, this.counts);
    const retire = (array: SurfaceArray): void => {
      this.readBack.trim();
      quiet(this.queue.action({ reads: [], writes: [array] }, () => array.destroy()));
    };
    this.surfaces = new SurfacePool(device.gpu, retire, (layer) => this.queue.holds(layer));
  }

  /** Opens a device of its own, which `close` destroys. */
  static async create(gpu: GPU, options: AdapterOptions = {}): Promise<GpuBackend> {
    return new GpuBackend(await Device.open(gpu, options));
  }

  get closed(): boolean {
    return this.device.failed;
  }

  prepare(format: PictureFormat, tools: Tools, ended: AbortSignal): void {
    // A failure is ignored here: a kernel that does not compile fails the first picture that needs it, if any does.
    quiet(this.pipelines.anticipate(expectedKernels(format, tools, this.pipelines.isBuiltIn), ended));
  }

  allocate(format: PictureFormat): GpuSurface {
    return this.device.run(() => this.surfaces.allocate(format));
  }

  release(surface: GpuSurface): void {
    this.surfaces.release(surface);
  }

  clear(surface: GpuSurface): void {
    this.patch(surface, undefined, [wholePicture(surface.format)]);
  }

  patch(target: GpuSurface, donor: GpuSurface | undefined, rectangles: Crop[]): void {
    const { device, counts } = this;
    device.throwIfFailed();
    const patch = (): void => device.run(() => patchSurface(device.gpu, counts, target, donor, rectangles));
    quiet(this.queue.action(accessOf(donor ? [donor] : [], [target]), patch));
  }

  /** Resolves once the picture is queued and its pipelines are compiled. The GPU gets it when there is room. */
  async submit(
    work: PictureWork,
    target: GpuSurface,
    references: GpuSurface[],
    wantRefinements: boolean,
  ): Promise<Submission> {
    const called = now();
    checkReferences(target, references);
    this.device.throwIfFailed();
    const steps = planDispatches(work, this.pipelines.isBuiltIn);
    const pipelines = quiet(this.pipelines.prepare(steps, work.params));
    const refiningSteps = wantRefinements ? steps.findIndex(({ kernel }) => kernel === 'dmvr') + 1 : 0;
    // DMVR can run ahead of its picture if it is the first step. A caller's own cannot: it may use the working buffers.
    const refinesEarly = refiningSteps === 1 && this.pipelines.isBuiltIn('dmvr');
    const trace = this.trace(work);
    const picture = { work, steps, pipelines, target, references, refiningSteps, refinesEarly, trace };
    const { refinements, finished } = this.pictures.add(picture);
    const countWait = (): void => {
      this.timings.refinementWaitMs += now() - called;
      this.timings.refinementWaits++;
    };
    refinements?.then(countWait, () => {});
    await pipelines;
    return { refinements: wantRefinements ? (refinements ?? Promise.resolve(new Int32Array(0))) : undefined, finished };
  }

  read<T>(surface: GpuSurface, use: (planes: StoredPlanes) => T, rectangles?: Crop[]): Promise<T> {
    return this.queue.action(accessOf([surface], []), () => this.readBack.planes(surface, use, rectangles));
  }

  get gpu(): GPUDevice {
    return this.device.gpu;
  }

  /** Lends a surface's textures, by plane, as soon as its own picture is in the GPU's queue. */
  use<T>(surface: GpuSurface, action: (textures: GPUTexture[], layer: number) => T): Promise<T> {
    return this.queue.action(accessOf([surface], []), () => {
      this.device.throwIfFailed();
      return action(surface.array.textures, surface.layer);
    });
  }

  /** Once it has resolved, pictures use the variant. An empty one brings back the built-in kernel. */
  replaceKernel(kernel: Kernel, variant: Variant): Promise<void> {
    return this.pipelines.replace(kernel, variant);
  }

  close(): void {
    this.device.close();
    this.pictures.destroy();
    this.readBack.trim();
    this.surfaces.destroy();
  }

  private trace(work: PictureWork): PictureTrace | undefined {
    if (!this.onSpan) return undefined;
    this.tracer ??= this.device.run(() => new Tracer(this.device));
    return this.tracer.trace(work, this.onSpan);
  }
}
