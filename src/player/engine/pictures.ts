// Gives decoded pictures one shape, so that timing and drawing need not know whether Shadec or the browser made them.
import type { Decoder } from '../../decoder/decoder.js';
import type { Frame } from '../../decoder/frame.js';
import type { DrawOptions, Look } from '../../present/options.js';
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
  /** Whether it is drawn with WebGPU, and so wants a canvas that has no other kind of context. */
  usesGpu(options: DrawOptions): boolean;
  /** The picture may be closed as soon as this has been called. */
  draw(canvas: OffscreenCanvas, options: DrawOptions): Promise<void>;
  close(): void;
}

/** `shift` is added to the frames' times. */
export async function* picturesOf(
  frames: AsyncIterable<Frame>,
  decoder: Decoder,
  shift: number,
): AsyncGenerator<Picture> {
  for await (const frame of frames) {
    const { timestamp, duration, width, height, temporalId, damaged, device, frameRate } = frame;
    yield {
      timestamp: timestamp + shift,
      duration,
      exactDuration: frameRate && (1e6 * frameRate[1]) / frameRate[0],
      look: frame,
      area: width * height,
      path: decoder.backend?.kind === 'gpu' ? 'webgpu' : 'cpu',
      temporalId,
      damaged,
      usesGpu: () => device !== undefined,
      draw: (canvas, options) => frame.draw(canvas, options),
      close: () => frame.close(),
    };
  }
}
