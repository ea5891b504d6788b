// Registers Shadec with mediabunny, so that its readers and converters can decode HEVC in any browser.
import type { EncodedPacket, VideoSample } from 'mediabunny';
import { readConfig } from '../../api/config.js';
import { isSupportedNatively } from '../../base/platform/native.js';
import { parseCodecString } from '../../bitstream/configuration.js';
import type { DecoderOptions } from '../../decoder/options.js';
import { ConvertingDecoder } from '../converting-decoder.js';
import { toSample } from './sample.js';

/** A codec string for each HEVC profile: Main, Main 10, Main Still Picture, and the range extensions. */
const PROBES = ['hvc1.1.6.L123.B0', 'hvc1.2.4.L123.B0', 'hvc1.3.E.L123.B0', 'hvc1.4.10.L123.9C.8'];

let registration: Promise<void> | undefined;

/**
 * Makes Shadec mediabunny's decoder for the HEVC profiles that the browser does not decode itself. Only the first call
 * counts.
 */
export function registerHevcDecoder(options: DecoderOptions = {}): Promise<void> {
  registration ??= register(options);
  return registration;
}

async function register(options: DecoderOptions): Promise<void> {
  const mediabunny = await import('mediabunny');
  // Mediabunny needs its answer at once, so the browser is asked beforehand.
  const native = await Promise.all(
    PROBES.map((codec) => isSupportedNatively({ codec, codedWidth: 1920, codedHeight: 1080 })),
  );

  mediabunny.registerDecoder(
    class extends mediabunny.CustomVideoDecoder {
      private decoder: ConvertingDecoder<VideoSample> | undefined;

      static override supports(codec: string, config: VideoDecoderConfig): boolean {
        const profile = parseCodecString(config.codec)?.profile ?? 0;
        return codec === 'hevc' && !native[profile - 1] && typeof readConfig(config) !== 'string';
      }

      init(): void {
        this.decoder = new ConvertingDecoder(this.config, options, {
          convert: (frame) => toSample(mediabunny.VideoSample, frame),
          output: (sample) => void this.onSample(sample),
          error: (error) => this.onError(error),
        });
      }

      decode({ type, data, microsecondTimestamp: timestamp, microsecondDuration: duration }: EncodedPacket): void {
        this.decoder?.decode({ type, data, timestamp, duration });
      }

      async flush(): Promise<void> {
        await this.decoder?.flush();
      }

      close(): void {
        this.decoder?.close();
      }
    },
  );
}
