// Finds the packets of a transport stream and reads their headers (ISO/IEC 13818-1, 2.4.3), picking up again after
// damage.

import { concatenate } from '../../bitstream/annex-b.js';
import { TS_PACKET_BYTES, TS_SYNC_BYTE } from '../../bitstream/nal-reader.js';
import { chunksOf, type Reader } from '../reader.js';

/** Where the packets are: the first one's sync_byte, and the bytes from each to the next. */
export interface Grid {
  start: number;
  step: number;
}

export interface TransportPacket {
  position: number;
  pid: number;
  /** A PES packet or a section starts in it. */
  starts: boolean;
  scrambled: boolean;
  /** continuity_counter, or −1 where the stream says that it jumps. */
  counter: number;
  payload: Uint8Array;
}

/** M2TS puts a time stamp of four bytes before each packet, and DVB may put sixteen bytes of parity after it. */
export const STAMPED_PACKET_BYTES = TS_PACKET_BYTES + 4;
const PROTECTED_PACKET_BYTES = TS_PACKET_BYTES + 16;
const STEPS = [TS_PACKET_BYTES, STAMPED_PACKET_BYTES, PROTECTED_PACKET_BYTES];
/** Enough to see five packets, wherever the first starts. */
export const SYNC_BYTES = 6 * PROTECTED_PACKET_BYTES;

const HEADER_BYTES = 4;

/** The header's second byte: transport_error_indicator, payload_unit_start_indicator, transport_priority, and PID. */
const enum Indicator {
  TransportError = 0x80,
  PayloadUnitStart = 0x40,
}

/** The header's last byte: transport_scrambling_control, adaptation_field_control, and continuity_counter. */
const enum Control {
  Scrambling = 0xc0,
  HasAdaptationField = 0x20,
  HasPayload = 0x10,
}

/** continuity_counter has these bits, and wraps round within them. */
export const COUNTER_MASK = 0x0f;
/** discontinuity_indicator, in the byte after adaptation_field_length. */
const DISCONTINUITY = 0x80;

/** A PID is the low 13 bits of two bytes. */
export function pidAt(data: Uint8Array, at: number): number {
  return ((data[at] & 0x1f) << 8) | data[at + 1];
}

/** The first place from which five sync bytes follow at even steps. Near the end of the data, three are enough. */
export function findPackets(data: Uint8Array, from: number, steps = STEPS): Grid | undefined {
  for (let start = data.indexOf(TS_SYNC_BYTE, from); start >= 0; start = data.indexOf(TS_SYNC_BYTE, start + 1)) {
    for (const step of steps) {
      let count = 1;
      while (count < 5 && data[start + count * step] === TS_SYNC_BYTE) count++;
      if (count === 5 || (count >= 3 && start + count * step >= data.length)) return { start, step };
    }
  }
  return undefined;
}

/** The packets that have a payload, a chunk's worth at a time. After damage it looks for sync bytes again. */
export async function* transportPackets(
  reader: Reader,
  { step }: Grid,
  from: number,
): AsyncGenerator<TransportPacket[]> {
  let rest: Uint8Array = new Uint8Array(0);
  let position = from;
  let at = 0;
  for await (const chunk of chunksOf(reader, from)) {
    const data = rest.length ? concatenate([rest, chunk]) : chunk;
    const packets: TransportPacket[] = [];
    while (at + TS_PACKET_BYTES <= data.length) {
      if (data[at] !== TS_SYNC_BYTE) {
        const found = findPackets(data, at, [step])?.start;
        at = found ?? Math.max(at, data.length - SYNC_BYTES);
        if (found === undefined) break;
      }
      const indicators = data[at + 1];
      const control = data[at + 3];
      const body = at + HEADER_BYTES;
      // adaptation_field_length does not count its own byte.
      const adaptation = control & Control.HasAdaptationField ? 1 + data[body] : 0;
      if (control & Control.HasPayload && !(indicators & Indicator.TransportError)) {
        packets.push({
          position: position + at,
          pid: pidAt(data, at + 1),
          starts: (indicators & Indicator.PayloadUnitStart) !== 0,
          scrambled: (control & Control.Scrambling) !== 0,
          counter: adaptation > 1 && data[body + 1] & DISCONTINUITY ? -1 : control & COUNTER_MASK,
          payload: data.subarray(body + adaptation, at + TS_PACKET_BYTES),
        });
      }
      at += step;
    }
    const used = Math.min(at, data.length);
    rest = data.subarray(used);
    position += used;
    at -= used;
    yield packets;
  }
}
