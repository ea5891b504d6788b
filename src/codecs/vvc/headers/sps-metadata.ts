// Parses the end of the SPS, on which no sample depends: its timing, and the video usability information of H.274.
import type { BitReader } from '../../../bitstream/bit-reader.js';
import type { HrdParameters } from '../../common/hrd.js';
import { parseSampleAspectRatio, type Ratio, type Usability, unspecifiedUsability } from '../../common/usability.js';
import { parseTimingHrdParameters } from './hrd.js';

export interface SpsMetadata {
  usability: Usability;
  hrd: HrdParameters | undefined;
}

/** From sps_timing_hrd_params_present_flag to the end of the VUI. */
export function parseSpsMetadata(r: BitReader, sublayers: number, hasProfile: boolean): SpsMetadata {
  const usability = unspecifiedUsability();
  const hrd =
    hasProfile && r.flag('sps_timing_hrd_params_present_flag') ? parseTimingHrdParameters(r, sublayers) : undefined;
  if (hrd) usability.frameRate = frameRateOf(hrd);
  usability.fieldSequence = r.flag('sps_field_seq_flag');
  if (r.flag('sps_vui_parameters_present_flag')) {
    const bits = 8 * (r.ue('sps_vui_payload_size_minus1', 1023) + 1);
    r.align(); // sps_vui_alignment_zero_bit
    const end = r.position + bits;
    parseVui(r, usability);
    // The rest of the payload may hold vui_chroma_sample_loc_type_bottom_field, vui_reserved_payload_extension_data,
    // vui_payload_bit_equal_to_one and vui_payload_bit_equal_to_zero.
    r.skip(end - r.position, 'vui_payload');
  }
  return { usability, hrd };
}

/** The frame rate when every sub-layer is decoded. */
function frameRateOf({ unitsInTick, timeScale, sublayers }: HrdParameters): Ratio | undefined {
  const ticks = sublayers[sublayers.length - 1].pictureTicks ?? 1;
  return unitsInTick && timeScale ? [timeScale, unitsInTick * ticks] : undefined;
}

const UNKNOWN_CHROMA_LOCATION = 6;

/** vui_parameters( ) of H.274, 7.2. */
function parseVui(r: BitReader, usability: Usability): void {
  const { colour } = usability;
  const progressive = r.flag('vui_progressive_source_flag');
  const interlaced = r.flag('vui_interlaced_source_flag');
  r.skip(1, 'vui_non_packed_constraint_flag');
  r.skip(1, 'vui_non_projected_constraint_flag');
  if (r.flag('vui_aspect_ratio_info_present_flag')) {
    r.skip(1, 'vui_aspect_ratio_constant_flag');
    usability.sampleAspectRatio = parseSampleAspectRatio(r, [
      'vui_aspect_ratio_idc',
      'vui_sar_width',
      'vui_sar_height',
    ]);
  }
  if (r.flag('vui_overscan_info_present_flag')) r.skip(1, 'vui_overscan_appropriate_flag');
  if (r.flag('vui_colour_description_present_flag')) {
    colour.primaries = r.u(8, 'vui_colour_primaries');
    colour.transfer = r.u(8, 'vui_transfer_characteristics');
    colour.matrix = r.u(8, 'vui_matrix_coeffs');
    colour.fullRange = r.flag('vui_full_range_flag');
  }
  if (r.flag('vui_chroma_loc_info_present_flag')) {
    // Where each field has its own location, the top field's stands for both.
    const name =
      progressive && !interlaced ? 'vui_chroma_sample_loc_type_frame' : 'vui_chroma_sample_loc_type_top_field';
    const location = r.ue(name, UNKNOWN_CHROMA_LOCATION);
    if (location !== UNKNOWN_CHROMA_LOCATION) colour.chromaLocation = location;
  }
}
