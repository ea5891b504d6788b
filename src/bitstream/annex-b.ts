// Finds the NAL units between the start codes of a byte stream (Annex B of H.266 and of H.265), and removes their
// emulation prevention bytes.

import { DecodeError } from '../base/errors.js';
import { NAL_HEADER_BYTES } from './nal.js';

/** start_code_prefix_one_3bytes is two zeros and then this byte. */
const START_CODE_END = 1;
/** emulation_prevention_three_byte, which follows two zeros. */
const EMULATION_PREVENTION = 3;
/** zero_byte, and then start_code_prefix_one_3bytes. */
const START_CODE = Uint8Array.of(0, 0, 0, START_CODE_END);

/** Pieces of a unit are joined in runs of this many, since each costs memory however short it is. */
const PIECES_PER_RUN = 256;
/** A longer run is not worth the copy. */
const SHORT_RUN_BYTES = 1 << 20;
/** The place of each emulation prevention byte is kept as a number, which takes more room than the bytes it is among. */
const MAX_ESCAPES = 1 << 23;

/** A NAL unit as it stands in the stream, emulation prevention included. */
export interface RawNalUnit {
  bytes: Uint8Array;
  /** Where its first byte is in the input. */
  offset: number;
}

export function concatenate(pieces: Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  let end = 0;
  for (const piece of pieces) {
    bytes.set(piece, end);
    end += piece.length;
  }
  return bytes;
}

/** Joins NAL units into a byte stream. */
export function withStartCodes(units: Uint8Array[]): Uint8Array {
  return concatenate(units.flatMap((bytes) => [START_CODE, bytes]));
}

export function checkUnitSize(size: number, limit: number, offset: number): void {
  if (size <= limit) return;
  const message = `the NAL unit at byte ${offset} is larger than the limit of ${limit} bytes (maxNalUnitBytes)`;
  throw new DecodeError('limit-exceeded', message, { offset });
}

/** Chunks may be cut anywhere. It skips leading_zero_8bits, and all else that comes before the first start code. */
export class AnnexBSplitter {
  private pieces: Uint8Array[] = [];
  /** How many of the last pieces are not yet in a run. */
  private loose = 0;
  private size = 0;
  /** The offset of the unit being collected, or −1 before the first start code. */
  private start = -1;
  private consumed = 0;
  private trailingZeros = 0;

  constructor(private readonly maxUnitBytes: number) {}

  /** The units that `chunk` completes. Nothing refers to `chunk` afterwards. */
  *push(chunk: Uint8Array): Generator<RawNalUnit> {
    let from = 0;
    for (let one = chunk.indexOf(START_CODE_END); one >= 0; one = chunk.indexOf(START_CODE_END, one + 1)) {
      if (this.zerosBefore(chunk, one) < 2) continue;
      this.collect(chunk.subarray(from, one));
      yield* this.flush();
      from = one + 1;
      this.start = this.consumed + from;
    }
    this.collect(new Uint8Array(chunk.subarray(from)));
    this.trailingZeros = this.zerosBefore(chunk, chunk.length);
    this.consumed += chunk.length;
  }

  /** The unit that the end of the input completes. */
  *flush(): Generator<RawNalUnit> {
    const unit = this.peek();
    this.drop();
    if (unit) yield unit;
  }

  /** The size of what `peek` would have to join. */
  get pendingBytes(): number {
    return this.size;
  }

  /** What there is so far of the unit being collected. */
  peek(): RawNalUnit | undefined {
    const bytes = concatenate(this.pieces);
    this.pieces = [bytes];
    this.loose = 0;
    let end = bytes.length;
    // No NAL unit ends in zeros: they are trailing_zero_8bits, or the next unit's zero_byte and start code.
    while (end > 0 && bytes[end - 1] === 0) end--;
    return end > 0 ? { bytes: bytes.subarray(0, end), offset: this.start } : undefined;
  }

  /** Forgets the unit being collected, and all that follows up to the next start code. */
  drop(): void {
    this.pieces = [];
    this.loose = this.size = 0;
    this.start = -1;
  }

  /** Counts the zeros just before `at`, up to two. They may lie in earlier chunks. */
  private zerosBefore(chunk: Uint8Array, at: number): number {
    let zeros = 0;
    while (zeros < 2 && zeros < at && chunk[at - 1 - zeros] === 0) zeros++;
    return zeros === at ? Math.min(2, zeros + this.trailingZeros) : zeros;
  }

  private collect(piece: Uint8Array): void {
    if (this.start < 0) return;
    this.pieces.push(piece);
    this.size += piece.length;
    checkUnitSize(this.size, this.maxUnitBytes, this.start);
    if (++this.loose < PIECES_PER_RUN) return;
    const run = this.pieces.splice(-PIECES_PER_RUN);
    const short = run.reduce((sum, { length }) => sum + length, 0) < SHORT_RUN_BYTES;
    this.pieces.push(...(short ? [concatenate(run)] : run));
    this.loose = 0;
  }
}

/**
 * 7.3.1.1: removes the emulation prevention bytes, in place. For each, it adds to `escapes` the index in the
 * result of the byte that followed it.
 */
export function unescapeInPlace(bytes: Uint8Array, escapes: number[]): Uint8Array {
  let length = 0;
  let from = 0;
  for (let at = bytes.indexOf(EMULATION_PREVENTION, 2); at >= 0; at = bytes.indexOf(EMULATION_PREVENTION, at + 1)) {
    if (at - from < 2 || bytes[at - 1] !== 0 || bytes[at - 2] !== 0) continue;
    bytes.copyWithin(length, from, at);
    length += at - from;
    from = at + 1;
    if (escapes.push(length) > MAX_ESCAPES) {
      const message = `a NAL unit has more emulation prevention bytes than the limit of ${MAX_ESCAPES}`;
      throw new DecodeError('limit-exceeded', message);
    }
  }
  if (from === 0) return bytes;
  bytes.copyWithin(length, from);
  return bytes.subarray(0, length + bytes.length - from);
}

/** A copy of what follows a NAL unit's header, without emulation prevention. */
export function rbspOf(unit: Uint8Array): Uint8Array {
  return unescapeInPlace(unit.slice(NAL_HEADER_BYTES), []);
}
