// Parses the picture parameter set (7.3.2.5): a picture's size and partitioning, the defaults of its slices, and which
// settings its picture header carries. It needs no SPS.
import { inRange } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { parseWindow, times, type Window } from '../../common/syntax.js';
import { type Partitioning, parsePartitioning } from './partitioning.js';
import { type Deblocking, parseDeblockingOffsets } from './shared-syntax.js';
import { MAX_SIDE } from './sps.js';
import { MAX_SLICES } from './subpictures.js';

interface ChromaQpOffsets {
  /** For Cb, Cr and joint Cb-Cr, as are the entries of `cuChromaQpOffsets`. */
  chromaQpOffsets: number[];
  sliceChromaQpOffsets: boolean;
  cuChromaQpOffsets: number[][];
}

export interface Pps extends ChromaQpOffsets {
  id: number;
  spsId: number;
  mixedNalTypes: boolean;
  width: number;
  height: number;
  conformanceWindow: Window | undefined;
  scalingWindow: Window | undefined;
  outputFlagPresent: boolean;
  subpictureIds: number[] | undefined;
  /** Absent if the picture is one tile and one slice. */
  partitioning: Partitioning | undefined;
  cabacInitPresent: boolean;
  defaultActiveRefs: number[];
  list1Signalled: boolean;
  weightedPred: boolean;
  weightedBipred: boolean;
  /** pps_pic_width_minus_wraparound_offset, if wraparound is on. */
  widthMinusWrapOffset: number | undefined;
  initQp: number;
  cuQpDelta: boolean;
  chromaToolOffsets: boolean;
  deblockingOverride: boolean;
  deblocking: Deblocking;
  deblockingInPh: boolean;
  refPicListsInPh: boolean;
  saoInPh: boolean;
  alfInPh: boolean;
  weightsInPh: boolean;
  qpDeltaInPh: boolean;
  pictureHeaderExtension: boolean;
  sliceHeaderExtension: boolean;
}

const CONFORMANCE_WINDOW = [
  'pps_conf_win_left_offset',
  'pps_conf_win_right_offset',
  'pps_conf_win_top_offset',
  'pps_conf_win_bottom_offset',
];

const DEBLOCKING_OFFSETS = [
  'pps_luma_beta_offset_div2',
  'pps_luma_tc_offset_div2',
  'pps_cb_beta_offset_div2',
  'pps_cb_tc_offset_div2',
  'pps_cr_beta_offset_div2',
  'pps_cr_tc_offset_div2',
];

export function parsePps(rbsp: Uint8Array): Pps {
  const r = new BitReader(rbsp);
  const id = r.u(6, 'pps_pic_parameter_set_id');
  const spsId = r.u(4, 'pps_seq_parameter_set_id');
  const mixedNalTypes = r.flag('pps_mixed_nalu_types_in_pic_flag');
  const width = inRange(r.ue('pps_pic_width_in_luma_samples'), 8, MAX_SIDE, 'the picture width');
  const height = inRange(r.ue('pps_pic_height_in_luma_samples'), 8, MAX_SIDE, 'the picture height');
  const conformanceWindow = r.flag('pps_conformance_window_flag') ? parseWindow(r, CONFORMANCE_WINDOW) : undefined;
  const offset = (name: string, size: number): number => r.se(name, -15 * size, size);
  const scalingWindow = r.flag('pps_scaling_window_explicit_signalling_flag')
    ? {
        left: offset('pps_scaling_win_left_offset', width),
        right: offset('pps_scaling_win_right_offset', width),
        top: offset('pps_scaling_win_top_offset', height),
        bottom: offset('pps_scaling_win_bottom_offset', height),
      }
    : undefined;
  const outputFlagPresent = r.flag('pps_output_flag_present_flag');
  const partitioned = !r.flag('pps_no_pic_partition_flag');
  let subpictureIds: number[] | undefined;
  if (r.flag('pps_subpic_id_mapping_present_flag')) {
    const count = partitioned ? r.ue('pps_num_subpics_minus1', MAX_SLICES - 1) + 1 : 1;
    const length = r.ue('pps_subpic_id_len_minus1', 15) + 1;
    subpictureIds = times(count, () => r.u(length, 'pps_subpic_id'));
  }
  const partitioning = partitioned ? parsePartitioning(r, width, height) : undefined;
  const cabacInitPresent = r.flag('pps_cabac_init_present_flag');
  const defaultActiveRefs = times(2, () => r.ue('pps_num_ref_idx_default_active_minus1', 14) + 1);
  const list1Signalled = r.flag('pps_rpl1_idx_present_flag');
  const weightedPred = r.flag('pps_weighted_pred_flag');
  const weightedBipred = r.flag('pps_weighted_bipred_flag');
  const widthMinusWrapOffset = r.flag('pps_ref_wraparound_enabled_flag')
    ? r.ue('pps_pic_width_minus_wraparound_offset', width)
    : undefined;
  const initQp = 26 + r.se('pps_init_qp_minus26', -74, 37);
  const cuQpDelta = r.flag('pps_cu_qp_delta_enabled_flag');
  const chromaToolOffsets = r.flag('pps_chroma_tool_offsets_present_flag');
  const chromaQp = chromaToolOffsets
    ? parseChromaQpOffsets(r)
    : { chromaQpOffsets: [0, 0, 0], sliceChromaQpOffsets: false, cuChromaQpOffsets: [] };

  const deblockingControl = r.flag('pps_deblocking_filter_control_present_flag');
  const deblockingOverride = deblockingControl && r.flag('pps_deblocking_filter_override_enabled_flag');
  const disabled = deblockingControl && r.flag('pps_deblocking_filter_disabled_flag');
  const deblockingInPh = partitioned && deblockingOverride && r.flag('pps_dbf_info_in_ph_flag');
  const offsets =
    deblockingControl && !disabled
      ? parseDeblockingOffsets(r, DEBLOCKING_OFFSETS, chromaToolOffsets)
      : [0, 0, 0, 0, 0, 0];
  const refPicListsInPh = partitioned && r.flag('pps_rpl_info_in_ph_flag');
  const saoInPh = partitioned && r.flag('pps_sao_info_in_ph_flag');
  const alfInPh = partitioned && r.flag('pps_alf_info_in_ph_flag');
  const weightsInPh = (weightedPred || weightedBipred) && refPicListsInPh && r.flag('pps_wp_info_in_ph_flag');
  const qpDeltaInPh = partitioned && r.flag('pps_qp_delta_info_in_ph_flag');
  const pictureHeaderExtension = r.flag('pps_picture_header_extension_present_flag');
  const sliceHeaderExtension = r.flag('pps_slice_header_extension_present_flag');
  // What follows, pps_extension_flag and pps_extension_data_flag, is reserved.

  return {
    id,
    spsId,
    mixedNalTypes,
    width,
    height,
    conformanceWindow,
    scalingWindow,
    outputFlagPresent,
    subpictureIds,
    partitioning,
    cabacInitPresent,
    defaultActiveRefs,
    list1Signalled,
    weightedPred,
    weightedBipred,
    widthMinusWrapOffset,
    initQp,
    cuQpDelta,
    chromaToolOffsets,
    deblockingOverride,
    deblockingInPh,
    refPicListsInPh,
    saoInPh,
    alfInPh,
    weightsInPh,
    qpDeltaInPh,
    pictureHeaderExtension,
    sliceHeaderExtension,
    deblocking: { disabled, offsets },
    ...chromaQp,
  };
}

function parseChromaQpOffsets(r: BitReader): ChromaQpOffsets {
  const offset = (name: string): number => r.se(name, -12, 12);
  const chromaQpOffsets = [offset('pps_cb_qp_offset'), offset('pps_cr_qp_offset')];
  const joint = r.flag('pps_joint_cbcr_qp_offset_present_flag');
  chromaQpOffsets.push(joint ? offset('pps_joint_cbcr_qp_offset_value') : 0);
  const sliceChromaQpOffsets = r.flag('pps_slice_chroma_qp_offsets_present_flag');
  const listLength = r.flag('pps_cu_chroma_qp_offset_list_enabled_flag')
    ? r.ue('pps_chroma_qp_offset_list_len_minus1', 5) + 1
    : 0;
  const cuChromaQpOffsets = times(listLength, () => [
    offset('pps_cb_qp_offset_list'),
    offset('pps_cr_qp_offset_list'),
    joint ? offset('pps_joint_cbcr_qp_offset_list') : 0,
  ]);
  return { chromaQpOffsets, sliceChromaQpOffsets, cuChromaQpOffsets };
}
