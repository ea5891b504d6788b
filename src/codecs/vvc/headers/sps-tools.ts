// Parses the runs of the SPS that switch coding tools on and set their limits: transforms, inter and intra prediction,
// luma-adaptive deblocking (7.3.2.4) and the range extension (7.3.2.22).

import { clamp } from '../../../base/arithmetic.js';
import { invalid } from '../../../base/errors.js';
import type { BitReader } from '../../../bitstream/bit-reader.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { times } from '../../common/syntax.js';

export interface TransformTools {
  /** MaxTbLog2SizeY */
  logMaxTbSize: number;
  /** The logarithm of MaxTsSize, or 0 if there is no transform skip. */
  logMaxTsSize: number;
  bdpcm: boolean;
  mts: boolean;
  explicitMtsIntra: boolean;
  explicitMtsInter: boolean;
  lfnst: boolean;
  jointCbCr: boolean;
  /** ChromaQpTable for Cb, Cr and joint Cb-Cr, each indexed by QP + QpBdOffset. */
  chromaQpTables: Int8Array[];
}

export interface InterTools {
  wraparound: boolean;
  temporalMvp: boolean;
  sbTmvp: boolean;
  amvr: boolean;
  bdof: boolean;
  bdofControlInPh: boolean;
  smvd: boolean;
  dmvr: boolean;
  dmvrControlInPh: boolean;
  mmvd: boolean;
  mmvdFullSampleOnly: boolean;
  /** MaxNumMergeCand */
  maxMergeCandidates: number;
  sbt: boolean;
  affine: boolean;
  /** MaxNumSubblockMergeCand if affine motion is on. Otherwise 0 here, since it then depends on the picture header. */
  maxSubblockCandidates: number;
  sixParameterAffine: boolean;
  affineAmvr: boolean;
  prof: boolean;
  profControlInPh: boolean;
  bcw: boolean;
  ciip: boolean;
  /** MaxNumGpmMergeCand, which is 0 if there is no GPM. */
  maxGpmCandidates: number;
  /** Log2ParMrgLevel */
  logParallelMergeLevel: number;
}

export interface IntraTools {
  isp: boolean;
  mrl: boolean;
  mip: boolean;
  cclm: boolean;
  chromaCollocatedX: boolean;
  chromaCollocatedY: boolean;
  palette: boolean;
  act: boolean;
  /** QpPrimeTsMin */
  minTsQp: number;
  /** MaxNumIbcMergeCand, which is 0 if there is no IBC. */
  maxIbcCandidates: number;
}

export interface RangeExtension {
  /** Log2TransformRange */
  logRange: number;
  tsRiceInSh: boolean;
  riceExtension: boolean;
  persistentRice: boolean;
  reverseLastPosition: boolean;
}

/** Luma-adaptive deblocking, which shifts the QP by the brightness at an edge. */
export interface Ladf {
  /** The QP offset of the darkest interval. */
  lowest: number;
  /** The QP offsets of the other intervals. */
  offsets: number[];
  /** SpsLadfIntervalLowerBound, from the second interval on. */
  bounds: number[];
}

export function parseTransformTools(
  r: BitReader,
  logCtuSize: number,
  format: number,
  qpBdOffset: number,
): TransformTools {
  const logMaxTbSize = logCtuSize > 5 && r.flag('sps_max_luma_transform_size_64_flag') ? 6 : 5;
  const logMaxTsSize = r.flag('sps_transform_skip_enabled_flag')
    ? r.ue('sps_log2_transform_skip_max_size_minus2', 3) + 2
    : 0;
  const bdpcm = logMaxTsSize > 0 && r.flag('sps_bdpcm_enabled_flag');
  const mts = r.flag('sps_mts_enabled_flag');
  const explicitMtsIntra = mts && r.flag('sps_explicit_mts_intra_enabled_flag');
  const explicitMtsInter = mts && r.flag('sps_explicit_mts_inter_enabled_flag');
  const lfnst = r.flag('sps_lfnst_enabled_flag');
  const jointCbCr = format !== ChromaFormat.Monochrome && r.flag('sps_joint_cbcr_enabled_flag');
  const tableCount =
    format === ChromaFormat.Monochrome ? 0 : r.flag('sps_same_qp_table_for_chroma_flag') ? 1 : jointCbCr ? 3 : 2;
  const tables = times(tableCount, () => parseChromaQpTable(r, qpBdOffset));
  const chromaQpTables = times(3, (i) => tables[i] ?? tables[0] ?? new Int8Array(64 + qpBdOffset));
  return {
    logMaxTbSize,
    logMaxTsSize,
    bdpcm,
    mts,
    explicitMtsIntra,
    explicitMtsInter,
    lfnst,
    jointCbCr,
    chromaQpTables,
  };
}

/** 7.4.3.4: the table joins the signalled points with straight lines, and has a slope of one outside them. */
function parseChromaQpTable(r: BitReader, qpBdOffset: number): Int8Array {
  let from = 26 + r.se('sps_qp_table_start_minus26', -26 - qpBdOffset, 36);
  const table = Int8Array.from({ length: 64 + qpBdOffset }, (_, index) => index - qpBdOffset);
  for (let points = r.ue('sps_num_points_in_qp_table_minus1', 62 - from) + 1; points > 0; points--) {
    const runMinus1 = r.ue('sps_delta_qp_in_val_minus1', 127);
    const rise = runMinus1 ^ r.ue('sps_delta_qp_diff_val', 127);
    const run = runMinus1 + 1;
    if (from + run > 63) invalid('a chroma QP table goes past QP 63');
    const base = table[from + qpBdOffset];
    for (let m = 1; m <= run; m++) {
      table[from + m + qpBdOffset] = Math.min(63, base + Math.floor((rise * m + (run >> 1)) / run));
    }
    from += run;
  }
  for (let k = from + 1 + qpBdOffset; k < table.length; k++) table[k] = clamp(table[k - 1] + 1, -qpBdOffset, 63);
  return table;
}

export function parseInterTools(r: BitReader, logCtuSize: number): InterTools {
  const wraparound = r.flag('sps_ref_wraparound_enabled_flag');
  const temporalMvp = r.flag('sps_temporal_mvp_enabled_flag');
  const sbTmvp = temporalMvp && r.flag('sps_sbtmvp_enabled_flag');
  const amvr = r.flag('sps_amvr_enabled_flag');
  const bdof = r.flag('sps_bdof_enabled_flag');
  const bdofControlInPh = bdof && r.flag('sps_bdof_control_present_in_ph_flag');
  const smvd = r.flag('sps_smvd_enabled_flag');
  const dmvr = r.flag('sps_dmvr_enabled_flag');
  const dmvrControlInPh = dmvr && r.flag('sps_dmvr_control_present_in_ph_flag');
  const mmvd = r.flag('sps_mmvd_enabled_flag');
  const mmvdFullSampleOnly = mmvd && r.flag('sps_mmvd_fullpel_only_enabled_flag');
  const maxMergeCandidates = 6 - r.ue('sps_six_minus_max_num_merge_cand', 5);
  const sbt = r.flag('sps_sbt_enabled_flag');
  const affine = r.flag('sps_affine_enabled_flag');
  const maxSubblockCandidates = affine ? 5 - r.ue('sps_five_minus_max_num_subblock_merge_cand', 5) : 0;
  const sixParameterAffine = affine && r.flag('sps_6param_affine_enabled_flag');
  const affineAmvr = affine && amvr && r.flag('sps_affine_amvr_enabled_flag');
  const prof = affine && r.flag('sps_affine_prof_enabled_flag');
  const profControlInPh = prof && r.flag('sps_prof_control_present_in_ph_flag');
  const bcw = r.flag('sps_bcw_enabled_flag');
  const ciip = r.flag('sps_ciip_enabled_flag');
  let maxGpmCandidates = maxMergeCandidates >= 2 && r.flag('sps_gpm_enabled_flag') ? maxMergeCandidates : 0;
  if (maxGpmCandidates >= 3) {
    maxGpmCandidates -= r.ue('sps_max_num_merge_cand_minus_max_num_gpm_cand', maxMergeCandidates - 2);
  }
  const logParallelMergeLevel = r.ue('sps_log2_parallel_merge_level_minus2', logCtuSize - 2) + 2;
  return {
    wraparound,
    temporalMvp,
    sbTmvp,
    amvr,
    bdof,
    bdofControlInPh,
    smvd,
    dmvr,
    dmvrControlInPh,
    mmvd,
    mmvdFullSampleOnly,
    maxMergeCandidates,
    sbt,
    affine,
    maxSubblockCandidates,
    sixParameterAffine,
    affineAmvr,
    prof,
    profControlInPh,
    bcw,
    ciip,
    maxGpmCandidates,
    logParallelMergeLevel,
  };
}

export function parseIntraTools(r: BitReader, chromaFormat: number, transform: TransformTools): IntraTools {
  const isp = r.flag('sps_isp_enabled_flag');
  const mrl = r.flag('sps_mrl_enabled_flag');
  const mip = r.flag('sps_mip_enabled_flag');
  const cclm = chromaFormat !== ChromaFormat.Monochrome && r.flag('sps_cclm_enabled_flag');
  const chromaCollocatedX = chromaFormat !== ChromaFormat.Yuv420 || r.flag('sps_chroma_horizontal_collocated_flag');
  const chromaCollocatedY = chromaFormat !== ChromaFormat.Yuv420 || r.flag('sps_chroma_vertical_collocated_flag');
  const palette = r.flag('sps_palette_enabled_flag');
  const act = chromaFormat === ChromaFormat.Yuv444 && transform.logMaxTbSize === 5 && r.flag('sps_act_enabled_flag');
  const minTsQp = 4 + (transform.logMaxTsSize || palette ? 6 * r.ue('sps_min_qp_prime_ts', 8) : 0);
  const maxIbcCandidates = r.flag('sps_ibc_enabled_flag') ? 6 - r.ue('sps_six_minus_max_num_ibc_merge_cand', 5) : 0;
  return { isp, mrl, mip, cclm, chromaCollocatedX, chromaCollocatedY, palette, act, minTsQp, maxIbcCandidates };
}

export function parseLadf(r: BitReader, bitDepth: number): Ladf {
  const count = r.u(2, 'sps_num_ladf_intervals_minus2') + 1;
  const ladf: Ladf = { lowest: r.se('sps_ladf_lowest_interval_qp_offset', -63, 63), offsets: [], bounds: [] };
  for (let i = 0, bound = 0; i < count; i++) {
    ladf.offsets.push(r.se('sps_ladf_qp_offset', -63, 63));
    bound += r.ue('sps_ladf_delta_threshold_minus1', (1 << bitDepth) - 3) + 1;
    ladf.bounds.push(bound);
  }
  return ladf;
}

/** The range extension applies only above 10 bits. Other extensions are reserved, and a decoder ignores them. */
export function parseRangeExtension(r: BitReader, bitDepth: number, transform: TransformTools): RangeExtension {
  const extended = bitDepth > 10 && r.flag('sps_extension_flag');
  const present = extended && r.flag('sps_range_extension_flag');
  if (extended) r.skip(7, 'sps_extension_7bits');
  const logRange = present && r.flag('sps_extended_precision_flag') ? Math.min(20, bitDepth + 6) : 15;
  const tsRiceInSh = present && transform.logMaxTsSize > 0 && r.flag('sps_ts_residual_coding_rice_present_in_sh_flag');
  const riceExtension = present && r.flag('sps_rrc_rice_extension_flag');
  const persistentRice = present && r.flag('sps_persistent_rice_adaptation_enabled_flag');
  const reverseLastPosition = present && r.flag('sps_reverse_last_sig_coeff_enabled_flag');
  return { logRange, tsRiceInSh, riceExtension, persistentRice, reverseLastPosition };
}
