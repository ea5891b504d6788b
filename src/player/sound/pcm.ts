// Decodes PCM and G.711, which no browser's Media Source takes.
import { clamp } from '../../base/arithmetic.js';

/** Samples of 16 bits, with the channels interleaved. */
export interface Samples {
  timestamp: number;
  sampleRate: number;
  channels: number;
  values: Int16Array;
}

const FULL_SCALE = 0x8000;
export const fromFloat = (value: number): number => clamp(Math.round(value * FULL_SCALE), -FULL_SCALE, FULL_SCALE - 1);

/** ITU-T G.711: a sign, a segment of three bits and a step of four. A-law inverts every other bit. */
function fromAlaw(byte: number): number {
  const code = byte ^ 0x55;
  const [segment, step] = [(code >> 4) & 7, 16 * (code & 15) + 8];
  return (code & 0x80 ? 1 : -1) * (segment ? (step + 256) << (segment - 1) : step);
}

/** μ-law inverts every bit, and its segments double in size once this is added. */
const ULAW_BIAS = 132;
function fromUlaw(byte: number): number {
  const code = ~byte;
  return (code & 0x80 ? -1 : 1) * (((8 * (code & 15) + ULAW_BIAS) << ((code >> 4) & 7)) - ULAW_BIAS);
}

/** By codec: the bytes of a sample, and how to read its highest 16 bits. */
const FORMATS: Record<string, [number, (view: DataView, at: number) => number]> = {
  alaw: [1, (view, at) => fromAlaw(view.getUint8(at))],
  ulaw: [1, (view, at) => fromUlaw(view.getUint8(at))],
  'pcm-u8': [1, (view, at) => (view.getUint8(at) << 8) - FULL_SCALE],
  'pcm-s8': [1, (view, at) => view.getInt8(at) << 8],
  'pcm-s16': [2, (view, at) => view.getInt16(at, true)],
  'pcm-s24': [3, (view, at) => view.getInt16(at + 1, true)],
  'pcm-s32': [4, (view, at) => view.getInt16(at + 2, true)],
  'pcm-f32': [4, (view, at) => fromFloat(view.getFloat32(at, true))],
  'pcm-f64': [8, (view, at) => fromFloat(view.getFloat64(at, true))],
  'pcm-s16be': [2, (view, at) => view.getInt16(at)],
  'pcm-s24be': [3, (view, at) => view.getInt16(at)],
  'pcm-s32be': [4, (view, at) => view.getInt16(at)],
  'pcm-f32be': [4, (view, at) => fromFloat(view.getFloat32(at))],
  'pcm-f64be': [8, (view, at) => fromFloat(view.getFloat64(at))],
};

export const isPcm = (codec: string): boolean => Object.hasOwn(FORMATS, codec);

export function decodePcm(config: AudioDecoderConfig, data: Uint8Array, timestamp: number): Samples {
  const { codec, sampleRate, numberOfChannels: channels } = config;
  const [size, read] = FORMATS[codec];
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const values = new Int16Array(channels * Math.floor(data.length / size / channels));
  for (let i = 0; i < values.length; i++) values[i] = read(view, i * size);
  return { timestamp, sampleRate, channels, values };
}
