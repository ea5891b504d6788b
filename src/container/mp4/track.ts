// Reads from the index (moov) of an MP4 file what mediabunny does not tell: each track's id, its edit, its sample
// entries, and the defaults of its fragments.

import { DecodeError, invalid } from '../../base/errors.js';
import type { CodedConfig } from '../../bitstream/any-codec.js';
import type { TimeRange } from '../media.js';
import { checkCount, MAX_TRACKS } from '../samples.js';
import type { TrackDetails } from '../track-details.js';
import { boxesIn, boxesOfType, FullBox, findBox, numberAt, signedAt, textAt, wideBytes } from './boxes.js';
import { readEntries } from './entry.js';

/** Where handler_type starts in `hdlr`, after pre_defined. */
const HANDLER_TYPE = 8;

/** `stsd`, `stts`, `stsc` and `elst` are tables: entry_count, and then the entries. */
export const enum Table {
  EntryCount = 4,
  Entries = 8,
}

/** An entry of `elst` ends with media_rate_integer and media_rate_fraction. */
const MEDIA_RATE_BYTES = 4;
/** The media_time of an empty edit. */
const EMPTY_EDIT = -1;

/** Where the fields of `trex` start. */
const enum Trex {
  TrackId = 4,
  SampleDescriptionIndex = 8,
  SampleDuration = 12,
  SampleSize = 16,
  SampleFlags = 20,
}

/** What holds for a fragment's samples unless it says otherwise. `entry` counts from 1. */
export interface SampleDefaults {
  entry: number;
  duration: number;
  size: number;
  flags: number;
}

export interface Track {
  id: number;
  handler: string;
  /** Units a second. */
  timescale: number;
  /** What the edit list adds to a time of the track, in its units. */
  shift: number;
  presented: TimeRange;
  /** The edit list starts with an empty edit. */
  delayed: boolean;
  /** The content of `stbl`. */
  table: Uint8Array | undefined;
  defaults: SampleDefaults;
  /** It has a sample entry, and all else that mediabunny needs to list it. */
  complete: boolean;
  /** Only a video track has details, and a configuration for each of its sample entries. */
  details: TrackDetails;
  configs: (CodedConfig | undefined)[];
}

export interface Movie {
  tracks: Track[];
  fragmented: boolean;
  /** How long the whole of a file in fragments is, in microseconds, if it says so (mehd). */
  duration: number | undefined;
}

const NOTHING: Uint8Array = new Uint8Array(0);

/** Reads the field after creation_time and modification_time: a timescale, or in `tkhd` track_ID. */
function afterTimes(header = NOTHING): number {
  return numberAt(header, FullBox.Fields + 2 * wideBytes(header));
}

/** What the edit list shows, which is its first edit that is not empty, and the media_time at which that starts. */
function readEdits(list = NOTHING, timescale: number): { presented: TimeRange; mediaTime: number; more: boolean } {
  // An entry starts with segment_duration and media_time, which each have this size.
  const bytes = wideBytes(list);
  const entryBytes = 2 * bytes + MEDIA_RATE_BYTES;
  const count = Math.min(numberAt(list, Table.EntryCount), (list.length - Table.Entries) / entryBytes);
  let start = 0;
  for (let i = 0, at = Table.Entries; i < count && timescale; i++, at += entryBytes) {
    const duration = Math.round((1e6 * numberAt(list, at, bytes)) / timescale);
    const mediaTime = signedAt(list, at + bytes, bytes);
    const more = i + 1 < count;
    if (mediaTime !== EMPTY_EDIT)
      return { presented: { start, end: duration && !more ? start + duration : Infinity }, mediaTime, more };
    start += duration;
  }
  return { presented: { start: 0, end: Infinity }, mediaTime: 0, more: false };
}

function readTrack(trak: Uint8Array, movieTimescale: number, extensions: Map<number, Uint8Array> | undefined): Track {
  const [tkhd, mdhd] = [findBox(trak, 'tkhd'), findBox(trak, 'mdia', 'mdhd')];
  const [id, timescale] = [afterTimes(tkhd), afterTimes(mdhd)];
  const handler = textAt(findBox(trak, 'mdia', 'hdlr') ?? NOTHING, HANDLER_TYPE);
  const table = findBox(trak, 'mdia', 'minf', 'stbl');
  const entries = boxesIn(findBox(table, 'stsd')?.subarray(Table.Entries));
  const { presented, mediaTime, more } = readEdits(findBox(trak, 'edts', 'elst'), movieTimescale);
  const shift = Math.round((presented.start * timescale) / 1e6) - mediaTime;
  const delayed = presented.start > 0;
  // The edit of a file in fragments is written before its length is known, and FFmpeg starts it at the first sample
  // before it has seen that one's leading pictures. So it hides only what it moves before 0.
  if (extensions)
    Object.assign(presented, { start: shift > 0 ? Math.round((1e6 * shift) / timescale) : 0, end: Infinity });
  const { details = {}, configs = [] } = handler === 'vide' && entries.length ? readEntries(trak, entries) : {};
  if (more)
    details.warnings?.push(
      new DecodeError('unsupported', 'the track has several edits; it plays on from the start of the first'),
    );
  const trex = extensions?.get(id) ?? NOTHING;
  return {
    id,
    handler,
    timescale,
    shift,
    presented,
    delayed,
    table,
    defaults: {
      entry: numberAt(trex, Trex.SampleDescriptionIndex),
      duration: numberAt(trex, Trex.SampleDuration),
      size: numberAt(trex, Trex.SampleSize),
      flags: numberAt(trex, Trex.SampleFlags),
    },
    complete: tkhd !== undefined && timescale > 0 && entries.length > 0,
    details: { ...details, presented },
    configs,
  };
}

export function readMovie(moov: Uint8Array): Movie {
  const timescale = afterTimes(findBox(moov, 'mvhd'));
  const mvex = findBox(moov, 'mvex');
  const extensions = mvex && new Map(boxesOfType(mvex, 'trex').map((trex) => [numberAt(trex, Trex.TrackId), trex]));
  const traks = boxesOfType(moov, 'trak');
  checkCount(traks.length, MAX_TRACKS, 'tracks');
  const mehd = findBox(mvex, 'mehd') ?? NOTHING;
  const duration = Math.round((1e6 * numberAt(mehd, FullBox.Fields, wideBytes(mehd))) / timescale);
  return {
    tracks: traks.map((trak) => readTrack(trak, timescale, extensions)),
    fragmented: mvex !== undefined,
    // A length that is not known is written as zero, or as all ones.
    duration: duration > 0 && signedAt(mehd, FullBox.Fields) !== -1 ? duration : undefined,
  };
}

/** A time of the track, in microseconds of the presentation. */
export function timeOf({ shift, timescale }: Track, units: number): number {
  return Math.round((1e6 * (units + shift)) / timescale);
}

/** The configuration of a sample entry, counted from 1. Only video in a codec that Shadec knows has one. */
export function configOf({ configs }: Track, entry: number): CodedConfig | undefined {
  if (configs.length < 2 || !configs[0]) return configs[0];
  return configs[(entry || 1) - 1] ?? invalid(`a sample has the sample entry ${entry}, which is not VVC or HEVC`);
}
