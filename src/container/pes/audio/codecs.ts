// Chooses the framing of an audio codec, and tells the codec from its frames where no map names it.

import type { AudioStream } from '../multiplex.js';
import { AdtsFraming, LatmFraming, type MuxConfig } from './aac.js';
import { type Framing, HEADER_BYTES } from './frame.js';
import { MPEG_FRAMING } from './mpeg.js';
import { OpusFraming } from './opus.js';
import { AC3_FRAMING, DTS_FRAMING } from './surround.js';

/** What the readings of one track share. */
export interface SharedState {
  first?: MuxConfig;
}

const G711_RATE = 8000;
/** This many frames in a row are not chance. */
const TELLING_FRAMES = 3;

/** G.711 has a byte for each sample and no frames, so a packet is whatever has come. */
function g711Framing(codec: string): Framing {
  const config = { codec, sampleRate: G711_RATE, numberOfChannels: 1 };
  return {
    sizeAt: (data, at) => data.length - at,
    unpack: (data) => [{ data, seconds: data.length / G711_RATE, config }],
  };
}

export function framingOf(
  { codec, opusChannels }: Pick<AudioStream, 'codec' | 'opusChannels'>,
  shared: SharedState,
): Framing | undefined {
  switch (codec) {
    case 'adts':
      return new AdtsFraming();
    case 'latm':
      return new LatmFraming(shared);
    case 'opus':
      return new OpusFraming(opusChannels);
    case 'mpeg':
      return MPEG_FRAMING;
    case 'ac3':
      return AC3_FRAMING;
    case 'dts':
      return DTS_FRAMING;
    default:
      return codec && g711Framing(codec);
  }
}

const TOLD_BY_FRAMES = ['adts', 'ac3', 'dts', 'mpeg', 'latm'] as const;

export function audioCodecOf(data: Uint8Array): (typeof TOLD_BY_FRAMES)[number] | undefined {
  return TOLD_BY_FRAMES.find((codec) => {
    const framing = framingOf({ codec }, {}) as Framing;
    for (let start = 0; start < data.length; start++) {
      let [at, count] = [start, 0];
      for (let size = 1; size && at + HEADER_BYTES <= data.length; at += size) {
        size = framing.sizeAt(data, at);
        if (size && ++count === TELLING_FRAMES) return true;
      }
      // Fewer will do if they fill all that has come.
      if (count && !start && at === data.length) return true;
    }
    return false;
  });
}
