// Parses the video usability information (E.2.1): colour, sample shape, timing and the stream's promises about itself.
// No sample depends on it.
import type { BitReader } from '../../../bitstream/bit-reader.js';
import type { HrdParameters } from '../../common/hrd.js';
import { parseWindow } from '../../common/syntax.js';
import { parseSampleAspectRatio, type Usability, unspecifiedUsability } from '../../common/usability.js';
import { parseVideoSignalType } from '../../common/video-signal.js';
import { parseHrdParameters } from './hrd.js';

export interface Vui {
  usability: Usability;
  hrd: HrdParameters | undefined;
  /** frame_field_info_present_flag: picture timing messages start with the picture's structure. */
  frameFieldInfo: boolean;
  /** restricted_ref_pic_lists_flag */
  restrictedLists: boolean;
}

const ASPECT_RATIO = ['aspect_ratio_idc', 'sar_width', 'sar_height'];

const DISPLAY_WINDOW = [
  'def_disp_win_left_offset',
  'def_disp_win_right_offset',
  'def_disp_win_top_offset',
  'def_disp_win_bottom_offset',
];

export function absentVui(): Vui {
  return { usability: unspecifiedUsability(), hrd: undefined, frameFieldInfo: false, restrictedLists: false };
}

/** Fills in `vui` as it goes, so that a caller that catches an error keeps what came before it. */
export function parseVui(r: BitReader, sublayers: number, vui: Vui): void {
  const { usability } = vui;
  const { colour } = usability;
  if (r.flag('aspect_ratio_info_present_flag')) usability.sampleAspectRatio = parseSampleAspectRatio(r, ASPECT_RATIO);
  if (r.flag('overscan_info_present_flag')) r.skip(1, 'overscan_appropriate_flag');
  parseVideoSignalType(r, colour, 'matrix_coeffs');
  if (r.flag('chroma_loc_info_present_flag')) {
    colour.chromaLocation = r.ue('chroma_sample_loc_type_top_field') % 6;
    r.ue('chroma_sample_loc_type_bottom_field');
  }
  r.skip(1, 'neutral_chroma_indication_flag');
  usability.fieldSequence = r.flag('field_seq_flag');
  vui.frameFieldInfo = r.flag('frame_field_info_present_flag');
  // The default display window is advice, and no part of the decoder's output.
  if (r.flag('default_display_window_flag')) parseWindow(r, DISPLAY_WINDOW);
  if (r.flag('vui_timing_info_present_flag')) {
    const clock = { unitsInTick: r.u(32, 'vui_num_units_in_tick'), timeScale: r.u(32, 'vui_time_scale') };
    if (r.flag('vui_poc_proportional_to_timing_flag')) r.ue('vui_num_ticks_poc_diff_one_minus1');
    if (r.flag('vui_hrd_parameters_present_flag')) vui.hrd = parseHrdParameters(r, sublayers, clock);
    const ticks = vui.hrd?.sublayers[sublayers - 1].pictureTicks ?? 1;
    if (clock.unitsInTick && clock.timeScale) usability.frameRate = [clock.timeScale, clock.unitsInTick * ticks];
  }
  if (r.flag('bitstream_restriction_flag')) {
    r.skip(1, 'tiles_fixed_structure_flag');
    r.skip(1, 'motion_vectors_over_pic_boundaries_flag');
    vui.restrictedLists = r.flag('restricted_ref_pic_lists_flag');
    r.ue('min_spatial_segmentation_idc');
    r.ue('max_bytes_per_pic_denom');
    r.ue('max_bits_per_min_cu_denom');
    r.ue('log2_max_mv_length_horizontal');
    r.ue('log2_max_mv_length_vertical');
  }
}
