import { inRange, invalid } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import type { DpbLimits } from '../../common/picture-buffer.js';
import { NO_WINDOW, parseConformanceWindow, parseDpbLimits, times, type Window } from '../../common/syntax.js';
import type { ProfileTierLevel } from '../../common/usability.js';
import { Profile, parseProfileTierLevel } from './profile.js';
import { type LongTermEntry, parseShortTermSet, type ShortTermSet } from './reference-sets.js';
import { defaultScalingMatrices, parseScalingMatrices } from './scaling-lists.js';
import { absentVui, parseVui, type Vui } from './vui.js';

export interface Pcm {
  lumaBits: number;
  chromaBits: number;
  logMinSize: number;
  logMaxSize: number;
  unfiltered: boolean;
}

/** sps_range_extension( ), in the order of its flags. */
const RANGE_TOOLS = [
  'rotation',
  'skipContexts',
  'implicitRdpcm',
  'explicitRdpcm',
  'extendedPrecision',
  'noIntraSmoothing',
  'preciseOffsets',
  'persistentRice',
  'alignedBypass',
] as const;

export type RangeTools = Record<(typeof RANGE_TOOLS)[number], boolean>;

export interface Sps {
  id: number;
  profile: ProfileTierLevel;
  sublayers: number;
  chromaFormat: number;
  separatePlanes: boolean;
  width: number;
  height: number;
  window: Window;
  bitDepth: number;
  chromaBitDepth: number;
  pocLsbBits: number;
  /** Of the highest sub-layer. */
  dpb: DpbLimits;
  logMinCbSize: number;
  logCtuSize: number;
  logMinTbSize: number;
  logMaxTbSize: number;
  interDepth: number;
  intraDepth: number;
  /** `ScalingMatrix` records, if scaling lists are on. */
  scaling: Int32Array | undefined;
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

/** 7.3.2.2 */
export function parseSps(rbsp: Uint8Array): Sps {
  const r = new BitReader(rbsp);
  r.skip(4);
  const sublayers = inRange(r.u(3), 0, 6, 'sps_max_sub_layers_minus1') + 1;
  r.skip(1);
  const profile = parseProfileTierLevel(r, sublayers);
  const id = r.ue('sps_seq_parameter_set_id', 15);
  const chromaFormat = r.ue('chroma_format_idc', 3);
  const format = {
    chromaFormat,
    separatePlanes: chromaFormat === 3 && r.flag(),
    width: r.ue('pic_width_in_luma_samples', 2 ** 30),
    height: r.ue('pic_height_in_luma_samples', 2 ** 30),
    window: r.flag() ? parseConformanceWindow(r) : NO_WINDOW,
    bitDepth: r.ue('bit_depth_luma_minus8', 8) + 8,
    chromaBitDepth: r.ue('bit_depth_chroma_minus8', 8) + 8,
  };
  const pocLsbBits = r.ue('log2_max_pic_order_cnt_lsb_minus4', 12) + 4;
  const dpb = parseDpbLimits(r, r.flag() ? sublayers : 1);
  const sizes = parseBlockSizes(r);
  if (!format.width || !format.height || (format.width | format.height) & ((1 << sizes.logMinCbSize) - 1)) {
    invalid(`a picture of ${format.width}×${format.height} is no whole number of coding blocks`);
  }
  const scaling = r.flag() ? (r.flag() ? parseScalingMatrices(r) : defaultScalingMatrices()) : undefined;
  const tools = { scaling, amp: r.flag(), sao: r.flag(), pcm: r.flag() ? parsePcm(r, format) : undefined };
  const shortTermSets: ShortTermSet[] = [];
  for (let count = r.ue('num_short_term_ref_pic_sets', 64); count > 0; count--) {
    shortTermSets.push(parseShortTermSet(r, shortTermSets, false));
  }
  const candidate = (): LongTermEntry => ({ lsb: r.u(pocLsbBits), used: r.flag() });
  const longTerm = r.flag() ? times(r.ue('num_long_term_ref_pics_sps', 32), candidate) : undefined;
  const flags = { temporalMvp: r.flag(), strongSmoothing: r.flag() };
  const rest = parseTail(r, sublayers, profile.profile);
  return {
    id,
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
  const lumaBits = inRange(r.u(4) + 1, 1, bitDepth, 'PcmBitDepthY');
  const chromaBits = inRange(r.u(4) + 1, 1, chromaBitDepth, 'PcmBitDepthC');
  const logMinSize = r.ue('log2_min_pcm_luma_coding_block_size_minus3', 2) + 3;
  const logMaxSize = logMinSize + r.ue('log2_diff_max_min_pcm_luma_coding_block_size', 5 - logMinSize);
  return { lumaBits, chromaBits, logMinSize, logMaxSize, unfiltered: r.flag() };
}

/** The VUI and the extensions. The first three profiles ignore extensions, and so can do without the end of a bad VUI. */
function parseTail(r: BitReader, sublayers: number, profile: Profile): Pick<Sps, 'vui' | 'range' | 'screenContent'> {
  const extended = profile < Profile.Main || profile > Profile.MainStillPicture;
  const vui = absentVui();
  try {
    if (r.flag()) parseVui(r, sublayers, vui);
  } catch (error) {
    if (extended) throw error;
  }
  const extensions = extended && r.flag() ? r.u(8) : 0;
  const range = Object.fromEntries(RANGE_TOOLS.map((name) => [name, extensions >= 0x80 && r.flag()])) as RangeTools;
  const screenProfile = profile === Profile.ScreenContent || profile === Profile.HighThroughputScreenContent;
  return {
    vui,
    range,
    screenContent: screenProfile || (profile !== Profile.RangeExtensions && (extensions & 0x10) !== 0),
  };
}
