// Walks the boxes of an MP4 or MOV file (ISO/IEC 14496-12, 4.2), either in memory or across the top level of the input.

import { invalid, overLimit } from '../../base/errors.js';
import { type Reader, readRange } from '../reader.js';
import { checkCount } from '../samples.js';

export interface Box {
  type: string;
  /** What follows its header. */
  data: Uint8Array;
  /** Where it claims to end, within the bytes that it was found in. */
  end: number;
}

/** Where a box lies. `end` is Infinity if it runs to the end of the input. */
export interface BoxPlace {
  type: string;
  start: number;
  content: number;
  end: number;
}

/** Where the fields of a box's header start: size, type and largesize. */
const enum Header {
  Size = 0,
  Type = 4,
  LargeSize = 8,
}

export const HEADER_BYTES = 8;
export const LARGE_HEADER_BYTES = 16;
/** What the type of a box looks like, unless it is noise. */
export const PRINTABLE = /^[ -~]{4}$/;

const MAX_BOXES = 65536;

/** The two values of size that are not sizes. */
const enum Size {
  ToEndOfFile = 0,
  InLargeSize = 1,
}

/** The content of a FullBox starts with one byte of version and three of flags. */
export const enum FullBox {
  Version = 0,
  Flags = 1,
  Fields = 4,
}

/** The boxes whose content is only other boxes. */
const CONTAINERS = [
  'moov',
  'trak',
  'mdia',
  'minf',
  'stbl',
  'edts',
  'dinf',
  'mvex',
  'udta',
  'moof',
  'traf',
  'mfra',
  'sinf',
  'schi',
  'wave',
  'ilst',
];

/** A big-endian number. Bytes past the end count as zeros. */
export function numberAt(data: Uint8Array, at: number, bytes = 4): number {
  let value = 0;
  for (let i = 0; i < bytes; i++) value = value * 256 + (data[at + i] ?? 0);
  return value;
}

/** A big-endian number in two's complement, of four or eight bytes. */
export function signedAt(data: Uint8Array, at: number, bytes = 4): number {
  const high = numberAt(data, at) | 0;
  return bytes === 4 ? high : high * 2 ** 32 + numberAt(data, at + 4);
}

/** The size of the fields of a FullBox that have 32 bits in version 0 and 64 in version 1. */
export function wideBytes(box: Uint8Array): number {
  return box[FullBox.Version] ? 8 : 4;
}

/** A four-character code. */
export function textAt(data: Uint8Array, at: number): string {
  return String.fromCharCode(...data.subarray(at, at + 4));
}

/** Reads the header of the box that lies at `start`. */
export function placeOf(header: Uint8Array, start: number): BoxPlace | undefined {
  const size = numberAt(header, Header.Size);
  const large = size === Size.InLargeSize;
  const content = start + (large ? LARGE_HEADER_BYTES : HEADER_BYTES);
  const end = size === Size.ToEndOfFile ? Infinity : start + (large ? numberAt(header, Header.LargeSize, 8) : size);
  return header.length >= content - start && end >= content
    ? { type: textAt(header, Header.Type), start, content, end }
    : undefined;
}

/** The boxes in some bytes, up to the first that is damaged. */
export function boxesIn(data: Uint8Array | undefined): Box[] {
  const boxes: Box[] = [];
  for (let at = 0; data && at < data.length; ) {
    const place = placeOf(data.subarray(at, at + LARGE_HEADER_BYTES), at);
    if (!place) break;
    checkCount(boxes.length + 1, MAX_BOXES, 'boxes in one box');
    boxes.push({
      end: place.end,
      type: place.type,
      data: data.subarray(place.content, Math.min(place.end, data.length)),
    });
    at = place.end;
  }
  return boxes;
}

/** The content of the first box down a path of types. */
export function findBox(data: Uint8Array | undefined, ...path: string[]): Uint8Array | undefined {
  return path.reduce((outer, wanted) => boxesIn(outer).find(({ type }) => type === wanted)?.data, data);
}

/** The content of each box of one type. */
export function boxesOfType(data: Uint8Array | undefined, wanted: string): Uint8Array[] {
  return boxesIn(data).flatMap((box) => (box.type === wanted ? [box.data] : []));
}

/** Makes a box. */
export function boxOf(type: string, content: Uint8Array): Uint8Array {
  const box = new Uint8Array(HEADER_BYTES + content.length);
  new DataView(box.buffer).setUint32(Header.Size, box.length);
  box.set(new TextEncoder().encode(type), Header.Type);
  box.set(content, HEADER_BYTES);
  return box;
}

export function checkNesting(data: Uint8Array, limit: number, depth = 2): void {
  for (const box of boxesIn(data)) {
    if (depth > limit) overLimit(`boxes nest ${depth} deep or more`, limit, 'maxNesting');
    if (CONTAINERS.includes(box.type)) checkNesting(box.data, limit, depth + 1);
  }
}

export async function* topLevelBoxes(reader: Reader): AsyncGenerator<BoxPlace, undefined> {
  for (let at = 0; at < Infinity; ) {
    const header = await readRange(reader, at, at + LARGE_HEADER_BYTES);
    if (header.length < HEADER_BYTES) return;
    const place = placeOf(header, at) ?? invalid(`the box at byte ${at} is shorter than its header`);
    yield place;
    at = place.end;
  }
}
