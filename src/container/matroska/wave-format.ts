// Reads the WAVEFORMATEX by which a Matroska track describes sound that has no codec id of its own, such as G.711.

import { find, Id } from './elements.js';

const FROM_WAVE = 'A_MS/ACM';

/** Where its fields are, and its least size. */
const enum Wave {
  Tag = 0,
  Channels = 2,
  SampleRate = 4,
  Bits = 14,
  Bytes = 16,
  SubFormat = 24,
}

/** With this tag, the real one is the start of the SubFormat. */
const EXTENSIBLE = 0xfffe;

/** The codecs of WebCodecs, by the tag and then by the bits of a sample. */
const CODECS: Record<number, Record<number, string | undefined> | undefined> = {
  1: { 8: 'pcm-u8', 16: 'pcm-s16', 24: 'pcm-s24', 32: 'pcm-s32' },
  3: { 32: 'pcm-f32', 64: 'pcm-f64' },
  6: { 8: 'alaw' },
  7: { 8: 'ulaw' },
};

/** Gives nothing unless the track is PCM or G.711 that is described in this way. */
export function waveConfigOf(entry: Uint8Array, id: string): AudioDecoderConfig | undefined {
  const data = find(entry, Id.CodecPrivate);
  if (id !== FROM_WAVE || !data || data.length < Wave.Bytes) return undefined;
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const field = (at: Wave): number => view.getUint16(at, true);
  const isExtended = field(Wave.Tag) === EXTENSIBLE && data.length > Wave.SubFormat + 1;
  const codec = CODECS[field(isExtended ? Wave.SubFormat : Wave.Tag)]?.[field(Wave.Bits)];
  const [numberOfChannels, sampleRate] = [field(Wave.Channels), view.getUint32(Wave.SampleRate, true)];
  return codec && numberOfChannels && sampleRate ? { codec, numberOfChannels, sampleRate } : undefined;
}
