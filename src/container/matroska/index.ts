// Opens a Matroska or WebM file: it finds the headers and the index, and joins each track's description to its samples.

import { MATROSKA, WEBM } from 'mediabunny';
import { DecodeError, invalid } from '../../base/errors.js';
import { concatenate } from '../../bitstream/annex-b.js';
import type { AnyContents } from '../any-media.js';
import { ByteWindow } from '../byte-window.js';
import { type Context, checkHeld, INTERLEAVE_BYTES } from '../context.js';
import { Demuxer } from '../demuxer.js';
import { type GroupFormat, Groups } from '../groups.js';
import { bytesReader, type Reader } from '../reader.js';
import type { SampleSource } from '../samples.js';
import { videoTrackOf } from '../track-details.js';
import { ClusterWalk, type Segment, tickOf } from './clusters.js';
import {
  checkNesting,
  elementOf,
  find,
  findAll,
  floatOf,
  type Header,
  headerAt,
  headerFor,
  Id,
  integerOf,
} from './elements.js';
import { readTracks, type Track, TrackType } from './track.js';

/** What comes before the clusters. */
interface Head {
  segment: Header;
  /** The content of these elements. */
  tracks: Uint8Array;
  info: Uint8Array | undefined;
  /** Where the first cluster and the index start. */
  clusters: number;
  cues: number | undefined;
}

/** What may stand among the headers. Anything else there is left to the walk through the clusters, which judges it. */
const HEADERS = [Id.SeekHead, Id.Info, Id.Tracks, Id.Cues, Id.Attachments, Id.Chapters, Id.Tags, Id.Void, Id.Crc32];

async function readHead(reader: Reader, context: Context): Promise<Head> {
  const window = new ByteWindow(reader);
  const contentOf = ({ content, end }: Header, what: string): Promise<Uint8Array> => {
    checkHeld(Math.min(end, reader.size ?? Infinity) - content, what, context);
    return window.read(content, end - content);
  };
  const head: Partial<Head> = {};
  let at = 0;
  for (let header = await headerAt(window, at); header; header = await headerAt(window, at)) {
    const { id, content, end } = header;
    if (id === Id.Cluster) head.clusters ??= at;
    if (head.tracks ? !HEADERS.includes(id) || end === Infinity : end === Infinity && id !== Id.Segment) break;
    if (id === Id.Segment) head.segment = header;
    else if (id === Id.Cues) head.cues = at;
    else if (id === Id.Info) head.info = await contentOf(header, 'the information on the segment');
    else if (id === Id.Tracks) {
      head.tracks = await contentOf(header, 'the list of tracks');
      if (content + head.tracks.length < end) invalid('the Matroska file ends within its list of tracks');
      reader.keep?.(Math.max(end, INTERLEAVE_BYTES));
    } else if (id === Id.SeekHead && head.segment) {
      for (const seek of findAll(await contentOf(header, 'the list of headers'), Id.Seek))
        if (integerOf(find(seek, Id.SeekID)) === Id.Cues)
          head.cues ??= head.segment.content + integerOf(find(seek, Id.SeekPosition));
    }
    at = id === Id.Segment ? content : end;
    if (!reader.seekable && !head.tracks) checkHeld(at, 'what comes before the list of tracks', context);
  }
  const { segment, tracks, info, clusters = at, cues } = head;
  if (!segment || !tracks) invalid('the Matroska file has no list of tracks');
  return { segment, tracks, info, clusters, cues };
}

function* cuePoints(cues: Uint8Array, { segment, info }: Head): Generator<{ position: number; time: number }> {
  const tick = tickOf(info);
  for (const point of findAll(cues, Id.CuePoint)) {
    const position = segment.content + integerOf(find(point, Id.CueTrackPositions, Id.CueClusterPosition));
    yield { position, time: tick * integerOf(find(point, Id.CueTime)) };
  }
}

function clustersOf(reader: Reader, head: Head, state: Segment, context: Context): GroupFormat<Segment> {
  // HLS places its segments itself.
  const shifts = context.absoluteTimes ? undefined : new Map();
  return {
    first: { position: head.clusters, time: -Infinity, state },
    walk: (from, options) => new ClusterWalk(from.state, shifts, options, context).from(from.position),
    async index() {
      const window = new ByteWindow(reader);
      const header = head.cues === undefined ? undefined : await headerAt(window, head.cues);
      if (header?.id !== Id.Cues || header.end - header.content > context.maxSpoolBytes) return [];
      return cuePoints(await window.read(header.content, header.end - header.content), head);
    },
  };
}

/**
 * The headers of a file with only these tracks. Mediabunny is given them in place of the file's own, so that its tracks
 * are the same as Shadec's, and so that it reads no attachments. The empty cluster tells it that the headers are over.
 */
function headersFor(tracks: Track[], { info = new Uint8Array(0) }: Head): Uint8Array {
  return concatenate([
    elementOf(Id.Ebml, elementOf(Id.DocType, new TextEncoder().encode('matroska'))),
    headerFor(Id.Segment),
    elementOf(Id.Info, info),
    elementOf(Id.Tracks, ...tracks.map(({ entry }) => elementOf(Id.TrackEntry, entry))),
    elementOf(Id.Cluster, elementOf(Id.Timestamp, Uint8Array.of(0))),
  ]);
}

/** `headers`, and then the input from `position` on. Some sound codecs are configured by their first frame. */
function afterHeaders(headers: Uint8Array, reader: Reader, position: number): Reader {
  return {
    size: undefined,
    seekable: false,
    some: async (start, most) =>
      start < headers.length
        ? headers.subarray(start, start + most)
        : reader.some(position + start - headers.length, most),
    close() {},
  };
}

function unreadable({ number, type, details }: Track): DecodeError {
  const track = `the Matroska file's ${type === TrackType.Audio ? 'sound' : 'video'} (track number ${number})`;
  const cause = details.encrypted
    ? 'is encrypted, and Shadec has no DRM'
    : 'is compressed in a way that Shadec does not read: unpack it with "ffmpeg -i IN -map 0 -c copy OUT.mkv"';
  return new DecodeError('unsupported', `${track} ${cause}`);
}

export async function openMatroska(reader: Reader, context: Context): Promise<AnyContents> {
  const head = await readHead(reader, context);
  checkNesting(head.tracks, context.maxNesting);
  const segment = { tracks: readTracks(head.tracks), tick: tickOf(head.info), end: head.segment.end, shift: 0 };
  const tracks = [...segment.tracks.values()];
  const videos = tracks.filter(({ type }) => type === TrackType.Video);
  const audios = tracks.filter(({ type, readable }) => type === TrackType.Audio && readable);
  for (const track of tracks) if (track.type === TrackType.Audio && !track.readable) context.warn(unreadable(track));
  const demuxerOf = (input: Reader): Demuxer => new Demuxer(input, [MATROSKA, WEBM], context);

  const groups = new Groups(reader, clustersOf(reader, head, segment, context), context);
  const sourceOf =
    (track: Track): SampleSource =>
    (seek) => {
      if (!track.readable) throw unreadable(track);
      return groups.samples(track.number, seek);
    };
  const videoTracks = videos.map(async (track) => {
    const [demuxed] = await demuxerOf(bytesReader(headersFor([track], head))).videoTracks();
    return videoTrackOf({ ...demuxed?.description, ...track.details }, sourceOf(track), context);
  });

  const { seekable } = reader;
  const stated = Math.round(segment.tick * floatOf(find(head.info, Id.Duration))) || undefined;
  const played = new Set([...videos, ...audios].map(({ number }) => number));
  return {
    format: 'matroska',
    seekable,
    live: !seekable && !stated,
    videoTracks: await Promise.all(videoTracks),
    audioTracks: await demuxerOf(afterHeaders(headersFor(audios, head), reader, head.clusters)).audioTracks(
      0,
      audios.map(sourceOf),
      audios.map(({ soundConfig }) => soundConfig),
    ),
    duration: async () => (seekable ? groups.end((number) => played.has(number)) : stated),
  };
}
