// Gives decoded pictures one shape, so that timing and drawing need not know whether Shadec or the browser made them.
import type { Decoder } from '../../decoder/decoder.js';
import type { Frame } from '../../decoder/frame.js';
import type { Image } from '../../present/gl-textures.js';
import type { DrawOptions, Look, Showable } from '../../present/options.js';
import type { Path } from '../protocol.js';

export interface Picture {
  timestamp: number;
  duration: number | null;
  /** The same before rounding, where the stream states its frame rate. */
  exactDuration?: number | undefined;
  look: Look;
  /** The number of its luma samples. */
  area: number;
  path: Path;
  temporalId: number;
  damaged: boolean;
  /** It is known to be the one for the time at which its run starts, so the next need not be waited for. */
  sought?: boolean;
  /** Of Shadec's decoder: the base layer, and the other eye's if there is one. Catching up replaces them in place. */
  frames?: Frame[];
  /** Whether it is drawn with WebGPU, and so wants a canvas that has no other kind of context. */
  usesGpu(options: DrawOptions): boolean;
  /** The picture may be closed as soon as this has been called. */
  draw(canvas: OffscreenCanvas, options: DrawOptions): Promise<void>;
  /** A clone of a frame of the browser's decoder, which the caller closes, if it needs no drawing to become a texture. */
  image?(): (Image & { source: VideoFrame }) | undefined;
  close(): void;
}

/** Lends `use` the samples of several frames. They may be closed as soon as this has been called. */
export function useAll<T>([frame, ...others]: Frame[], use: (layers: Showable[]) => Promise<T>): Promise<T> {
  // A frame lends its samples before the call returns, so all are held by then.
  return frame.use((first) => (others.length ? useAll(others, (rest) => use([first, ...rest])) : use([first])));
}

/** The picture owns the frames: one, or the base layer and the other eye's. `shift` is added to their time. */
export function pictureOfFrames(frames: Frame[], decoder: Decoder, shift: number): Picture {
  const { timestamp, duration, width, height, temporalId, device, frameRate } = frames[0];
  return {
    timestamp: timestamp + shift,
    duration,
    exactDuration: frameRate && (1e6 * frameRate[1]) / frameRate[0],
    look: frames[0],
    area: width * height * frames.length,
    path: decoder.backend?.kind === 'gpu' ? 'webgpu' : 'cpu',
    temporalId,
    damaged: frames.some(({ damaged }) => damaged),
    frames,
    usesGpu: () => device !== undefined,
    draw: (canvas, options) =>
      useAll(frames, async (layers) => (await import('../../present/index.js')).drawLayers(layers, canvas, options)),
    close() {
      for (const frame of frames) frame.close();
    },
  };
}

/** `shift` is added to the frames' times. */
export async function* picturesOf(
  frames: AsyncIterable<Frame>,
  decoder: Decoder,
  shift: number,
): AsyncGenerator<Picture> {
  for await (const frame of frames) yield pictureOfFrames([frame], decoder, shift);
}
