// Walks the boxes of an MP4 or MOV file (ISO/IEC 14496-12, 4.2), either in memory or across the top level of the input.

import { invalid, overLimit } from '../../base/errors.js';
import { type Reader, readRange } from '../reader.js';

export interface Box {
  type: string;
  /** What follows its header. */
  data: Uint8Array;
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

const HEADER_BYTES = 8;
const LARGE_HEADER_BYTES = 16;

/** The two values of size that are not sizes. */
const enum Size {
  ToEndOfFile = 0,
  InLargeSize = 1,
}

/** The content of a FullBox starts with one byte of version and three of flags. */
export const enum FullBox {
  Version = 0,
  Flags = 1,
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

/** A four-character code. */
export function textAt(data: Uint8Array, at: number): string {
  return String.fromCharCode(...data.subarray(at, at + 4));
}

function placeOf(header: Uint8Array, start: number): BoxPlace | undefined {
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
    boxes.push({ type: place.type, data: data.subarray(place.content, Math.min(place.end, data.length)) });
    at = place.end;
  }
  return boxes;
}

/** The content of the first box down a path of types. */
export function findBox(data: Uint8Array | undefined, ...path: string[]): Uint8Array | undefined {
  return path.reduce((outer, wanted) => boxesIn(outer).find(({ type }) => type === wanted)?.data, data);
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
