// Unpacks the PES packets of one video stream (ISO/IEC 13818-1, 2.4.3.6) into access units, and gives each its
// presentation time.

import { DecodeError, unsupported } from '../../base/errors.js';
import { AnnexBSplitter, concatenate, type RawNalUnit } from '../../bitstream/annex-b.js';
import type { CodecName } from '../../bitstream/nal.js';
import { type AccessUnit, AccessUnits } from '../access-units.js';
import type { Context } from '../context.js';
import { COUNTER_MASK, type TransportPacket } from './packets.js';

export interface TimedUnit extends AccessUnit {
  /** In ticks of 90 kHz, counted on past the wrap of their 33 bits. */
  pts: number;
}

/** A picture with no time stamp of its own comes this long after the one before, as at 25 pictures a second. */
export const DEFAULT_TICKS = 3600;
const WRAP = 2 ** 33;

/** Where a PES header's fields start. It opens with packet_start_code_prefix, stream_id and PES_packet_length. */
const enum Pes {
  /** PTS_DTS_flags are the top two bits. */
  PtsDtsFlags = 7,
  /** PES_header_data_length counts the bytes of optional fields. */
  HeaderDataLength = 8,
  OptionalFields = 9,
}

const HAS_PTS = 0x80;
const PTS_BYTES = 5;

/** 2.4.3.7: the PTS in the header of a PES packet, as near to `near` as its wrapping allows. */
export function ptsOf(header: Uint8Array, near: number | undefined): number | undefined {
  const at = Pes.OptionalFields;
  const hasPrefix = header[0] === 0 && header[1] === 0 && header[2] === 1;
  if (header.length < at + PTS_BYTES || !hasPrefix || !(header[Pes.PtsDtsFlags] & HAS_PTS)) return undefined;
  // The PTS comes in pieces of 3, 15 and 15 bits, each followed by a marker_bit.
  const high = (header[at] >> 1) & 7;
  const middle = (header[at + 1] << 7) | (header[at + 2] >> 1);
  const low = (header[at + 3] << 7) | (header[at + 4] >> 1);
  const pts = high * 2 ** 30 + ((middle << 15) | low);
  return near === undefined ? pts : pts + WRAP * Math.round((near - pts) / WRAP);
}

/** The access units of one PID. They may lie across PES packets in any way. */
export async function* videoUnits(
  batches: AsyncIterable<TransportPacket[]>,
  pid: number,
  codec: CodecName,
  near: number | undefined,
  { maxSpoolBytes, warn }: Context,
): AsyncGenerator<TimedUnit> {
  const splitter = new AnnexBSplitter(maxSpoolBytes);
  const grouping = new AccessUnits(codec);
  /** Where in the elementary stream each PES packet with a PTS starts. */
  const marks: { offset: number; pts: number }[] = [];
  let offset = 0;
  let latest = near;
  let previous = near ?? 0;
  /** A PES header that goes on in the next transport packet. */
  let header: Uint8Array | undefined;
  let inPacket = false;
  let counter = -1;

  function* timed(unit: AccessUnit | undefined): Generator<TimedUnit> {
    if (!unit) return;
    const reached = marks.findLastIndex((mark) => mark.offset <= unit.units[0].offset);
    previous = marks.splice(0, reached + 1).at(-1)?.pts ?? previous + DEFAULT_TICKS;
    yield { ...unit, pts: previous };
  }
  function* group(units: Iterable<RawNalUnit>): Generator<TimedUnit> {
    for (const unit of units) yield* timed(grouping.push(unit));
  }

  for await (const packets of batches) {
    const payloads: Uint8Array[] = [];
    for (const packet of packets) {
      // A packet may be sent twice, with the same counter.
      if (packet.pid !== pid || (packet.counter === counter && counter >= 0 && !packet.starts)) continue;
      if (packet.scrambled) unsupported('an encrypted (scrambled) transport stream');
      // Where files were joined, the counter jumps at the start of a PES packet, so a jump there is not reported. If
      // packets really were lost there, the decoder reports the missing picture.
      if (counter >= 0 && packet.counter >= 0 && packet.counter !== ((counter + 1) & COUNTER_MASK) && !packet.starts) {
        warn(
          new DecodeError('invalid-data', `transport packets are missing before byte ${packet.position}`, {
            offset: packet.position,
          }),
        );
      }
      counter = packet.counter;
      let { payload } = packet;
      if (packet.starts || header) {
        header = packet.starts || !header ? payload : concatenate([header, payload]);
        const headerBytes: number = Pes.OptionalFields + (header[Pes.HeaderDataLength] ?? 0);
        if (header.length < headerBytes) continue;
        const pts = ptsOf(header, latest);
        if (pts !== undefined) marks.push({ offset, pts });
        latest = pts ?? latest;
        [payload, header, inPacket] = [header.subarray(headerBytes), undefined, true];
      }
      if (!inPacket) continue;
      payloads.push(payload);
      offset += payload.length;
    }
    yield* group(splitter.push(concatenate(payloads)));
  }
  yield* group(splitter.flush());
  yield* timed(grouping.flush());
}
