// The context variables of H.266's arithmetic decoder: where each syntax element's are, and their initial values
// (9.3.2.2).

/** The index of each syntax element's first context variable. Names that end in `Ts` are for residual_ts_coding( ). */
export const enum Ctx {
  AlfCtbFlag = 0, // alf_ctb_flag
  AlfUseAps = 9, // alf_use_aps_flag
  AlfCtbCcIdc = 10, // alf_ctb_cc_cb_idc, then alf_ctb_cc_cr_idc
  AlfCtbFilterAltIdx = 16, // alf_ctb_filter_alt_idx
  SaoMerge = 18, // sao_merge_left_flag and sao_merge_up_flag
  SaoTypeIdx = 19, // sao_type_idx_luma and sao_type_idx_chroma
  SplitCu = 20, // split_cu_flag
  SplitQt = 29, // split_qt_flag
  MttSplitVertical = 35, // mtt_split_cu_vertical_flag
  MttSplitBinary = 40, // mtt_split_cu_binary_flag
  NonInter = 44, // non_inter_flag
  CuSkip = 46, // cu_skip_flag
  PredModeIbc = 49, // pred_mode_ibc_flag
  PredMode = 52, // pred_mode_flag
  IntraBdpcmLuma = 54, // intra_bdpcm_luma_flag, then intra_bdpcm_luma_dir_flag
  IntraBdpcmChroma = 56, // intra_bdpcm_chroma_flag, then intra_bdpcm_chroma_dir_flag
  IntraMip = 58, // intra_mip_flag
  IntraLumaRefIdx = 62, // intra_luma_ref_idx
  IntraSubpartitions = 64, // intra_subpartitions_mode_flag
  IntraSubpartitionsSplit = 65, // intra_subpartitions_split_flag
  IntraLumaMpm = 66, // intra_luma_mpm_flag
  IntraLumaNotPlanar = 67, // intra_luma_not_planar_flag
  CclmMode = 69, // cclm_mode_flag
  CclmModeIdx = 70, // cclm_mode_idx
  IntraChromaPredMode = 71, // intra_chroma_pred_mode
  GeneralMerge = 72, // general_merge_flag
  InterPredIdc = 73, // inter_pred_idc
  InterAffine = 79, // inter_affine_flag
  CuAffineType = 82, // cu_affine_type_flag
  SymMvd = 83, // sym_mvd_flag
  RefIdx = 84, // ref_idx_l0 and ref_idx_l1
  Mvp = 86, // mvp_l0_flag and mvp_l1_flag
  Amvr = 87, // amvr_flag
  AmvrFourSamples = 88, // amvr_precision_idx: its second bin, or its only bin with IBC
  AmvrAffine = 89, // amvr_flag of an affine unit
  AmvrPrecisionAffine = 90, // amvr_precision_idx of an affine unit
  AmvrPrecision = 91, // amvr_precision_idx: its first bin
  BcwIdx = 92, // bcw_idx
  CuCoded = 93, // cu_coded_flag
  CuSbt = 94, // cu_sbt_flag
  CuSbtQuad = 96, // cu_sbt_quad_flag
  CuSbtHorizontal = 97, // cu_sbt_horizontal_flag
  CuSbtPos = 100, // cu_sbt_pos_flag
  LfnstIdx = 101, // lfnst_idx
  MtsIdx = 104, // mts_idx
  RegularMerge = 108, // regular_merge_flag
  MmvdMerge = 110, // mmvd_merge_flag
  MmvdCand = 111, // mmvd_cand_flag
  MmvdDistanceIdx = 112, // mmvd_distance_idx
  Ciip = 113, // ciip_flag
  MergeSubblock = 114, // merge_subblock_flag
  MergeSubblockIdx = 117, // merge_subblock_idx
  MergeIdx = 118, // merge_idx, merge_gpm_idx0 and merge_gpm_idx1
  AbsMvdGreater0 = 119, // abs_mvd_greater0_flag
  AbsMvdGreater1 = 120, // abs_mvd_greater1_flag
  TuYCoded = 121, // tu_y_coded_flag
  TuCbCoded = 125, // tu_cb_coded_flag
  TuCrCoded = 127, // tu_cr_coded_flag
  CuQpDeltaAbs = 130, // cu_qp_delta_abs
  CuChromaQpOffset = 132, // cu_chroma_qp_offset_flag
  CuChromaQpOffsetIdx = 133, // cu_chroma_qp_offset_idx
  TransformSkip = 134, // transform_skip_flag
  TuJointCbCr = 136, // tu_joint_cbcr_residual_flag
  LastXPrefix = 139, // last_sig_coeff_x_prefix
  LastYPrefix = 162, // last_sig_coeff_y_prefix
  SbCoded = 185, // sb_coded_flag
  SbCodedTs = 189, // sb_coded_flag
  SigCoeffLuma = 192, // sig_coeff_flag
  SigCoeffChroma = 228, // sig_coeff_flag
  SigCoeffTs = 252, // sig_coeff_flag
  ParLevel = 255, // par_level_flag
  ParLevelTs = 287, // par_level_flag
  AbsLevelGt1 = 288, // abs_level_gtx_flag[n][0]
  AbsLevelGt3 = 320, // abs_level_gtx_flag[n][1]
  AbsLevelGt1Ts = 352, // abs_level_gtx_flag[n][0]
  AbsLevelGtxTs = 356, // abs_level_gtx_flag[n][1] to abs_level_gtx_flag[n][4]
  CoeffSignTs = 360, // coeff_sign_flag
  CuAct = 366, // cu_act_enabled_flag
  PredModePalette = 367, // pred_mode_plt_flag
  PaletteTranspose = 368, // palette_transpose_flag
  CopyAbovePaletteIndices = 369, // copy_above_palette_indices_flag
  RunCopy = 370, // run_copy_flag
  Count = 378,
}

type ContextRun = [first: Ctx, initType0: number[], initType1: number[], initType2: number[], shiftIdx: number[]];

/** initValue for each initType, and shiftIdx. A run may go on into the elements that follow its first. */
export const CONTEXT_INIT: readonly ContextRun[] = [
  [Ctx.AlfCtbFlag,
    [62, 39, 39, 54, 39, 39, 31, 39, 39],
    [13, 23, 46, 4, 61, 54, 19, 46, 54],
    [33, 52, 46, 25, 61, 54, 25, 61, 54],
    [0, 0, 0, 4, 0, 0, 1, 0, 0],
  ],
  [Ctx.AlfUseAps, [46], [46], [46], [0]],
  [Ctx.AlfCtbCcIdc, [18, 30, 31, 18, 30, 31], [18, 21, 38, 18, 21, 38], [25, 35, 38, 25, 28, 38], [4, 1, 4, 4, 1, 4]],
  [Ctx.AlfCtbFilterAltIdx, [11, 11], [20, 12], [11, 26], [0, 0]],
  [Ctx.SaoMerge, [60], [60], [2], [0]],
  [Ctx.SaoTypeIdx, [13], [5], [2], [4]],
  [Ctx.SplitCu,
    [19, 28, 38, 27, 29, 38, 20, 30, 31],
    [11, 35, 53, 12, 6, 30, 13, 15, 31],
    [18, 27, 15, 18, 28, 45, 26, 7, 23],
    [12, 13, 8, 8, 13, 12, 5, 9, 9],
  ],
  [Ctx.SplitQt, [27, 6, 15, 25, 19, 37], [20, 14, 23, 18, 19, 6], [26, 36, 38, 18, 34, 21], [0, 8, 8, 12, 12, 8]],
  [Ctx.MttSplitVertical, [43, 42, 29, 27, 44], [43, 35, 37, 34, 52], [43, 42, 37, 42, 44], [9, 8, 9, 8, 5]],
  [Ctx.MttSplitBinary, [36, 45, 36, 45], [43, 37, 21, 22], [28, 29, 28, 29], [12, 13, 12, 13]],
  [Ctx.NonInter, [35, 35], [25, 12], [25, 20], [1, 0]],
  [Ctx.CuSkip, [0, 26, 28], [57, 59, 45], [57, 60, 46], [5, 4, 8]],
  [Ctx.PredModeIbc, [17, 42, 36], [0, 57, 44], [0, 43, 45], [1, 5, 8]],
  [Ctx.PredMode, [35, 35], [40, 35], [40, 35], [5, 1]],
  [Ctx.IntraBdpcmLuma, [19, 35, 1, 27], [40, 36, 0, 13], [19, 21, 0, 28], [1, 4, 1, 0]],
  [Ctx.IntraMip, [33, 49, 50, 25], [41, 57, 58, 26], [56, 57, 50, 26], [9, 10, 9, 6]],
  [Ctx.IntraLumaRefIdx, [25, 60], [25, 58], [25, 59], [5, 8]],
  [Ctx.IntraSubpartitions, [33, 43], [33, 36], [33, 43], [9, 2]],
  [Ctx.IntraLumaMpm, [45], [36], [44], [6]],
  [Ctx.IntraLumaNotPlanar, [13, 28], [12, 20], [13, 6], [1, 5]],
  [Ctx.CclmMode, [59], [34], [26], [4]],
  [Ctx.CclmModeIdx, [27], [27], [27], [9]],
  [Ctx.IntraChromaPredMode, [34], [25], [25], [5]],
  [Ctx.GeneralMerge, [26], [21], [6], [4]],
  [Ctx.InterPredIdc, [35, 35, 35, 35, 35, 35], [7, 6, 5, 12, 4, 40], [14, 13, 5, 4, 3, 40], [0, 0, 1, 4, 4, 0]],
  [Ctx.InterAffine, [35, 35, 35], [12, 13, 14], [19, 13, 6], [4, 0, 0]],
  [Ctx.CuAffineType, [35], [35], [35], [4]],
  [Ctx.SymMvd, [35], [28], [28], [5]],
  [Ctx.RefIdx, [35, 35], [20, 35], [5, 35], [0, 4]],
  [Ctx.Mvp, [42], [34], [34], [12]],
  [Ctx.Amvr, [35, 34, 35, 35, 35], [59, 48, 58, 60, 60], [59, 26, 50, 60, 38], [0, 5, 0, 0, 4]],
  [Ctx.BcwIdx, [35], [4], [5], [1]],
  [Ctx.CuCoded, [6], [5], [12], [4]],
  [Ctx.CuSbt, [35, 35], [56, 57], [41, 57], [1, 5]],
  [Ctx.CuSbtQuad, [35], [42], [42], [10]],
  [Ctx.CuSbtHorizontal, [35, 35, 35], [20, 43, 12], [35, 51, 27], [8, 4, 1]],
  [Ctx.CuSbtPos, [35], [28], [28], [13]],
  [Ctx.LfnstIdx, [28, 52, 42], [37, 45, 27], [52, 37, 27], [9, 9, 10]],
  [Ctx.MtsIdx, [29, 0, 28, 0], [45, 40, 27, 0], [45, 25, 27, 0], [8, 0, 9, 0]],
  [Ctx.RegularMerge, [35, 35], [38, 7], [46, 15], [5, 5]],
  [Ctx.MmvdMerge, [35], [26], [25], [4]],
  [Ctx.MmvdCand, [35], [43], [43], [10]],
  [Ctx.MmvdDistanceIdx, [35], [60], [59], [0]],
  [Ctx.Ciip, [35], [57], [57], [1]],
  [Ctx.MergeSubblock, [35, 35, 35], [48, 57, 44], [25, 58, 45], [4, 4, 4]],
  [Ctx.MergeSubblockIdx, [35], [5], [4], [0]],
  [Ctx.MergeIdx, [34], [20], [18], [4]],
  [Ctx.AbsMvdGreater0, [14, 45], [44, 43], [51, 36], [9, 5]],
  [Ctx.TuYCoded, [15, 12, 5, 7], [23, 5, 20, 7], [15, 6, 5, 14], [5, 1, 8, 9]],
  [Ctx.TuCbCoded, [12, 21], [25, 28], [25, 37], [5, 0]],
  [Ctx.TuCrCoded, [33, 28, 36], [25, 29, 45], [9, 36, 45], [2, 1, 0]],
  [Ctx.CuQpDeltaAbs, [35, 35], [35, 35], [35, 35], [8, 8]],
  [Ctx.CuChromaQpOffset, [35], [35], [35], [8]],
  [Ctx.CuChromaQpOffsetIdx, [35], [35], [35], [8]],
  [Ctx.TransformSkip, [25, 9], [25, 9], [25, 17], [1, 1]],
  [Ctx.TuJointCbCr, [12, 21, 35], [27, 36, 45], [42, 43, 52], [1, 1, 0]],
  [Ctx.LastXPrefix,
    [13, 5, 4, 21, 14, 4, 6, 14, 21, 11, 14, 7, 14, 5, 11, 21, 30, 22, 13, 42, 12, 4, 3],
    [6, 13, 12, 6, 6, 12, 14, 14, 13, 12, 29, 7, 6, 13, 36, 28, 14, 13, 5, 26, 12, 4, 18],
    [6, 6, 12, 14, 6, 4, 14, 7, 6, 4, 29, 7, 6, 6, 12, 28, 7, 13, 13, 35, 19, 5, 4],
    [8, 5, 4, 5, 4, 4, 5, 4, 1, 0, 4, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 4, 4],
  ],
  [Ctx.LastYPrefix,
    [13, 5, 4, 6, 13, 11, 14, 6, 5, 3, 14, 22, 6, 4, 3, 6, 22, 29, 20, 34, 12, 4, 3],
    [5, 5, 12, 6, 6, 4, 6, 14, 5, 12, 14, 7, 13, 5, 13, 21, 14, 20, 12, 34, 11, 4, 18],
    [5, 5, 20, 13, 13, 19, 21, 6, 12, 12, 14, 14, 5, 4, 12, 13, 7, 13, 12, 41, 11, 5, 27],
    [8, 5, 8, 5, 5, 4, 5, 5, 4, 0, 5, 4, 1, 0, 0, 1, 4, 0, 0, 0, 6, 5, 5],
  ],
  [Ctx.SbCoded, [18, 31, 25, 15], [25, 30, 25, 45], [25, 45, 25, 14], [8, 5, 5, 8]],
  [Ctx.SbCodedTs, [18, 20, 38], [18, 12, 29], [18, 35, 45], [5, 8, 8]],
  [Ctx.SigCoeffLuma,
    [25, 19, 28, 14, 25, 20, 29, 30, 19, 37, 30, 38, 11, 38, 46, 54, 27, 39,
     39, 39, 44, 39, 39, 39, 18, 39, 39, 39, 27, 39, 39, 39, 0, 39, 39, 39],
    [17, 41, 42, 29, 25, 49, 43, 37, 33, 58, 51, 30, 19, 38, 38, 46, 34, 54,
     54, 39, 6, 39, 39, 39, 19, 39, 54, 39, 19, 39, 39, 39, 56, 39, 39, 39],
    [17, 41, 49, 36, 1, 49, 50, 37, 48, 51, 58, 45, 26, 45, 53, 46, 49, 54,
     61, 39, 35, 39, 39, 39, 19, 54, 39, 39, 50, 39, 39, 39, 0, 39, 39, 39],
    [12, 9, 9, 10, 9, 9, 9, 10, 8, 8, 8, 10, 9, 13, 8, 8, 8, 8,
     8, 5, 8, 0, 0, 0, 8, 8, 8, 8, 8, 0, 4, 4, 0, 0, 0, 0],
  ],
  [Ctx.SigCoeffChroma,
    [25, 27, 28, 37, 34, 53, 53, 46, 19, 46, 38, 39, 52, 39, 39, 39, 11, 39, 39, 39, 19, 39, 39, 39],
    [17, 34, 35, 21, 41, 59, 60, 38, 35, 45, 53, 54, 44, 39, 39, 39, 34, 38, 62, 39, 26, 39, 39, 39],
    [9, 49, 50, 36, 48, 59, 59, 38, 34, 45, 38, 31, 58, 39, 39, 39, 34, 38, 54, 39, 41, 39, 39, 39],
    [12, 12, 9, 13, 4, 5, 8, 9, 8, 12, 12, 8, 4, 0, 0, 0, 8, 8, 8, 8, 4, 0, 0, 0],
  ],
  [Ctx.SigCoeffTs, [25, 28, 38], [40, 35, 44], [25, 50, 37], [13, 13, 8]],
  [Ctx.ParLevel,
    [33, 25, 18, 26, 34, 27, 25, 26, 19, 42, 35, 33, 19, 27, 35, 35, 34, 42,
     20, 43, 20, 33, 25, 26, 42, 19, 27, 26, 50, 35, 20, 43],
    [18, 17, 33, 18, 26, 42, 25, 33, 26, 42, 27, 25, 34, 42, 42, 35, 26, 27,
     42, 20, 20, 25, 25, 26, 11, 19, 27, 33, 42, 35, 35, 43],
    [33, 40, 25, 41, 26, 42, 25, 33, 26, 34, 27, 25, 41, 42, 42, 35, 33, 27,
     35, 42, 43, 33, 25, 26, 34, 19, 27, 33, 42, 43, 35, 43],
    [8, 9, 12, 13, 13, 13, 10, 13, 13, 13, 13, 13, 13, 13, 13, 13, 10, 13,
     13, 13, 13, 8, 12, 12, 12, 13, 13, 13, 13, 13, 13, 13],
  ],
  [Ctx.ParLevelTs, [11], [3], [11], [6]],
  [Ctx.AbsLevelGt1,
    [25, 25, 11, 27, 20, 21, 33, 12, 28, 21, 22, 34, 28, 29, 29, 30, 36, 29,
     45, 30, 23, 40, 33, 27, 28, 21, 37, 36, 37, 45, 38, 46],
    [0, 17, 26, 19, 35, 21, 25, 34, 20, 28, 29, 33, 27, 28, 29, 22, 34, 28,
     44, 37, 38, 0, 25, 19, 20, 13, 14, 57, 44, 30, 30, 23],
    [0, 0, 33, 34, 35, 21, 25, 34, 35, 28, 29, 40, 42, 43, 29, 30, 49, 36,
     37, 45, 38, 0, 40, 34, 43, 36, 37, 57, 52, 45, 38, 46],
    [9, 5, 10, 13, 13, 10, 9, 10, 13, 13, 13, 9, 10, 10, 10, 13, 8, 9,
     10, 10, 13, 8, 8, 9, 12, 12, 10, 5, 9, 9, 9, 13],
  ],
  [Ctx.AbsLevelGt3,
    [25, 1, 40, 25, 33, 11, 17, 25, 25, 18, 4, 17, 33, 26, 19, 13, 33, 19,
     20, 28, 22, 40, 9, 25, 18, 26, 35, 25, 26, 35, 28, 37],
    [17, 0, 1, 17, 25, 18, 0, 9, 25, 33, 34, 9, 25, 18, 26, 20, 25, 18,
     19, 27, 29, 17, 9, 25, 10, 18, 4, 17, 33, 19, 20, 29],
    [25, 0, 0, 17, 25, 26, 0, 9, 25, 33, 19, 0, 25, 33, 26, 20, 25, 33,
     27, 35, 22, 25, 1, 25, 33, 26, 12, 25, 33, 27, 28, 37],
    [1, 5, 9, 9, 9, 6, 5, 9, 10, 10, 9, 9, 9, 9, 9, 9, 6, 8, 9, 9, 10, 1, 5, 8, 8, 9, 6, 6, 9, 8, 8, 9],
  ],
  [Ctx.AbsLevelGt1Ts, [11, 5, 5, 14], [18, 11, 4, 28], [19, 11, 4, 6], [4, 2, 1, 6]],
  [Ctx.AbsLevelGtxTs, [10, 3, 3, 3], [2, 10, 3, 3], [3, 4, 4, 5], [1, 1, 1, 1]],
  [Ctx.CoeffSignTs, [12, 17, 46, 28, 25, 46], [5, 10, 53, 43, 25, 46], [35, 25, 46, 28, 33, 38], [1, 4, 4, 5, 8, 8]],
  [Ctx.CuAct, [52], [46], [46], [1]],
  [Ctx.PredModePalette, [25], [0], [17], [1]],
  [Ctx.PaletteTranspose, [42], [42], [35], [5]],
  [Ctx.CopyAbovePaletteIndices, [42], [59], [50], [9]],
  [Ctx.RunCopy,
    [50, 37, 45, 30, 46, 45, 38, 46],
    [51, 30, 30, 38, 23, 38, 53, 46],
    [58, 45, 45, 30, 38, 45, 38, 46],
    [9, 6, 9, 10, 5, 0, 9, 5],
  ],
];
