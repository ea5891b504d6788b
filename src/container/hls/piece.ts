// Fetches one HLS segment with what a reader needs before it, tells its format, and says which segments are read as one
// stream.

import { DecodeError, invalid } from '../../base/errors.js';
import { concatenate } from '../../bitstream/annex-b.js';
import { EBML_MAGIC, TS_PACKET_BYTES } from '../../bitstream/nal-reader.js';
import type { AnyContents } from '../any-media.js';
import type { Context } from '../context.js';
import { openFile, readHead } from '../formats.js';
import { bytesReader, type Reader } from '../reader.js';
import { findPackets, SYNC_BYTES } from '../ts/grid.js';
import { pidAt } from '../ts/packets.js';
import type { Rendition } from './rendition.js';
import type { TimedSegment } from './window.js';

/** A `fragment` needs its map, and a `file` has its own headers. `packed` is audio in no container. */
type Format = 'transport' | 'fragment' | 'file' | 'packed';

export interface Piece {
  rendition: Rendition;
  segment: TimedSegment;
  format: Format;
  bytes: Uint8Array;
  map: Uint8Array | undefined;
}

/** What ISO/IEC 13818-1 (2.4.3.2, 2.4.4) says of the packets that carry a programme's tables. */
const enum Tables {
  PatPid = 0,
  PmtTableId = 2,
  PayloadUnitStart = 0x40,
  HasAdaptationField = 0x20,
  HeaderBytes = 4,
}

function formatOf(bytes: Uint8Array, { url, map }: TimedSegment): Format {
  const head = String.fromCharCode(...bytes.subarray(0, 64));
  if (!bytes.length) invalid(`the segment ${url} is empty`);
  if (/^(\xef\xbb\xbf)?\s*#EXTM3U/.test(head)) invalid(`the segment ${url} is a playlist`);
  if (/^....(ftyp|moov)/s.test(head) || head.startsWith(EBML_MAGIC)) return 'file';
  if (/^....(styp|sidx|moof|emsg|prft|free|skip|uuid)/s.test(head)) return 'fragment';
  const text = /^(\xef\xbb\xbf)?[\s -~]*$/.test(head);
  if (findPackets(bytes.subarray(0, 2 * SYNC_BYTES), 0)) return 'transport';
  // An ID3 tag, or the sync word of AAC, MPEG audio or AC-3.
  // biome-ignore lint/suspicious/noControlCharactersInRegex: The text stands for bytes.
  if (/^(ID3[\x02-\x04]|\xff[\xe0-\xfe]|\x0b\x77)/.test(head)) return 'packed';
  // Packets may follow junk, and a segment may have too few of them to tell.
  if (findPackets(bytes, 0) || (!text && bytes.length < SYNC_BYTES)) return 'transport';
  if (map && !text) return 'fragment';
  invalid(`the segment ${url} is ${text ? 'text' : 'of an unknown format'}, and not MPEG-TS, MP4 or packed audio`);
}

export async function fetchPiece(rendition: Rendition, segment: TimedSegment, retries?: number): Promise<Piece> {
  const { loader } = rendition;
  const { url, gap, protection, generation } = segment;
  if (protection)
    throw new DecodeError(
      'unsupported',
      `the HLS stream is encrypted with ${protection}, and Shadec decrypts only AES-128 with a plain key`,
    );
  if (gap) invalid(`the playlist marks ${url} as a gap (EXT-X-GAP)`);
  const attempt = { generation, retries };
  const [map, bytes] = await Promise.all([
    segment.map && loader.map(segment.map, attempt),
    loader.segment(segment, attempt),
  ]);
  return { rendition, segment, format: formatOf(bytes, segment), bytes, map };
}

export function sameBytes(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  return a === b || (!!a && a.length === b?.length && a.every((byte, i) => byte === b[i]));
}

/** Whether the reader of one piece can read on into the next. */
export function runsOn(last: Piece, next: Piece): boolean {
  return (
    next.segment.stretch === last.segment.stretch &&
    next.segment.index === last.segment.index + 1 &&
    sameBytes(last.map, next.map) &&
    (next.format === 'transport' ? last.format === 'transport' : next.format === 'fragment') &&
    (next.format !== 'fragment' || last.format === 'fragment' || last.format === 'file')
  );
}

/** The packets of the program association table and the program map tables, if there are both. */
function tablesOf(bytes: Uint8Array): Uint8Array | undefined {
  const { start = Infinity, step = 0 } = findPackets(bytes, 0) ?? {};
  const pids = new Set<number>();
  const packets: Uint8Array[] = [];
  for (let at = start; at + TS_PACKET_BYTES <= bytes.length; at += step) {
    const pid = pidAt(bytes, at + 1);
    if (bytes[at + 1] & Tables.PayloadUnitStart) {
      // The tables have come round again.
      if (pid === Tables.PatPid && pids.has(pid) && pids.size > 1) break;
      const body = at + Tables.HeaderBytes;
      const pointer = body + (bytes[at + 3] & Tables.HasAdaptationField ? 1 + bytes[body] : 0);
      if (pid === Tables.PatPid || bytes[pointer + 1 + bytes[pointer]] === Tables.PmtTableId) pids.add(pid);
    }
    if (pids.has(pid)) packets.push(bytes.subarray(at, at + step));
  }
  return pids.has(Tables.PatPid) && pids.size > 1 ? concatenate(packets) : undefined;
}

/** What a new reader needs before the piece: its map, or the tables that only an earlier segment has. */
export async function headerOf({ rendition, segment, format, bytes, map }: Piece): Promise<Uint8Array[]> {
  if (format === 'file' || format === 'packed') return [];
  if (map || format === 'fragment') return map ? [map] : [];
  const { stretch } = segment;
  const own = tablesOf(bytes);
  stretch.tables = own ?? stretch.tables;
  if (own) return [];
  const { window } = rendition;
  for (const earlier of new Set([window.firstOf(stretch), window.segments[0]])) {
    if (stretch.tables || !earlier || earlier.index >= segment.index) continue;
    stretch.tables = await fetchPiece(rendition, earlier, 0).then(
      (piece) => tablesOf(piece.bytes),
      () => undefined,
    );
  }
  return stretch.tables ? [stretch.tables] : [];
}

export interface Opened extends Pick<AnyContents, 'videoTracks' | 'audioTracks'> {
  /** Its times count from 0, as it has no time stamps. */
  untimed?: boolean;
}

/** Opens what starts with `piece`, with the times that it has. */
export async function openPieces(piece: Piece, reader: Reader, context: Context): Promise<Opened> {
  if (piece.format === 'packed') return (await import('./packed-audio.js')).openPackedAudio(piece.bytes, context);
  return openFile(reader, await readHead(reader), { ...context, absoluteTimes: true });
}

/** Opens a piece as a file of its own, to look into it. It reports no damage, and need not be closed. */
export async function openAlone(piece: Piece, context: Context): Promise<Opened> {
  const reader = bytesReader(concatenate([...(await headerOf(piece)), piece.bytes]));
  return openPieces(piece, reader, { ...context, signal: new AbortController().signal, warn: () => {} });
}
