// Parses the sequence parameter set (7.3.2.2 and F.7.3.2.2.1) and its range extension, which fix the format, the block
// sizes and the tools of a coded video sequence.

import { inRange, invalid } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import type { DpbLimits } from '../../common/picture-buffer.js';
import { NO_WINDOW, parseDpbLimits, parseWindow, readBounded, times, type Window } from '../../common/syntax.js';
import type { ProfileTierLevel } from '../../common/usability.js';
import { Profile, parseProfileTierLevel } from './profile.js';
import { type LongTermEntry, parseShortTermSet, type ShortTermSet } from './reference-sets.js';
import { defaultScalingMatrices, parseScalingMatrices } from './scaling-lists.js';
import { absentVui, parseVui, type Vui } from './vui.js';

export interface Pcm {
  /** PcmBitDepthY */
  lumaBits: number;
  /** PcmBitDepthC */
  chromaBits: number;
  /** Log2MinIpcmCbSizeY */
  logMinSize: number;
  /** Log2MaxIpcmCbSizeY */
  logMaxSize: number;
  unfiltered: boolean;
}

/** The flags of sps_range_extension( ). */
export interface RangeTools {
  rotation: boolean;
  skipContexts: boolean;
  implicitRdpcm: boolean;
  explicitRdpcm: boolean;
  extendedPrecision: boolean;
  noIntraSmoothing: boolean;
  preciseOffsets: boolean;
  persistentRice: boolean;
  alignedBypass: boolean;
}

/** The size and the samples of pictures, from an SPS or from rep_format( ) of the VPS. */
export interface RepFormat {
  chromaFormat: number;
  separatePlanes: boolean;
  width: number;
  height: number;
  /** The conformance window. */
  window: Window;
  /** BitDepthY */
  bitDepth: number;
  /** BitDepthC */
  chromaBitDepth: number;
}

/** What the VPS says of a layer above the base that activates an SPS. */
export interface SpsContext extends Pick<Sps, 'profile' | 'sublayers' | 'dpb'> {
  format: RepFormat;
  /** All that the VPS has, of which the SPS may choose another. */
  formats: RepFormat[];
  /** The SPS has nuh_layer_id 0. */
  inBaseLayer: boolean;
}

export interface Sps extends RepFormat {
  id: number;
  vpsId: number;
  /** MultiLayerExtSpsFlag: its profile, format and buffer limits come from the VPS. */
  leansOnVps: boolean;
  profile: ProfileTierLevel;
  sublayers: number;
  /** The logarithm of MaxPicOrderCntLsb. */
  pocLsbBits: number;
  /** Of the highest sub-layer. */
  dpb: DpbLimits;
  /** MinCbLog2SizeY */
  logMinCbSize: number;
  /** CtbLog2SizeY */
  logCtuSize: number;
  /** MinTbLog2SizeY */
  logMinTbSize: number;
  /** MaxTbLog2SizeY */
  logMaxTbSize: number;
  interDepth: number;
  intraDepth: number;
  /** `ScalingMatrix` records, if scaling lists are on. */
  scaling: Int32Array | undefined;
  /** sps_scaling_list_ref_layer_id, if the lists are those of that layer. Its caller then fills them in. */
  scalingLayer: number | undefined;
  amp: boolean;
  sao: boolean;
  pcm: Pcm | undefined;
  shortTermSets: ShortTermSet[];
  /** Absent if there are no long-term references. */
  longTerm: LongTermEntry[] | undefined;
  temporalMvp: boolean;
  strongSmoothing: boolean;
  vui: Vui;
  range: RangeTools;
  screenContent: boolean;
}

const CONFORMANCE_WINDOW = [
  'conf_win_left_offset',
  'conf_win_right_offset',
  'conf_win_top_offset',
  'conf_win_bottom_offset',
];

const DPB_NAMES = ['sps_max_dec_pic_buffering_minus1', 'sps_max_num_reorder_pics', 'sps_max_latency_increase_plus1'];

/** The value of sps_ext_or_max_sub_layers_minus1 that sets MultiLayerExtSpsFlag. */
const LEANS_ON_VPS = 7;

/** Whether pictures of one format can be references for those of the other. */
export function sameSamples(a: RepFormat, b: RepFormat): boolean {
  const fixed = ['width', 'height', 'chromaFormat', 'bitDepth', 'chromaBitDepth'] as const;
  return fixed.every((name) => a[name] === b[name]);
}

/** Reads up to the id. `own` is absent if the SPS leans on the VPS, as only one `aboveBase` may. */
export function parseSpsStart(
  r: BitReader,
  aboveBase: boolean,
): { id: number; vpsId: number; own: Pick<Sps, 'profile' | 'sublayers'> | undefined } {
  const vpsId = r.u(4, 'sps_video_parameter_set_id');
  const highest = aboveBase
    ? r.u(3, 'sps_ext_or_max_sub_layers_minus1')
    : readBounded(r, 3, 'sps_max_sub_layers_minus1', 0, 6);
  const sublayers = highest + 1;
  if (highest !== LEANS_ON_VPS) r.skip(1, 'sps_temporal_id_nesting_flag');
  const own = highest === LEANS_ON_VPS ? undefined : { sublayers, profile: parseProfileTierLevel(r, sublayers) };
  return { vpsId, own, id: r.ue('sps_seq_parameter_set_id', 15) };
}

function parseFormat(r: BitReader): RepFormat {
  const chromaFormat = r.ue('chroma_format_idc', 3);
  return {
    chromaFormat,
    separatePlanes: chromaFormat === ChromaFormat.Yuv444 && r.flag('separate_colour_plane_flag'),
    width: r.ue('pic_width_in_luma_samples', 2 ** 30),
    height: r.ue('pic_height_in_luma_samples', 2 ** 30),
    window: r.flag('conformance_window_flag') ? parseWindow(r, CONFORMANCE_WINDOW) : NO_WINDOW,
    bitDepth: r.ue('bit_depth_luma_minus8', 8) + 8,
    chromaBitDepth: r.ue('bit_depth_chroma_minus8', 8) + 8,
  };
}

function chooseFormat(r: BitReader, { format, formats }: SpsContext): RepFormat {
  return r.flag('update_rep_format_flag')
    ? formats[readBounded(r, 8, 'sps_rep_format_idx', 0, formats.length - 1)]
    : format;
}

/** `layer` is given if a layer above the base activates the SPS. */
export function parseSps(rbsp: Uint8Array, layer?: SpsContext): Sps {
  const r = new BitReader(rbsp);
  const { id, vpsId, own } = parseSpsStart(r, layer?.inBaseLayer === false);
  const fromVps = own ? undefined : layer;
  const { profile, sublayers } = own ?? (layer as SpsContext);
  const coded = fromVps ? chooseFormat(r, fromVps) : parseFormat(r);
  // The format in an SPS of the base layer is only for that layer.
  const format = layer?.inBaseLayer ? layer.format : coded;
  const pocLsbBits = r.ue('log2_max_pic_order_cnt_lsb_minus4', 12) + 4;
  const dpb =
    fromVps?.dpb ?? parseDpbLimits(r, r.flag('sps_sub_layer_ordering_info_present_flag') ? sublayers : 1, DPB_NAMES);
  const sizes = parseBlockSizes(r);
  if (!format.width || !format.height || (format.width | format.height) & ((1 << sizes.logMinCbSize) - 1)) {
    invalid(`a picture of ${format.width}×${format.height} is no whole number of coding blocks`);
  }
  const hasScaling = r.flag('scaling_list_enabled_flag');
  const infers = hasScaling && fromVps && r.flag('sps_infer_scaling_list_flag');
  const scalingLayer = infers ? r.u(6, 'sps_scaling_list_ref_layer_id') : undefined;
  let scaling: Int32Array | undefined;
  if (hasScaling && !infers)
    scaling = r.flag('sps_scaling_list_data_present_flag') ? parseScalingMatrices(r) : defaultScalingMatrices();
  const tools = {
    scaling,
    scalingLayer,
    amp: r.flag('amp_enabled_flag'),
    sao: r.flag('sample_adaptive_offset_enabled_flag'),
    pcm: r.flag('pcm_enabled_flag') ? parsePcm(r, format) : undefined,
  };
  const shortTermSets: ShortTermSet[] = [];
  for (let count = r.ue('num_short_term_ref_pic_sets', 64); count > 0; count--) {
    shortTermSets.push(parseShortTermSet(r, shortTermSets, false));
  }
  const candidate = (): LongTermEntry => ({
    lsb: r.u(pocLsbBits, 'lt_ref_pic_poc_lsb_sps'),
    used: r.flag('used_by_curr_pic_lt_sps_flag'),
  });
  const longTerm = r.flag('long_term_ref_pics_present_flag')
    ? times(r.ue('num_long_term_ref_pics_sps', 32), candidate)
    : undefined;
  const flags = {
    temporalMvp: r.flag('sps_temporal_mvp_enabled_flag'),
    strongSmoothing: r.flag('strong_intra_smoothing_enabled_flag'),
  };
  const rest = parseTail(r, sublayers, profile.profile);
  return {
    id,
    vpsId,
    leansOnVps: !own,
    profile,
    sublayers,
    ...format,
    pocLsbBits,
    dpb,
    ...sizes,
    ...tools,
    shortTermSets,
    longTerm,
    ...flags,
    ...rest,
  };
}

type BlockSizes = Pick<
  Sps,
  'logMinCbSize' | 'logCtuSize' | 'logMinTbSize' | 'logMaxTbSize' | 'interDepth' | 'intraDepth'
>;

function parseBlockSizes(r: BitReader): BlockSizes {
  const logMinCbSize = r.ue('log2_min_luma_coding_block_size_minus3', 3) + 3;
  const logCtuSize = inRange(logMinCbSize + r.ue('log2_diff_max_min_luma_coding_block_size', 3), 4, 6, 'CtbLog2SizeY');
  const logMinTbSize = r.ue('log2_min_luma_transform_block_size_minus2', logMinCbSize - 3) + 2;
  const logMaxTbSize =
    logMinTbSize + r.ue('log2_diff_max_min_luma_transform_block_size', Math.min(logCtuSize, 5) - logMinTbSize);
  const interDepth = r.ue('max_transform_hierarchy_depth_inter', logCtuSize - logMinTbSize);
  const intraDepth = r.ue('max_transform_hierarchy_depth_intra', logCtuSize - logMinTbSize);
  return { logMinCbSize, logCtuSize, logMinTbSize, logMaxTbSize, interDepth, intraDepth };
}

function parsePcm(r: BitReader, { bitDepth, chromaBitDepth }: Pick<Sps, 'bitDepth' | 'chromaBitDepth'>): Pcm {
  const lumaBits = inRange(r.u(4, 'pcm_sample_bit_depth_luma_minus1') + 1, 1, bitDepth, 'PcmBitDepthY');
  const chromaBits = inRange(r.u(4, 'pcm_sample_bit_depth_chroma_minus1') + 1, 1, chromaBitDepth, 'PcmBitDepthC');
  const logMinSize = r.ue('log2_min_pcm_luma_coding_block_size_minus3', 2) + 3;
  const logMaxSize = logMinSize + r.ue('log2_diff_max_min_pcm_luma_coding_block_size', 5 - logMinSize);
  return { lumaBits, chromaBits, logMinSize, logMaxSize, unfiltered: r.flag('pcm_loop_filter_disabled_flag') };
}

/**
 * Reads the VUI and the extensions. The first three profiles ignore extensions, so there nothing that decoding needs
 * follows the VUI, and a damaged one is forgiven.
 */
function parseTail(r: BitReader, sublayers: number, profile: Profile): Pick<Sps, 'vui' | 'range' | 'screenContent'> {
  const extended = profile < Profile.Main || profile > Profile.MainStillPicture;
  const vui = absentVui();
  try {
    if (r.flag('vui_parameters_present_flag')) parseVui(r, sublayers, vui);
  } catch (error) {
    if (extended) throw error;
  }
  const hasExtensions = extended && r.flag('sps_extension_present_flag');
  const hasRange = hasExtensions && r.flag('sps_range_extension_flag');
  if (hasExtensions) {
    r.skip(1, 'sps_multilayer_extension_flag');
    r.skip(1, 'sps_3d_extension_flag');
  }
  const hasScreenContent = hasExtensions && r.flag('sps_scc_extension_flag');
  if (hasExtensions) r.skip(4, 'sps_extension_4bits');
  const range = parseRangeExtension(r, hasRange);
  const screenProfile = profile === Profile.ScreenContent || profile === Profile.HighThroughputScreenContent;
  return {
    vui,
    range,
    screenContent: screenProfile || (profile !== Profile.RangeExtensions && hasScreenContent),
  };
}

/** 7.3.2.2.2. Every flag is 0 if the extension is not `present`. */
function parseRangeExtension(r: BitReader, present: boolean): RangeTools {
  return {
    rotation: present && r.flag('transform_skip_rotation_enabled_flag'),
    skipContexts: present && r.flag('transform_skip_context_enabled_flag'),
    implicitRdpcm: present && r.flag('implicit_rdpcm_enabled_flag'),
    explicitRdpcm: present && r.flag('explicit_rdpcm_enabled_flag'),
    extendedPrecision: present && r.flag('extended_precision_processing_flag'),
    noIntraSmoothing: present && r.flag('intra_smoothing_disabled_flag'),
    preciseOffsets: present && r.flag('high_precision_offsets_enabled_flag'),
    persistentRice: present && r.flag('persistent_rice_adaptation_enabled_flag'),
    alignedBypass: present && r.flag('cabac_bypass_alignment_enabled_flag'),
  };
}
