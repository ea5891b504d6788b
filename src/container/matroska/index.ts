// Opens a Matroska or WebM file. Mediabunny reads its packets, and this reads from the list of tracks what mediabunny
// does not tell: VVC's configuration, encryption and the projection.

import { MATROSKA, WEBM } from 'mediabunny';
import { invalid, overLimit } from '../../base/errors.js';
import { parseRecord } from '../../bitstream/configuration.js';
import type { CodecName } from '../../bitstream/nal.js';
import type { Projection, Stereo } from '../../metadata/projection.js';
import { type Context, checkHeld, INTERLEAVE_BYTES } from '../context.js';
import { Demuxer, type TrackDetails } from '../demuxer.js';
import type { Contents } from '../media.js';
import { numberAt } from '../mp4/boxes.js';
import { type Reader, readRange } from '../reader.js';
import { sphericalProjection, withStereo } from '../spherical.js';

/** Element ids, by the names of RFC 9559. */
const enum Id {
  Segment = 0x18538067,
  Tracks = 0x1654ae6b,
  TrackEntry = 0xae,
  TrackNumber = 0xd7,
  CodecID = 0x86,
  CodecPrivate = 0x63a2,
  ContentEncodings = 0x6d80,
  ContentEncoding = 0x6240,
  ContentEncryption = 0x5035,
  Video = 0xe0,
  Colour = 0x55b0,
  StereoMode = 0x53b8,
  Projection = 0x7670,
  ProjectionType = 0x7671,
  ProjectionPrivate = 0x7672,
  ProjectionPoseYaw = 0x7673,
  ProjectionPosePitch = 0x7674,
  ProjectionPoseRoll = 0x7675,
}

const enum StereoMode {
  SideBySideLeftFirst = 1,
  TopBottomRightFirst = 2,
  TopBottomLeftFirst = 3,
  SideBySideRightFirst = 11,
}

const enum ProjectionType {
  Equirectangular = 1,
  CubeMap = 2,
  Mesh = 3,
}

/** An element's header is its id and its size, which have at most these lengths. */
const MAX_ID_BYTES = 4;
const MAX_SIZE_BYTES = 8;
/** A TrackEntry lies this deep: within Tracks, within the Segment. */
const TRACK_ENTRY_DEPTH = 3;

/** The elements in the list of tracks that hold other elements. */
const MASTERS = [Id.TrackEntry, Id.ContentEncodings, Id.ContentEncoding, Id.Video, Id.Colour, Id.Projection];
const CODECS: Record<string, CodecName | undefined> = { 'V_MPEGH/ISO/HEVC': 'hevc', 'V_MPEGI/ISO/VVC': 'vvc' };
const STEREO_MODES: Record<number, [stereo: Stereo, rightEyeFirst: boolean] | undefined> = {
  [StereoMode.SideBySideLeftFirst]: ['side-by-side', false],
  [StereoMode.TopBottomRightFirst]: ['top-bottom', true],
  [StereoMode.TopBottomLeftFirst]: ['top-bottom', false],
  [StereoMode.SideBySideRightFirst]: ['side-by-side', true],
};
/** The MP4 box whose content ProjectionPrivate holds. */
const PROJECTION_BOXES: Record<number, string | undefined> = {
  [ProjectionType.Equirectangular]: 'equi',
  [ProjectionType.CubeMap]: 'cbmp',
  [ProjectionType.Mesh]: 'mshp',
};

/** RFC 8794, 4: a variable-size integer has one byte more than its first byte has leading zeros (VINT_WIDTH). */
function vintBytes(first: number): number {
  return Math.clz32(first) - 24 + 1;
}

/** The id of the element at the start of `data`, and where its content starts and ends. */
function headerOf(data: Uint8Array): { id: number; content: number; end: number } | undefined {
  const idBytes = vintBytes(data[0]);
  const sizeBytes = vintBytes(data[idBytes]);
  const content = idBytes + sizeBytes;
  if (idBytes > MAX_ID_BYTES || sizeBytes > MAX_SIZE_BYTES || content > data.length) return undefined;
  // An id is quoted with its VINT_MARKER, but a size is only the VINT_DATA after it.
  const size =
    (data[idBytes] & (255 >> sizeBytes)) * 256 ** (sizeBytes - 1) + numberAt(data, idBytes + 1, sizeBytes - 1);
  return { id: numberAt(data, 0, idBytes), content, end: content + size };
}

function elementsIn(data: Uint8Array | undefined): { id: number; data: Uint8Array }[] {
  const elements = [];
  for (let rest = data, header = rest && headerOf(rest); rest && header; header = headerOf(rest)) {
    elements.push({ id: header.id, data: rest.subarray(header.content, header.end) });
    rest = rest.subarray(header.end);
  }
  return elements;
}

function find(data: Uint8Array | undefined, ...path: Id[]): Uint8Array | undefined {
  return path.reduce((outer, wanted) => elementsIn(outer).find(({ id }) => id === wanted)?.data, data);
}

function integerOf(data: Uint8Array | undefined): number {
  return data ? numberAt(data, 0, data.length) : 0;
}

function floatOf(data: Uint8Array | undefined): number {
  const view = data && new DataView(data.buffer, data.byteOffset, data.length);
  return (data?.length === 4 ? view?.getFloat32(0) : data?.length === 8 ? view?.getFloat64(0) : 0) || 0;
}

function checkNesting(data: Uint8Array, limit: number, depth: number): void {
  for (const element of elementsIn(data)) {
    if (depth > limit) overLimit(`elements nest ${depth} deep or more`, limit, 'maxNesting');
    if (MASTERS.includes(element.id)) checkNesting(element.data, limit, depth + 1);
  }
}

function projectionOf(video: Uint8Array | undefined): Projection | undefined {
  const element = find(video, Id.Projection);
  const type = PROJECTION_BOXES[integerOf(find(element, Id.ProjectionType))];
  const [yaw, pitch, roll] = [Id.ProjectionPoseYaw, Id.ProjectionPosePitch, Id.ProjectionPoseRoll].map((id) =>
    floatOf(find(element, id)),
  );
  const data = find(element, Id.ProjectionPrivate) ?? new Uint8Array(0);
  const [stereo, rightEyeFirst] = STEREO_MODES[integerOf(find(video, Id.StereoMode))] ?? [];
  return withStereo(type ? sphericalProjection(type, data, { yaw, pitch, roll }) : undefined, stereo, rightEyeFirst);
}

function readTrack(entry: Uint8Array): TrackDetails {
  const name = new TextDecoder().decode(find(entry, Id.CodecID)).replace(/\0+$/, '');
  const codec = Object.hasOwn(CODECS, name) ? CODECS[name] : undefined;
  const encrypted = find(entry, Id.ContentEncodings, Id.ContentEncoding, Id.ContentEncryption) !== undefined;
  const details = { codec, codecString: name, encrypted, projection: projectionOf(find(entry, Id.Video)) };
  if (!codec) return details;
  const record = find(entry, Id.CodecPrivate);
  const { config, codecSuffix } = record?.length
    ? parseRecord(codec, record)
    : { config: { codec, lengthSize: 4, parameterSets: [] }, codecSuffix: '' };
  return { ...details, codecString: (codec === 'hevc' ? 'hev1' : 'vvi1') + codecSuffix, configOf: () => config };
}

async function readTracks(reader: Reader, context: Context): Promise<Uint8Array> {
  for (let at = 0; ; ) {
    const header =
      headerOf(await readRange(reader, at, at + MAX_ID_BYTES + MAX_SIZE_BYTES)) ??
      invalid('the Matroska file has no list of tracks');
    if (header.id === Id.Tracks) {
      checkHeld(header.end, 'the list of tracks', context);
      reader.keep?.(Math.max(at + header.end, INTERLEAVE_BYTES));
      return readRange(reader, at + header.content, at + header.end);
    }
    at += header.id === Id.Segment ? header.content : header.end;
    if (!reader.seekable) checkHeld(at, 'what comes before the list of tracks', context);
  }
}

export async function openMatroska(reader: Reader, context: Context): Promise<Contents> {
  const tracks = await readTracks(reader, context);
  checkNesting(tracks, context.maxNesting, TRACK_ENTRY_DEPTH);
  const entries = elementsIn(tracks).filter(({ id }) => id === Id.TrackEntry);
  const details = new Map(entries.map(({ data }) => [integerOf(find(data, Id.TrackNumber)), readTrack(data)]));
  return new Demuxer(reader, [MATROSKA, WEBM], context).contents('matroska', details);
}
