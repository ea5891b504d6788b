// Reads the sample entries of an MP4 video track: the codec and its configuration, the clean aperture, Dolby Vision,
// spherical metadata and the base view's eye.

import { DecodeError, reasonOf } from '../../base/errors.js';
import type { CodedConfig } from '../../bitstream/any-codec.js';
import { codecOfEntry, parseLayersRecord } from '../../bitstream/configuration.js';
import type { TrackConfig } from '../../bitstream/packet.js';
import type { Projection, Stereo } from '../../metadata/projection.js';
import type { Crop } from '../../work/picture-work.js';
import { type BrowserRecord, browserCodecOf, RECORD_BOXES, readBrowserRecord } from '../browser-codecs.js';
import { colourOfEntry } from '../browser-colour.js';
import { projectionOfXml, sphericalProjection, withStereo } from '../spherical.js';
import { DOLBY_VISION_RECORDS, dolbyVisionWarning, readRecord, type TrackDetails } from '../track-details.js';
import { type Box, boxesIn, FullBox, findBox, numberAt, signedAt } from './boxes.js';
import { readExtendedUsage } from './vexu.js';

/** Where the fields of a VisualSampleEntry start. */
export const enum Entry {
  Width = 24,
  Height = 26,
  Boxes = 78,
}

/** Where the fields of `clap` start. Each is a fraction: a numerator and a denominator of 32 bits. */
const enum Clap {
  Width = 0,
  Height = 8,
  HorizontalOffset = 16,
  VerticalOffset = 24,
}

/** In `esds`, each descriptor has a tag, and a size in bytes of seven bits whose top bit says that more follow. */
const MORE_SIZE_BYTES = 0x80;
/** An ES_Descriptor has ES_ID and flags before its DecoderConfigDescriptor. */
const ES_FIELD_BYTES = 3;

/** The entries of Dolby Vision, and those of HEVC that they stand for. */
const PLAIN_ENTRIES: Record<string, string | undefined> = { dvh1: 'hvc1', dvhe: 'hev1' };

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

interface SampleEntry {
  /** Absent for another codec. */
  config?: TrackConfig;
  forBrowser?: BrowserRecord;
  codecString: string;
  warning?: DecodeError | undefined;
}

/** RFC 6381: `mp4v` stands for several codecs, which objectTypeIndication tells apart. */
function objectTypeOf(esds: Uint8Array): string {
  const afterHeader = (at: number): number =>
    at + 2 + esds.subarray(at + 1).findIndex((byte) => byte < MORE_SIZE_BYTES);
  return numberAt(esds, afterHeader(afterHeader(FullBox.Fields) + ES_FIELD_BYTES), 1).toString(16);
}

/** Adds the parameter sets of the higher layers. The base layer does without them, so a fault here is no damage. */
function addLayers(config: TrackConfig, lhvC: Uint8Array | undefined): DecodeError | undefined {
  try {
    if (lhvC && config.codec === 'hevc') for (const unit of parseLayersRecord(lhvC)) config.parameterSets.push(unit);
    return undefined;
  } catch (error) {
    return new DecodeError('unsupported', `the lhvC configuration record is ignored: ${reasonOf(error)}`);
  }
}

function readEntry({ type, data }: Box): SampleEntry {
  const boxes = data.subarray(Entry.Boxes);
  const codec = codecOfEntry(type);
  const esds = type === 'mp4v' && findBox(boxes, 'esds');
  const other = browserCodecOf(type);
  if (other) {
    const forBrowser = readBrowserRecord(other, findBox(boxes, RECORD_BOXES[other]));
    return { codecString: type, forBrowser };
  }
  if (!codec) return { codecString: esds ? `${type}.${objectTypeOf(esds)}` : type };
  const { codecSuffix, ...record } = readRecord(codec, findBox(boxes, codec === 'hevc' ? 'hvcC' : 'vvcC'));
  const layersWarning = addLayers(record.config, findBox(boxes, 'lhvC'));
  return {
    ...record,
    warning: record.warning ?? layersWarning,
    codecString: (PLAIN_ENTRIES[type] ?? type) + codecSuffix,
  };
}

/** ISO/IEC 14496-12, 12.1.4: the offsets are those of the aperture's centre from the picture's. */
function cleanAperture(entry: Uint8Array): Crop | undefined {
  const clap = findBox(entry.subarray(Entry.Boxes), 'clap');
  if (!clap) return undefined;
  const fraction = (at: number): number => signedAt(clap, at) / numberAt(clap, at + 4) || 0;
  const [width, height] = [fraction(Clap.Width), fraction(Clap.Height)].map(Math.round);
  const left = Math.floor((numberAt(entry, Entry.Width, 2) - width) / 2 + fraction(Clap.HorizontalOffset));
  const top = Math.floor((numberAt(entry, Entry.Height, 2) - height) / 2 + fraction(Clap.VerticalOffset));
  return width > 0 && height > 0 && left >= 0 && top >= 0 ? { left, top, width, height } : undefined;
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

/** `boxes` are the track's sample entries, of which the first describes it. */
export function readEntries(
  trak: Uint8Array,
  boxes: Box[],
): { details: TrackDetails; configs: (CodedConfig | undefined)[] } {
  const entries = boxes.map(readEntry);
  const inFirst = boxes[0].data.subarray(Entry.Boxes);
  const dolbyVision = boxesIn(inFirst).find(({ type }) => DOLBY_VISION_RECORDS.includes(type));
  const { config } = entries[0];
  const { projection, baseEye } = readExtendedUsage(findBox(inFirst, 'vexu'), projectionOf(trak, inFirst));
  const details: TrackDetails = {
    codec: config?.codec,
    codecString: entries[0].codecString,
    forBrowser: entries[0].forBrowser,
    ...(entries[0].forBrowser && { colour: colourOfEntry(inFirst) }),
    encrypted: boxes.some(({ type }) => type === 'encv'),
    displayArea: cleanAperture(boxes[0].data),
    projection,
    baseEye,
    warnings: [
      ...entries.map(({ warning }) => warning),
      dolbyVisionWarning(dolbyVision?.data, boxes[0].type in PLAIN_ENTRIES),
    ],
  };
  return {
    details,
    configs: entries.map(({ config, forBrowser }) => (details.forBrowser ? forBrowser?.config : config)),
  };
}
