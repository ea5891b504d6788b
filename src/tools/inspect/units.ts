// Reads a track as access units, and notes how many bytes each NAL unit takes in a byte stream, which is what Annex C
// counts.

import { unsupported } from '../../base/errors.js';
import { checkUnitSize, type RawNalUnit } from '../../bitstream/annex-b.js';
import { type CodecName, describeNal, isParameterSet } from '../../bitstream/nal.js';
import { NalReader } from '../../bitstream/nal-reader.js';
import { splitPacket, type TrackConfig } from '../../bitstream/packet.js';
import { AccessUnits } from '../../container/access-units.js';
import type { VideoTrack } from '../../container/media.js';

/** start_code_prefix_one_3bytes takes three bytes, and with a zero_byte before it four. */
const SHORT_START_CODE = 3;
const LONG_START_CODE = 4;

export interface ReadUnit extends RawNalUnit {
  /** With its start code and the zeros after it, as Annex C counts it. */
  streamSize: number;
}

export interface ReadAccessUnit {
  codec: CodecName;
  units: ReadUnit[];
  timestamp: number | undefined;
}

async function* ofBytes(chunks: AsyncIterable<Uint8Array>, limit: number): AsyncGenerator<ReadAccessUnit> {
  const reader = new NalReader(limit);
  let grouping: AccessUnits | undefined;
  let last: { unit: ReadUnit; start: number } | undefined;
  let codec: CodecName | undefined;
  let length = 0;
  function* group(found: Iterable<RawNalUnit>): Generator<ReadAccessUnit> {
    for (const raw of found) {
      const unit = { ...raw, streamSize: raw.bytes.length + LONG_START_CODE };
      // One zero before a start code is the unit's own, and any more trail the unit before.
      const gap = unit.offset - (last ? last.unit.offset + last.unit.bytes.length : 0);
      const start = unit.offset - (gap === SHORT_START_CODE ? SHORT_START_CODE : LONG_START_CODE);
      if (last && gap >= SHORT_START_CODE && start - last.start < 2 * limit) last.unit.streamSize = start - last.start;
      last = { unit, start };
      codec ??= reader.codec;
      if (codec !== reader.codec) unsupported('inspecting a stream that changes its codec');
      grouping ??= new AccessUnits(codec);
      const complete = grouping.push(unit);
      if (complete) yield { codec: reader.codec, units: complete.units as ReadUnit[], timestamp: undefined };
    }
  }
  for await (const chunk of chunks) {
    length += chunk.length;
    yield* group(reader.push(chunk));
  }
  yield* group(reader.finish());
  if (last) last.unit.streamSize = length - last.start;
  const rest = grouping?.flush();
  if (rest) yield { codec: reader.codec, units: rest.units as ReadUnit[], timestamp: undefined };
}

/** A track's access units. In a container, each NAL unit counts with the shortest start code that it could have. */
export async function* readAccessUnits(track: VideoTrack, limit: number): AsyncGenerator<ReadAccessUnit> {
  if (track.bytes) return yield* ofBytes(track.bytes(), limit);
  let current: TrackConfig | undefined;
  let offset = 0;
  for await (const packet of track.packets()) {
    const { config, timestamp } = packet;
    const all = [...(config === current ? [] : config.parameterSets), ...splitPacket(packet)];
    const units = all.map((bytes, i) => {
      checkUnitSize(bytes.length, limit, offset);
      // Annex B requires the zero_byte before a parameter set, and before an access unit's first NAL unit.
      const long = i === 0 || isParameterSet(describeNal(config.codec, bytes)?.role);
      return { bytes, offset, streamSize: bytes.length + (long ? LONG_START_CODE : SHORT_START_CODE) };
    });
    current = config;
    offset += packet.data.length;
    yield { codec: config.codec, units, timestamp };
  }
}
