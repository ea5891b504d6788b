// The context variables of H.265's arithmetic decoder: where each syntax element's are, and their initial values
// (9.3.2.2).

/** The first context of each syntax element. After them come the four StatCoeff, which are saved with them. */
export const enum Ctx {
  SaoMerge, // sao_merge_left_flag and sao_merge_up_flag
  SaoType, // sao_type_idx_luma and sao_type_idx_chroma
  SplitCu, // split_cu_flag
  Lossless = SplitCu + 3, // cu_transquant_bypass_flag
  Skip, // cu_skip_flag
  PredMode = Skip + 3, // pred_mode_flag
  PartMode, // part_mode
  PrevIntra = PartMode + 4, // prev_intra_luma_pred_flag
  ChromaMode, // intra_chroma_pred_mode
  RootCbf, // rqt_root_cbf
  MergeFlag, // merge_flag
  MergeIdx, // merge_idx
  InterPredIdc, // inter_pred_idc
  RefIdx = InterPredIdc + 5, // ref_idx_l0 and ref_idx_l1
  MvpFlag = RefIdx + 2, // mvp_l0_flag and mvp_l1_flag
  MvdGreater0, // abs_mvd_greater0_flag
  MvdGreater1, // abs_mvd_greater1_flag
  SplitTransform, // split_transform_flag
  CbfLuma = SplitTransform + 3, // cbf_luma
  CbfChroma = CbfLuma + 2, // cbf_cb and cbf_cr
  QpDelta = CbfChroma + 5, // cu_qp_delta_abs
  TransformSkip = QpDelta + 2, // transform_skip_flag
  ExplicitRdpcm = TransformSkip + 2, // explicit_rdpcm_flag
  RdpcmDirection = ExplicitRdpcm + 2, // explicit_rdpcm_dir_flag
  LastX = RdpcmDirection + 2, // last_sig_coeff_x_prefix
  LastY = LastX + 18, // last_sig_coeff_y_prefix
  CodedSubblock = LastY + 18, // coded_sub_block_flag
  Significant = CodedSubblock + 4, // sig_coeff_flag
  Greater1 = Significant + 44, // coeff_abs_level_greater1_flag
  Greater2 = Greater1 + 24, // coeff_abs_level_greater2_flag
  ChromaQpOffsetFlag = Greater2 + 6, // cu_chroma_qp_offset_flag
  ChromaQpOffsetIdx, // cu_chroma_qp_offset_idx
  ResScale, // log2_res_scale_abs_plus1
  ResScaleSign = ResScale + 8, // res_scale_sign_flag
  StatCoeff = ResScaleSign + 2,
  Count = StatCoeff + 4,
}

const LAST = [
  [110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63],
  [125, 110, 94, 110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94, 108, 123, 108],
  [125, 110, 124, 110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79, 108, 123, 93],
];

/** 9.3.2.2: initValue by initType. A context that is left out has 154. */
export const CONTEXT_INIT: [Ctx, ...number[][]][] = [
  [Ctx.SaoMerge, [153], [153], [153]],
  [Ctx.SaoType, [200], [185], [160]],
  [Ctx.SplitCu, [139, 141, 157], [107, 139, 126], [107, 139, 126]],
  [Ctx.Skip, [], [197, 185, 201], [197, 185, 201]],
  [Ctx.PredMode, [], [149], [134]],
  [Ctx.PartMode, [184], [154, 139], [154, 139]],
  [Ctx.PrevIntra, [184], [154], [183]],
  [Ctx.ChromaMode, [63], [152], [152]],
  [Ctx.RootCbf, [], [79], [79]],
  [Ctx.MergeFlag, [], [110], [154]],
  [Ctx.MergeIdx, [], [122], [137]],
  [Ctx.InterPredIdc, [], [95, 79, 63, 31, 31], [95, 79, 63, 31, 31]],
  [Ctx.RefIdx, [], [153, 153], [153, 153]],
  [Ctx.MvpFlag, [], [168], [168]],
  [Ctx.MvdGreater0, [], [140], [169]],
  [Ctx.MvdGreater1, [], [198], [198]],
  [Ctx.SplitTransform, [153, 138, 138], [124, 138, 94], [224, 167, 122]],
  [Ctx.CbfLuma, [111, 141], [153, 111], [153, 111]],
  [Ctx.CbfChroma, [94, 138, 182], [149, 107, 167], [149, 92, 167]],
  [Ctx.TransformSkip, [139, 139], [139, 139], [139, 139]],
  [Ctx.ExplicitRdpcm, [], [139, 139], [139, 139]],
  [Ctx.RdpcmDirection, [], [139, 139], [139, 139]],
  [Ctx.LastX, ...LAST],
  [Ctx.LastY, ...LAST],
  [Ctx.CodedSubblock, [91, 171, 134, 141], [121, 140, 61, 154], [121, 140, 61, 154]],
  [Ctx.Significant,
    [111, 111, 125, 110, 110, 94, 124, 108, 124, 107, 125, 141, 179, 153, 125, 107, 125, 141, 179, 153, 125, 107, 125,
      141, 179, 153, 125, 140, 139, 182, 182, 152, 136, 152, 136, 153, 136, 139, 111, 136, 139, 111, 141, 111],
    [155, 154, 139, 153, 139, 123, 123, 63, 153, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 166, 183,
      140, 136, 153, 154, 170, 153, 123, 123, 107, 121, 107, 121, 167, 151, 183, 140, 151, 183, 140, 140, 140],
    [170, 154, 139, 153, 139, 123, 123, 63, 124, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 166, 183,
      140, 136, 153, 154, 170, 153, 138, 138, 122, 121, 122, 121, 167, 151, 183, 140, 151, 183, 140, 140, 140]],
  [Ctx.Greater1,
    [140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92, 139, 107, 122, 152, 140, 179, 166, 182, 140, 227, 122, 197],
    [154, 196, 196, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 137, 169, 194, 166, 167, 154, 167, 137, 182],
    [154, 196, 167, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 122, 169, 208, 166, 167, 154, 152, 167, 182]],
  [Ctx.Greater2, [138, 153, 136, 167, 152, 152], [107, 167, 91, 122, 107, 167], [107, 167, 91, 107, 107, 167]],
];
