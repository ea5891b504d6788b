// Puts the parts of the GPU back end together to run and time one stage alone, on a state that the caller gives.
import type { StoredPlanes } from '../../backends/backend.js';
import { bufferName } from '../../backends/gpu/bind-groups.js';
import { Buffers } from '../../backends/gpu/buffers.js';
import { type AdapterOptions, Device } from '../../backends/gpu/device.js';
import { StepEncoder, type UploadedPicture } from '../../backends/gpu/encoding.js';
import { type Pipeline, type PipelineSet, Pipelines, type Variant } from '../../backends/gpu/pipelines.js';
import { ReadBack } from '../../backends/gpu/read-back.js';
import { type GpuSurface, planeOf, SurfacePool } from '../../backends/gpu/surfaces.js';
import { MAX_TIMED_PASSES, Timestamps } from '../../backends/gpu/timestamps.js';
import { Uploads } from '../../backends/gpu/uploads.js';
import type { Kernel } from '../../work/kernels.js';
import type { Params } from '../../work/picture-work.js';
import type { Stage } from './capture.js';
import { type Outputs, writableBuffers } from './outputs.js';

/** A surface keeps four 16-bit values in each texel. */
const VALUES_PER_TEXEL = 4;

/**
 * Copies chroma into the row length of `like`. The workbench makes a surface as wide as its luma stride, which at 4:4:4
 * can give it longer chroma rows than the twins have.
 */
function chromaLike({ chroma, chromaStride }: StoredPlanes, like: StoredPlanes): Uint16Array {
  const values = new Uint16Array(like.chroma.length);
  for (let from = 0, to = 0; to < values.length; from += chromaStride, to += like.chromaStride) {
    values.set(chroma.subarray(from, from + like.chromaStride), to);
  }
  return values;
}

/** Runs one stage on a given state. Its calls share buffers, so await each before the next. */
export class Workbench {
  readonly description: string;
  /** The clock that `time` reads. */
  readonly clock: 'timestamp queries' | 'wall time';
  private readonly buffers: Buffers;
  private readonly uploads: Uploads;
  private readonly pipelines: Pipelines;
  private readonly encoder: StepEncoder;
  private readonly readBack: ReadBack;
  private readonly surfaces: SurfacePool;
  private readonly timestamps: Timestamps | undefined;
  private held: GpuSurface[] = [];
  /** The state whose pictures those are. */
  private heldFor: Stage['space'] | undefined;

  private constructor(private readonly device: Device) {
    const counts = { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 };
    this.buffers = new Buffers(device.gpu, counts);
    this.uploads = device.run(() => new Uploads(this.buffers));
    this.pipelines = new Pipelines(device);
    this.encoder = new StepEncoder(device.gpu, this.buffers, counts);
    this.readBack = new ReadBack(device, counts);
    this.surfaces = new SurfacePool(device.gpu, (array) => array.destroy());
    this.timestamps = device.run(() => Timestamps.create(device));
    this.description = device.description;
    this.clock = this.timestamps ? 'timestamp queries' : 'wall time';
  }

  /** Opens a device of its own, which `close` destroys. */
  static async create(gpu: GPU, options: AdapterOptions = {}): Promise<Workbench> {
    return new Workbench(await Device.open(gpu, options));
  }

  replaceKernel(kernel: Kernel, variant: Variant): Promise<void> {
    return this.pipelines.replace(kernel, variant);
  }

  /** Runs the stage once, and reads back all that a kernel can write. */
  async run(stage: Stage): Promise<Outputs> {
    const picture = await this.load(stage);
    await this.submit((encoder) => this.encoder.encode(encoder, picture, 0, picture.steps.length));
    const outputs: Outputs = await this.readBack.planes(picture.target, (planes) => ({
      target0: planes.luma.slice(),
      target1: chromaLike(planes, stage.space.target),
    }));
    for (const [name, values] of Object.entries(writableBuffers(stage.space))) {
      const bytes = values.byteLength;
      const words = bytes ? await this.readBack.words(this.buffers.get(name), bytes / 4) : new Int32Array(0);
      outputs[name] = values instanceof Uint16Array ? new Uint16Array(words.buffer) : words;
    }
    return outputs;
  }

  /** The mean milliseconds of `repeats` runs. Many kernels work in place, so each run gets its input afresh. */
  async time(stage: Stage, repeats: number): Promise<number> {
    if (!Number.isInteger(repeats) || repeats < 1 || repeats > MAX_TIMED_PASSES) {
      throw new RangeError(`a stage is repeated from 1 to ${MAX_TIMED_PASSES} times`);
    }
    const { timestamps } = this;
    const picture = await this.load(stage, stage.space === this.heldFor);
    const restore = this.device.run(() => this.saveInputs(stage, picture.pipelines));
    const beginPass = timestamps && ((encoder: GPUCommandEncoder) => timestamps.beginPass(encoder));
    const batch = (steps: number): Promise<number> =>
      this.submit((encoder) => {
        for (let repeat = 0; repeat < repeats; repeat++) {
          restore(encoder);
          this.encoder.encode(encoder, picture, 0, steps, beginPass);
        }
      });
    // The uploads must not be timed.
    await this.submit(restore);
    const wall = await batch(picture.steps.length);
    // Wall time includes restoring the inputs, so a batch that does only that is subtracted.
    if (!timestamps) return Math.max(0, wall - (await batch(0))) / repeats;
    return (await timestamps.take()).reduce((sum, [start, end]) => sum + (end - start), 0) / repeats;
  }

  close(): void {
    this.device.close();
  }

  /** Resolves to the milliseconds that the commands took. */
  private async submit(encode: (encoder: GPUCommandEncoder) => void): Promise<number> {
    const { gpu } = this.device;
    const start = this.device.run(() => {
      const encoder = gpu.createCommandEncoder();
      encode(encoder);
      const commands = encoder.finish();
      const start = performance.now();
      gpu.queue.submit([commands]);
      return start;
    });
    await this.device.wait(gpu.queue.onSubmittedWorkDone());
    return performance.now() - start;
  }

  /** Keeps a copy of each buffer that the stage can write, and returns what puts them back. */
  private saveInputs(
    { space, steps: [{ kernel, plane }] }: Stage,
    pipelines: PipelineSet,
  ): (encoder: GPUCommandEncoder) => void {
    const { buffers } = this;
    const arrays = writableBuffers(space);
    const { bindings } = pipelines.get(kernel as Kernel) as Pipeline;
    const names = bindings
      .filter(({ kind }) => kind === 'storage')
      .map(({ name }) => bufferName(name, plane, space.filters));
    for (const name of names) buffers.write(`saved ${name}`, arrays[name]);
    return (encoder) => {
      for (const name of names) {
        encoder.copyBufferToBuffer(buffers.get(`saved ${name}`), 0, buffers.get(name), 0, arrays[name].byteLength);
      }
    };
  }

  /** Uploading large pictures takes far longer than timing a stage on a GPU, so timing keeps those that are there. */
  private async load({ space, steps }: Stage, keepPictures = false): Promise<UploadedPicture> {
    const pipelines = await this.pipelines.prepare(steps, space.params);
    return this.device.run(() => {
      if (!keepPictures) {
        for (const surface of this.held.splice(0)) this.surfaces.release(surface);
        this.held = this.uploadPictures([space.target, ...space.references], space.params);
        this.heldFor = space;
      }
      const [target, ...references] = this.held;
      this.uploads.picture(space.params, space.lists, references, steps);
      this.buffers.write('alf_taps', space.alfTaps);
      for (const [name, values] of Object.entries(writableBuffers(space))) this.buffers.write(name, values);
      return { params: space.params, filters: space.filters, steps, pipelines, target };
    });
  }

  /** The layers are larger than the pictures and in another order, so that an exact shader can rely on neither. */
  private uploadPictures(pictures: StoredPlanes[], params: Params): GpuSurface[] {
    const maxWidth = Math.max(...pictures.map(({ stride }) => stride)) + 16;
    const maxHeight = Math.max(...pictures.map(({ luma, stride }) => luma.length / stride)) + 16;
    const common = {
      maxWidth,
      maxHeight,
      bitDepth: params.bitDepth,
      chromaBitDepth: params.chromaBitDepth,
      chromaFormat: params.chromaFormat || 1,
      capacity: pictures.length,
    };
    const upload = ({ luma, chroma, stride, chromaStride }: StoredPlanes): GpuSurface => {
      const surface = this.surfaces.allocate({ ...common, width: stride, height: luma.length / stride });
      for (const [plane, values] of [luma, chroma].entries()) {
        const row = plane ? chromaStride : stride;
        const size = [row / VALUES_PER_TEXEL, values.length / row];
        this.device.gpu.queue.writeTexture(planeOf(surface, plane), values.slice(), { bytesPerRow: 2 * row }, size);
      }
      return surface;
    };
    return [...pictures].reverse().map(upload).reverse();
  }
}
