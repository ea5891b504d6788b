// Tells the key frames of AV1, VP9 and VP8 from their first bits, since a muxer may be wrong about them.

import { BitReader } from './bit-reader.js';

/** AV1, 6.2.2: obu_type. */
const enum Obu {
  SequenceHeader = 1,
  FrameHeader = 3,
  Frame = 6,
}

/** The flags in an OBU's first byte, and the bit of a leb128() byte that says that more follow. */
const HAS_EXTENSION = 0x04;
const HAS_SIZE = 0x02;
const MORE_BYTES = 0x80;
/** A frame header starts with show_existing_frame 1, frame_type 2 and show_frame 1. This is a key frame that is shown. */
const SHOWN_KEY_FRAME = 0b0001;
/** In a sequence header's first byte. With it, every frame is a key frame and does not say so. */
const REDUCED_STILL_PICTURE_HEADER = 0x08;
/** In VP8's first byte, the bit that is clear in a key frame. */
const VP8_INTER_FRAME = 0x01;
const VP9_FRAME_MARKER = 2;
/** This much of a VP9 key frame holds its bit depth. */
const VP9_HEADER_BYTES = 5;

function isAv1KeyFrame(data: Uint8Array): boolean {
  for (let at = 0; at < data.length; ) {
    const header = data[at];
    const type = (header >> 3) & 0x0f;
    at += header & HAS_EXTENSION ? 2 : 1;
    let size = header & HAS_SIZE ? 0 : data.length - at;
    for (let scale = 1, more = header & HAS_SIZE; more; scale *= MORE_BYTES, more = data[at++] & MORE_BYTES)
      size += scale * (data[at] & ~MORE_BYTES);
    if (type === Obu.SequenceHeader && data[at] & REDUCED_STILL_PICTURE_HEADER) return true;
    if (type === Obu.FrameHeader || type === Obu.Frame) return data[at] >> 4 === SHOWN_KEY_FRAME;
    at += size;
  }
  return false;
}

/** VP9, 6.2: the start of uncompressed_header(). Any frame but a key frame gives nothing. */
export function readVp9KeyFrame(data: Uint8Array): { profile: number; bitDepth: number } | undefined {
  if (data.length < VP9_HEADER_BYTES) return undefined;
  const r = new BitReader(data);
  if (r.u(2, 'frame_marker') !== VP9_FRAME_MARKER) return undefined;
  const profile = r.u(1, 'profile_low_bit') + 2 * r.u(1, 'profile_high_bit');
  if (profile === 3) r.skip(1, 'reserved_zero');
  if (r.flag('show_existing_frame') || r.flag('frame_type')) return undefined;
  r.skip(2 + 24, 'show_frame, error_resilient_mode and frame_sync_code');
  return { profile, bitDepth: profile < 2 ? 8 : r.flag('ten_or_twelve_bit') ? 12 : 10 };
}

export function isKeyFrame(codec: 'av1' | 'vp9' | 'vp8', data: Uint8Array): boolean {
  if (codec === 'vp8') return data.length > 0 && !(data[0] & VP8_INTER_FRAME);
  return codec === 'av1' ? isAv1KeyFrame(data) : readVp9KeyFrame(data) !== undefined;
}
