// Parses profile_tier_level( ) (7.3.3.1) for the VPS and the SPS, and names the profiles. Decoding depends on none of
// it.
import type { BitReader } from '../../../bitstream/bit-reader.js';
import type { ProfileTierLevel } from '../../common/usability.js';
import { countSetFlags } from './shared-syntax.js';

/** The general_profile_idc of Main 10. */
export const MAIN_10 = 1;

/** Every general_profile_idc of Annex A is a sum of these. */
export const enum ProfileBits {
  /** 1, 2 and 3 stand for 10, 12 and 16 bits. */
  Depth = 3,
  Unassigned = 4,
  Intra = 8,
  Multilayer = 16,
  Yuv444 = 32,
  StillPicture = 64,
}

/** `hasProfile` is profileTierPresentFlag. */
export function parseProfileTierLevel(r: BitReader, sublayers: number, hasProfile = true): ProfileTierLevel {
  const profile = hasProfile ? r.u(7, 'general_profile_idc') : 0;
  const tier = hasProfile ? r.u(1, 'general_tier_flag') : 0;
  const level = r.u(8, 'general_level_idc');
  r.skip(1, 'ptl_frame_only_constraint_flag');
  r.skip(1, 'ptl_multilayer_enabled_flag');
  if (hasProfile) skipGeneralConstraints(r);
  const sublayerLevels = countSetFlags(r, sublayers - 1, 'ptl_sublayer_level_present_flag');
  r.align(); // ptl_reserved_zero_bit
  r.skip(8 * sublayerLevels, 'sublayer_level_idc');
  if (hasProfile) r.skip(32 * r.u(8, 'ptl_num_sub_profiles'), 'general_sub_profile_idc');
  return { profile, tier, level };
}

/**
 * The length of the constraints that come before gci_num_additional_bits. In order, and of one bit unless it says
 * otherwise, they are:
 * - General: gci_intra_only_constraint_flag, gci_all_layers_independent_constraint_flag,
 *   gci_one_au_only_constraint_flag.
 * - Format, in 4 and 2 bits: gci_sixteen_minus_max_bitdepth_constraint_idc,
 *   gci_three_minus_max_chroma_format_constraint_idc.
 * - NAL unit types: gci_no_mixed_nalu_types_in_pic_constraint_flag, gci_no_trail_constraint_flag,
 *   gci_no_stsa_constraint_flag, gci_no_rasl_constraint_flag, gci_no_radl_constraint_flag, gci_no_idr_constraint_flag,
 *   gci_no_cra_constraint_flag, gci_no_gdr_constraint_flag, gci_no_aps_constraint_flag, gci_no_idr_rpl_constraint_flag.
 * - Tiles, slices and subpictures: gci_one_tile_per_pic_constraint_flag,
 *   gci_pic_header_in_slice_header_constraint_flag, gci_one_slice_per_pic_constraint_flag,
 *   gci_no_rectangular_slice_constraint_flag, gci_one_slice_per_subpic_constraint_flag,
 *   gci_no_subpic_info_constraint_flag.
 * - Blocks, the first in 2 bits: gci_three_minus_max_log2_ctu_size_constraint_idc,
 *   gci_no_partition_constraints_override_constraint_flag, gci_no_mtt_constraint_flag,
 *   gci_no_qtbtt_dual_tree_intra_constraint_flag.
 * - Intra: gci_no_palette_constraint_flag, gci_no_ibc_constraint_flag, gci_no_isp_constraint_flag,
 *   gci_no_mrl_constraint_flag, gci_no_mip_constraint_flag, gci_no_cclm_constraint_flag.
 * - Inter: gci_no_ref_pic_resampling_constraint_flag, gci_no_res_change_in_clvs_constraint_flag,
 *   gci_no_weighted_prediction_constraint_flag, gci_no_ref_wraparound_constraint_flag,
 *   gci_no_temporal_mvp_constraint_flag, gci_no_sbtmvp_constraint_flag, gci_no_amvr_constraint_flag,
 *   gci_no_bdof_constraint_flag, gci_no_smvd_constraint_flag, gci_no_dmvr_constraint_flag, gci_no_mmvd_constraint_flag,
 *   gci_no_affine_motion_constraint_flag, gci_no_prof_constraint_flag, gci_no_bcw_constraint_flag,
 *   gci_no_ciip_constraint_flag, gci_no_gpm_constraint_flag.
 * - Residuals: gci_no_luma_transform_size_64_constraint_flag, gci_no_transform_skip_constraint_flag,
 *   gci_no_bdpcm_constraint_flag, gci_no_mts_constraint_flag, gci_no_lfnst_constraint_flag,
 *   gci_no_joint_cbcr_constraint_flag, gci_no_sbt_constraint_flag, gci_no_act_constraint_flag,
 *   gci_no_explicit_scaling_list_constraint_flag, gci_no_dep_quant_constraint_flag,
 *   gci_no_sign_data_hiding_constraint_flag, gci_no_cu_qp_delta_constraint_flag,
 *   gci_no_chroma_qp_offset_constraint_flag.
 * - Loop filters: gci_no_sao_constraint_flag, gci_no_alf_constraint_flag, gci_no_ccalf_constraint_flag,
 *   gci_no_lmcs_constraint_flag, gci_no_ladf_constraint_flag, gci_no_virtual_boundaries_constraint_flag.
 */
const CONSTRAINT_BITS = 71;

/** 7.3.3.2. The constraints only promise that some tools are unused, which the parameter sets say again. */
function skipGeneralConstraints(r: BitReader): void {
  if (r.flag('gci_present_flag')) {
    r.skip(CONSTRAINT_BITS, 'general_constraints_info');
    // The additional bits are gci_all_rap_pictures_constraint_flag,
    // gci_no_extended_precision_processing_constraint_flag, gci_no_ts_residual_coding_rice_constraint_flag,
    // gci_no_rrc_rice_extension_constraint_flag, gci_no_persistent_rice_adaptation_constraint_flag,
    // gci_no_reverse_last_sig_coeff_constraint_flag, and then any number of gci_reserved_bit.
    r.skip(r.u(8, 'gci_num_additional_bits'), 'general_constraints_info');
  }
  r.align(); // gci_alignment_zero_bit
}
