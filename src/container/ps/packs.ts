// Knows the sizes of a programme stream's packs and packets, and recognises such a stream by them. Every input is tried
// with this, so it is apart from the reader, which is loaded only when needed.

import { hasPrefixAt, Pes, StreamId, uint16At } from '../pes/header.js';
import { type Reader, readRange } from '../reader.js';

export const START_CODE_BYTES = 4;
/** The pack headers of MPEG-1, and of MPEG-2 before its stuffing. */
const MPEG1_PACK_BYTES = 12;
export const MPEG2_PACK_BYTES = 14;
/** Their first byte has these bits, and those of the system clock reference. */
const [MPEG1_PACK, MPEG1_PACK_MASK] = [0x21, 0xf1];
const [MPEG2_PACK, MPEG2_PACK_MASK] = [0x44, 0xc4];
/** Hikvision's files open with a header of 40 bytes, which has this name. */
const HIKVISION = [...'IMKH'].map((letter) => letter.charCodeAt(0));
const HIKVISION_BYTES = 40;
/** A file that was cut out of a stream has a whole packet within this many bytes. */
const SEARCHED_BYTES = 3 << 16;

/** The size of what starts at `at`, or 0 if nothing does. It needs the bytes of a pack header to be there. */
export function sizeAt(data: Uint8Array, at: number): number {
  const code = data[at + Pes.StreamId];
  if (!hasPrefixAt(data, at)) return HIKVISION.every((byte, i) => data[at + i] === byte) ? HIKVISION_BYTES : 0;
  if (code === StreamId.ProgramEnd) return START_CODE_BYTES;
  if (code !== StreamId.Pack) return code > StreamId.Pack ? Pes.AfterLength + uint16At(data, at + Pes.PacketLength) : 0;
  const first = data[at + START_CODE_BYTES];
  if ((first & MPEG1_PACK_MASK) === MPEG1_PACK) return MPEG1_PACK_BYTES;
  // pack_stuffing_length is in the header's last byte.
  return (first & MPEG2_PACK_MASK) === MPEG2_PACK ? MPEG2_PACK_BYTES + (data[at + MPEG2_PACK_BYTES - 1] & 7) : 0;
}

/** The first pack header that a packet follows. */
function findPack(data: Uint8Array): number | undefined {
  for (let code = data.indexOf(StreamId.Pack); code >= 0; code = data.indexOf(StreamId.Pack, code + 1)) {
    const at = code - Pes.StreamId;
    if (hasPrefixAt(data, at) && sizeAt(data, at) && sizeAt(data, at + sizeAt(data, at))) return at;
  }
  return undefined;
}

/** Whether the first bytes of a file are surely those of a programme stream. */
export function startsProgrammeStream(head: Uint8Array): boolean {
  return sizeAt(head, 0) > 0 && (!hasPrefixAt(head, 0) || head[Pes.StreamId] === StreamId.Pack);
}

/** Whether a file is one that starts with an unknown header, or in the middle of a packet. */
export async function holdsProgrammeStream(reader: Reader, head: Uint8Array): Promise<boolean> {
  if (sizeAt(head, 0)) return true;
  const isByteStream = hasPrefixAt(head, 0) || (!head[0] && hasPrefixAt(head, 1));
  const data = reader.seekable && !isByteStream ? await readRange(reader, 0, SEARCHED_BYTES) : head;
  return findPack(data) !== undefined;
}
