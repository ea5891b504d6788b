// Parses picture_header_structure( ) (7.3.2.8): what all slices of a picture share. It stands in a NAL unit of its own,
// or at the start of the picture's only slice.

import type { BitReader } from '../../../bitstream/bit-reader.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { parseWeightTable, type WeightTable } from '../../common/weights.js';
import {
  type AlfUse,
  type Collocated,
  PH_NAMES,
  parseAlfUse,
  parseCollocated,
  parseDeblockingOverride,
} from './either-header.js';
import type { Layout } from './layout.js';
import type { ParameterSets } from './parameter-sets.js';
import type { Pps } from './pps.js';
import { parseRefPicLists, type RefPicListEntry } from './ref-pic-lists.js';
import {
  type Deblocking,
  parseTreeLimits,
  parseVirtualBoundaries,
  type TreeLimits,
  type VirtualBoundaries,
} from './shared-syntax.js';
import { type Sps, weightFormat } from './sps.js';

/** How the slices of one type are split, and the subdivisions of their quantisation groups. */
export interface TreeSettings {
  luma: TreeLimits;
  chroma: TreeLimits;
  /** CuQpDeltaSubdiv */
  qpSubdiv: number;
  /** CuChromaQpOffsetSubdiv */
  chromaQpSubdiv: number;
}

interface InterSettings {
  temporalMvp: boolean;
  collocated: Collocated;
  mmvdFullSampleOnly: boolean;
  mvdL1Zero: boolean;
  bdof: boolean;
  dmvr: boolean;
  prof: boolean;
  weights: WeightTable | undefined;
}

export interface PictureHeader extends InterSettings {
  layout: Layout;
  gdrOrIrap: boolean;
  nonReference: boolean;
  gdr: boolean;
  interSlices: boolean;
  pocLsb: number;
  recoveryPocCount: number;
  pocMsbCycle: number | undefined;
  alf: AlfUse | undefined;
  /** The id of the LMCS APS, or −1 if LMCS is off. */
  lmcsId: number;
  /** The id of the scaling list APS, or −1 if there are no explicit scaling lists. */
  scalingId: number;
  chromaResidualScale: boolean;
  virtualBoundaries: VirtualBoundaries | undefined;
  output: boolean;
  /** Both are empty if the slice headers have the lists. */
  refPicLists: RefPicListEntry[][];
  intraTree: TreeSettings;
  interTree: TreeSettings;
  qpDelta: number;
  jointCbCrSign: boolean;
  saoLuma: boolean;
  saoChroma: boolean;
  deblocking: Deblocking;
}

/** The names of the limits of each kind of coding tree. */
const TREE_NAMES = {
  intraLuma: [
    'ph_log2_diff_min_qt_min_cb_intra_slice_luma',
    'ph_max_mtt_hierarchy_depth_intra_slice_luma',
    'ph_log2_diff_max_bt_min_qt_intra_slice_luma',
    'ph_log2_diff_max_tt_min_qt_intra_slice_luma',
  ],
  intraChroma: [
    'ph_log2_diff_min_qt_min_cb_intra_slice_chroma',
    'ph_max_mtt_hierarchy_depth_intra_slice_chroma',
    'ph_log2_diff_max_bt_min_qt_intra_slice_chroma',
    'ph_log2_diff_max_tt_min_qt_intra_slice_chroma',
  ],
  inter: [
    'ph_log2_diff_min_qt_min_cb_inter_slice',
    'ph_max_mtt_hierarchy_depth_inter_slice',
    'ph_log2_diff_max_bt_min_qt_inter_slice',
    'ph_log2_diff_max_tt_min_qt_inter_slice',
  ],
};

const VIRTUAL_BOUNDARY_NAMES = {
  x: ['ph_num_ver_virtual_boundaries', 'ph_virtual_boundary_pos_x_minus1'],
  y: ['ph_num_hor_virtual_boundaries', 'ph_virtual_boundary_pos_y_minus1'],
};

export function parsePictureHeader(r: BitReader, sets: ParameterSets): PictureHeader {
  const gdrOrIrap = r.flag('ph_gdr_or_irap_pic_flag');
  const nonReference = r.flag('ph_non_ref_pic_flag');
  const gdr = gdrOrIrap && r.flag('ph_gdr_pic_flag');
  const interSlices = r.flag('ph_inter_slice_allowed_flag');
  const intraSlices = !interSlices || r.flag('ph_intra_slice_allowed_flag');
  const layout = sets.layout(r.ue('ph_pic_parameter_set_id', 63));
  const { sps, pps } = layout;
  const pocLsb = r.u(sps.pocLsbBits, 'ph_pic_order_cnt_lsb');
  const recoveryPocCount = gdr ? r.ue('ph_recovery_poc_cnt', 1 << sps.pocLsbBits) : 0;
  r.skip(sps.extraPhBits, 'ph_extra_bit');
  const pocMsbCycle =
    sps.pocMsbCycleBits && r.flag('ph_poc_msb_cycle_present_flag')
      ? r.u(sps.pocMsbCycleBits, 'ph_poc_msb_cycle_val')
      : undefined;
  const alf = sps.alf && pps.alfInPh ? parseAlfUse(r, PH_NAMES, sps) : undefined;
  const lmcsId = sps.lmcs && r.flag('ph_lmcs_enabled_flag') ? r.u(2, 'ph_lmcs_aps_id') : -1;
  const chromaResidualScale =
    lmcsId >= 0 && sps.chromaFormat !== ChromaFormat.Monochrome && r.flag('ph_chroma_residual_scale_flag');
  const scalingId =
    sps.scalingLists && r.flag('ph_explicit_scaling_list_enabled_flag') ? r.u(3, 'ph_scaling_list_aps_id') : -1;
  const virtualBoundaries =
    sps.virtualBoundariesInPh && r.flag('ph_virtual_boundaries_present_flag')
      ? parseVirtualBoundaries(r, VIRTUAL_BOUNDARY_NAMES)
      : sps.virtualBoundaries;
  const output = !pps.outputFlagPresent || nonReference || r.flag('ph_pic_output_flag');
  const refPicLists = pps.refPicListsInPh ? parseRefPicLists(r, sps, pps.list1Signalled) : [[], []];

  const override = sps.treeOverride && r.flag('ph_partition_constraints_override_flag');
  const limits = (overridden: boolean, names: string[], inherited: TreeLimits): TreeLimits =>
    overridden ? parseTreeLimits(r, names, sps.logMinCbSize, sps.logCtuSize) : inherited;
  const subdivision = (present: boolean, name: string): number => (present ? r.ue(name, 30) : 0);
  const cuChromaQp = pps.cuChromaQpOffsets.length > 0;
  const intraTree: TreeSettings = {
    luma: limits(intraSlices && override, TREE_NAMES.intraLuma, sps.intraLumaTree),
    chroma: limits(intraSlices && override && sps.dualTree, TREE_NAMES.intraChroma, sps.intraChromaTree),
    qpSubdiv: subdivision(intraSlices && pps.cuQpDelta, 'ph_cu_qp_delta_subdiv_intra_slice'),
    chromaQpSubdiv: subdivision(intraSlices && cuChromaQp, 'ph_cu_chroma_qp_offset_subdiv_intra_slice'),
  };
  const interTree: TreeSettings = {
    luma: limits(interSlices && override, TREE_NAMES.inter, sps.interTree),
    // An inter slice has no separate chroma tree.
    chroma: sps.interTree,
    qpSubdiv: subdivision(interSlices && pps.cuQpDelta, 'ph_cu_qp_delta_subdiv_inter_slice'),
    chromaQpSubdiv: subdivision(interSlices && cuChromaQp, 'ph_cu_chroma_qp_offset_subdiv_inter_slice'),
  };
  const inter = interSlices ? parseInterSettings(r, sps, pps, refPicLists) : NO_INTER;

  const qpDelta = pps.qpDeltaInPh ? r.se('ph_qp_delta', -127, 127) : 0;
  const jointCbCrSign = sps.jointCbCr && r.flag('ph_joint_cbcr_sign_flag');
  const saoLuma = sps.sao && pps.saoInPh && r.flag('ph_sao_luma_enabled_flag');
  const saoChroma =
    sps.sao && pps.saoInPh && sps.chromaFormat !== ChromaFormat.Monochrome && r.flag('ph_sao_chroma_enabled_flag');
  const deblocking = pps.deblockingInPh ? parseDeblockingOverride(r, PH_NAMES, pps, pps.deblocking) : pps.deblocking;
  if (pps.pictureHeaderExtension) r.skip(8 * r.ue('ph_extension_length', 256), 'ph_extension_data_byte');

  return {
    layout,
    gdrOrIrap,
    nonReference,
    gdr,
    interSlices,
    pocLsb,
    recoveryPocCount,
    pocMsbCycle,
    alf,
    lmcsId,
    scalingId,
    chromaResidualScale,
    virtualBoundaries,
    output,
    refPicLists,
    intraTree,
    interTree,
    qpDelta,
    jointCbCrSign,
    saoLuma,
    saoChroma,
    deblocking,
    ...inter,
  };
}

const NO_INTER: InterSettings = {
  temporalMvp: false,
  collocated: { list: 0, index: 0 },
  mmvdFullSampleOnly: false,
  mvdL1Zero: true,
  bdof: false,
  dmvr: false,
  prof: false,
  weights: undefined,
};

function parseInterSettings(r: BitReader, sps: Sps, pps: Pps, lists: RefPicListEntry[][]): InterSettings {
  const temporalMvp = sps.temporalMvp && r.flag('ph_temporal_mvp_enabled_flag');
  const collocated = temporalMvp
    ? parseCollocated(r, PH_NAMES, [lists[0].length, lists[1].length])
    : NO_INTER.collocated;
  const mmvdFullSampleOnly = sps.mmvdFullSampleOnly && r.flag('ph_mmvd_fullpel_only_flag');
  const list1Possible = !pps.refPicListsInPh || lists[1].length > 0;
  const mvdL1Zero = !list1Possible || r.flag('ph_mvd_l1_zero_flag');
  const bdof = sps.bdofControlInPh ? list1Possible && !r.flag('ph_bdof_disabled_flag') : sps.bdof;
  const dmvr = sps.dmvrControlInPh ? list1Possible && !r.flag('ph_dmvr_disabled_flag') : sps.dmvr;
  const prof = sps.profControlInPh ? !r.flag('ph_prof_disabled_flag') : sps.prof;
  const weightCount = (list: number): number =>
    list === 0 || (pps.weightedBipred && list1Possible)
      ? r.ue(list ? 'num_l1_weights' : 'num_l0_weights', Math.min(15, lists[list].length))
      : 0;
  const weights = pps.weightsInPh ? parseWeightTable(r, weightFormat(sps), weightCount) : undefined;
  return { temporalMvp, collocated, mmvdFullSampleOnly, mvdL1Zero, bdof, dmvr, prof, weights };
}
