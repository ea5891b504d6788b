// Parses the sequence parameter set (7.3.2.4), which fixes the format, the block sizes and the tools of a coded video
// sequence.

import { BitReader } from '../../../bitstream/bit-reader.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import type { DpbLimits } from '../../common/picture-buffer.js';
import { inCtus, NO_WINDOW, parseWindow, readBounded, times, type Window } from '../../common/syntax.js';
import type { ProfileTierLevel } from '../../common/usability.js';
import type { WeightFormat } from '../../common/weights.js';
import { parseProfileTierLevel } from './profile.js';
import { parseRefPicListStruct, type RefPicListStruct, type RefPicListSyntax } from './ref-pic-lists.js';
import {
  countSetFlags,
  parseDpbParameters,
  parseTreeLimits,
  parseVirtualBoundaries,
  type TreeLimits,
  type VirtualBoundaries,
} from './shared-syntax.js';
import { parseSpsMetadata, type SpsMetadata } from './sps-metadata.js';
import {
  type InterTools,
  type IntraTools,
  type Ladf,
  parseInterTools,
  parseIntraTools,
  parseLadf,
  parseRangeExtension,
  parseTransformTools,
  type RangeExtension,
  type TransformTools,
} from './sps-tools.js';
import { parseSubpictureInfo, type SubpictureInfo } from './subpictures.js';

export interface Sps
  extends SpsMetadata,
    TransformTools,
    InterTools,
    IntraTools,
    RangeExtension,
    RefPicListSyntax,
    SubpictureInfo {
  id: number;
  chromaFormat: number;
  /** CtbLog2SizeY */
  logCtuSize: number;
  /** Absent if the VPS has it. */
  profile: ProfileTierLevel | undefined;
  /** References may have another size. Whether one is resampled shows in its size and scaling window. */
  resampling: boolean;
  maxWidth: number;
  maxHeight: number;
  conformanceWindow: Window;
  /** BitDepth */
  bitDepth: number;
  /** QpBdOffset */
  qpBdOffset: number;
  wavefronts: boolean;
  entryPoints: boolean;
  /** 0 if picture headers have no ph_poc_msb_cycle_val. */
  pocMsbCycleBits: number;
  /** NumExtraPhBits */
  extraPhBits: number;
  /** NumExtraShBits */
  extraShBits: number;
  dpb: DpbLimits;
  /** MinCbLog2SizeY */
  logMinCbSize: number;
  treeOverride: boolean;
  dualTree: boolean;
  intraLumaTree: TreeLimits;
  intraChromaTree: TreeLimits;
  interTree: TreeLimits;
  sao: boolean;
  alf: boolean;
  ccAlf: boolean;
  lmcs: boolean;
  idrRefPicLists: boolean;
  refPicLists: RefPicListStruct[][];
  ladf: Ladf | undefined;
  scalingLists: boolean;
  flatScalingForLfnst: boolean;
  /** Coding units whose cu_act_enabled_flag has this value take no scaling matrix. If absent, all take one. */
  flatScalingForAct: boolean | undefined;
  depQuant: boolean;
  signHiding: boolean;
  virtualBoundariesInPh: boolean;
  virtualBoundaries: VirtualBoundaries | undefined;
}

/** The largest width or height. It is the last multiple of 8 that fits the 16 bits of a position in the work lists. */
export const MAX_SIDE = 65528;

/** An SPS may leave the buffer's limits to the VPS. These hold for any stream. */
const LARGEST_DPB: DpbLimits = { size: 16, maxReorder: 15, maxLatency: Infinity };

const CONFORMANCE_WINDOW = [
  'sps_conf_win_left_offset',
  'sps_conf_win_right_offset',
  'sps_conf_win_top_offset',
  'sps_conf_win_bottom_offset',
];

/** The names of the limits of each kind of coding tree. */
const TREE_NAMES = {
  intraLuma: [
    'sps_log2_diff_min_qt_min_cb_intra_slice_luma',
    'sps_max_mtt_hierarchy_depth_intra_slice_luma',
    'sps_log2_diff_max_bt_min_qt_intra_slice_luma',
    'sps_log2_diff_max_tt_min_qt_intra_slice_luma',
  ],
  intraChroma: [
    'sps_log2_diff_min_qt_min_cb_intra_slice_chroma',
    'sps_max_mtt_hierarchy_depth_intra_slice_chroma',
    'sps_log2_diff_max_bt_min_qt_intra_slice_chroma',
    'sps_log2_diff_max_tt_min_qt_intra_slice_chroma',
  ],
  inter: [
    'sps_log2_diff_min_qt_min_cb_inter_slice',
    'sps_max_mtt_hierarchy_depth_inter_slice',
    'sps_log2_diff_max_bt_min_qt_inter_slice',
    'sps_log2_diff_max_tt_min_qt_inter_slice',
  ],
};

const VIRTUAL_BOUNDARY_NAMES = {
  x: ['sps_num_ver_virtual_boundaries', 'sps_virtual_boundary_pos_x_minus1'],
  y: ['sps_num_hor_virtual_boundaries', 'sps_virtual_boundary_pos_y_minus1'],
};

export function parseSps(rbsp: Uint8Array): Sps {
  const r = new BitReader(rbsp);
  const id = r.u(4, 'sps_seq_parameter_set_id');
  const vpsId = r.u(4, 'sps_video_parameter_set_id');
  const sublayers = readBounded(r, 3, 'sps_max_sublayers_minus1', 0, 6) + 1;
  const chromaFormat = r.u(2, 'sps_chroma_format_idc');
  const logCtuSize = readBounded(r, 2, 'sps_log2_ctu_size_minus5', 0, 2) + 5;
  const profile = r.flag('sps_ptl_dpb_hrd_params_present_flag') ? parseProfileTierLevel(r, sublayers) : undefined;
  r.skip(1, 'sps_gdr_enabled_flag');
  const resampling = r.flag('sps_ref_pic_resampling_enabled_flag');
  if (resampling) r.skip(1, 'sps_res_change_in_clvs_allowed_flag');
  const maxWidth = r.ue('sps_pic_width_max_in_luma_samples', MAX_SIDE);
  const maxHeight = r.ue('sps_pic_height_max_in_luma_samples', MAX_SIDE);
  const conformanceWindow = r.flag('sps_conformance_window_flag') ? parseWindow(r, CONFORMANCE_WINDOW) : NO_WINDOW;
  const subpictureInfo = parseSubpictureInfo(r, inCtus(maxWidth, logCtuSize), inCtus(maxHeight, logCtuSize));
  const bitDepth = r.ue('sps_bitdepth_minus8', 8) + 8;
  const qpBdOffset = 6 * (bitDepth - 8);
  const wavefronts = r.flag('sps_entropy_coding_sync_enabled_flag');
  const entryPoints = r.flag('sps_entry_point_offsets_present_flag');
  const pocLsbBits = readBounded(r, 4, 'sps_log2_max_pic_order_cnt_lsb_minus4', 0, 12) + 4;
  const pocMsbCycleBits = r.flag('sps_poc_msb_cycle_flag')
    ? r.ue('sps_poc_msb_cycle_len_minus1', 31 - pocLsbBits) + 1
    : 0;
  const extraPhBits = countSetFlags(r, 8 * r.u(2, 'sps_num_extra_ph_bytes'), 'sps_extra_ph_bit_present_flag');
  const extraShBits = countSetFlags(r, 8 * r.u(2, 'sps_num_extra_sh_bytes'), 'sps_extra_sh_bit_present_flag');
  const dpb = profile
    ? parseDpbParameters(r, sublayers > 1 && r.flag('sps_sublayer_dpb_params_flag') ? sublayers : 1)
    : LARGEST_DPB;

  const logMinCbSize = r.ue('sps_log2_min_luma_coding_block_size_minus2', Math.min(4, logCtuSize - 2)) + 2;
  const treeOverride = r.flag('sps_partition_constraints_override_enabled_flag');
  const intraLumaTree = parseTreeLimits(r, TREE_NAMES.intraLuma, logMinCbSize, logCtuSize);
  const dualTree = chromaFormat !== ChromaFormat.Monochrome && r.flag('sps_qtbtt_dual_tree_intra_flag');
  const intraChromaTree = dualTree
    ? parseTreeLimits(r, TREE_NAMES.intraChroma, logMinCbSize, logCtuSize)
    : intraLumaTree;
  const interTree = parseTreeLimits(r, TREE_NAMES.inter, logMinCbSize, logCtuSize);
  const transformTools = parseTransformTools(r, logCtuSize, chromaFormat, qpBdOffset);
  const sao = r.flag('sps_sao_enabled_flag');
  const alf = r.flag('sps_alf_enabled_flag');
  const ccAlf = alf && chromaFormat !== ChromaFormat.Monochrome && r.flag('sps_ccalf_enabled_flag');
  const lmcs = r.flag('sps_lmcs_enabled_flag');

  const weightedPred = r.flag('sps_weighted_pred_flag');
  const weightedBipred = r.flag('sps_weighted_bipred_flag');
  const weighted = weightedPred || weightedBipred;
  const listSyntax = {
    pocLsbBits,
    weighted,
    longTermRefs: r.flag('sps_long_term_ref_pics_flag'),
    interLayerRefs: vpsId > 0 && r.flag('sps_inter_layer_prediction_enabled_flag'),
  };
  const idrRefPicLists = r.flag('sps_idr_rpl_present_flag');
  const refPicLists = times(r.flag('sps_rpl1_same_as_rpl0_flag') ? 1 : 2, () =>
    times(r.ue('sps_num_ref_pic_lists', 64), () => parseRefPicListStruct(r, listSyntax, true)),
  );
  refPicLists[1] ??= refPicLists[0];

  const interTools = parseInterTools(r, logCtuSize);
  const intraTools = parseIntraTools(r, chromaFormat, transformTools);
  const ladf = r.flag('sps_ladf_enabled_flag') ? parseLadf(r, bitDepth) : undefined;
  const scalingLists = r.flag('sps_explicit_scaling_list_enabled_flag');
  const flatScalingForLfnst =
    transformTools.lfnst && scalingLists && r.flag('sps_scaling_matrix_for_lfnst_disabled_flag');
  const oneColourSpaceIsFlat =
    intraTools.act && scalingLists && r.flag('sps_scaling_matrix_for_alternative_colour_space_disabled_flag');
  const flatScalingForAct = oneColourSpaceIsFlat
    ? r.flag('sps_scaling_matrix_designated_colour_space_flag')
    : undefined;
  const depQuant = r.flag('sps_dep_quant_enabled_flag');
  const signHiding = r.flag('sps_sign_data_hiding_enabled_flag');
  const virtualBoundariesEnabled = r.flag('sps_virtual_boundaries_enabled_flag');
  const virtualBoundaries =
    virtualBoundariesEnabled && r.flag('sps_virtual_boundaries_present_flag')
      ? parseVirtualBoundaries(r, VIRTUAL_BOUNDARY_NAMES)
      : undefined;
  const metadata = parseSpsMetadata(r, sublayers, profile !== undefined);
  const rangeExtension = parseRangeExtension(r, bitDepth, transformTools);

  return {
    id,
    chromaFormat,
    logCtuSize,
    profile,
    resampling,
    maxWidth,
    maxHeight,
    conformanceWindow,
    bitDepth,
    qpBdOffset,
    wavefronts,
    entryPoints,
    pocMsbCycleBits,
    extraPhBits,
    extraShBits,
    dpb,
    logMinCbSize,
    treeOverride,
    dualTree,
    intraLumaTree,
    intraChromaTree,
    interTree,
    sao,
    alf,
    ccAlf,
    lmcs,
    idrRefPicLists,
    refPicLists,
    ladf,
    scalingLists,
    flatScalingForLfnst,
    flatScalingForAct,
    depQuant,
    signHiding,
    virtualBoundaries,
    ...metadata,
    virtualBoundariesInPh: virtualBoundariesEnabled && !virtualBoundaries,
    ...subpictureInfo,
    ...transformTools,
    ...listSyntax,
    ...interTools,
    ...intraTools,
    ...rangeExtension,
  };
}

export function weightFormat({ chromaFormat, bitDepth, logRange }: Sps): WeightFormat {
  return { chromaFormat, bitDepth, chromaBitDepth: bitDepth, preciseOffsets: logRange > 15 };
}
