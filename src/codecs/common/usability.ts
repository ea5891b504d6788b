import type { BitReader } from '../../bitstream/bit-reader.js';

export type Ratio = [numerator: number, denominator: number];

/** Code points of H.273, where 2 means unspecified. */
export interface Colour {
  primaries: number;
  transfer: number;
  matrix: number;
  fullRange: boolean;
  /** Chroma420SampleLocType: 0 left, 1 centre, 2 top left, 3 top, 4 bottom left, 5 bottom. */
  chromaLocation: number;
}

/** How the pictures of a sequence are meant to be shown. */
export interface Usability {
  frameRate: Ratio | undefined;
  sampleAspectRatio: Ratio | undefined;
  colour: Colour;
  /** Each picture is one field. */
  fieldSequence: boolean;
}

export function unspecifiedUsability(): Usability {
  const colour = { primaries: 2, transfer: 2, matrix: 2, fullRange: false, chromaLocation: 0 };
  return { frameRate: undefined, sampleAspectRatio: undefined, colour, fieldSequence: false };
}

/** H.273: SampleAspectRatio 1 to 16. */
const ASPECT_WIDTHS = [1, 12, 10, 16, 40, 24, 20, 32, 80, 18, 15, 64, 160, 4, 3, 2];
const ASPECT_HEIGHTS = [1, 11, 11, 11, 33, 11, 11, 11, 33, 11, 11, 33, 99, 3, 2, 1];

/** From aspect_ratio_idc on. */
export function parseSampleAspectRatio(r: BitReader): Ratio | undefined {
  const index = r.u(8);
  const ratio: Ratio = index === 255 ? [r.u(16), r.u(16)] : [ASPECT_WIDTHS[index - 1], ASPECT_HEIGHTS[index - 1]];
  return ratio[0] && ratio[1] ? ratio : undefined;
}

export interface ProfileTierLevel {
  profile: number;
  tier: number;
  level: number;
}
