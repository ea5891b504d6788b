import type { Backend, BackendCounts, StoredPlanes, Submission } from '../work/backend.js';
import type { Crop, PictureFormat, PictureWork } from '../work/picture-work.js';
import { checkReferences, wholePicture } from '../work/planes.js';
import { quiet } from '../work/promises.js';
import { type Kernel, planSteps, refinedUnits } from '../work/steps.js';
import { now, type Span } from '../work/trace.js';
import { Buffers } from './buffers.js';
import { type AdapterOptions, Device } from './device.js';
import { StepEncoder, type UploadedPicture } from './encoding.js';
import { patchSurface } from './patch.js';
import { type PipelineSet, Pipelines, type Variant } from './pipelines.js';
import { ReadBack } from './read-back.js';
import { type GpuSurface, SurfacePool } from './surfaces.js';
import { noTimings, type Timings } from './timings.js';
import { labelOf, Tracer } from './tracer.js';
import { Uploads } from './uploads.js';

/** Runs the steps of each picture as compute shaders. */
export class GpuBackend implements Backend<GpuSurface> {
  readonly kind = 'gpu';
  readonly description: string;
  readonly counts: BackendCounts = { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 };
  readonly timings: Timings = noTimings();
  onSpan?: (span: Span) => void;
  private tracer: Tracer | undefined;
  private readonly buffers: Buffers;
  private readonly uploads: Uploads;
  private readonly pipelines: Pipelines;
  private readonly encoder: StepEncoder;
  private readonly readBack: ReadBack;
  private readonly surfaces: SurfacePool;
  /** Settles when all that was asked for so far has reached the GPU's queue. */
  private queued: Promise<unknown> = Promise.resolve();

  constructor(private readonly device: Device) {
    this.description = device.description;
    this.buffers = new Buffers(device.gpu, this.counts);
    this.uploads = device.run(() => new Uploads(this.buffers));
    this.pipelines = new Pipelines(device, this.timings);
    this.encoder = new StepEncoder(device.gpu, this.buffers, this.counts);
    this.readBack = new ReadBack(device, this.counts);
    this.surfaces = new SurfacePool(device.gpu, (array) => {
      this.readBack.trim();
      this.inOrder(() => array.destroy());
    });
  }

  /** Opens a device of its own, which `close` destroys. */
  static async create(gpu: GPU, options: AdapterOptions = {}): Promise<GpuBackend> {
    return new GpuBackend(await Device.open(gpu, options));
  }

  get closed(): boolean {
    return this.device.failed;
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
    this.inOrder(() => device.run(() => patchSurface(device.gpu, counts, target, donor, rectangles)));
  }

  async submit(
    work: PictureWork,
    target: GpuSurface,
    references: GpuSurface[],
    wantRefinements: boolean,
  ): Promise<Submission> {
    checkReferences(target, references);
    const called = now();
    const { params, lists, filters } = work;
    const steps = planSteps(work, this.pipelines.isBuiltIn);
    const countWait = (): void => {
      this.timings.refinementWaitMs += now() - called;
      this.timings.refinementWaits++;
    };
    const upload = (pipelines: PipelineSet): Submission => {
      this.uploads.picture(params, lists, references, steps);
      this.counts.alfBanksUploaded += this.uploads.alfBanks(work.alfBanks);
      const submission = this.dispatch({ params, filters, steps, pipelines, target }, work, wantRefinements);
      if (refinedUnits(work)) submission.refinements?.then(countWait, () => {});
      return submission;
    };
    return this.inOrder(
      (pipelines) => this.device.run(() => upload(pipelines)),
      quiet(this.pipelines.prepare(steps, params)),
    );
  }

  async read<T>(surface: GpuSurface, use: (planes: StoredPlanes) => T): Promise<T> {
    // In a box, so that later work waits for the copy to be queued and not for its result.
    const { result } = await this.inOrder(() => ({ result: quiet(this.readBack.planes(surface, use)) }));
    return result;
  }

  get gpu(): GPUDevice {
    return this.device.gpu;
  }

  /** Lends a surface's textures, by plane, once all that was submitted before is in the queue. */
  use<T>(surface: GpuSurface, action: (textures: GPUTexture[], layer: number) => T): Promise<T> {
    return this.inOrder(() => {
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
    this.buffers.destroy();
    this.readBack.trim();
    this.surfaces.destroy();
  }

  /** Work reaches the queue in the order of the calls, even where a picture has to wait for a pipeline. */
  private inOrder<T, Ready = void>(action: (ready: Ready) => T, ready?: Promise<Ready>): Promise<T> {
    const result = this.queued.then(() => ready as Promise<Ready>).then(action);
    this.queued = result.catch(() => {});
    return result;
  }

  private dispatch(picture: UploadedPicture, work: PictureWork, wantRefinements: boolean): Submission {
    const { gpu } = this.device;
    const { steps } = picture;
    const { onSpan } = this;
    if (onSpan) this.tracer ??= new Tracer(this.device);
    const beginPass = onSpan && this.tracer?.beginPass;
    const began = now();
    let next = 0;
    let refinements: Promise<Int32Array> | undefined;
    if (wantRefinements) {
      // Later pictures wait for these, so they do not queue behind the rest of this one.
      next = steps.findIndex(({ kernel }) => kernel === 'dmvr') + 1;
      const refine = (encoder: GPUCommandEncoder): void => this.encoder.encode(encoder, picture, 0, next, beginPass);
      refinements = next
        ? quiet(this.readBack.words(this.buffers.get('refinements'), steps[next - 1].count, refine))
        : Promise.resolve(new Int32Array(0));
    }
    const encoder = gpu.createCommandEncoder();
    this.encoder.encode(encoder, picture, next, steps.length, beginPass);
    gpu.queue.submit([encoder.finish()]);
    const done = this.device.wait(gpu.queue.onSubmittedWorkDone());
    if (!onSpan || !this.tracer) return { refinements, finished: quiet(done) };
    const label = labelOf(work);
    return { refinements, finished: quiet(this.tracer.report(began, done, (span) => onSpan({ ...span, ...label }))) };
  }
}
