import { DecodeError, unsupported } from '../../base/errors.js';
import { AnnexBSplitter, concatenate, type RawNalUnit } from '../../bitstream/annex-b.js';
import type { CodecName } from '../../bitstream/nal.js';
import { type AccessUnit, AccessUnits } from '../access-units.js';
import type { Context } from '../context.js';
import type { TransportPacket } from './packets.js';

export interface TimedUnit extends AccessUnit {
  /** In ticks of 90 kHz, counted on past the wrap of their 33 bits. */
  pts: number;
}

export const ENCRYPTED = 'an encrypted (scrambled) transport stream';

/** For a picture that shares its PES packet with the one before: 25 a second. */
const DEFAULT_TICKS = 3600;
const WRAP = 2 ** 33;

/** 2.4.3.7: the PTS in the header of a PES packet, as near to `near` as its wrapping allows. */
export function ptsOf(header: Uint8Array, near: number | undefined): number | undefined {
  if (header.length < 14 || header[0] | header[1] || header[2] !== 1 || !(header[7] & 0x80)) return undefined;
  const pts =
    ((header[9] >> 1) & 7) * 2 ** 30 +
    ((header[10] << 22) | ((header[11] >> 1) << 15) | (header[12] << 7) | (header[13] >> 1));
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
      if (packet.pid !== pid || (packet.counter === counter && counter >= 0 && !packet.starts)) continue;
      if (packet.scrambled) unsupported(ENCRYPTED);
      // Files that were joined jump at the start of a PES packet. A loss there shows as a missing picture.
      if (counter >= 0 && packet.counter >= 0 && packet.counter !== ((counter + 1) & 15) && !packet.starts) {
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
        if (header.length < 9 || header.length < 9 + header[8]) continue;
        const pts = ptsOf(header, latest);
        if (pts !== undefined) marks.push({ offset, pts });
        latest = pts ?? latest;
        [payload, header, inPacket] = [header.subarray(9 + header[8]), undefined, true];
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
