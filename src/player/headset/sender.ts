// The worker's end of the port to a headset. It takes the screen's pictures in place of the canvas, and transfers each
// to the page whole, as something that WebGL2 can copy into a texture without leaving the GPU.
import { unspecifiedUsability } from '../../codecs/common/usability.js';
import { resize } from '../../present/contexts.js';
import type { NativeLook } from '../../present/native-frame.js';
import type { Look } from '../../present/options.js';
import type { Picture } from '../engine/pictures.js';
import type { DrawKept, Outlet } from '../engine/screen.js';
import { closeLayers, type Delivery, type FromSender, type HeadsetLink, type Layer } from './messages.js';

/** With two, the next picture can be made while one waits for the headset's next frame. */
const MAX_UNACKNOWLEDGED = 2;
/** The largest canvas that every WebGPU device can draw to. */
const MAX_CANVAS_SIDE = 8192;

/** What is left to do for a picture that has been cropped and converted to sRGB. */
function drawnLook({ displayWidth, displayHeight, rotation, mirrored, projection }: Look): Look {
  const sampling = { bitDepth: 8, chromaBitDepth: 8, chromaFormat: '4:4:4' } as const;
  const { colour } = unspecifiedUsability();
  return { displayWidth, displayHeight, rotation, mirrored, projection, ...sampling, colour };
}

export class Sender implements Outlet {
  private unacknowledged = 0;
  /** By layer. A canvas keeps its kind of context, so they are replaced when `usesGpu` changes. */
  private canvases: OffscreenCanvas[] = [];
  private usesGpu = false;
  private closed = false;

  constructor(private readonly link: HeadsetLink) {
    link.port.onmessage = ({ data }: MessageEvent<number>): void => {
      this.unacknowledged -= data;
    };
  }

  get busy(): boolean {
    return this.unacknowledged >= MAX_UNACKNOWLEDGED;
  }

  async draw(picture: Picture, drawKept: DrawKept): Promise<void> {
    const delivery = this.asItIs(picture) ?? (await this.drawn(picture, drawKept));
    if (this.closed) return closeLayers(delivery.layers);
    this.unacknowledged++;
    this.post(delivery);
  }

  close(): void {
    this.closed = true;
    this.post(null);
    this.link.port.close();
  }

  private post(message: FromSender): void {
    this.link.port.postMessage(message, message?.layers.map(({ source }) => source) ?? []);
  }

  private asItIs(picture: Picture): Delivery | undefined {
    const image = picture.image?.();
    if (!image) return undefined;
    const { displayWidth, displayHeight } = image.source;
    // A browser may give the texture the frame's display size.
    if (Math.max(...image.size, displayWidth, displayHeight) <= this.link.maxSide)
      return { look: picture.look, layers: [image] };
    image.source.close();
    return undefined;
  }

  private async drawn(picture: Picture, drawKept: DrawKept): Promise<Delivery> {
    const { look, frames = [look as NativeLook] } = picture;
    const { width, height } = look.displayArea ?? frames[0];
    const [across, down] = [width, height].map((side) => Math.min(side, this.link.maxSide, MAX_CANVAS_SIDE));
    const usesGpu = picture.usesGpu({});
    if (usesGpu !== this.usesGpu) [this.usesGpu, this.canvases] = [usesGpu, []];
    // Every drawing must begin before any is awaited, since the picture may be closed from then on.
    const results = await Promise.allSettled(
      frames.map(async (_, i): Promise<Layer> => {
        this.canvases[i] ??= new OffscreenCanvas(across, down);
        const canvas = this.canvases[i];
        resize(canvas, across, down);
        await drawKept(canvas, { fit: 'fill', unturned: true }, i);
        return { source: canvas.transferToImageBitmap(), size: [width, height], deep: false };
      }),
    );
    const layers = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
    const failure = results.find((result) => result.status === 'rejected');
    if (failure) {
      closeLayers(layers);
      throw failure.reason;
    }
    return { look: drawnLook(look), layers: look.eye === 'right' ? layers.reverse() : layers };
  }
}
