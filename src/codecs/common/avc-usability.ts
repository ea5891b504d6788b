// Finds the frame rate and the colour in an SPS of H.264 (7.3.2.1.1 and E.1.1). Nothing else tells the times of a raw
// stream, and a browser's decoder does not say which of the colours that it reports are guesses.
import { BitReader } from '../../bitstream/bit-reader.js';
import { parseSampleAspectRatio, type Usability, unspecifiedUsability } from './usability.js';
import { parseVideoSignalType } from './video-signal.js';

/** The values of profile_idc whose SPS has no chroma format, bit depths or scaling lists. */
const PLAIN_PROFILES = [66, 77, 88];
const CHROMA_444 = 3;
/** The first six scaling lists are for blocks of 4×4, and the others for 8×8. */
const SMALL_LISTS = 6;

function skipScalingList(r: BitReader, size: number): void {
  // A scale of 0 ends the list early.
  for (let i = 0, scale = 8; i < size && scale; i++) scale = (scale + r.se('delta_scale', -128, 127)) & 0xff;
}

function skipFormat(r: BitReader): void {
  const isFullChroma = r.ue('chroma_format_idc') === CHROMA_444;
  if (isFullChroma) r.flag('separate_colour_plane_flag');
  r.ue('bit_depth_luma_minus8');
  r.ue('bit_depth_chroma_minus8');
  r.flag('qpprime_y_zero_transform_bypass_flag');
  if (!r.flag('seq_scaling_matrix_present_flag')) return;
  for (let i = 0; i < SMALL_LISTS + (isFullChroma ? 6 : 2); i++)
    if (r.flag('seq_scaling_list_present_flag')) skipScalingList(r, i < SMALL_LISTS ? 16 : 64);
}

/** A signed value takes the same bits as an unsigned one, so `ue` passes over both. */
function skipPictureOrder(r: BitReader): void {
  const type = r.ue('pic_order_cnt_type');
  if (type === 0) r.ue('log2_max_pic_order_cnt_lsb_minus4');
  if (type !== 1) return;
  r.flag('delta_pic_order_always_zero_flag');
  r.ue('offset_for_non_ref_pic');
  r.ue('offset_for_top_to_bottom_field');
  for (let count = r.ue('num_ref_frames_in_pic_order_cnt_cycle', 255); count; count--) r.ue('offset_for_ref_frame');
}

export function avcUsability(rbsp: Uint8Array): Pick<Usability, 'frameRate' | 'colour'> {
  const { colour } = unspecifiedUsability();
  const untimed = { frameRate: undefined, colour };
  const r = new BitReader(rbsp);
  const profile = r.u(8, 'profile_idc');
  r.skip(16, 'the constraint flags and level_idc');
  r.ue('seq_parameter_set_id');
  if (!PLAIN_PROFILES.includes(profile)) skipFormat(r);
  r.ue('log2_max_frame_num_minus4');
  skipPictureOrder(r);
  r.ue('max_num_ref_frames');
  r.flag('gaps_in_frame_num_value_allowed_flag');
  r.ue('pic_width_in_mbs_minus1');
  r.ue('pic_height_in_map_units_minus1');
  if (!r.flag('frame_mbs_only_flag')) r.flag('mb_adaptive_frame_field_flag');
  r.flag('direct_8x8_inference_flag');
  if (r.flag('frame_cropping_flag')) for (let side = 0; side < 4; side++) r.ue('frame_crop_offset');
  if (!r.flag('vui_parameters_present_flag')) return untimed;
  if (r.flag('aspect_ratio_info_present_flag'))
    parseSampleAspectRatio(r, ['aspect_ratio_idc', 'sar_width', 'sar_height']);
  if (r.flag('overscan_info_present_flag')) r.flag('overscan_appropriate_flag');
  parseVideoSignalType(r, colour, 'matrix_coefficients');
  if (r.flag('chroma_loc_info_present_flag')) {
    colour.chromaLocation = r.ue('chroma_sample_loc_type_top_field');
    r.ue('chroma_sample_loc_type_bottom_field');
  }
  if (!r.flag('timing_info_present_flag')) return untimed;
  const [tick, scale] = [r.u(32, 'num_units_in_tick'), r.u(32, 'time_scale')];
  // A tick is the time of one field.
  return { frameRate: tick && scale ? [scale, 2 * tick] : undefined, colour };
}
