// Reads the frame headers of MPEG audio, layers I to III (ISO/IEC 11172-3 and 13818-3, 2.4.2.3).

import { uint16At } from '../header.js';
import type { Framing } from './frame.js';

const SYNC = 0x7ff;

/** The two bits after the sync word. MPEG-2 halves the sampling rates, and MPEG-2.5 quarters them. */
const enum Version {
  Mpeg25 = 0,
  Mpeg2 = 2,
  Mpeg1 = 3,
}

const enum Layer {
  III = 1,
  II = 2,
  I = 3,
}

const SINGLE_CHANNEL = 3;
const SAMPLE_RATES = [44100, 48000, 32000];
const RATE_DIVISORS: Partial<Record<number, number>> = { [Version.Mpeg1]: 1, [Version.Mpeg2]: 2, [Version.Mpeg25]: 4 };
const LOW_KILOBITS = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
/** By layer: the bit rates of MPEG-1, and those of the lower sampling rates. */
const KILOBITS: Partial<Record<number, number[][]>> = {
  [Layer.I]: [
    [0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
    [0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
  ],
  [Layer.II]: [[0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384], LOW_KILOBITS],
  [Layer.III]: [[0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320], LOW_KILOBITS],
};

function headerAt(data: Uint8Array, at: number): { size: number; samples: number; sampleRate: number } | undefined {
  if (uint16At(data, at) >> 5 !== SYNC) return undefined;
  const version = (data[at + 1] >> 3) & 3;
  const layer = (data[at + 1] >> 1) & 3;
  const low = version !== Version.Mpeg1;
  const kilobits = KILOBITS[layer]?.[Number(low)][data[at + 2] >> 4];
  const sampleRate = SAMPLE_RATES[(data[at + 2] >> 2) & 3] / (RATE_DIVISORS[version] ?? Number.NaN);
  if (!kilobits || !sampleRate) return undefined;
  const samples = layer === Layer.I ? 384 : layer === Layer.III && low ? 576 : 1152;
  const slotBytes = layer === Layer.I ? 4 : 1;
  const padding = (data[at + 2] >> 1) & 1;
  const slots = Math.floor((samples * kilobits * 1000) / (8 * slotBytes * sampleRate)) + padding;
  return { size: slots * slotBytes, samples, sampleRate };
}

/** WebCodecs has one name for all three layers. */
export const MPEG_FRAMING: Framing = {
  sizeAt: (data, at) => headerAt(data, at)?.size ?? 0,
  unpack(data) {
    const header = headerAt(data, 0);
    if (!header) return [];
    const { samples, sampleRate } = header;
    const numberOfChannels = data[3] >> 6 === SINGLE_CHANNEL ? 1 : 2;
    return [{ data, seconds: samples / sampleRate, config: { codec: 'mp3', sampleRate, numberOfChannels } }];
  },
};
