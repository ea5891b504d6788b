// Reads a video into memory, so that no timed run waits for a disk, a network or a container's parser.
import type { DecodeOptions } from '../../api/decode.js';
import { DecodeError } from '../../base/errors.js';
import { DEFAULT_MAX_SPOOL_BYTES } from '../../base/limits.js';
import type { Packet } from '../../bitstream/packet.js';
import { type MediaInput, openMedia } from '../../container/index.js';

export interface Subject {
  name: string;
  source: MediaInput;
  /** The MD5 of all its frames, if known. */
  md5?: string;
}

export interface Clip {
  name: string;
  /** One for each access unit, in decoding order. */
  packets: Packet[];
  /** The MD5 of the frames that those packets give, if known. */
  md5: string | undefined;
  /** Only `md5` is checked, and not the picture hashes, which some encoders get wrong in streams that are otherwise sound. */
  overridesHashes?: boolean;
}

export interface ClipOptions extends DecodeOptions {
  /** Takes only so many access units. Stopping a decode at a frame instead would time the pictures that ran ahead. */
  frames?: number;
}

export async function loadClip({ name, source, md5 }: Subject, options: ClipOptions = {}): Promise<Clip> {
  const { frames = Infinity, maxSpoolBytes = DEFAULT_MAX_SPOOL_BYTES, signal } = options;
  const media = await openMedia(source, {
    fetch: options.fetch,
    network: options.network,
    signal,
    maxSpoolBytes,
    maxNesting: options.limits?.maxNesting,
    onWarning(warning) {
      if (warning.code !== 'unsupported') throw warning;
      options.onWarning?.(warning.message);
    },
  });
  try {
    if (media.format === 'hls' && media.live && frames === Infinity) {
      throw new DecodeError('unsupported', 'a live stream has no end: say how many pictures to take');
    }
    const packets: Packet[] = [];
    let bytes = 0;
    for await (const packet of media.videoTrack(options.track).packets()) {
      if (packets.length === frames) return { name, packets, md5: undefined };
      bytes += packet.data.length;
      if (bytes > maxSpoolBytes) {
        const size = `the video takes more than ${maxSpoolBytes} bytes (maxSpoolBytes)`;
        throw new DecodeError('limit-exceeded', `${size}: take only its first ${packets.length} pictures, or fewer`);
      }
      packets.push(packet);
    }
    if (!packets.length) throw new DecodeError('invalid-data', 'the input has no picture');
    // The known MD5 covers the default layers, so it does not hold for another choice of them.
    const whole = options.maxTemporalId === undefined && options.outputLayerSet === undefined;
    return { name, packets, md5: whole ? md5 : undefined };
  } finally {
    media.close();
  }
}
