// Mediabunny reads the file. This reads what it does not tell: VVC's configuration, encryption and the projection.
import { MATROSKA, WEBM } from 'mediabunny';
import { invalid, overLimit } from '../base/errors.js';
import { parseRecord } from '../bitstream/configuration.js';
import type { CodecName } from '../bitstream/nal.js';
import type { Projection, Stereo } from '../metadata/projection.js';
import { type Context, checkHeld, INTERLEAVE_BYTES } from './context.js';
import { Demuxer, type TrackDetails } from './demuxer.js';
import type { Contents } from './media.js';
import { numberAt } from './mp4/boxes.js';
import { type Reader, readRange } from './reader.js';
import { sphericalProjection, withStereo } from './spherical.js';

const enum Id {
  Segment = 0x18538067,
  Tracks = 0x1654ae6b,
  TrackEntry = 0xae,
  TrackNumber = 0xd7,
  CodecId = 0x86,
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
  /** Pitch and roll follow. */
  ProjectionYaw = 0x7673,
}

const MASTERS = [Id.TrackEntry, Id.ContentEncodings, Id.ContentEncoding, Id.Video, Id.Colour, Id.Projection];
const CODECS: Record<string, CodecName | undefined> = { 'V_MPEGH/ISO/HEVC': 'hevc', 'V_MPEGI/ISO/VVC': 'vvc' };
const STEREO_MODES: Record<number, [Stereo, boolean] | undefined> = {
  1: ['side-by-side', false],
  2: ['top-bottom', true],
  3: ['top-bottom', false],
  11: ['side-by-side', true],
};

/** The id of the element at the start of `data`, and where its content starts and ends. */
function headerOf(data: Uint8Array): { id: number; content: number; end: number } | undefined {
  const idBytes = Math.clz32(data[0]) - 23;
  const sizeBytes = Math.clz32(data[idBytes]) - 23;
  const content = idBytes + sizeBytes;
  if (idBytes > 4 || sizeBytes > 8 || content > data.length) return undefined;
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
  const type = [undefined, 'equi', 'cbmp', 'mshp'][integerOf(find(element, Id.ProjectionType))];
  const [yaw, pitch, roll] = [0, 1, 2].map((i) => floatOf(find(element, Id.ProjectionYaw + i)));
  const data = find(element, Id.ProjectionPrivate) ?? new Uint8Array(0);
  const [stereo, rightEyeFirst] = STEREO_MODES[integerOf(find(video, Id.StereoMode))] ?? [];
  return withStereo(type ? sphericalProjection(type, data, { yaw, pitch, roll }) : undefined, stereo, rightEyeFirst);
}

function readTrack(entry: Uint8Array): TrackDetails {
  const name = new TextDecoder().decode(find(entry, Id.CodecId)).replace(/\0+$/, '');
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
    const header = headerOf(await readRange(reader, at, at + 12)) ?? invalid('the Matroska file has no list of tracks');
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
  checkNesting(tracks, context.maxNesting, 3);
  const entries = elementsIn(tracks).filter(({ id }) => id === Id.TrackEntry);
  const details = new Map(entries.map(({ data }) => [integerOf(find(data, Id.TrackNumber)), readTrack(data)]));
  return new Demuxer(reader, [MATROSKA, WEBM], context).contents('matroska', details);
}
