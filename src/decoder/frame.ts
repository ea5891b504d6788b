// The frame that callers get: a description, and a hold on samples that stay with the back end until they are asked for.
import { copyPlanes, type Plane } from '../backends/planes.js';
import type { Lease } from '../base/leases.js';
import { colorSpaceOf } from '../metadata/colour.js';
import type { FrameDescription } from '../metadata/description.js';
import type { Canvas, DrawOptions, Showable, TextureOptions } from '../present/options.js';
import type { PlanarImage } from '../present/planar.js';
import type { Crop } from '../work/picture-work.js';
import { checkRegion, type Region } from './options.js';

export interface Samples extends Omit<Showable, 'description'> {
  /** There if some of the picture may not have been decoded yet. It gives what then changes in the description. */
  catchUp?(region: Region): Promise<Partial<FrameDescription>>;
}

/** Frees the samples of a frame that is collected without having been closed. */
const forgotten = new FinalizationRegistry<Lease<Samples>>((samples) => samples.release());

/** Gives `Frame` the members of its description, which it takes over in one piece. */
const Described = class {
  constructor(description: FrameDescription) {
    Object.assign(this, description);
  }
} as new (
  description: FrameDescription,
) => FrameDescription;

/** A decoded picture. Close it when you are done with it. */
export class Frame extends Described {
  readonly #samples: Lease<Samples>;
  #closed = false;

  /** @internal */
  constructor(description: FrameDescription, samples: Lease<Samples>) {
    super(description);
    this.#samples = samples;
    forgotten.register(this, samples, this);
  }

  /** `colour` in the terms of WebCodecs. */
  get colorSpace(): VideoColorSpaceInit {
    return colorSpaceOf(this.colour);
  }

  /** The device of its textures. On the CPU back end that is the one given to the decoder, if any. */
  get device(): GPUDevice | undefined {
    const { backend, device } = this.#samples.value;
    return backend.gpu ?? device;
  }

  /** Copies out the cropped Y, Cb and Cr planes (Y alone for 4:0:0): bytes at 8 bits, 16-bit values above that. */
  planes(): Promise<Plane[]> {
    return this.use(({ backend, surface, crop }) =>
      backend.read(surface, (stored) => copyPlanes(stored, surface, crop), [crop]),
    );
  }

  /** Converts it to RGB on the GPU. The texture is the caller's: it outlives the frame, and the caller destroys it. */
  toTexture(options: TextureOptions = {}): Promise<GPUTexture> {
    return this.use(async (picture) => (await import('../present/index.js')).toTexture(picture, options));
  }

  /** Draws it over the whole canvas. */
  draw(canvas: Canvas, options: DrawOptions = {}): Promise<void> {
    return this.use(async (picture) => (await import('../present/index.js')).draw(picture, canvas, options));
  }

  /** A copy for WebCodecs: of the exact planes where the browser has their format, and otherwise at 8 bits. */
  toVideoFrame(): Promise<VideoFrame> {
    return this.use(async (picture) => (await import('../present/video-frame.js')).toVideoFrame(picture));
  }

  /** @internal Its planes in one buffer, in the nearest pixel format of WebCodecs. */
  toPlanarImage(): Promise<PlanarImage> {
    return this.use(async (picture) => (await import('../present/video-frame.js')).planarImage(picture));
  }

  /** Another frame of the same samples, which is closed by itself. */
  clone(): Frame {
    return new Frame({ ...this }, this.#hold());
  }

  /** Another frame of the same picture that is `valid` in these rectangles too. It decodes what that takes. */
  async catchUp(rectangles: readonly Crop[]): Promise<Frame> {
    const samples = this.#hold();
    try {
      const region = checkRegion(rectangles);
      return new Frame({ ...this, ...(await samples.value.catchUp?.(region)) }, samples.again());
    } finally {
      samples.release();
    }
  }

  /** Returns its memory to the pool, once the calls that are under way have finished. */
  close(): void {
    forgotten.unregister(this);
    this.#closed = true;
    this.#samples.release();
  }

  #hold(): Lease<Samples> {
    if (this.#closed) throw new DOMException('the frame is closed', 'InvalidStateError');
    return this.#samples.again();
  }

  /** @internal Lends `action` the samples. The frame may be closed as soon as this has been called. */
  async use<T>(action: (picture: Showable) => Promise<T>): Promise<T> {
    const samples = this.#hold();
    try {
      return await action({ ...samples.value, description: this, device: this.device });
    } finally {
      samples.release();
    }
  }
}
