import type { Colour } from '../codecs/common/usability.js';

// The code points of H.273 that WebCodecs has names for.
const PRIMARIES: Record<number, string> = { 1: 'bt709', 5: 'bt470bg', 6: 'smpte170m', 9: 'bt2020', 12: 'smpte432' };
const TRANSFERS: Record<number, string> = {
  1: 'bt709',
  6: 'smpte170m',
  8: 'linear',
  13: 'iec61966-2-1',
  14: 'bt709',
  15: 'bt709',
  16: 'pq',
  18: 'hlg',
};
const MATRICES: Record<number, string> = { 0: 'rgb', 1: 'bt709', 5: 'bt470bg', 6: 'smpte170m', 9: 'bt2020-ncl' };

export function colorSpaceOf({ primaries, transfer, matrix, fullRange }: Colour): VideoColorSpaceInit {
  const names = {
    primaries: PRIMARIES[primaries] ?? null,
    transfer: TRANSFERS[transfer] ?? null,
    matrix: MATRICES[matrix] ?? null,
  };
  return { ...names, fullRange } as VideoColorSpaceInit;
}

/** Only what `space` specifies. */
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
