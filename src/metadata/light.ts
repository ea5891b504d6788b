// Parses the two SEI messages that say how bright HDR video is: mastering display colour volume and content light
// level. The names are those of H.274; H.265 has the same without mdcv_ and clli_.

import type { BitReader } from '../bitstream/bit-reader.js';

/** CIE 1931. */
export type Chromaticity = [x: number, y: number];

/** The display that the video was graded on. Luminances are in cd/m². */
export interface MasteringDisplay {
  /** In the stream's order, which should be green, blue, red. */
  primaries: Chromaticity[];
  whitePoint: Chromaticity;
  maxLuminance: number;
  minLuminance: number;
}

/** MaxCLL and MaxFALL, in cd/m²; 0 where unknown. */
export interface ContentLight {
  max: number;
  maxFrameAverage: number;
}

/** Chromaticities are coded in steps of 0.00002, and luminances in steps of 0.0001 cd/m². */
const CHROMATICITY_SCALE = 50_000;
const LUMINANCE_SCALE = 10_000;

/** H.274, 8.9. */
export function parseMasteringDisplay(r: BitReader): MasteringDisplay {
  const point = (x: string, y: string): Chromaticity => [
    r.u(16, x) / CHROMATICITY_SCALE,
    r.u(16, y) / CHROMATICITY_SCALE,
  ];
  return {
    primaries: Array.from({ length: 3 }, () => point('mdcv_display_primaries_x', 'mdcv_display_primaries_y')),
    whitePoint: point('mdcv_white_point_x', 'mdcv_white_point_y'),
    maxLuminance: r.u(32, 'mdcv_max_display_mastering_luminance') / LUMINANCE_SCALE,
    minLuminance: r.u(32, 'mdcv_min_display_mastering_luminance') / LUMINANCE_SCALE,
  };
}

/** H.274, 8.10. */
export function parseContentLight(r: BitReader): ContentLight {
  return {
    max: r.u(16, 'clli_max_content_light_level'),
    maxFrameAverage: r.u(16, 'clli_max_pic_average_light_level'),
  };
}
