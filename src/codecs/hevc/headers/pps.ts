// Parses the picture parameter set (7.3.2.3) and its range and multilayer extensions: the tiles, and the tools and
// defaults of a picture's slices.

import { invalid, unsupported } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { inCtus, times } from '../../common/syntax.js';
import { Profile } from './profile.js';
import { parseScalingMatrices } from './scaling-lists.js';
import type { Sps } from './sps.js';

export interface Deblocking {
  disabled: boolean;
  /** Halved, as coded. */
  betaOffset: number;
  tcOffset: number;
}

export interface Pps extends Tiles, RangeExtension, LayerExtension {
  dependentSlices: boolean;
  outputFlagPresent: boolean;
  extraHeaderBits: number;
  signHiding: boolean;
  cabacInitPresent: boolean;
  activeRefs: number[];
  initQp: number;
  constrainedIntra: boolean;
  transformSkip: boolean;
  /** Log2MinCuQpDeltaSize, or 0 if the QP never changes within a slice. */
  logQpGroupSize: number;
  /** For Cb and Cr. */
  chromaQpOffsets: number[];
  sliceChromaQpOffsets: boolean;
  /** For P and for B slices. */
  weighted: boolean[];
  /** Coding units may bypass the transform and the quantiser. */
  lossless: boolean;
  wavefronts: boolean;
  filterAcrossSlices: boolean;
  deblockingOverride: boolean;
  deblocking: Deblocking;
  scaling: Int32Array | undefined;
  listsModification: boolean;
  /** Log2ParMrgLevel */
  logMergeLevel: number;
  headerExtension: boolean;
}

interface Tiles {
  tilesEnabled: boolean;
  /** The boundaries of the tiles in CTUs, with the picture's edges. */
  columns: number[];
  rows: number[];
  filterAcrossTiles: boolean;
}

interface RangeExtension {
  /** Log2MaxTransformSkipSize */
  logMaxSkipSize: number;
  crossComponent: boolean;
  /** Log2MinCuChromaQpOffsetSize, or 0 if coding units choose no chroma QP offsets. */
  logChromaQpGroupSize: number;
  /** Pairs for Cb and Cr, among which a coding unit may choose. */
  chromaQpOffsetList: number[][];
  /** For luma and chroma. */
  saoShifts: number[];
}

interface LayerExtension {
  /** poc_reset_info_present_flag */
  orderResets: boolean;
  /** pps_scaling_list_ref_layer_id, if the lists are those of that layer. Its caller then fills them in. */
  scalingLayer: number | undefined;
}

/** The ids of a PPS and of its SPS. The rest is read once that SPS is active, since its ranges depend on it. */
export function parsePpsIds(r: BitReader): { id: number; spsId: number } {
  return { id: r.ue('pps_pic_parameter_set_id', 63), spsId: r.ue('pps_seq_parameter_set_id', 15) };
}

const DEBLOCKING_NAMES = ['pps_deblocking_filter_disabled_flag', 'pps_beta_offset_div2', 'pps_tc_offset_div2'];

/** `aboveBase` is about the layer that activates it. The base layer ignores the extension for layers. */
export function parsePps(rbsp: Uint8Array, sps: Sps, aboveBase = false): Pps {
  const r = new BitReader(rbsp);
  parsePpsIds(r);
  const coding = {
    dependentSlices: r.flag('dependent_slice_segments_enabled_flag'),
    outputFlagPresent: r.flag('output_flag_present_flag'),
    extraHeaderBits: r.u(3, 'num_extra_slice_header_bits'),
    signHiding: r.flag('sign_data_hiding_enabled_flag'),
    cabacInitPresent: r.flag('cabac_init_present_flag'),
    activeRefs: ['num_ref_idx_l0_default_active_minus1', 'num_ref_idx_l1_default_active_minus1'].map(
      (name) => r.ue(name, 14) + 1,
    ),
    initQp: 26 + r.se('init_qp_minus26', -26 - 6 * (sps.bitDepth - 8), 25),
    constrainedIntra: r.flag('constrained_intra_pred_flag'),
    transformSkip: r.flag('transform_skip_enabled_flag'),
    logQpGroupSize: r.flag('cu_qp_delta_enabled_flag') ? parseGroupSize(r, sps, 'diff_cu_qp_delta_depth') : 0,
    chromaQpOffsets: parseChromaQpOffsets(r, ['pps_cb_qp_offset', 'pps_cr_qp_offset']),
    sliceChromaQpOffsets: r.flag('pps_slice_chroma_qp_offsets_present_flag'),
    weighted: [r.flag('weighted_pred_flag'), r.flag('weighted_bipred_flag')],
    lossless: r.flag('transquant_bypass_enabled_flag'),
  };
  const tilesEnabled = r.flag('tiles_enabled_flag');
  const wavefronts = r.flag('entropy_coding_sync_enabled_flag');
  const tiles = parseTiles(r, sps, tilesEnabled);
  const filterAcrossSlices = r.flag('pps_loop_filter_across_slices_enabled_flag');
  const deblockingControl = r.flag('deblocking_filter_control_present_flag');
  const rest = {
    deblockingOverride: deblockingControl && r.flag('deblocking_filter_override_enabled_flag'),
    deblocking: deblockingControl
      ? parseDeblocking(r, DEBLOCKING_NAMES)
      : { disabled: false, betaOffset: 0, tcOffset: 0 },
    scaling: r.flag('pps_scaling_list_data_present_flag') ? parseScalingMatrices(r) : undefined,
    listsModification: r.flag('lists_modification_present_flag'),
    logMergeLevel: r.ue('log2_parallel_merge_level_minus2', sps.logCtuSize - 2) + 2,
    headerExtension: r.flag('slice_segment_header_extension_present_flag'),
  };
  // The earlier profiles ignore extensions.
  const extended =
    (aboveBase || sps.profile.profile >= Profile.RangeExtensions) && r.flag('pps_extension_present_flag');
  const hasRange = extended && r.flag('pps_range_extension_flag');
  const hasLayers = extended && r.flag('pps_multilayer_extension_flag');
  if (extended) {
    r.skip(1, 'pps_3d_extension_flag');
    r.skip(1, 'pps_scc_extension_flag');
    r.skip(4, 'pps_extension_4bits');
  }
  const range = hasRange ? parseRangeExtension(r, sps, coding.transformSkip) : NO_RANGE_EXTENSION;
  const layers = hasLayers && aboveBase ? parseLayerExtension(r) : { orderResets: false, scalingLayer: undefined };
  return { ...coding, wavefronts, ...tiles, filterAcrossSlices, ...rest, ...range, ...layers };
}

export function parseDeblocking(r: BitReader, [disabledName, betaName, tcName]: string[]): Deblocking {
  const disabled = r.flag(disabledName);
  const offset = (name: string): number => (disabled ? 0 : r.se(name, -6, 6));
  return { disabled, betaOffset: offset(betaName), tcOffset: offset(tcName) };
}

export function parseChromaQpOffsets(r: BitReader, names: string[]): number[] {
  return names.map((name) => r.se(name, -12, 12));
}

function parseGroupSize(r: BitReader, sps: Sps, name: string): number {
  return sps.logCtuSize - r.ue(name, sps.logCtuSize - sps.logMinCbSize);
}

const TILE_COUNTS = ['num_tile_columns_minus1', 'num_tile_rows_minus1'];
const TILE_SIZES = ['column_width_minus1', 'row_height_minus1'];

/** Reads the tiles' sizes, and derives colBd and rowBd (6.5.1). */
function parseTiles(r: BitReader, sps: Sps, tilesEnabled: boolean): Tiles {
  const sides = [inCtus(sps.width, sps.logCtuSize), inCtus(sps.height, sps.logCtuSize)];
  const counts = sides.map((side, axis) => (tilesEnabled ? r.ue(TILE_COUNTS[axis], Math.min(side, 1024) - 1) + 1 : 1));
  const uniform = !tilesEnabled || r.flag('uniform_spacing_flag');
  const [columns, rows] = sides.map((side, axis) => {
    const bounds = [0];
    for (let i = 1; i < counts[axis]; i++) {
      bounds.push(uniform ? Math.floor((i * side) / counts[axis]) : bounds[i - 1] + r.ue(TILE_SIZES[axis], side) + 1);
      if (bounds[i] >= side) invalid('the tiles are larger than the picture');
    }
    return [...bounds, side];
  });
  return {
    tilesEnabled,
    columns,
    rows,
    filterAcrossTiles: !tilesEnabled || r.flag('loop_filter_across_tiles_enabled_flag'),
  };
}

const NO_RANGE_EXTENSION: RangeExtension = {
  logMaxSkipSize: 2,
  crossComponent: false,
  logChromaQpGroupSize: 0,
  chromaQpOffsetList: [],
  saoShifts: [0, 0],
};

/** 7.3.2.3.2 */
function parseRangeExtension(r: BitReader, sps: Sps, transformSkip: boolean): RangeExtension {
  const logMaxSkipSize = transformSkip ? r.ue('log2_max_transform_skip_block_size_minus2', 3) + 2 : 2;
  const crossComponent = r.flag('cross_component_prediction_enabled_flag') && sps.chromaFormat === ChromaFormat.Yuv444;
  const logChromaQpGroupSize = r.flag('chroma_qp_offset_list_enabled_flag')
    ? parseGroupSize(r, sps, 'diff_cu_chroma_qp_offset_depth')
    : 0;
  const count = logChromaQpGroupSize ? r.ue('chroma_qp_offset_list_len_minus1', 5) + 1 : 0;
  const chromaQpOffsetList = times(count, () => parseChromaQpOffsets(r, ['cb_qp_offset_list', 'cr_qp_offset_list']));
  // A monochrome stream never uses the chroma scale, and HM does not bound it there, so any depth's is accepted.
  const chromaBitDepth = sps.chromaFormat === ChromaFormat.Monochrome ? 16 : sps.chromaBitDepth;
  const saoShifts = [
    r.ue('log2_sao_offset_scale_luma', Math.max(0, sps.bitDepth - 10)),
    r.ue('log2_sao_offset_scale_chroma', Math.max(0, chromaBitDepth - 10)),
  ];
  return { logMaxSkipSize, crossComponent, logChromaQpGroupSize, chromaQpOffsetList, saoShifts };
}

/** F.7.3.2.3.4. Between pictures of one size the phases have no effect. */
function parseLayerExtension(r: BitReader): LayerExtension {
  const orderResets = r.flag('poc_reset_info_present_flag');
  const scalingLayer = r.flag('pps_infer_scaling_list_flag') ? r.u(6, 'pps_scaling_list_ref_layer_id') : undefined;
  for (let count = r.ue('num_ref_loc_offsets', 62); count > 0; count--) {
    r.skip(6, 'ref_loc_offset_layer_id');
    for (const name of ['scaled_ref_layer_offset', 'ref_region_offset']) {
      if (r.flag(`${name}_present_flag`) && times(4, () => r.ue(name)).some(Boolean))
        unsupported('a reference layer that is shifted or resampled (SHVC)');
    }
    if (r.flag('resample_phase_set_present_flag')) times(4, () => r.ue('a resampling phase'));
  }
  if (r.flag('colour_mapping_enabled_flag')) unsupported('colour mapping between layers (SHVC)');
  return { orderResets, scalingLayer };
}
