// Knows the codecs of sound: in which container a browser's Media Source takes each, and how long their packets play.
import type { AudioCodec } from 'mediabunny';
import { opusSeconds } from '../../container/pes/audio/opus.js';
import type { Batch, SoundPacket } from './protocol.js';

/** Mediabunny's names, by the codec string of WebCodecs. */
const CODECS: [RegExp, AudioCodec][] = [
  [/^mp3$/, 'mp3'],
  [/^mp4a/, 'aac'],
  [/^opus$/, 'opus'],
  [/^vorbis$/, 'vorbis'],
  [/^flac$/, 'flac'],
  [/^ac-3$/, 'ac3'],
  [/^ec-3$/, 'eac3'],
  [/^dts/, 'dts'],
];

export const codecOf = ({ codec }: AudioDecoderConfig): AudioCodec | undefined =>
  CODECS.find(([pattern]) => pattern.test(codec))?.[1];

/** The types under which a browser may take a codec, the best first. */
export function typesOf(config: AudioDecoderConfig): string[] {
  const [mp4, webm] = ['mp4', 'webm'].map((container) => `audio/${container}; codecs="${config.codec}"`);
  switch (codecOf(config)) {
    case undefined:
      return [];
    case 'mp3':
      return ['audio/mpeg', mp4];
    case 'opus':
      return [mp4, webm];
    case 'vorbis':
      return [webm];
    case 'flac':
      // Safari knows it only as its sample entry is spelt.
      return [mp4, 'audio/mp4; codecs="fLaC"'];
    default:
      return [mp4];
  }
}

/** Of AAC's channel configurations, Chromium's Media Source knows those from 1 to this, which is 7.1. */
const LAST_PLAIN_LAYOUT = 7;
/** A later number for 7.1. Its frames hold the same elements. */
const NEW_7_1 = 12;
/** An AudioSpecificConfig's second byte has the channel configuration, and an ADTS header's third and fourth. */
const [LAYOUT_SHIFT, LAYOUT_MASK] = [3, 15];

function aacLayoutOf({ config, packets: [first] }: Batch): number | undefined {
  if (codecOf(config) !== 'aac') return undefined;
  if (config.description) return ((config.description as Uint8Array)[1] >> LAYOUT_SHIFT) & LAYOUT_MASK;
  return first && ((first.data[2] & 1) << 2) | (first.data[3] >> 6);
}

/** Gives AAC in 7.1 the number that browsers know. */
export function withPlainLayout(batch: Batch): Batch {
  if (aacLayoutOf(batch) !== NEW_7_1) return batch;
  const description = (batch.config.description as Uint8Array).slice();
  description[1] -= (NEW_7_1 - LAST_PLAIN_LAYOUT) << LAYOUT_SHIFT;
  return { ...batch, config: { ...batch.config, numberOfChannels: 8, description } };
}

/** The bits that give the layer in the second byte of a frame of MPEG audio, and their value for layer III. */
const [LAYER_MASK, LAYER_3] = [0b110, 0b010];

/**
 * Whether Media Source may fail on it, though it takes the type: MPEG audio in layer I or II, and AAC in 6.1 or in a
 * layout that is spelt out.
 */
export function isRareVariant(batch: Batch): boolean {
  if (codecOf(batch.config) === 'mp3') return ((batch.packets[0]?.data[1] ?? LAYER_3) & LAYER_MASK) !== LAYER_3;
  const layout = aacLayoutOf(batch) ?? 1;
  return layout < 1 || layout > LAST_PLAIN_LAYOUT;
}

/** The samples that a packet may have, where all packets of a stream have the same. The most usual is first. */
const FRAME_SAMPLES: Partial<Record<AudioCodec, number[]>> = {
  aac: [1024, 2048],
  mp3: [1152, 576, 384],
  ac3: [1536],
  eac3: [1536, 768, 512, 256],
  dts: [512, 1024, 2048],
};
const MOST_VORBIS_SAMPLES = 4096;
/** Where a FLAC description has the size of the largest block. */
const FLAC_MAX_BLOCK_AT = 10;
/** Matroska rounds its times to this. */
const ROUNDING = 1000;

/**
 * Gives a function that tells how long a packet plays. A container's word is not enough: it is rounded, and where sound
 * is missing, the packet before is said to last until the next.
 */
export function measurer(config: AudioDecoderConfig): (packet: SoundPacket) => number {
  const codec = codecOf(config);
  const lengthOf = (samples: number): number => (1e6 * samples) / config.sampleRate;
  if (codec === 'opus') return ({ data }) => 1e6 * opusSeconds(data) || 0;
  const lengths = (codec && FRAME_SAMPLES[codec])?.map(lengthOf);
  if (!lengths) {
    const [high, low] = (config.description as Uint8Array).subarray(FLAC_MAX_BLOCK_AT);
    const most = lengthOf(codec === 'flac' ? 256 * high + low : MOST_VORBIS_SAMPLES);
    return ({ duration }) => (duration > 0 && duration < most - ROUNDING ? duration : most);
  }
  let shortest: number | undefined;
  return ({ duration }) => {
    const stated = lengths.find((length) => Math.abs(length - duration) < ROUNDING);
    if (stated) shortest = Math.min(stated, shortest ?? stated);
    return shortest ?? lengths[0];
  };
}
