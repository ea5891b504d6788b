// Presents a raw byte stream as media with one video track. It has no times and no index, so it is always read from its
// start.

import { DEFAULT_LIMITS } from '../base/limits.js';
import { withStartCodes } from '../bitstream/annex-b.js';
import { NalReader } from '../bitstream/nal-reader.js';
import type { Packet, TrackConfig } from '../bitstream/packet.js';
import { type AccessUnit, AccessUnits } from './access-units.js';
import { blankDescription, type Context } from './context.js';
import type { Contents } from './media.js';
import { chunksOf, type Reader } from './reader.js';

/** More than is ever read to find the format. */
const PAST_HEAD_BYTES = 4096;

export function openAnnexB(reader: Reader, { maxSpoolBytes }: Context): Contents {
  async function* bytes(): AsyncGenerator<Uint8Array> {
    let read = 0;
    for await (const chunk of chunksOf(reader, 0)) {
      read += chunk.length;
      // Once the head has been read again, nothing looks back, so an input that cannot seek need hold no bytes.
      if (read > PAST_HEAD_BYTES) reader.keep?.(0);
      yield chunk;
    }
  }

  async function* packets(): AsyncGenerator<Packet> {
    const nals = new NalReader(DEFAULT_LIMITS.maxNalUnitBytes);
    let grouping: { units: AccessUnits; config: TrackConfig } | undefined;
    const packetsOf = (unit: AccessUnit | undefined): Packet[] =>
      unit && grouping
        ? [
            {
              data: withStartCodes(unit.units.map(({ bytes }) => bytes)),
              config: grouping.config,
              timestamp: undefined,
              duration: undefined,
            },
          ]
        : [];
    function* group(units: ReturnType<NalReader['push']>): Generator<Packet> {
      for (const unit of units) {
        // A stream of the other codec may follow.
        if (grouping && grouping.config.codec !== nals.codec) {
          yield* packetsOf(grouping.units.flush());
          grouping = undefined;
        }
        grouping ??= {
          units: new AccessUnits(nals.codec, maxSpoolBytes),
          config: { codec: nals.codec, lengthSize: 0, parameterSets: [] },
        };
        yield* packetsOf(grouping.units.push(unit));
      }
    }
    let read = 0;
    for await (const chunk of bytes()) {
      yield* group(nals.push(chunk));
      read += chunk.length;
      grouping?.units.checkSize(read);
    }
    yield* group(nals.finish());
    yield* packetsOf(grouping?.units.flush());
  }

  const { seekable } = reader;
  return {
    format: 'annex-b',
    seekable,
    live: !seekable,
    videoTracks: [{ ...blankDescription(), bytes, packets }],
    audioTracks: [],
    duration: async () => undefined,
  };
}
