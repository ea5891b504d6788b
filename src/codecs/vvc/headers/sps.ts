import { clamp } from '../../../base/arithmetic.js';
import { inRange, invalid } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import type { DpbLimits } from '../../common/picture-buffer.js';
import { inCtus, NO_WINDOW, parseConformanceWindow, parseDpbLimits, times, type Window } from '../../common/syntax.js';
import type { ProfileTierLevel } from '../../common/usability.js';
import type { WeightFormat } from '../../common/weights.js';
import { parseRefPicListStruct, type RefPicListStruct, type RefPicListSyntax } from './ref-pic-lists.js';
import { parseTreeLimits, parseVirtualBoundaries, type TreeLimits, type VirtualBoundaries } from './shared-syntax.js';
import { parseProfileTierLevel, parseSpsMetadata, type SpsMetadata } from './sps-metadata.js';
import { parseSubpictureInfo, type SubpictureInfo } from './subpictures.js';

interface TransformTools {
  logMaxTbSize: number;
  /** 0 if there is no transform skip. */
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

interface InterTools {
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
  maxMergeCandidates: number;
  sbt: boolean;
  affine: boolean;
  maxSubblockCandidates: number;
  sixParameterAffine: boolean;
  affineAmvr: boolean;
  prof: boolean;
  profControlInPh: boolean;
  bcw: boolean;
  ciip: boolean;
  /** 0 if there is no GPM. */
  maxGpmCandidates: number;
  logParallelMergeLevel: number;
}

interface IntraTools {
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
  /** 0 if there is no IBC. */
  maxIbcCandidates: number;
}

interface RangeExtension {
  /** Log2TransformRange */
  logRange: number;
  tsRiceInSh: boolean;
  riceExtension: boolean;
  persistentRice: boolean;
  reverseLastPosition: boolean;
}

export interface Ladf {
  lowest: number;
  offsets: number[];
  bounds: number[];
}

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
  logCtuSize: number;
  profile: ProfileTierLevel | undefined;
  /** sps_ref_pic_resampling_enabled_flag. Whether a reference is resampled shows in its size. */
  resampling: boolean;
  maxWidth: number;
  maxHeight: number;
  conformanceWindow: Window;
  bitDepth: number;
  qpBdOffset: number;
  wavefronts: boolean;
  entryPoints: boolean;
  /** 0 if picture headers have no ph_poc_msb_cycle_val. */
  pocMsbCycleBits: number;
  extraPhBits: number;
  extraShBits: number;
  dpb: DpbLimits;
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
  /** Units whose cu_act_enabled_flag is this take no scaling matrix. */
  flatScalingForAct: boolean | undefined;
  depQuant: boolean;
  signHiding: boolean;
  virtualBoundariesInPh: boolean;
  virtualBoundaries: VirtualBoundaries | undefined;
}

/** Positions have 16 bits in the work lists. */
export const MAX_SIDE = 65528;

/** 7.3.2.4 */
export function parseSps(rbsp: Uint8Array): Sps {
  const r = new BitReader(rbsp);
  const id = r.u(4);
  const vpsId = r.u(4);
  const sublayers = inRange(r.u(3), 0, 6, 'sps_max_sublayers_minus1') + 1;
  const chromaFormat = r.u(2);
  const logCtuSize = inRange(r.u(2), 0, 2, 'sps_log2_ctu_size_minus5') + 5;
  const profile = r.flag() ? parseProfileTierLevel(r, sublayers) : undefined;
  r.skip(1); // sps_gdr_enabled_flag
  const resampling = r.flag();
  if (resampling) r.skip(1); // sps_res_change_in_clvs_allowed_flag
  const maxWidth = r.ue('sps_pic_width_max_in_luma_samples', MAX_SIDE);
  const maxHeight = r.ue('sps_pic_height_max_in_luma_samples', MAX_SIDE);
  const conformanceWindow = r.flag() ? parseConformanceWindow(r) : NO_WINDOW;
  const subpictureInfo = parseSubpictureInfo(r, inCtus(maxWidth, logCtuSize), inCtus(maxHeight, logCtuSize));
  const bitDepth = r.ue('sps_bitdepth_minus8', 8) + 8;
  const qpBdOffset = 6 * (bitDepth - 8);
  const wavefronts = r.flag();
  const entryPoints = r.flag();
  const pocLsbBits = inRange(r.u(4), 0, 12, 'sps_log2_max_pic_order_cnt_lsb_minus4') + 4;
  const pocMsbCycleBits = r.flag() ? r.ue('sps_poc_msb_cycle_len_minus1', 31 - pocLsbBits) + 1 : 0;
  const [extraPhBits, extraShBits] = times(2, () => times(8 * r.u(2), () => r.flag()).filter(Boolean).length);
  const dpb = profile
    ? parseDpbLimits(r, sublayers > 1 && r.flag() ? sublayers : 1)
    : { size: 16, maxReorder: 15, maxLatency: Infinity };

  const logMinCbSize = r.ue('sps_log2_min_luma_coding_block_size_minus2', Math.min(4, logCtuSize - 2)) + 2;
  const treeOverride = r.flag();
  const intraLumaTree = parseTreeLimits(r, logMinCbSize, logCtuSize);
  const dualTree = chromaFormat !== 0 && r.flag();
  const intraChromaTree = dualTree ? parseTreeLimits(r, logMinCbSize, logCtuSize) : intraLumaTree;
  const interTree = parseTreeLimits(r, logMinCbSize, logCtuSize);
  const transformTools = parseTransformTools(r, logCtuSize, chromaFormat, qpBdOffset);
  const sao = r.flag();
  const alf = r.flag();
  const ccAlf = alf && chromaFormat !== 0 && r.flag();
  const lmcs = r.flag();

  const weighted = r.u(2) !== 0;
  const listSyntax = { pocLsbBits, weighted, longTermRefs: r.flag(), interLayerRefs: vpsId > 0 && r.flag() };
  const idrRefPicLists = r.flag();
  const refPicLists = times(r.flag() ? 1 : 2, () =>
    times(r.ue('sps_num_ref_pic_lists', 64), () => parseRefPicListStruct(r, listSyntax, true)),
  );
  refPicLists[1] ??= refPicLists[0];

  const interTools = parseInterTools(r, logCtuSize);
  const intraTools = parseIntraTools(r, chromaFormat, transformTools);
  const ladf = r.flag() ? parseLadf(r, bitDepth) : undefined;
  const scalingLists = r.flag();
  const flatScalingForLfnst = transformTools.lfnst && scalingLists && r.flag();
  const flatScalingForAct = intraTools.act && scalingLists && r.flag() ? r.flag() : undefined;
  const depQuant = r.flag();
  const signHiding = r.flag();
  const virtualBoundariesEnabled = r.flag();
  const virtualBoundaries = virtualBoundariesEnabled && r.flag() ? parseVirtualBoundaries(r) : undefined;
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

function parseTransformTools(r: BitReader, logCtuSize: number, format: number, qpBdOffset: number): TransformTools {
  const logMaxTbSize = logCtuSize > 5 && r.flag() ? 6 : 5;
  const logMaxTsSize = r.flag() ? r.ue('sps_log2_transform_skip_max_size_minus2', 3) + 2 : 0;
  const bdpcm = logMaxTsSize > 0 && r.flag();
  const mts = r.flag();
  const explicitMtsIntra = mts && r.flag();
  const explicitMtsInter = mts && r.flag();
  const lfnst = r.flag();
  const jointCbCr = format !== 0 && r.flag();
  const tableCount = format === 0 ? 0 : r.flag() ? 1 : jointCbCr ? 3 : 2;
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

/** 7.4.3.4: a slope of one, but for straight lines between the signalled points. */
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

function parseInterTools(r: BitReader, logCtuSize: number): InterTools {
  const wraparound = r.flag();
  const temporalMvp = r.flag();
  const sbTmvp = temporalMvp && r.flag();
  const amvr = r.flag();
  const bdof = r.flag();
  const bdofControlInPh = bdof && r.flag();
  const smvd = r.flag();
  const dmvr = r.flag();
  const dmvrControlInPh = dmvr && r.flag();
  const mmvd = r.flag();
  const mmvdFullSampleOnly = mmvd && r.flag();
  const maxMergeCandidates = 6 - r.ue('sps_six_minus_max_num_merge_cand', 5);
  const sbt = r.flag();
  const affine = r.flag();
  const maxSubblockCandidates = affine ? 5 - r.ue('sps_five_minus_max_num_subblock_merge_cand', 5) : 0;
  const sixParameterAffine = affine && r.flag();
  const affineAmvr = affine && amvr && r.flag();
  const prof = affine && r.flag();
  const profControlInPh = prof && r.flag();
  const bcw = r.flag();
  const ciip = r.flag();
  let maxGpmCandidates = maxMergeCandidates >= 2 && r.flag() ? maxMergeCandidates : 0;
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

function parseIntraTools(r: BitReader, chromaFormat: number, transform: TransformTools): IntraTools {
  const isp = r.flag();
  const mrl = r.flag();
  const mip = r.flag();
  const cclm = chromaFormat !== 0 && r.flag();
  const chromaCollocatedX = chromaFormat !== 1 || r.flag();
  const chromaCollocatedY = chromaFormat !== 1 || r.flag();
  const palette = r.flag();
  const act = chromaFormat === 3 && transform.logMaxTbSize === 5 && r.flag();
  const minTsQp = 4 + (transform.logMaxTsSize || palette ? 6 * r.ue('sps_min_qp_prime_ts', 8) : 0);
  const maxIbcCandidates = r.flag() ? 6 - r.ue('sps_six_minus_max_num_ibc_merge_cand', 5) : 0;
  return { isp, mrl, mip, cclm, chromaCollocatedX, chromaCollocatedY, palette, act, minTsQp, maxIbcCandidates };
}

function parseLadf(r: BitReader, bitDepth: number): Ladf {
  const count = r.u(2) + 1;
  const ladf: Ladf = { lowest: r.se('sps_ladf_lowest_interval_qp_offset', -63, 63), offsets: [], bounds: [] };
  for (let i = 0, bound = 0; i < count; i++) {
    ladf.offsets.push(r.se('sps_ladf_qp_offset', -63, 63));
    bound += r.ue('sps_ladf_delta_threshold_minus1', (1 << bitDepth) - 3) + 1;
    ladf.bounds.push(bound);
  }
  return ladf;
}

/** From sps_extension_flag. The range extension is for more than 10 bits alone, and others are to be ignored. */
function parseRangeExtension(r: BitReader, bitDepth: number, transform: TransformTools): RangeExtension {
  const present = bitDepth > 10 && r.flag() && r.u(8) >= 128;
  const logRange = present && r.flag() ? Math.min(20, bitDepth + 6) : 15;
  const tsRiceInSh = present && transform.logMaxTsSize > 0 && r.flag();
  const [riceExtension, persistentRice, reverseLastPosition] = times(3, () => present && r.flag());
  return { logRange, tsRiceInSh, riceExtension, persistentRice, reverseLastPosition };
}

export function weightFormat({ chromaFormat, bitDepth, logRange }: Sps): WeightFormat {
  return { chromaFormat, bitDepth, chromaBitDepth: bitDepth, preciseOffsets: logRange > 15 };
}
