// Describes what a sequence says about itself that no sample depends on: its profile, colour, frame rate and sample
// shape. Each codec fills these types from its own SPS and VUI.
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

const UNSPECIFIED = 2;

export function unspecifiedUsability(): Usability {
  const colour = {
    primaries: UNSPECIFIED,
    transfer: UNSPECIFIED,
    matrix: UNSPECIFIED,
    fullRange: false,
    chromaLocation: 0,
  };
  return { frameRate: undefined, sampleAspectRatio: undefined, colour, fieldSequence: false };
}

/** H.273: SampleAspectRatio 1 to 16. */
const ASPECT_WIDTHS = [1, 12, 10, 16, 40, 24, 20, 32, 80, 18, 15, 64, 160, 4, 3, 2];
const ASPECT_HEIGHTS = [1, 11, 11, 11, 33, 11, 11, 11, 33, 11, 11, 33, 99, 3, 2, 1];
/** The index which says that the ratio's two terms follow. */
const EXTENDED_SAR = 255;

/** Reads an index into the table of ratios, or a ratio in full. An unspecified or reserved one gives nothing. */
export function parseSampleAspectRatio(r: BitReader, [indexName, widthName, heightName]: string[]): Ratio | undefined {
  const index = r.u(8, indexName);
  const ratio: Ratio =
    index === EXTENDED_SAR
      ? [r.u(16, widthName), r.u(16, heightName)]
      : [ASPECT_WIDTHS[index - 1], ASPECT_HEIGHTS[index - 1]];
  return ratio[0] && ratio[1] ? ratio : undefined;
}

/** general_profile_idc, general_tier_flag and general_level_idc. */
export interface ProfileTierLevel {
  profile: number;
  tier: number;
  level: number;
}
