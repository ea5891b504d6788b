// What mediabunny does not tell of a track: VVC, several sample entries, the end of an edit, and spherical metadata.

import { DecodeError, invalid } from '../../base/errors.js';
import { codecOfEntry, parseRecord } from '../../bitstream/configuration.js';
import type { TrackConfig } from '../../bitstream/packet.js';
import type { Projection, Stereo } from '../../metadata/projection.js';
import type { Context } from '../context.js';
import type { TrackDetails } from '../demuxer.js';
import type { TimeRange } from '../media.js';
import { projectionOfXml, sphericalProjection, withStereo } from '../spherical.js';
import { type Box, boxesIn, findBox, numberAt, textAt } from './boxes.js';

/** The fields of a VisualSampleEntry before its boxes. */
const ENTRY_BYTES = 78;
const SPHERICAL_UUID = 0xffcc8263;
const STEREO_MODES: Stereo[] = ['mono', 'top-bottom', 'side-by-side', 'mono', 'side-by-side'];

/** The sample entry, counted from 1, of the fragment's sample with a sequence number. */
export type FragmentEntry = (trackId: number, sequenceNumber: number) => Promise<number | undefined>;

/** The field after the two times at the start of `mvhd` and `tkhd`. */
export function afterTimes(header: Uint8Array = new Uint8Array(0)): number {
  return numberAt(header, header[0] ? 20 : 12);
}

function readEntry({ type, data }: Box): { config: TrackConfig | undefined; codecString: string } {
  const boxes = data.subarray(ENTRY_BYTES);
  const codec = codecOfEntry(type);
  if (!codec) return { config: undefined, codecString: type };
  const record = findBox(boxes, codec === 'hevc' ? 'hvcC' : 'vvcC');
  // Then the parameter sets are in the samples.
  if (!record?.length) return { config: { codec, lengthSize: 4, parameterSets: [] }, codecString: type };
  const { config, codecSuffix } = parseRecord(codec, record);
  return { config, codecString: ({ dvh1: 'hvc1', dvhe: 'hev1' }[type] ?? type) + codecSuffix };
}

function projectionOf(trak: Uint8Array, boxes: Uint8Array): Projection | undefined {
  const proj = boxesIn(findBox(boxes, 'sv3d', 'proj'));
  const shape = proj.find(({ type }) => type !== 'prhd');
  const pose = proj.find(({ type }) => type === 'prhd')?.data ?? new Uint8Array(0);
  const [yaw, pitch, roll] = [4, 8, 12].map((at) => (numberAt(pose, at) | 0) / 65536);
  const xml = boxesIn(trak).find(({ type, data }) => type === 'uuid' && numberAt(data, 0) === SPHERICAL_UUID);
  const projection = shape
    ? sphericalProjection(shape.type, shape.data, { yaw, pitch, roll })
    : xml && projectionOfXml(new TextDecoder().decode(xml.data.subarray(16)));
  const mode = findBox(boxes, 'st3d')?.[4] ?? 0;
  return withStereo(projection, STEREO_MODES[mode], mode === 4);
}

function presentedOf(trak: Uint8Array, timescale: number, { warn }: Context): TimeRange {
  const list = findBox(trak, 'edts', 'elst') ?? new Uint8Array(0);
  const bytes = list[0] ? 8 : 4;
  const count = Math.min(numberAt(list, 4), (list.length - 8) / (2 * bytes + 4));
  let start = 0;
  for (let i = 0, at = 8; i < count && timescale; i++, at += 2 * bytes + 4) {
    const duration = Math.round((1e6 * numberAt(list, at, bytes)) / timescale);
    if (list[at + bytes] === 0xff) start += duration;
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
  for (let at = 8, sample = 0; at + 12 <= stsc.length; at += 12) {
    if (runs.at(-1)?.[1] !== numberAt(stsc, at + 8)) runs.push([sample, numberAt(stsc, at + 8)]);
    sample += (numberAt(stsc, at + 12) - numberAt(stsc, at)) * numberAt(stsc, at + 4);
  }
  return runs;
}

/** Nothing for a track that is not video. `fragmentEntry` is absent in a file without fragments. */
export function readTrack(
  trak: Uint8Array,
  timescale: number,
  fragmentEntry: FragmentEntry | undefined,
  context: Context,
): TrackDetails | undefined {
  if (textAt(findBox(trak, 'mdia', 'hdlr') ?? trak, 8) !== 'vide') return undefined;
  const table = findBox(trak, 'mdia', 'minf', 'stbl');
  const boxes = boxesIn(findBox(table, 'stsd')?.subarray(8));
  if (!boxes.length) return {};
  const entries = boxes.map(readEntry);
  const [{ config, codecString }] = entries;
  const inFirst = boxes[0].data.subarray(ENTRY_BYTES);
  const samples = numberAt(findBox(table, 'stsz') ?? findBox(table, 'stz2') ?? new Uint8Array(0), 8);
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
      const entry =
        (sequenceNumber < samples
          ? listed
          : await fragmentEntry?.(afterTimes(findBox(trak, 'tkhd')), sequenceNumber)) ?? 1;
      return entries[entry - 1]?.config ?? invalid(`a sample has the sample entry ${entry}, which is not VVC or HEVC`);
    },
  };
}
