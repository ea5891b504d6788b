// Finds the packets of a transport stream and reads their headers (ISO/IEC 13818-1, 2.4.3), picking up again after
// damage.

import { concatenate } from '../../bitstream/annex-b.js';
import { TS_PACKET_BYTES, TS_SYNC_BYTE } from '../../bitstream/nal-reader.js';
import { chunksOf, type Reader } from '../reader.js';
import { findPackets, type Grid, PROTECTED_PACKET_BYTES, STEPS, SYNC_BYTES } from './grid.js';

export interface TransportPacket {
  position: number;
  pid: number;
  /** A PES packet or a section starts in it. */
  starts: boolean;
  scrambled: boolean;
  /** continuity_counter */
  counter: number;
  /** discontinuity_indicator: the counter, and on a programme's PCR_PID the clock, may jump here. */
  discontinuity: boolean;
  /** It has more adaptation field than its flags need, as the last packet of a PES packet nearly always has. */
  stuffed: boolean;
  fault: Fault | undefined;
  /** Only a packet that is `suspect` or `blank-end` has it: how many bytes after it were passed over. */
  skipped?: number;
  /** Undefined where it has only an adaptation field, and then the counter stands still. */
  payload: Uint8Array | undefined;
}

/**
 * Why a packet's payload cannot be trusted. A packet is `suspect` if stray bytes follow it, since a hole may have started
 * within it. Where the file is cut short, or is blank from this packet to its end, any stream may have lost its end.
 */
export type Fault = 'errored' | 'cut' | 'suspect' | 'file-cut' | 'blank-end';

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
const STUFFING = 0xff;

export const PID_COUNT = 1 << 13;
/** Null packets hold nothing, and their counter means nothing. */
export const NULL_PID = PID_COUNT - 1;

const isBlank = (byte: number): boolean => byte === 0 || byte === STUFFING;

/**
 * Whether a muxer could have ended its output with this packet: one that finishes a PES packet or a section. `endsSet`
 * says that the frames of its stream do not end with zeros.
 */
export function couldBeLast({ pid, stuffed, payload }: TransportPacket, endsSet: boolean): boolean {
  const endsWithZeros = payload?.at(-1) === 0 && payload.at(-2) === 0;
  if (pid === NULL_PID) return !(endsWithZeros && payload[0] === STUFFING);
  if (endsSet && endsWithZeros) return false;
  return stuffed ? !payload || payload.some(Boolean) : payload?.at(-1) === STUFFING;
}

/** A PID is the low 13 bits of two bytes. */
export function pidAt(data: Uint8Array, at: number): number {
  return ((data[at] & 0x1f) << 8) | data[at + 1];
}

function packetAt(data: Uint8Array, at: number, position: number): TransportPacket {
  const indicators = data[at + 1];
  const control = data[at + 3];
  const body = at + HEADER_BYTES;
  // adaptation_field_length does not count its own byte.
  const adaptation = control & Control.HasAdaptationField ? 1 + data[body] : 0;
  const flags = adaptation > 1 ? data[body + 1] : 0;
  const errored = indicators & Indicator.TransportError || HEADER_BYTES + adaptation > TS_PACKET_BYTES;
  return {
    position,
    pid: pidAt(data, at + 1),
    starts: (indicators & Indicator.PayloadUnitStart) !== 0,
    scrambled: (control & Control.Scrambling) !== 0,
    counter: control & COUNTER_MASK,
    discontinuity: (flags & DISCONTINUITY) !== 0,
    stuffed: adaptation > 0 && (!flags || data[body + adaptation - 1] === STUFFING),
    fault: errored ? 'errored' : undefined,
    payload: control & Control.HasPayload ? data.subarray(body + adaptation, at + TS_PACKET_BYTES) : undefined,
  };
}

/**
 * The packets from the byte `from` on, a chunk's worth at a time. After damage it looks for sync bytes again. A packet
 * that turns out to be cut, suspect or the last before a blank end is given a second time, with that fault. The size of
 * the packets may change, as it does where a TS file and an M2TS file are joined.
 */
export async function* transportPackets(
  reader: Reader,
  { start, step }: Grid,
  from: number,
  to = Infinity,
): AsyncGenerator<TransportPacket[]> {
  const seen = new Uint8Array(PID_COUNT);
  let data: Uint8Array = new Uint8Array(0);
  /** Where in the file `data` starts. */
  let position = from ? start + step * Math.ceil((from - start) / step) : start;
  let at = 0;
  /** The packet just before `at`, while the reading is in step. */
  let last: TransportPacket | undefined;
  /** The first sync byte among the bytes that have been skipped since the last packet. */
  let stray: number | undefined;
  /** The packet before the skipped bytes. It is suspect only if more packets come, since files may end with anything. */
  let suspect: TransportPacket | undefined;
  /** The latest packet, as long as all the bytes since are blank. */
  let beforeBlank: TransportPacket | undefined;

  /** Moves `at` to the next packet. It returns false if `data` has none. */
  function findSync(packets: TransportPacket[], ends: boolean): boolean {
    const next = at;
    if (!ends && data.length - at < SYNC_BYTES) return false;
    const steps = [...new Set([step, ...STEPS])];
    const inside = last && findPackets(data, last.position - position + 1, steps);
    if (last && inside && inside.start < next && (seen[pidAt(data, inside.start + 1)] || inside.step !== step)) {
      if (inside.start < last.position - position + TS_PACKET_BYTES) packets.push({ ...last, fault: 'cut' });
      [at, step] = [inside.start, inside.step];
    } else {
      // Padding between joined files starts where a packet ends, while a blanked hole may start within one.
      const isPadding = isBlank(data[next]) && data[next + 1] === data[next];
      if (last && !(isPadding && last.payload?.at(-1) !== data[next])) suspect = { ...last, fault: 'suspect' };
      const found = findPackets(data, next, steps);
      at = found?.start ?? (ends ? data.length : Math.max(next + 1, data.length - SYNC_BYTES));
      // Where the size changes, a packet's time stamp or parity bytes are no strays.
      if (found && found.step !== step && at - next <= PROTECTED_PACKET_BYTES - TS_PACKET_BYTES) suspect = undefined;
      step = found?.step ?? step;
      if (!data.subarray(next, at).every(isBlank)) beforeBlank = undefined;
      else beforeBlank ??= last;
      const sync = data.indexOf(TS_SYNC_BYTE, next);
      if (found === undefined && sync >= 0) stray ??= position + sync;
    }
    last = undefined;
    return data[at] === TS_SYNC_BYTE;
  }

  function read(ends: boolean): TransportPacket[] {
    const packets: TransportPacket[] = [];
    // In the middle of a file, the grid may have moved, so one sync byte proves nothing.
    const isSynced = (): boolean =>
      data[at] === TS_SYNC_BYTE && (last !== undefined || (data[at + step] ?? TS_SYNC_BYTE) === TS_SYNC_BYTE || !from);
    while (at + (ends ? 1 : TS_PACKET_BYTES) <= data.length) {
      if (!isSynced() && !findSync(packets, ends)) break;
      if (at + TS_PACKET_BYTES > data.length) {
        if (ends) stray ??= position + at;
        break;
      }
      if (suspect) packets.push({ ...suspect, skipped: position + at - suspect.position - TS_PACKET_BYTES });
      suspect = undefined;
      beforeBlank = undefined;
      last = packetAt(data, at, position + at);
      seen[last.pid] = 1;
      stray = undefined;
      packets.push(last);
      at += step;
    }
    return packets;
  }

  for await (const chunk of chunksOf(reader, position, to)) {
    const used = Math.min(last ? last.position - position : at, data.length);
    data = used < data.length ? concatenate([data.subarray(used), chunk]) : chunk;
    position += used;
    at -= used;
    yield read(false);
  }
  if (position + data.length >= to) return;
  const packets = read(true);
  if (stray !== undefined) packets.push({ ...packetAt(data, data.length, stray), fault: 'file-cut' });
  else if (beforeBlank) {
    const skipped = position + data.length - beforeBlank.position - TS_PACKET_BYTES;
    packets.push({ ...beforeBlank, fault: 'blank-end', skipped });
  }
  yield packets;
}
