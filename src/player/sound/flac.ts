// Wraps decoded samples, uncompressed, in FLAC frames (RFC 9639), which is the one way to give samples to Media Source.
import type { Samples } from './pcm.js';
import type { Batch } from './protocol.js';

/** FLAC holds no more. Further channels are left out. */
const MAX_CHANNELS = 8;
const [MIN_BLOCK, MAX_BLOCK] = [16, 4096];
const SAMPLE_BITS = 16;
/** The sync code of a stream whose blocks vary in size. */
const SYNC = [0xff, 0xf9];
/** The block's size follows the header in 16 bits, and the sample rate is that of the stream info. */
const SIZE_AND_RATE_CODES = 0x70;
const DEPTH_CODE = 0b100 << 1;
/** The container times the frames, so they are not numbered. */
const SAMPLE_NUMBER = 0;
const VERBATIM_SUBFRAME = 0b10;
const STREAM_INFO_BYTES = 34;
const LAST_METADATA_BLOCK = 0x80;

function crcOf(bits: number, polynomial: number): (bytes: Uint8Array) => number {
  const table = Uint16Array.from({ length: 256 }, (_, byte) => {
    let crc = byte << (bits - 8);
    for (let i = 0; i < 8; i++) crc = (crc << 1) ^ (crc >> (bits - 1) ? polynomial : 0);
    return crc;
  });
  return (bytes) => {
    let crc = 0;
    for (const byte of bytes) crc = ((crc << 8) & ((1 << bits) - 1)) ^ table[(crc >> (bits - 8)) ^ byte];
    return crc;
  };
}

const [crc8, crc16] = [crcOf(8, 0x107), crcOf(16, 0x18005)];

function configOf(sampleRate: number, numberOfChannels: number): AudioDecoderConfig {
  const info = new DataView(new ArrayBuffer(STREAM_INFO_BYTES));
  info.setUint16(0, MIN_BLOCK);
  info.setUint16(2, MAX_BLOCK);
  // The sizes of the frames before this field, and the length and checksum after it, stay 0 for unknown.
  info.setUint32(10, (sampleRate << 12) | ((numberOfChannels - 1) << 9) | ((SAMPLE_BITS - 1) << 4));
  const head = [...new TextEncoder().encode('fLaC'), LAST_METADATA_BLOCK, 0, 0, STREAM_INFO_BYTES];
  const description = Uint8Array.of(...head, ...new Uint8Array(info.buffer));
  return { codec: 'flac', sampleRate, numberOfChannels, description };
}

function frameOf({ values, channels }: Samples, start: number, length: number): Uint8Array {
  const kept = Math.min(channels, MAX_CHANNELS);
  const layout = ((kept - 1) << 4) | DEPTH_CODE;
  const header = Uint8Array.of(...SYNC, SIZE_AND_RATE_CODES, layout, SAMPLE_NUMBER, (length - 1) >> 8, length - 1);
  const frame = new Uint8Array(header.length + 1 + kept * (1 + 2 * length) + 2);
  const view = new DataView(frame.buffer);
  frame.set(header);
  let at = header.length;
  frame[at++] = crc8(header);
  for (let channel = 0; channel < kept; channel++) {
    frame[at++] = VERBATIM_SUBFRAME;
    for (let i = start; i < start + length; i++, at += 2) view.setInt16(at, values[i * channels + channel]);
  }
  view.setUint16(at, crc16(frame.subarray(0, at)));
  return frame;
}

export function wrapAsFlac(samples: Samples): Batch {
  const { timestamp, sampleRate, channels, values } = samples;
  const length = values.length / channels;
  const count = Math.ceil(length / MAX_BLOCK);
  const packets = Array.from({ length: count }, (_, index) => {
    const [start, end] = [index, index + 1].map((edge) => Math.floor((edge * length) / count));
    return {
      data: frameOf(samples, start, end - start),
      timestamp: timestamp + (1e6 * start) / sampleRate,
      duration: (1e6 * (end - start)) / sampleRate,
    };
  });
  return { config: configOf(sampleRate, Math.min(channels, MAX_CHANNELS)), packets };
}
