// Reads the start of a transport stream until it knows the programmes, and what each of their streams holds.

import { invalid } from '../../base/errors.js';
import type { Context } from '../context.js';
import { Census, type Sighting } from '../pes/census.js';
import { hasPrefixAt, isAudioId, isVideoId, Pes, readPesHeader } from '../pes/header.js';
import { type ElementaryStream, NO_BYTES } from '../pes/multiplex.js';
import { CAMERA_TYPES, type Content, otherVideo } from '../pes/stream-types.js';
import type { Reader } from '../reader.js';
import type { Grid } from './grid.js';
import { type TransportPacket, transportPackets } from './packets.js';
import { type MapEntry, type ProgrammeMap, Tables } from './tables.js';

export interface Programme {
  /** program_number, or −1 in a file that has no tables. */
  number: number;
  map: ProgrammeMap;
  streams: ElementaryStream[];
}

export interface Directory {
  programmes: Programme[];
  /** The PID of each programme's map, by program_number. */
  mapPids: Map<number, number>;
  /** The tables have wrong checksums. */
  lenient: boolean;
}

/** Tables repeat several times a second, so a stream with none in this many bytes has none at all. */
const SEARCHED_BYTES = 32 << 20;
/** What a table lists and has not come while one stream had this many time stamps is taken to be absent. */
const PATIENCE = 100;
/** The same for a private stream beside live video. It is most often subtitles or data, and those may be rare. */
const SHORT_PATIENCE = 25;
/** No more PIDs than these are watched. */
const MAX_WATCHED = 1024;

export function streamOf({ pid, language, dolbyVision }: MapEntry, content: Content): ElementaryStream {
  return content.kind === 'audio' ? { ...content, id: pid, language } : { ...content, id: pid, dolbyVision };
}

/** What a stream holds, from the map or else from its own bytes. */
export function contentOf({ content, type }: MapEntry, sighting: Sighting | undefined): Content | undefined {
  if (content || !sighting) return content;
  return (isAudioId(sighting.streamId) ? CAMERA_TYPES[type] : undefined) ?? sighting.content;
}

/** Shows a packet to the census. */
export function watch(census: Census, { pid, starts, scrambled, payload, fault }: TransportPacket): void {
  if (!payload || fault || (!census.has(pid) && (census.size >= MAX_WATCHED || !(starts || scrambled)))) return;
  if (scrambled) census.of(pid).scrambled ||= !census.of(pid).packets;
  else if (!starts) census.add(pid, payload, undefined);
  else if (hasPrefixAt(payload, 0) || payload.length <= Pes.StreamId) {
    const header = readPesHeader(payload);
    census.add(pid, header ? payload.subarray(header.bytes) : NO_BYTES, payload[Pes.StreamId] ?? 0, header?.stamp?.pts);
  }
}

function streamsOf({ entries }: ProgrammeMap, census: Census): ElementaryStream[] {
  return entries.flatMap((entry) => {
    const sighting = census.get(entry.pid);
    if (!entry.content) sighting?.settle();
    const content =
      contentOf(entry, sighting) ?? (isVideoId(sighting?.streamId ?? 0) ? otherVideo('unknown') : undefined);
    if (!content) return [];
    const silent = !sighting && (content.kind === 'video' || census.longest >= PATIENCE);
    return { ...streamOf(entry, content), scrambled: content.scrambled || sighting?.scrambled, silent };
  });
}

/** Whether enough is known of every stream in the maps. */
function isSettled(maps: ProgrammeMap[], census: Census, waited: number, isFile: boolean): boolean {
  const entries = maps.flatMap((map) => map.entries);
  const isVideo = (entry: MapEntry): boolean => contentOf(entry, census.get(entry.pid))?.kind === 'video';
  const hasVideo = entries.some((entry) => isVideo(entry) && census.has(entry.pid));
  // A later map may bring the video.
  if (!hasVideo && (isFile || entries.some(isVideo))) return false;
  return entries.every((entry) => {
    const sighting = census.get(entry.pid);
    const content = contentOf(entry, sighting);
    if (content) return content.kind === 'audio' || sighting !== undefined || waited >= PATIENCE;
    // Video is known only from its parameter sets, which may be seconds away.
    if (sighting?.mayBeVideo && (!hasVideo || isVideoId(sighting.streamId))) return false;
    return sighting?.scrambled || waited >= (hasVideo && !isFile ? SHORT_PATIENCE : PATIENCE);
  });
}

/** A map for a file that has none, of the streams whose codecs show. */
function guessedMap(census: Census): ProgrammeMap {
  const entries = [...census].map(([pid, sighting]) => ({
    pid,
    type: 0,
    content: sighting.settle(),
    language: undefined,
  }));
  return { pcrPid: -1, entries: entries.filter(({ content }) => content) };
}

async function search(reader: Reader, grid: Grid, context: Context, lenient: boolean): Promise<Directory> {
  const tables = new Tables(lenient);
  const census = new Census();
  const maps = new Map<number, ProgrammeMap>();
  const isFile = reader.seekable && !context.absoluteTimes;
  const hasVideo = (map: ProgrammeMap): boolean =>
    map.entries.some((entry) => contentOf(entry, census.get(entry.pid))?.kind === 'video' && census.has(entry.pid));
  let mapPids = new Map<number, number>();
  /** How many time stamps had come when the first map did. */
  let before: number | undefined;

  function isDone(): boolean {
    if (before === undefined)
      return census.longest >= 2 * PATIENCE && [...census.values()].every((one) => one.content || !one.mayBeVideo);
    const waited = census.longest - before;
    const complete = tables.listed && [...mapPids.keys()].every((number) => maps.has(number));
    return (complete || waited >= PATIENCE) && isSettled([...maps.values()], census, waited, isFile);
  }

  for await (const packets of transportPackets(reader, grid, 0, SEARCHED_BYTES)) {
    for (const packet of packets) {
      if (!tables.carries(packet.pid)) watch(census, packet);
      else {
        for (const number of tables.push(packet)) {
          const known = maps.get(number);
          const map = tables.maps.get(number) as ProgrammeMap;
          // A programme that takes the place of another continues that one's tracks.
          const replaces = [...maps].some(([other, old]) => !tables.programmes.has(other) && hasVideo(old));
          if (known ? known === map || hasVideo(known) : replaces || maps.size >= MAX_WATCHED) continue;
          maps.set(number, map);
          mapPids = new Map([...mapPids, ...tables.programmes]);
          before ??= census.longest;
        }
      }
    }
    if (isDone()) break;
  }
  const programmes = [...mapPids.keys()].flatMap((number) => {
    const map = maps.get(number);
    return map ? { number, map, streams: streamsOf(map, census) } : [];
  });
  if (programmes.length) return { programmes, mapPids, lenient };
  if (!lenient && reader.seekable) return search(reader, grid, context, true);
  const map = guessedMap(census);
  if (!map.entries.length) invalid('the transport stream has no programme map, and no stream of a known codec');
  return { programmes: [{ number: -1, map, streams: streamsOf(map, census) }], mapPids, lenient: false };
}

export function readDirectory(reader: Reader, grid: Grid, context: Context): Promise<Directory> {
  return search(reader, grid, context, false);
}
