// Gathers the sections of tables from transport packets, and checks them (ISO/IEC 13818-1, 2.4.4).

import { concatenate } from '../../bitstream/annex-b.js';
import { NO_BYTES } from '../pes/multiplex.js';
import type { TransportPacket } from './packets.js';

/** Where the fields of a section start. */
export const enum Section {
  TableId = 0,
  SectionLength = 1,
  /** section_length counts from here. */
  AfterLength = 3,
  /** transport_stream_id or program_number. */
  Extension = 3,
  /** version_number, and in the lowest bit current_next_indicator. */
  Version = 5,
  SectionNumber = 6,
  LastSectionNumber = 7,
  Body = 8,
}

const CRC_BYTES = 4;
const CRC_POLYNOMIAL = 0x04c11db7;
/** This table_id fills a packet after its last section. */
const STUFFING = 0xff;

/** A length is the low 12 bits of two bytes. */
export function lengthAt(data: Uint8Array, at: number): number {
  return ((data[at] & 0x0f) << 8) | data[at + 1];
}

/** Annex A. Over a whole section it is 0. */
function crcOf(bytes: Uint8Array): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? CRC_POLYNOMIAL : 0);
  }
  return crc;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, i) => byte === b[i]);
}

/** The sections of one PID. */
export class Sections {
  private partial: Uint8Array | undefined;
  private last: TransportPacket | undefined;
  private rejected = NO_BYTES;

  /** With `lenient`, CRC_32 is not checked. */
  constructor(private readonly lenient: boolean) {}

  /** The sections that the packet completes and that are in force, without their CRC_32. */
  *push(packet: TransportPacket): Generator<Uint8Array> {
    const { starts, payload, counter } = packet;
    if (!payload || packet.fault) return;
    const repeats = counter === this.last?.counter && sameBytes(payload, this.last.payload as Uint8Array);
    this.last = packet;
    if (repeats && this.partial) return;
    // Where a section starts, the payload's first byte is pointer_field: the count of bytes before that section.
    const end = starts ? 1 + payload[0] : payload.length;
    if (this.partial) yield* this.take(concatenate([this.partial, payload.subarray(Number(starts), end)]));
    if (starts) yield* this.take(payload.subarray(end));
  }

  private *take(bytes: Uint8Array): Generator<Uint8Array> {
    this.partial = undefined;
    for (let data = bytes; data.length && data[Section.TableId] !== STUFFING; ) {
      const size = Section.AfterLength + lengthAt(data, Section.SectionLength);
      if (data.length < size) {
        this.partial = data;
        return;
      }
      const section = data.subarray(0, size);
      data = data.subarray(size);
      if (size < Section.Body + CRC_BYTES) continue;
      // Damage does not repeat itself, so a wrong CRC_32 that comes twice is the muxer's own.
      if (!this.lenient && crcOf(section) && !sameBytes(section, this.rejected)) this.rejected = section;
      else if (section[Section.Version] & 1) yield section.slice(0, -CRC_BYTES);
    }
  }
}
