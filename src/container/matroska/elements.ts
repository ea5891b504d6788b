// Reads the elements of a Matroska file (EBML, RFC 8794), and names their ids.

import { overLimit } from '../../base/errors.js';
import { concatenate } from '../../bitstream/annex-b.js';
import type { ByteWindow } from '../byte-window.js';
import { numberAt } from '../mp4/boxes.js';

/** Element ids, by the names of RFC 9559. */
export const enum Id {
  Ebml = 0x1a45dfa3,
  DocType = 0x4282,
  Void = 0xec,
  Crc32 = 0xbf,
  Segment = 0x18538067,
  SeekHead = 0x114d9b74,
  Seek = 0x4dbb,
  SeekID = 0x53ab,
  SeekPosition = 0x53ac,
  Info = 0x1549a966,
  TimestampScale = 0x2ad7b1,
  Duration = 0x4489,
  Cluster = 0x1f43b675,
  Timestamp = 0xe7,
  Position = 0xa7,
  PrevSize = 0xab,
  SimpleBlock = 0xa3,
  BlockGroup = 0xa0,
  Block = 0xa1,
  BlockDuration = 0x9b,
  ReferenceBlock = 0xfb,
  Cues = 0x1c53bb6b,
  CuePoint = 0xbb,
  CueTime = 0xb3,
  CueTrackPositions = 0xb7,
  CueClusterPosition = 0xf1,
  Attachments = 0x1941a469,
  Chapters = 0x1043a770,
  Tags = 0x1254c367,
  Tracks = 0x1654ae6b,
  TrackEntry = 0xae,
  TrackNumber = 0xd7,
  TrackType = 0x83,
  FlagEnabled = 0xb9,
  DefaultDuration = 0x23e383,
  CodecID = 0x86,
  CodecPrivate = 0x63a2,
  CodecDelay = 0x56aa,
  BlockAdditionMapping = 0x41e4,
  BlockAddIDType = 0x41e7,
  BlockAddIDExtraData = 0x41ed,
  ContentEncodings = 0x6d80,
  ContentEncoding = 0x6240,
  ContentEncodingScope = 0x5032,
  ContentCompression = 0x5034,
  ContentCompAlgo = 0x4254,
  ContentCompSettings = 0x4255,
  ContentEncryption = 0x5035,
  Video = 0xe0,
  PixelWidth = 0xb0,
  PixelHeight = 0xba,
  PixelCropBottom = 0x54aa,
  PixelCropTop = 0x54bb,
  PixelCropLeft = 0x54cc,
  PixelCropRight = 0x54dd,
  DisplayWidth = 0x54b0,
  DisplayHeight = 0x54ba,
  DisplayUnit = 0x54b2,
  Colour = 0x55b0,
  MatrixCoefficients = 0x55b1,
  Range = 0x55b9,
  TransferCharacteristics = 0x55ba,
  Primaries = 0x55bb,
  StereoMode = 0x53b8,
  Projection = 0x7670,
  ProjectionType = 0x7671,
  ProjectionPrivate = 0x7672,
  ProjectionPoseYaw = 0x7673,
  ProjectionPosePitch = 0x7674,
  ProjectionPoseRoll = 0x7675,
}

export interface Header {
  id: number;
  /** Where its content starts and ends. The end is Infinity if its size is not known. */
  content: number;
  end: number;
}

export interface Element {
  id: number;
  data: Uint8Array;
  /** Where `data` starts, within the bytes that it was found in. */
  content: number;
}

/** An element's header is its id and its size, which have at most these lengths. */
const MAX_ID_BYTES = 4;
const MAX_SIZE_BYTES = 8;
/** A TrackEntry lies this deep: within Tracks, within the Segment. */
const TRACK_ENTRY_DEPTH = 3;

/** The elements in the list of tracks that hold other elements. */
const MASTERS = [Id.TrackEntry, Id.ContentEncodings, Id.ContentEncoding, Id.Video, Id.Colour, Id.Projection];

/** RFC 8794, 4: a variable-size integer has one byte more than its first byte has leading zeros (VINT_WIDTH). */
function vintBytes(first: number): number {
  return Math.clz32(first) - 24 + 1;
}

/** The variable-size integer at a place, without its VINT_MARKER, and where it ends. */
export function vintAt(data: Uint8Array, at: number): { value: number; end: number } | undefined {
  const bytes = vintBytes(data[at]);
  if (bytes > MAX_SIZE_BYTES || at + bytes > data.length) return undefined;
  return {
    value: (data[at] & (255 >> bytes)) * 256 ** (bytes - 1) + numberAt(data, at + 1, bytes - 1),
    end: at + bytes,
  };
}

/** The header of the element at the start of `data`, which lies at `start`. */
export function headerOf(data: Uint8Array, start = 0): Header | undefined {
  const idBytes = vintBytes(data[0]);
  const size = vintAt(data, idBytes);
  if (idBytes > MAX_ID_BYTES || !size) return undefined;
  // A size whose bits are all ones is not known.
  const marker = 256 >> (size.end - idBytes);
  const unknown =
    data[idBytes] === 2 * marker - 1 && data.subarray(idBytes + 1, size.end).every((byte) => byte === 255);
  const content = start + size.end;
  // An id is quoted with its VINT_MARKER.
  return { id: numberAt(data, 0, idBytes), content, end: unknown ? Infinity : content + size.value };
}

export async function headerAt(window: ByteWindow, at: number): Promise<Header | undefined> {
  return headerOf(await window.read(at, MAX_ID_BYTES + MAX_SIZE_BYTES), at);
}

/** The elements in some bytes, up to the first that is damaged. */
export function* elementsIn(data: Uint8Array | undefined): Generator<Element> {
  for (let at = 0; data && at < data.length; ) {
    const header = headerOf(data.subarray(at), at);
    if (!header) return;
    yield { id: header.id, data: data.subarray(header.content, header.end), content: header.content };
    at = header.end;
  }
}

/** The content of each element with one id. */
export function* findAll(data: Uint8Array | undefined, wanted: Id): Generator<Uint8Array> {
  for (const element of elementsIn(data)) if (element.id === wanted) yield element.data;
}

/** The content of the first element down a path of ids. */
export function find(data: Uint8Array | undefined, ...path: Id[]): Uint8Array | undefined {
  return path.reduce((outer, wanted) => findAll(outer, wanted).next().value, data);
}

/** Makes the header of an element. Without a size, it is one that says that the size is not known. */
export function headerFor(id: Id, size?: number): Uint8Array {
  const header = new DataView(new ArrayBuffer(MAX_ID_BYTES + MAX_SIZE_BYTES));
  const marker = 1n << 56n;
  header.setUint32(0, id);
  header.setBigUint64(MAX_ID_BYTES, marker | (size === undefined ? marker - 1n : BigInt(size)));
  return new Uint8Array(header.buffer, Math.clz32(id) >> 3);
}

/** Makes an element. */
export function elementOf(id: Id, ...parts: Uint8Array[]): Uint8Array {
  const content = concatenate(parts);
  return concatenate([headerFor(id, content.length), content]);
}

export function integerOf(data: Uint8Array | undefined): number {
  return data ? numberAt(data, 0, data.length) : 0;
}

export function floatOf(data: Uint8Array | undefined): number {
  const view = data && new DataView(data.buffer, data.byteOffset, data.length);
  return (data?.length === 4 ? view?.getFloat32(0) : data?.length === 8 ? view?.getFloat64(0) : 0) || 0;
}

export function checkNesting(data: Uint8Array, limit: number, depth = TRACK_ENTRY_DEPTH): void {
  for (const element of elementsIn(data)) {
    if (depth > limit) overLimit(`elements nest ${depth} deep or more`, limit, 'maxNesting');
    if (MASTERS.includes(element.id)) checkNesting(element.data, limit, depth + 1);
  }
}
