// Finds how the samples of a track delimit their NAL units. They should have sizes of the length that the configuration
// record states, but some muxers leave start codes in them, and some write no record.

import { AnnexBSplitter, concatenate } from './annex-b.js';

/** The `lengthSize` that stands for start codes. */
export const START_CODES = 0;
/** What nearly all files have, and what holds any unit's size. */
export const USUAL_LENGTH_SIZE = 4;
/** The longest come first, since their leading zeros would pass for padding before a shorter one. */
const LENGTH_SIZES = [USUAL_LENGTH_SIZE, START_CODES, 3, 2, 1];

export interface Framed {
  lengthSize: number;
  /** Of a sample that is not `whole`, the units before the fault. */
  units: Uint8Array[];
  /** Every byte belongs to a unit, or is a zero between units. */
  whole: boolean;
  /** There are zeros where a size should be. */
  padded: boolean;
}

/** Copies of the units, or nothing if the data does not begin with a start code. */
export function unitsBetweenStartCodes(data: Uint8Array): Uint8Array[] | undefined {
  const first = data.findIndex((byte) => byte !== 0);
  if (first < 2 || data[first] !== 1) return undefined;
  const splitter = new AnnexBSplitter(Infinity);
  return [...splitter.push(data), ...splitter.flush()].map(({ bytes }) => bytes);
}

/** Joins NAL units, each after a size of `USUAL_LENGTH_SIZE` bytes. */
export function withSizes(units: Uint8Array[]): Uint8Array {
  const sizeOf = ({ length }: Uint8Array) => Uint8Array.of(length >>> 24, length >>> 16, length >>> 8, length);
  return concatenate(units.flatMap((unit) => [sizeOf(unit), unit]));
}

function split(data: Uint8Array, lengthSize: number): Framed {
  if (lengthSize === START_CODES) {
    const units = unitsBetweenStartCodes(data);
    return { lengthSize, units: units ?? [], whole: units !== undefined, padded: data.at(-1) === 0 };
  }
  const framed: Framed = { lengthSize, units: [], whole: true, padded: false };
  for (let at = 0; at < data.length && framed.whole; ) {
    const start = at + lengthSize;
    let size = 0;
    for (; at < start; at++) size = size * 256 + (data[at] ?? 0);
    at += size;
    if (size === 0) framed.padded = true;
    else if (at > data.length) framed.whole = false;
    else framed.units.push(data.subarray(start, at));
  }
  return framed;
}

/**
 * A size from 256 to 511 begins like a start code, and so the first bytes decide nothing. A framing is right if it
 * accounts for the whole sample and gives valid NAL unit headers. One that has been right is tried first from then on.
 */
export class Framing {
  private known: number | undefined;

  /** `isUnit` tells whether a NAL unit's header is valid. `stated` is the record's length size. */
  constructor(
    private readonly isUnit: (bytes: Uint8Array) => unknown,
    private readonly stated: number,
  ) {}

  split(data: Uint8Array): Framed {
    // Sizes are tried before start codes, since sizes that add up exactly are the stronger evidence.
    const first = split(data, this.known ?? (this.stated || USUAL_LENGTH_SIZE));
    const found = this.isRight(first) ? first : this.otherThan(first.lengthSize, data);
    this.known ??= found?.lengthSize;
    return found ?? first;
  }

  private otherThan(tried: number, data: Uint8Array): Framed | undefined {
    // In a track with sizes, a sample that fails is damaged, unless it has a long start code: no unit has the size 1.
    const longStartCode = data[2] === 0 && data[3] === 1;
    const hasSizes = this.known !== undefined && this.known !== START_CODES;
    for (const lengthSize of hasSizes ? (longStartCode ? [START_CODES] : []) : LENGTH_SIZES) {
      const framed = lengthSize === tried ? undefined : split(data, lengthSize);
      if (framed && this.isRight(framed)) return framed;
    }
    return undefined;
  }

  private isRight({ units, whole }: Framed): boolean {
    return whole && units.length > 0 && units.every((unit) => this.isUnit(unit));
  }
}
