// Presents the pictures that the page appends one by one as media with one track, in which they keep their timestamps.
import { DEFAULT_MAX_SPOOL_BYTES } from '../../base/limits.js';
import type { Coded } from '../../bitstream/any-codec.js';
import type { AnyMedia, AnyTrack } from '../../container/any-media.js';
import { blankDescription } from '../../container/context.js';
import { PICTURE_END, rawPackets } from '../../container/raw-packets.js';
import type { Inflow } from './inflow.js';

export const RAW_CONTEXT = { browserCodecs: true, maxSpoolBytes: DEFAULT_MAX_SPOOL_BYTES };

/** The last NAL unit of a chunk is whole, and a start code after it shows that to the reader. */
const START_CODE = Uint8Array.of(0, 0, 1);

export function mediaOfChunks(input: Inflow): AnyMedia {
  async function* packets(): AsyncGenerator<Coded> {
    let timestamp: number | undefined;
    async function* bytes(): AsyncGenerator<Uint8Array> {
      for await (const piece of input.pieces()) {
        timestamp = piece.timestamp;
        yield* [piece.data, START_CODE, PICTURE_END];
      }
    }
    for await (const packet of rawPackets(bytes(), RAW_CONTEXT)) yield { ...packet, timestamp };
  }
  const presented = { start: -Infinity, end: Infinity };
  const track: AnyTrack = { ...blankDescription(), presented, packets, bytes: () => input.bytes() };
  return {
    format: 'annex-b',
    seekable: false,
    live: true,
    videoTracks: [track],
    audioTracks: [],
    videoTrack: () => track,
    duration: async () => undefined,
    close: () => input.end(true),
  };
}
