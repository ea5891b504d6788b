// Reads the header of a PES packet (ISO/IEC 13818-1, 2.4.3.6), and of its forerunner in MPEG-1 (ISO/IEC 11172-1,
// 2.4.3.3).

import type { Stamp } from './multiplex.js';

/** The byte after packet_start_code_prefix: a stream_id (table 2-22), or one of a programme stream's own codes. */
export const enum StreamId {
  ProgramEnd = 0xb9,
  Pack = 0xba,
  SystemHeader = 0xbb,
  ProgramStreamMap = 0xbc,
  Private1 = 0xbd,
  FirstAudio = 0xc0,
  FirstVideo = 0xe0,
  LastVideo = 0xef,
}

/** Where the fields of a PES header start. */
export const enum Pes {
  StreamId = 3,
  PacketLength = 4,
  /** PES_packet_length counts from here. */
  AfterLength = 6,
  /** PTS_DTS_flags are the top two bits. */
  PtsDtsFlags = 7,
  /** PES_header_data_length counts the bytes of optional fields. */
  HeaderDataLength = 8,
  OptionalFields = 9,
}

/** PTS_DTS_flags. In MPEG-1 they are the low bits of the four that open the time stamps. */
const enum Has {
  Dts = 1,
  Pts = 2,
}

/** The top two bits of the first byte after the length. */
const enum Opening {
  Mpeg1BufferSize = 1,
  Mpeg2 = 2,
}

const STUFFING = 0xff;
const STAMP_BYTES = 5;
const BUFFER_SIZE_BYTES = 2;

export interface PesHeader {
  bytes: number;
  stamp: Stamp | undefined;
}

export const isVideoId = (id: number): boolean => id >= StreamId.FirstVideo && id <= StreamId.LastVideo;
export const isAudioId = (id: number): boolean => id >= StreamId.FirstAudio && id < StreamId.FirstVideo;
export const uint16At = (data: Uint8Array, at: number): number => (data[at] << 8) | data[at + 1];

export function hasPrefixAt(data: Uint8Array, at: number): boolean {
  return data[at] === 0 && data[at + 1] === 0 && data[at + 2] === 1;
}

/** A time stamp comes in pieces of 3, 15 and 15 bits, each followed by a marker_bit. */
function ticksAt(data: Uint8Array, at: number): number {
  return ((data[at] >> 1) & 7) * 2 ** 30 + (((uint16At(data, at + 1) >> 1) << 15) | (uint16At(data, at + 3) >> 1));
}

function stampAt(data: Uint8Array, at: number, end: number, flags: number): Stamp | undefined {
  if (!(flags & Has.Pts) || at + STAMP_BYTES > end) return undefined;
  const hasDts = flags & Has.Dts && at + 2 * STAMP_BYTES <= end;
  return { pts: ticksAt(data, at), dts: hasDts ? ticksAt(data, at + STAMP_BYTES) : undefined, flagged: false };
}

/** The header that `data` starts with, or nothing if `data` ends before it does. */
export function readPesHeader(data: Uint8Array): PesHeader | undefined {
  if (data.length < Pes.OptionalFields) return undefined;
  const bytes = Pes.OptionalFields + data[Pes.HeaderDataLength];
  if (bytes > data.length) return undefined;
  return { bytes, stamp: stampAt(data, Pes.OptionalFields, bytes, data[Pes.PtsDtsFlags] >> 6) };
}

/** The header of a programme stream's packet, which may be in either syntax. */
export function readPacketHeader(data: Uint8Array): PesHeader | undefined {
  let at: number = Pes.AfterLength;
  if (data[at] >> 6 === Opening.Mpeg2) return readPesHeader(data);
  while (data[at] === STUFFING) at++;
  if (data[at] >> 6 === Opening.Mpeg1BufferSize) at += BUFFER_SIZE_BYTES;
  const flags = data[at] >> 4;
  // Without time stamps, one byte stands in their place.
  const bytes = at + (flags & Has.Pts ? (flags & Has.Dts ? 2 : 1) * STAMP_BYTES : 1);
  return bytes > data.length ? undefined : { bytes, stamp: stampAt(data, at, bytes, flags) };
}
