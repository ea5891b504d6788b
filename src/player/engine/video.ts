// Gives a media's pictures from any time on, by the browser's decoder where it claims the stream, and otherwise by
// Shadec's.
import { DecodeError, reasonOf } from '../../base/errors.js';
import type { Media } from '../../container/media.js';
import { Decoder } from '../../decoder/decoder.js';
import type { PlayerSettings } from '../protocol.js';
import { Renditions } from './adaptive.js';
import { nativeConfig, nativePictures } from './native.js';
import type { Coded } from './packets.js';
import { type Picture, picturesOf } from './pictures.js';

export interface VideoEvents {
  warning(code: DecodeError['code'] | 'notice', message: string): void;
}

export class VideoSource {
  readonly renditions: Renditions;
  readonly decoder: Decoder;
  private native: Promise<VideoDecoderConfig | undefined> | undefined;

  constructor(media: Media, settings: PlayerSettings, events: VideoEvents) {
    const { decoder, powerPreference, strict, limits, workerUrl, realtime, maxLatency } = settings;
    this.renditions = new Renditions(media);
    this.native = decoder === 'auto' ? nativeConfig(this.renditions.current) : undefined;
    this.decoder = new Decoder({
      backend: decoder === 'gpu' || decoder === 'cpu' ? decoder : 'auto',
      powerPreference,
      strict,
      limits,
      workerUrl,
      optimizeForLatency: !media.seekable && (realtime || maxLatency < Infinity),
      onDamage: ({ code, message }) => events.warning(code, message),
      onWarning: (message) => events.warning('notice', message),
    });
  }

  /**
   * Decodes packets that came from `renditions`. Those with no timestamps are timed from `shift` on. If the browser's
   * decoder fails, this throws once, and Shadec decodes from then on.
   */
  async *pictures(packets: AsyncIterable<Coded>, signal: AbortSignal, shift = 0): AsyncGenerator<Picture> {
    const { renditions, decoder } = this;
    const track = renditions.current;
    const config = await this.native;
    if (!config) return yield* picturesOf(decoder.decode(packets, { signal, hints: track }), decoder, shift);
    try {
      yield* nativePictures(packets, config, track, signal);
    } catch (error) {
      if (signal.aborted || error instanceof DecodeError) throw error;
      this.native = undefined;
      throw new DecodeError(
        'worker-failure',
        `the browser's decoder failed (${reasonOf(error)}), so Shadec takes over`,
      );
    }
  }
}
