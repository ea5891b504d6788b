// Gives a media's pictures from any time on, by the browser's decoder where it claims the stream, and otherwise by
// Shadec's.
import { DecodeError, reasonOf } from '../../base/errors.js';
import type { Packet } from '../../bitstream/packet.js';
import type { Media } from '../../container/media.js';
import { Decoder } from '../../decoder/decoder.js';
import type { PlayerSettings } from '../protocol.js';
import { Renditions } from './adaptive.js';
import { LiveQueue } from './live.js';
import { nativeConfig, nativePictures } from './native.js';
import { type Picture, picturesOf } from './pictures.js';

export interface VideoEvents {
  /** The time on screen, once there is one. */
  position(): number | undefined;
  /** Playback lagged too far behind a live stream, whose queue has dropped packets. Decoding must start afresh. */
  skipped(): void;
  warning(code: DecodeError['code'] | 'notice', message: string): void;
}

export class VideoSource {
  readonly renditions: Renditions;
  readonly decoder: Decoder;
  /** Only an input that cannot seek has one. */
  readonly queue: LiveQueue | undefined;
  private native: Promise<VideoDecoderConfig | undefined> | undefined;

  constructor(media: Media, settings: PlayerSettings, events: VideoEvents) {
    const { decoder, powerPreference, strict, limits, workerUrl, maxLatency } = settings;
    this.renditions = new Renditions(media);
    this.native = decoder === 'auto' ? nativeConfig(this.renditions.current) : undefined;
    this.decoder = new Decoder({
      backend: decoder === 'gpu' || decoder === 'cpu' ? decoder : 'auto',
      powerPreference,
      strict,
      limits,
      workerUrl,
      onDamage: ({ code, message }) => events.warning(code, message),
      onWarning: (message) => events.warning('notice', message),
    });
    if (!media.seekable)
      this.queue = new LiveQueue(this.renditions.packets(undefined), maxLatency, events.position, events.skipped);
  }

  /** If the browser's decoder fails, this throws once, and Shadec decodes from then on. */
  async *pictures(start: number | undefined, signal: AbortSignal): AsyncGenerator<Picture> {
    const { renditions, queue, decoder } = this;
    const track = renditions.current;
    const config = await this.native;
    // The decoder times a raw stream's frames from 0 wherever it starts, so the time of that place is added.
    const shift = track.bytes ? (queue?.start ?? 0) : 0;
    const packets: AsyncIterable<Packet> = queue?.packets(signal) ?? renditions.packets(start);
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
