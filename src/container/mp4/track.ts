// Reads from a `trak` box what mediabunny does not tell: VVC's configuration, further sample entries, the end of an
// edit, and spherical metadata.

import { DecodeError, invalid } from '../../base/errors.js';
import { codecOfEntry, parseRecord } from '../../bitstream/configuration.js';
import type { TrackConfig } from '../../bitstream/packet.js';
import type { Projection, Stereo } from '../../metadata/projection.js';
import type { Context } from '../context.js';
import type { TrackDetails } from '../demuxer.js';
import type { TimeRange } from '../media.js';
import { projectionOfXml, sphericalProjection, withStereo } from '../spherical.js';
import { type Box, boxesIn, FullBox, findBox, numberAt, textAt } from './boxes.js';

/** The fields of a VisualSampleEntry before its boxes. */
const ENTRY_BYTES = 78;
/** Where handler_type starts in `hdlr`, after pre_defined. */
const HANDLER_TYPE = 8;
/** Where sample_count starts in `stsz` and in `stz2`. */
const SAMPLE_COUNT = 8;

/** `stsd`, `stsc` and `elst` are tables: entry_count, and then the entries. */
const enum Table {
  EntryCount = 4,
  Entries = 8,
}

/** An entry of `stsc`: first_chunk, samples_per_chunk and sample_description_index. */
const enum Stsc {
  FirstChunk = 0,
  SamplesPerChunk = 4,
  SampleDescriptionIndex = 8,
  Bytes = 12,
}

/** An entry of `elst` ends with media_rate_integer and media_rate_fraction. */
const MEDIA_RATE_BYTES = 4;
/** The first byte of a media_time of −1, which marks an empty edit. */
const EMPTY_EDIT = 0xff;

/** Where the fields of `prhd` start: pose_yaw_degrees, pose_pitch_degrees and pose_roll_degrees, each in 16.16 bits. */
const enum Prhd {
  Yaw = 4,
  Pitch = 8,
  Roll = 12,
}

/** Where stereo_mode is in `st3d`. */
const STEREO_MODE = 4;

const enum StereoMode {
  Mono = 0,
  TopBottom = 1,
  LeftRight = 2,
  RightLeft = 4,
}

const STEREO_MODES: Record<number, Stereo | undefined> = {
  [StereoMode.TopBottom]: 'top-bottom',
  [StereoMode.LeftRight]: 'side-by-side',
  [StereoMode.RightLeft]: 'side-by-side',
};

/** A `uuid` box starts with its usertype. This is how that of Spherical Video's version 1 starts. */
const SPHERICAL_UUID = 0xffcc8263;
const USERTYPE_BYTES = 16;

/** The sample entry, counted from 1, of the fragment's sample with a sequence number. */
export type FragmentEntry = (trackId: number, sequenceNumber: number) => Promise<number | undefined>;

/** Reads the field after creation_time and modification_time, which have 32 bits in version 0 and 64 in version 1. */
function afterTimes(header: Uint8Array = new Uint8Array(0)): number {
  return numberAt(header, 4 + 2 * (header[FullBox.Version] ? 8 : 4));
}

/** The movie's timescale, in units a second. */
export function timescaleOf(moov: Uint8Array): number {
  return afterTimes(findBox(moov, 'mvhd'));
}

/** track_ID */
export function trackIdOf(trak: Uint8Array): number {
  return afterTimes(findBox(trak, 'tkhd'));
}

function readEntry({ type, data }: Box): { config: TrackConfig | undefined; codecString: string } {
  const boxes = data.subarray(ENTRY_BYTES);
  const codec = codecOfEntry(type);
  if (!codec) return { config: undefined, codecString: type };
  const record = findBox(boxes, codec === 'hevc' ? 'hvcC' : 'vvcC');
  // Without a record, the parameter sets must be in the samples.
  if (!record?.length) return { config: { codec, lengthSize: 4, parameterSets: [] }, codecString: type };
  const { config, codecSuffix } = parseRecord(codec, record);
  return { config, codecString: ({ dvh1: 'hvc1', dvhe: 'hev1' }[type] ?? type) + codecSuffix };
}

function projectionOf(trak: Uint8Array, boxes: Uint8Array): Projection | undefined {
  const proj = boxesIn(findBox(boxes, 'sv3d', 'proj'));
  const shape = proj.find(({ type }) => type !== 'prhd');
  const pose = proj.find(({ type }) => type === 'prhd')?.data ?? new Uint8Array(0);
  const [yaw, pitch, roll] = [Prhd.Yaw, Prhd.Pitch, Prhd.Roll].map((at) => (numberAt(pose, at) | 0) / 65536);
  const xml = boxesIn(trak).find(({ type, data }) => type === 'uuid' && numberAt(data, 0) === SPHERICAL_UUID);
  const projection = shape
    ? sphericalProjection(shape.type, shape.data, { yaw, pitch, roll })
    : xml && projectionOfXml(new TextDecoder().decode(xml.data.subarray(USERTYPE_BYTES)));
  const mode = findBox(boxes, 'st3d')?.[STEREO_MODE] ?? StereoMode.Mono;
  return withStereo(projection, STEREO_MODES[mode], mode === StereoMode.RightLeft);
}

/** The times that the edit list shows: those of its first edit that is not empty. */
function presentedOf(trak: Uint8Array, timescale: number, { warn }: Context): TimeRange {
  const list = findBox(trak, 'edts', 'elst') ?? new Uint8Array(0);
  // An entry starts with segment_duration and media_time, which each have this size.
  const bytes = list[FullBox.Version] ? 8 : 4;
  const entryBytes = 2 * bytes + MEDIA_RATE_BYTES;
  const count = Math.min(numberAt(list, Table.EntryCount), (list.length - Table.Entries) / entryBytes);
  let start = 0;
  for (let i = 0, at = Table.Entries; i < count && timescale; i++, at += entryBytes) {
    const duration = Math.round((1e6 * numberAt(list, at, bytes)) / timescale);
    if (list[at + bytes] === EMPTY_EDIT) start += duration;
    else {
      if (i + 1 < count)
        warn(new DecodeError('unsupported', 'the track has several edits; it plays on from the start of the first'));
      return { start, end: duration && i + 1 >= count ? start + duration : Infinity };
    }
  }
  return { start, end: Infinity };
}

/** For each run of samples with one entry, its first sample and that entry, counted from 1. */
function entryRuns(stsc: Uint8Array = new Uint8Array(0)): [sample: number, entry: number][] {
  const runs: [number, number][] = [];
  for (let at = Table.Entries, sample = 0; at + Stsc.Bytes <= stsc.length; at += Stsc.Bytes) {
    const entry = numberAt(stsc, at + Stsc.SampleDescriptionIndex);
    if (runs.at(-1)?.[1] !== entry) runs.push([sample, entry]);
    const chunks = numberAt(stsc, at + Stsc.Bytes + Stsc.FirstChunk) - numberAt(stsc, at + Stsc.FirstChunk);
    sample += chunks * numberAt(stsc, at + Stsc.SamplesPerChunk);
  }
  return runs;
}

/** Returns nothing for a track that is not video. `fragmentEntry` is absent in a file without fragments. */
export function readTrack(
  trak: Uint8Array,
  timescale: number,
  fragmentEntry: FragmentEntry | undefined,
  context: Context,
): TrackDetails | undefined {
  if (textAt(findBox(trak, 'mdia', 'hdlr') ?? trak, HANDLER_TYPE) !== 'vide') return undefined;
  const table = findBox(trak, 'mdia', 'minf', 'stbl');
  const boxes = boxesIn(findBox(table, 'stsd')?.subarray(Table.Entries));
  if (!boxes.length) return {};
  const entries = boxes.map(readEntry);
  const [{ config, codecString }] = entries;
  const inFirst = boxes[0].data.subarray(ENTRY_BYTES);
  const samples = numberAt(findBox(table, 'stsz') ?? findBox(table, 'stz2') ?? new Uint8Array(0), SAMPLE_COUNT);
  const runs = entryRuns(findBox(table, 'stsc'));
  const presented = presentedOf(trak, timescale, context);
  const encrypted = boxes.some(({ type }) => type === 'encv');
  const details = {
    codec: config?.codec,
    codecString,
    encrypted,
    projection: projectionOf(trak, inFirst),
    presented: fragmentEntry ? { ...presented, end: Infinity } : presented,
  };
  if (!config) return details;
  return {
    ...details,
    packetCount: fragmentEntry ? undefined : samples,
    async configOf({ sequenceNumber }) {
      if (entries.length === 1) return config;
      const listed = runs.findLast(([first]) => first <= sequenceNumber)?.[1];
      const entry = (sequenceNumber < samples ? listed : await fragmentEntry?.(trackIdOf(trak), sequenceNumber)) ?? 1;
      return entries[entry - 1]?.config ?? invalid(`a sample has the sample entry ${entry}, which is not VVC or HEVC`);
    },
  };
}
