// Names the colour code points of H.273, and translates between them and the names that WebCodecs uses.

import type { Colour } from '../codecs/common/usability.js';

/** H.273, table 2. */
export const enum ColourPrimaries {
  Bt709 = 1,
  Unspecified = 2,
  Bt470Bg = 5,
  Smpte170M = 6,
  Bt2020 = 9,
  /** Display P3. */
  Smpte432 = 12,
}

/** H.273, table 3. */
export const enum TransferCharacteristics {
  Bt709 = 1,
  Unspecified = 2,
  Smpte170M = 6,
  Linear = 8,
  /** IEC 61966-2-1. */
  Srgb = 13,
  Bt2020TenBit = 14,
  Bt2020TwelveBit = 15,
  /** SMPTE ST 2084. */
  Pq = 16,
  /** ARIB STD-B67. */
  Hlg = 18,
}

/** H.273, table 4. */
export const enum MatrixCoefficients {
  /** The planes are G, B and R. */
  Identity = 0,
  Bt709 = 1,
  Unspecified = 2,
  Fcc = 4,
  Bt470Bg = 5,
  Smpte170M = 6,
  Smpte240M = 7,
  YCgCo = 8,
  Bt2020NonConstant = 9,
  Bt2020Constant = 10,
  /** BT.2100's constant intensity format, which codes L, M and S in place of R, G and B. */
  ICtCp = 14,
}

/** The code point that means "unspecified" in all three tables. */
export const UNSPECIFIED = 2;

// WebCodecs has names for only these code points.
const PRIMARIES: Record<number, string> = {
  [ColourPrimaries.Bt709]: 'bt709',
  [ColourPrimaries.Bt470Bg]: 'bt470bg',
  [ColourPrimaries.Smpte170M]: 'smpte170m',
  [ColourPrimaries.Bt2020]: 'bt2020',
  [ColourPrimaries.Smpte432]: 'smpte432',
};
const TRANSFERS: Record<number, string> = {
  [TransferCharacteristics.Bt709]: 'bt709',
  [TransferCharacteristics.Smpte170M]: 'smpte170m',
  [TransferCharacteristics.Linear]: 'linear',
  [TransferCharacteristics.Srgb]: 'iec61966-2-1',
  [TransferCharacteristics.Bt2020TenBit]: 'bt709',
  [TransferCharacteristics.Bt2020TwelveBit]: 'bt709',
  [TransferCharacteristics.Pq]: 'pq',
  [TransferCharacteristics.Hlg]: 'hlg',
};
const MATRICES: Record<number, string> = {
  [MatrixCoefficients.Identity]: 'rgb',
  [MatrixCoefficients.Bt709]: 'bt709',
  [MatrixCoefficients.Bt470Bg]: 'bt470bg',
  [MatrixCoefficients.Smpte170M]: 'smpte170m',
  [MatrixCoefficients.Bt2020NonConstant]: 'bt2020-ncl',
};

export function colorSpaceOf({ primaries, transfer, matrix, fullRange }: Colour): VideoColorSpaceInit {
  const names = {
    primaries: PRIMARIES[primaries] ?? null,
    transfer: TRANSFERS[transfer] ?? null,
    matrix: MATRICES[matrix] ?? null,
  };
  return { ...names, fullRange } as VideoColorSpaceInit;
}

/** The code points of a WebCodecs colour space. What it leaves open, or names in an unknown way, is left out. */
export function colourOfSpace(space: VideoColorSpaceInit = {}): Partial<Colour> {
  const code = (table: Record<number, string>, name: unknown): number | undefined => {
    const found = Object.keys(table).find((key) => table[Number(key)] === name);
    return found === undefined ? undefined : Number(found);
  };
  const all = {
    primaries: code(PRIMARIES, space.primaries),
    transfer: code(TRANSFERS, space.transfer),
    matrix: code(MATRICES, space.matrix),
    fullRange: space.fullRange,
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined && value !== null));
}

/** The stream's own colour description wins, as far as it has one. */
export function colourOf(own: Colour, hint: Partial<Colour> = {}, preferredTransfer?: number): Colour {
  const either = (name: 'primaries' | 'transfer' | 'matrix'): number =>
    own[name] === UNSPECIFIED ? (hint[name] ?? UNSPECIFIED) : own[name];
  return {
    primaries: either('primaries'),
    transfer: preferredTransfer ?? either('transfer'),
    matrix: either('matrix'),
    fullRange: own.fullRange || (own.matrix === UNSPECIFIED && hint.fullRange === true),
    chromaLocation: own.chromaLocation || (hint.chromaLocation ?? 0),
  };
}
