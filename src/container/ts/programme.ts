// Lists the elementary streams of a transport stream's programme, from its program association table and program map
// table (ISO/IEC 13818-1, 2.4.4).

import { invalid } from '../../base/errors.js';
import { concatenate } from '../../bitstream/annex-b.js';
import { pidAt, type TransportPacket } from './packets.js';

/** stream_type: table 2-34. Values from 0x80 up are private, and these are the ones in common use. */
export const enum StreamType {
  Mpeg1Video = 0x01,
  Mpeg2Video = 0x02,
  Mpeg1Audio = 0x03,
  Mpeg2Audio = 0x04,
  /** A descriptor says what it holds. DVB sends AC-3 this way. */
  PrivateData = 0x06,
  Aac = 0x0f,
  Mpeg4Video = 0x10,
  AacLatm = 0x11,
  Avc = 0x1b,
  Hevc = 0x24,
  Vvc = 0x33,
  Ac3 = 0x81,
  Eac3 = 0x87,
  Vc1 = 0xea,
}

export interface ElementaryStream {
  pid: number;
  /** stream_type */
  type: number;
}

/** The PID of the program association table. */
const PAT_PID = 0;
/** The table_id of a TS_program_map_section. */
const PMT_TABLE_ID = 2;

/**
 * Where the fields of a section start. Between section_length and the body lie transport_stream_id or program_number,
 * version_number, current_next_indicator, section_number and last_section_number, none of which is needed.
 */
const enum Section {
  TableId = 0,
  SectionLength = 1,
  /** section_length counts from here. */
  AfterLength = 3,
  Body = 8,
}

/** CRC_32 ends a section. It is not checked. */
const CRC_BYTES = 4;

/** An entry of the program association table: program_number and program_map_PID. */
const enum PatEntry {
  ProgramNumber = 0,
  ProgramMapPid = 2,
  Bytes = 4,
}

/** The body of the program map table starts with PCR_PID, program_info_length and the programme's descriptors. */
const enum Pmt {
  ProgramInfoLength = Section.Body + 2,
  Descriptors = Section.Body + 4,
}

/** An entry of the program map table: stream_type, elementary_PID, ES_info_length and the stream's descriptors. */
const enum PmtEntry {
  StreamType = 0,
  ElementaryPid = 1,
  EsInfoLength = 3,
  Descriptors = 5,
}

/** Tables repeat several times a second, so a stream with none in this many bytes has none at all. */
const SEARCHED_BYTES = 32 << 20;

/** A length is the low 12 bits of two bytes. */
function lengthAt(data: Uint8Array, at: number): number {
  return ((data[at] & 0x0f) << 8) | data[at + 1];
}

/** 2.4.4.3: the PIDs of the program map tables. */
function mapPidsOf(section: Uint8Array, end: number): number[] {
  const pids: number[] = [];
  for (let at = Section.Body; at + PatEntry.Bytes <= end; at += PatEntry.Bytes) {
    // An entry whose program_number is 0 gives the network_PID instead.
    const isProgramme = section[at + PatEntry.ProgramNumber] | section[at + PatEntry.ProgramNumber + 1];
    if (isProgramme) pids.push(pidAt(section, at + PatEntry.ProgramMapPid));
  }
  return pids;
}

/** 2.4.4.8: the streams of a program map table. Every descriptor is skipped. */
function streamsOf(section: Uint8Array, end: number): ElementaryStream[] {
  const streams: ElementaryStream[] = [];
  let at = Pmt.Descriptors + lengthAt(section, Pmt.ProgramInfoLength);
  while (at + PmtEntry.Descriptors <= end) {
    streams.push({ type: section[at + PmtEntry.StreamType], pid: pidAt(section, at + PmtEntry.ElementaryPid) });
    at += PmtEntry.Descriptors + lengthAt(section, at + PmtEntry.EsInfoLength);
  }
  return streams;
}

/** The streams of the first programme that has any. */
export async function readProgramme(batches: AsyncIterable<TransportPacket[]>): Promise<ElementaryStream[]> {
  /** The PIDs that carry tables, each with the part of a section that has come so far. */
  const sections = new Map<number, Uint8Array | undefined>([[PAT_PID, undefined]]);
  for await (const packets of batches) {
    for (const { pid, starts, payload } of packets) {
      const before = sections.get(pid);
      if (!sections.has(pid) || !(starts || before)) continue;
      // Where a section starts, the payload's first byte is pointer_field: the count of bytes before that section.
      const section = starts || !before ? payload.subarray(1 + payload[0]) : concatenate([before, payload]);
      const end = Section.AfterLength + lengthAt(section, Section.SectionLength) - CRC_BYTES;
      sections.set(pid, section.length < end ? section : undefined);
      if (section.length < end) continue;
      if (pid === PAT_PID) {
        for (const mapPid of mapPidsOf(section, end)) sections.set(mapPid, undefined);
      } else if (section[Section.TableId] === PMT_TABLE_ID) {
        const streams = streamsOf(section, end);
        if (streams.length) return streams;
      }
    }
    if (packets[0]?.position > SEARCHED_BYTES) break;
  }
  invalid('the transport stream has no programme map');
}
