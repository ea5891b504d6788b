// Opens an MPEG programme stream (ISO/IEC 13818-1, 2.5), as cameras and recorders export it. Its map is optional and
// may be wrong, so the streams' own bytes name their codecs where they can.

import { invalid } from '../../base/errors.js';
import type { AnyContents } from '../any-media.js';
import type { Context } from '../context.js';
import { Census } from '../pes/census.js';
import { isAudioId, isVideoId, Pes, readPacketHeader, StreamId, uint16At } from '../pes/header.js';
import { type ElementaryStream, Evidence, gapPiece, type Multiplex, type Piece, type Stamp } from '../pes/multiplex.js';
import { CAMERA_TYPES, type Content, otherAudio, otherVideo, STREAM_TYPES } from '../pes/stream-types.js';
import { contentsOf } from '../pes/tracks.js';
import type { Reader } from '../reader.js';
import { streamPackets } from './packets.js';

/** The streams are looked for in this many bytes at most. */
const SEARCHED_BYTES = 32 << 20;
/** Where no map lists the sound, it is waited for during this many pictures. */
const PATIENCE = 25;

/** In a map, program_stream_info_length follows two bytes of flags. An entry has stream_type, the id and a length. */
const MAP_INFO_LENGTH = Pes.AfterLength + 2;
const MAP_ENTRY_BYTES = 4;
const CRC_BYTES = 4;

/** In private_stream_1, DVDs start the payload with the id of a substream. These are AC-3 and DTS. */
const [FIRST_SUBSTREAM, LAST_SUBSTREAM] = [0x80, 0x8f];
const SUBSTREAM_HEADER_BYTES = 4;

/** 2.5.4: the stream_type of each stream_id in a program_stream_map. Cameras seldom get its CRC_32 right. */
function readMap(bytes: Uint8Array): Map<number, number> {
  const types = new Map<number, number>();
  const lengthAt = MAP_INFO_LENGTH + 2 + uint16At(bytes, MAP_INFO_LENGTH);
  const end = Math.min(lengthAt + 2 + uint16At(bytes, lengthAt), bytes.length - CRC_BYTES);
  for (let at = lengthAt + 2; at + MAP_ENTRY_BYTES <= end; at += MAP_ENTRY_BYTES + uint16At(bytes, at + 2))
    types.set(bytes[at + 1], bytes[at]);
  return types;
}

function declaredContent(id: number, type: number | undefined): Content | undefined {
  const content = type === undefined ? undefined : (STREAM_TYPES[type] ?? CAMERA_TYPES[type]);
  return content?.kind === (isVideoId(id) ? 'video' : 'audio') ? content : undefined;
}

const carriesMedia = (streamId: number): boolean =>
  isVideoId(streamId) || isAudioId(streamId) || streamId === StreamId.Private1;

/** What a packet of video or audio holds. `id` is the stream_id, or that of a substream. */
function unpack(bytes: Uint8Array): { id: number; stamp: Stamp | undefined; payload: Uint8Array } | undefined {
  const streamId = bytes[Pes.StreamId];
  const header = carriesMedia(streamId) ? readPacketHeader(bytes) : undefined;
  if (!header) return undefined;
  const { stamp } = header;
  const payload = bytes.subarray(header.bytes);
  if (streamId === StreamId.Private1 && payload[0] >= FIRST_SUBSTREAM && payload[0] <= LAST_SUBSTREAM)
    return { id: payload[0], stamp, payload: payload.subarray(SUBSTREAM_HEADER_BYTES) };
  return { id: streamId, stamp, payload };
}

/** The streams near the start of the file, and the first map. */
async function findStreams(reader: Reader): Promise<{ streams: ElementaryStream[]; types: Map<number, number> }> {
  const census = new Census();
  let types = new Map<number, number>();
  let pictures = 0;
  let lastPts: number | undefined;
  for await (const packets of streamPackets(reader, 0, SEARCHED_BYTES)) {
    for (const { bytes } of packets) {
      if (bytes[Pes.StreamId] === StreamId.ProgramStreamMap && !types.size) types = readMap(bytes);
      const packet = unpack(bytes);
      if (!packet) continue;
      const { id, stamp, payload } = packet;
      // Vendors' private data may hold anything, so it is never taken for video.
      census.add(id, payload, isVideoId(id) ? id : StreamId.FirstAudio);
      if (!isVideoId(id) || !stamp || stamp.pts === lastPts) continue;
      lastPts = stamp.pts;
      pictures++;
    }
    const videos = [...census].filter(([id]) => isVideoId(id));
    const listed =
      types.size > 0 && !reader.seekable && [...types.keys()].every((id) => !carriesMedia(id) || census.has(id));
    if (videos.length && videos.every(([, { content }]) => content) && (listed || pictures >= PATIENCE)) break;
  }
  const ids = [...new Set([...types.keys(), ...census.keys()])].sort((a, b) => a - b);
  const streams = ids.flatMap((id): ElementaryStream | never[] => {
    const sighting = census.get(id);
    const [found, declared] = [sighting?.settle(), carriesMedia(id) ? declaredContent(id, types.get(id)) : undefined];
    const unknown = isVideoId(id) ? otherVideo('unknown') : isAudioId(id) ? otherAudio('unknown') : undefined;
    // G.711 has no frames, so frames that seem to be in it are chance.
    const isG711 = declared?.codec === 'alaw' || declared?.codec === 'ulaw';
    const content = (isG711 ? declared : found) ?? declared ?? (sighting && unknown);
    // Maps often list sound that the camera does not record.
    return content && (sighting || isVideoId(id) || pictures >= PATIENCE) ? { ...content, id, silent: !sighting } : [];
  });
  if (!streams.length) invalid('the programme stream has no video or audio');
  return { streams, types };
}

export async function openProgrammeStream(reader: Reader, context: Context): Promise<AnyContents> {
  const { streams, types: firstTypes } = await findStreams(reader);
  const multiplex: Multiplex = {
    programmes: [streams],
    changes: false,
    async *pieces(wanted: ElementaryStream[], from: number, to?: number): AsyncGenerator<Piece[]> {
      let current = wanted;
      /** For each slot: the programme has ended since its last stamp, so that another one may have begun. */
      const ended = wanted.map(() => false);
      for await (const packets of streamPackets(reader, from, to)) {
        const pieces: Piece[] = [];
        for (const { position, bytes, gap } of packets) {
          if (gap) pieces.push(...current.map((stream, slot) => gapPiece(slot, stream, gap)));
          const code = bytes[Pes.StreamId];
          if (code === StreamId.ProgramEnd) ended.fill(true);
          else if (code === StreamId.ProgramStreamMap) {
            const types = readMap(bytes);
            current = wanted.map((first) => {
              const type = types.get(first.id);
              const content = type === firstTypes.get(first.id) ? undefined : declaredContent(first.id, type);
              this.changes ||= content !== undefined;
              return content ? { ...content, id: first.id } : first;
            });
          }
          const packet = unpack(bytes);
          const slot = current.findIndex(({ id }) => id === (packet?.id ?? code));
          if (slot < 0) continue;
          const stream = current[slot];
          if (!packet) {
            const message = `the header of the packet at byte ${position} is broken`;
            if (bytes.length > Pes.AfterLength)
              pieces.push(gapPiece(slot, stream, { evidence: Evidence.Certain, message, position }));
            continue;
          }
          const stamp = packet.stamp && { ...packet.stamp, flagged: ended[slot] };
          ended[slot] &&= !stamp;
          pieces.push({ slot, stream, position, starts: true, stamp, gap: undefined, payload: packet.payload });
        }
        yield pieces;
      }
    },
  };
  return contentsOf('mpeg-ps', multiplex, reader, context);
}
