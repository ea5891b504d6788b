// Splits an SEI NAL unit into its messages (7.3.6 of H.266, 7.3.5 of H.265), and names the payload types that Shadec
// reads.

import { rbspOf } from './annex-b.js';

/** payloadType: D.2.1 of both standards. */
export const enum SeiType {
  BufferingPeriod = 0,
  PictureTiming = 1,
  FramePacking = 45,
  DecodingUnitInfo = 130,
  DecodedPictureHash = 132,
  ScalableNesting = 133,
  MasteringDisplay = 137,
  ContentLight = 144,
  AlternativeTransfer = 147,
  Equirectangular = 150,
  /** HEVC only. */
  CubeMap = 151,
  /** HEVC only. */
  Fisheye = 152,
  GeneralisedCubeMap = 153,
  SphereRotation = 154,
  RegionWisePacking = 155,
  /** VVC only. */
  FrameField = 168,
  /** HEVC only: three_dimensional_reference_displays_info( ). */
  ReferenceDisplays = 176,
}

/** rbsp_trailing_bits() after whole bytes: rbsp_stop_one_bit, and seven times rbsp_alignment_zero_bit. */
export const TRAILING_BITS = 0x80;

/** A picture keeps no more messages than this, so that a hostile stream cannot fill memory with them. */
export const MAX_SEI_MESSAGES = 1024;

/** A payload's type and size are each coded as a sum of bytes, which goes on while they have this value. */
const FF_BYTE = 0xff;

export interface SeiMessage {
  /** payloadType */
  type: number;
  /** Without emulation prevention. */
  payload: Uint8Array;
}

/** The messages of an SEI RBSP. No sample depends on one, so a message that is cut short is left out. */
export function splitSeiMessages(rbsp: Uint8Array, limit = MAX_SEI_MESSAGES): SeiMessage[] {
  const messages: SeiMessage[] = [];
  let at = 0;
  const readSum = (): number => {
    let sum = 0;
    while (rbsp[at] === FF_BYTE) sum += rbsp[at++];
    return sum + (rbsp[at++] ?? 0);
  };
  while (at < rbsp.length - 1 && messages.length < limit) {
    // payload_type_byte in VVC; ff_byte and last_payload_type_byte in HEVC.
    const type = readSum();
    // payload_size_byte in VVC; ff_byte and last_payload_size_byte in HEVC.
    const size = readSum();
    if (at + size > rbsp.length) break;
    messages.push({ type, payload: rbsp.slice(at, at + size) });
    at += size;
  }
  return messages;
}

/** Whether the bytes so far of an SEI NAL unit are whole messages and then the trailing bits. */
export function isWholeSei(bytes: Uint8Array): boolean {
  const rbsp = rbspOf(bytes);
  const codedBytes = (value: number): number => 1 + Math.floor(value / FF_BYTE);
  const size = splitSeiMessages(rbsp).reduce(
    (sum, { type, payload }) => sum + codedBytes(type) + codedBytes(payload.length) + payload.length,
    0,
  );
  return size > 0 && size === rbsp.length - 1 && rbsp[size] === TRAILING_BITS;
}

/** A decoded picture hash SEI message. */
export interface PictureHash {
  method: 'md5' | 'crc' | 'checksum';
  /** One digest for each colour component, big-endian. */
  digests: Uint8Array[];
}

export interface FrameSei extends SeiMessage {
  /** It came after the picture's slices. */
  suffix: boolean;
}
