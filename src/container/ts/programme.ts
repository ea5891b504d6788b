// ISO/IEC 13818-1, 2.4.4: the tables that list a programme's streams.

import { invalid } from '../../base/errors.js';
import { concatenate } from '../../bitstream/annex-b.js';
import type { TransportPacket } from './packets.js';

export interface ElementaryStream {
  pid: number;
  /** stream_type */
  type: number;
}

/** Tables repeat several times a second. */
const SEARCHED_BYTES = 32 << 20;

/** The streams of the first programme that has any. */
export async function readProgramme(batches: AsyncIterable<TransportPacket[]>): Promise<ElementaryStream[]> {
  const sections = new Map<number, Uint8Array | undefined>([[0, undefined]]);
  const thirteenBits = (data: Uint8Array, at: number): number => ((data[at] & 31) << 8) | data[at + 1];
  const twelveBits = (data: Uint8Array, at: number): number => thirteenBits(data, at) & 0xfff;
  for await (const packets of batches) {
    for (const { pid, starts, payload } of packets) {
      const before = sections.get(pid);
      if (!sections.has(pid) || !(starts || before)) continue;
      const section = starts || !before ? payload.subarray(1 + payload[0]) : concatenate([before, payload]);
      // The last four bytes are a CRC.
      const end = twelveBits(section, 1) - 1;
      sections.set(pid, section.length < end ? section : undefined);
      if (section.length < end) continue;
      if (pid === 0) {
        for (let at = 8; at + 4 <= end; at += 4)
          if (section[at] | section[at + 1]) sections.set(thirteenBits(section, at + 2), undefined);
      } else if (section[0] === 2) {
        const streams: ElementaryStream[] = [];
        for (let at = 12 + twelveBits(section, 10); at + 5 <= end; at += 5 + twelveBits(section, at + 3)) {
          streams.push({ type: section[at], pid: thirteenBits(section, at + 1) });
        }
        if (streams.length) return streams;
      }
    }
    if (packets[0]?.position > SEARCHED_BYTES) break;
  }
  invalid('the transport stream has no programme map');
}
