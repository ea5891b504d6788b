// Writes the placeholder as H.264 in the Constrained Baseline profile. No two zero bytes follow each other in any of its
// NAL units, so they need no emulation prevention.
import { boxOf } from '../../../container/mp4/boxes.js';
import { BitWriter } from './bits.js';
import { PLACEHOLDER_SIDE, type PlaceholderCodec } from './codec.js';

/** Table 7-1: nal_unit_type. */
const enum NalType {
  Slice = 1,
  IdrSlice = 5,
  Sps = 7,
  Pps = 8,
}

/** Table 7-6: slice_type, where all slices of the picture have the same. */
const enum SliceType {
  P = 5,
  I = 7,
}

/** profile_idc, the constraint flags, and level_idc. */
const PROFILE_AND_LEVEL = [66, 0xc0, 30];
const SIDE_IN_MBS = PLACEHOLDER_SIDE / 16;
const FRAME_NUM_BITS = 4;
/** Table 7-11: I_16x16_2_0_0 has DC prediction, and only the DC coefficients of luma. */
const MB_TYPE_DC = 3;
/** At this QP a DC level of -8 takes a macroblock from the predicted 128 to 16, which is black. */
const QP = 51;

function nalUnit(type: NalType): BitWriter {
  return new BitWriter().u(1, 0, 'forbidden_zero_bit').u(2, 3, 'nal_ref_idc').u(5, type, 'nal_unit_type');
}

/** Ends a NAL unit, and puts its size before it. */
function withSize(unit: BitWriter, sizeBytes: number): number[] {
  const bytes = unit.u(1, 1, 'rbsp_stop_one_bit').bytes();
  return [...new BitWriter().u(8 * sizeBytes, bytes.length, 'NALUnitLength').bytes(), ...bytes];
}

/** 7.3.2.1.1. It says that no frame is reordered, so that a decoder holds none back. */
function sequenceParameterSet(): BitWriter {
  const w = nalUnit(NalType.Sps);
  for (const byte of PROFILE_AND_LEVEL) w.u(8, byte, 'profile_idc, constraint flags or level_idc');
  return w
    .ue(0, 'seq_parameter_set_id')
    .ue(FRAME_NUM_BITS - 4, 'log2_max_frame_num_minus4')
    .ue(2, 'pic_order_cnt_type')
    .ue(1, 'max_num_ref_frames')
    .u(1, 1, 'gaps_in_frame_num_value_allowed_flag')
    .ue(SIDE_IN_MBS - 1, 'pic_width_in_mbs_minus1')
    .ue(SIDE_IN_MBS - 1, 'pic_height_in_map_units_minus1')
    .u(1, 1, 'frame_mbs_only_flag')
    .u(1, 1, 'direct_8x8_inference_flag')
    .u(1, 0, 'frame_cropping_flag')
    .u(1, 1, 'vui_parameters_present_flag')
    .u(8, 0, 'the flags from aspect_ratio_info_present_flag to pic_struct_present_flag')
    .u(1, 1, 'bitstream_restriction_flag')
    .u(1, 1, 'motion_vectors_over_pic_boundaries_flag')
    .ue(0, 'max_bytes_per_pic_denom')
    .ue(0, 'max_bits_per_mb_denom')
    .ue(0, 'log2_max_mv_length_horizontal')
    .ue(0, 'log2_max_mv_length_vertical')
    .ue(0, 'max_num_reorder_frames')
    .ue(1, 'max_dec_frame_buffering');
}

/** 7.3.2.2 */
function pictureParameterSet(): BitWriter {
  return nalUnit(NalType.Pps)
    .ue(0, 'pic_parameter_set_id')
    .ue(0, 'seq_parameter_set_id')
    .u(1, 0, 'entropy_coding_mode_flag')
    .u(1, 0, 'bottom_field_pic_order_in_frame_present_flag')
    .ue(0, 'num_slice_groups_minus1')
    .ue(0, 'num_ref_idx_l0_default_active_minus1')
    .ue(0, 'num_ref_idx_l1_default_active_minus1')
    .u(3, 0, 'weighted_pred_flag and weighted_bipred_idc')
    .se(QP - 26, 'pic_init_qp_minus26')
    .se(0, 'pic_init_qs_minus26')
    .se(0, 'chroma_qp_index_offset')
    .u(1, 0, 'deblocking_filter_control_present_flag')
    .u(1, 0, 'constrained_intra_pred_flag')
    .u(1, 0, 'redundant_pic_cnt_present_flag');
}

/** 7.3.3, as far as both kinds of slice are alike. */
function slice(nalType: NalType, sliceType: SliceType, frameNum: number): BitWriter {
  return nalUnit(nalType)
    .ue(0, 'first_mb_in_slice')
    .ue(sliceType, 'slice_type')
    .ue(0, 'pic_parameter_set_id')
    .u(FRAME_NUM_BITS, frameNum, 'frame_num');
}

/** The first macroblock is made black, and the others predict from it. */
function idrPicture(id: number): Uint8Array {
  const w = slice(NalType.IdrSlice, SliceType.I, 0)
    .ue(id, 'idr_pic_id')
    .u(2, 0, 'no_output_of_prior_pics_flag and long_term_reference_flag')
    .se(0, 'slice_qp_delta');
  for (let mb = 0; mb < SIDE_IN_MBS ** 2; mb++) {
    w.ue(MB_TYPE_DC, 'mb_type').ue(0, 'intra_chroma_pred_mode').se(0, 'mb_qp_delta');
    if (mb > 0) w.u(1, 1, 'coeff_token, for no coefficient');
    else w.u(6, 0b000101, 'coeff_token, for one').u(14, 1, 'level_prefix, for -8').u(1, 1, 'total_zeros');
  }
  return Uint8Array.from(withSize(w, 4));
}

function skippedPicture(frameNum: number): Uint8Array {
  const w = slice(NalType.Slice, SliceType.P, frameNum)
    .u(1, 0, 'num_ref_idx_active_override_flag')
    .u(1, 0, 'ref_pic_list_modification_flag_l0')
    .u(1, 0, 'adaptive_ref_pic_marking_mode_flag')
    .se(0, 'slice_qp_delta')
    .ue(SIDE_IN_MBS ** 2, 'mb_skip_run');
  return Uint8Array.from(withSize(w, 4));
}

export function h264Placeholder(): PlaceholderCodec {
  // Two IDR pictures in a row must differ in idr_pic_id.
  const keys = [0, 1].map(idrPicture);
  const repeats = Array.from({ length: 2 ** FRAME_NUM_BITS }, (_, frameNum) => skippedPicture(frameNum));
  return {
    codecString: 'avc1.42C01E',
    entry: 'avc1',
    record() {
      // ISO/IEC 14496-15, 5.3.3.1. Reserved bits are ones.
      const [configurationVersion, lengthSizeMinusOne, oneSps, onePps] = [1, 0xfc | 3, 0xe0 | 1, 1];
      const sets = [oneSps, ...withSize(sequenceParameterSet(), 2), onePps, ...withSize(pictureParameterSet(), 2)];
      return boxOf('avcC', Uint8Array.of(configurationVersion, ...PROFILE_AND_LEVEL, lengthSizeMinusOne, ...sets));
    },
    keyFrame: (serial) => keys[serial % keys.length],
    repeatFrame: (distance) => repeats[distance % repeats.length],
  };
}
