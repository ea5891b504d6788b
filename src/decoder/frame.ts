import type { Backend } from '../backends/backend.js';
import { copyPlanes, type Plane } from '../backends/planes.js';
import type { Lease } from '../base/leases.js';
import { colorSpaceOf } from '../metadata/colour.js';
import type { FrameDescription } from '../metadata/description.js';
import type { Canvas, DrawOptions, Showable, TextureOptions } from '../present/options.js';
import type { Picture } from './picture.js';

const forgotten = new FinalizationRegistry<() => void>((release) => release());

/** Gives `Frame` the members of its description, which it takes over in one piece. */
const Described = class {
  constructor(description: FrameDescription) {
    Object.assign(this, description);
  }
} as new (
  description: FrameDescription,
) => FrameDescription;

/** A decoded picture. Its samples stay with the back end until they are asked for. */
export class Frame extends Described {
  readonly #picture: Picture;
  readonly #backend: Lease<Backend>;
  readonly #device: GPUDevice | undefined;
  #release: (() => void) | undefined;

  /** @internal */
  constructor(description: FrameDescription, picture: Picture, backend: Lease<Backend>, device: GPUDevice | undefined) {
    super(description);
    this.#picture = picture;
    this.#backend = backend;
    this.#device = device;
    this.#release = hold(picture, backend);
    forgotten.register(this, this.#release, this);
  }

  /** `colour` in the terms of WebCodecs. */
  get colorSpace(): VideoColorSpaceInit {
    return colorSpaceOf(this.colour);
  }

  /** The device of its textures. On the CPU back end that is the one given to the decoder, if any. */
  get device(): GPUDevice | undefined {
    return this.#backend.value.gpu ?? this.#device;
  }

  /** Copies out the cropped Y, Cb and Cr planes (Y alone for 4:0:0): bytes at 8 bits, 16-bit values above that. */
  planes(): Promise<Plane[]> {
    return this.#use(({ backend, surface, crop }) =>
      backend.read(surface, (stored) => copyPlanes(stored, surface, crop)),
    );
  }

  /** Converts it to RGB on the GPU. The texture is the caller's: it outlives the frame, and the caller destroys it. */
  toTexture(options: TextureOptions = {}): Promise<GPUTexture> {
    return this.#use(async (picture) => (await import('../present/index.js')).toTexture(picture, options));
  }

  /** Draws it over the whole canvas. */
  draw(canvas: Canvas, options: DrawOptions = {}): Promise<void> {
    return this.#use(async (picture) => (await import('../present/index.js')).draw(picture, canvas, options));
  }

  /** A copy for WebCodecs: of the exact planes where the browser has their format, and otherwise in RGB. */
  toVideoFrame(): Promise<VideoFrame> {
    return this.#use(async (picture) => (await import('../present/video-frame.js')).toVideoFrame(picture));
  }

  /** Another frame of the same samples, which is closed by itself. */
  clone(): Frame {
    this.#checkOpen();
    return new Frame({ ...this }, this.#picture, this.#backend, this.#device);
  }

  /** Returns its memory to the pool, once the calls that are under way have finished. */
  close(): void {
    forgotten.unregister(this);
    this.#release?.();
    this.#release = undefined;
  }

  #checkOpen(): void {
    if (!this.#release) throw new DOMException('the frame is closed', 'InvalidStateError');
  }

  async #use<T>(action: (picture: Showable) => Promise<T>): Promise<T> {
    this.#checkOpen();
    const picture = this.#picture;
    const release = hold(picture, this.#backend);
    try {
      const surface = picture.allocate();
      return await action({
        description: this,
        backend: this.#backend.value,
        surface,
        crop: picture.start.crop,
        device: this.device,
      });
    } finally {
      release();
    }
  }
}

function hold(picture: Picture, backend: Lease<Backend>): () => void {
  const lease = backend.again();
  picture.hold();
  return () => {
    picture.release();
    lease.release();
  };
}
