// Parses the video parameter set (F.7.3.2.1) and its extension (F.7.3.2.1.1) as far as decoding needs them: what each
// layer holds, which layers it predicts from, and which sets of layers may be output. The base layer needs none of it.
import { invalid, unsupported } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { NO_WINDOW, parseDpbLimits, parseWindow, readBounded, readIndex, times } from '../../common/syntax.js';
import type { ProfileTierLevel } from '../../common/usability.js';
import { parseHrdCommon, parseHrdParameters } from './hrd.js';
import { type LayerSet, parseAddedLayerSets, parseDpbSizes, parseOutputLayerSets } from './layer-sets.js';
import { parseProfileTierLevel } from './profile.js';
import type { RepFormat } from './sps.js';

/** Table F.1: the dimensions in which layers differ, by their index in scalability_mask_flag. */
export const enum Dimension {
  Depth,
  View,
  Quality,
  Auxiliary,
  Count = 16,
}

export interface ReferenceLayer {
  id: number;
  /** Its pictures serve those of this many sub-layers. */
  sublayers: number;
}

export interface VpsLayer {
  /** nuh_layer_id */
  id: number;
  /** ScalabilityId, by `Dimension`. */
  dimensions: number[];
  /** ViewId */
  viewId: number;
  sublayers: number;
  /** Its direct reference layers. */
  references: ReferenceLayer[];
  /** default_ref_layers_active_flag: slice headers do not choose among those. */
  usesAllReferences: boolean;
  /** max_one_active_ref_layer_flag */
  usesOneReference: boolean;
  /** The headers of its IDR pictures have slice_pic_order_cnt_lsb. */
  idrHasOrder: boolean;
  /** vps_rep_format_idx */
  format: number;
}

export interface Vps {
  /** The base layer is first. */
  layers: VpsLayer[];
  /** By the index of the output layer set. */
  layerSets: LayerSet[];
  formats: RepFormat[];
}

const MAX_LAYERS = 63;
const DPB_NAMES = ['vps_max_dec_pic_buffering_minus1', 'vps_max_num_reorder_pics', 'vps_max_latency_increase_plus1'];
const WINDOW_NAMES = [
  'conf_win_vps_left_offset',
  'conf_win_vps_right_offset',
  'conf_win_vps_top_offset',
  'conf_win_vps_bottom_offset',
];

/** Reads the first two bytes. */
export function parseVpsStart(r: BitReader): { id: number; hasBase: boolean; layerCount: number } {
  const id = r.u(4, 'vps_video_parameter_set_id');
  const hasBase = r.flag('vps_base_layer_internal_flag');
  r.skip(1, 'vps_base_layer_available_flag');
  return { id, hasBase, layerCount: Math.min(r.u(6, 'vps_max_layers_minus1') + 1, MAX_LAYERS) };
}

/** Gives nothing for a stream of one layer. */
export function parseVps(rbsp: Uint8Array): Vps | undefined {
  const r = new BitReader(rbsp);
  const { hasBase, layerCount } = parseVpsStart(r);
  if (layerCount === 1) return undefined;
  if (!hasBase) unsupported('HEVC whose base layer is in another codec');
  const sublayers = readBounded(r, 3, 'vps_max_sub_layers_minus1', 0, 6) + 1;
  r.skip(1, 'vps_temporal_id_nesting_flag');
  r.skip(16, 'vps_reserved_0xffff_16bits');
  const profile = parseProfileTierLevel(r, sublayers);
  parseDpbLimits(r, r.flag('vps_sub_layer_ordering_info_present_flag') ? sublayers : 1, DPB_NAMES);
  const ids = times(r.u(6, 'vps_max_layer_id') + 1, (id) => id);
  const lists = times(r.ue('vps_num_layer_sets_minus1', 1023), () =>
    ids.filter(() => r.flag('layer_id_included_flag')),
  );
  if (r.flag('vps_timing_info_present_flag')) skipTiming(r, sublayers);
  if (!r.flag('vps_extension_flag')) return undefined;
  r.align();
  return parseExtension(r, layerCount, sublayers, profile, [[0], ...lists]);
}

function skipTiming(r: BitReader, sublayers: number): void {
  const clock = { unitsInTick: r.u(32, 'vps_num_units_in_tick'), timeScale: r.u(32, 'vps_time_scale') };
  if (r.flag('vps_poc_proportional_to_timing_flag')) r.ue('vps_num_ticks_poc_diff_one_minus1');
  let common: ReturnType<typeof parseHrdCommon> | undefined;
  for (let count = r.ue('vps_num_hrd_parameters', 1024); count > 0; count--) {
    r.ue('hrd_layer_set_idx');
    if (!common || r.flag('cprms_present_flag')) common = parseHrdCommon(r);
    parseHrdParameters(r, sublayers, clock, common);
  }
}

/** `lists` are the layer sets, each as the ids of its layers. What follows dpb_size( ) is not needed. */
function parseExtension(
  r: BitReader,
  count: number,
  sublayers: number,
  base: ProfileTierLevel,
  lists: number[][],
): Vps {
  const profiles = [base, parseProfileTierLevel(r, sublayers, base)];
  const layers = parseLayers(r, count, sublayers);
  for (const [index, layer] of layers.entries()) {
    for (const { id } of layers.slice(0, index))
      if (r.flag('direct_dependency_flag')) layer.references.push({ id, sublayers });
  }
  const addedLists = parseAddedLayerSets(r, layers);
  parseSublayerCounts(r, layers);
  const usesAllReferences = r.flag('default_ref_layers_active_flag');
  const profileCount = r.ue('vps_num_profile_tier_level_minus1', 63) + 1;
  while (profiles.length < profileCount)
    profiles.push(
      parseProfileTierLevel(r, sublayers, r.flag('vps_profile_present_flag') ? undefined : profiles.at(-1)),
    );
  const layerSets = parseOutputLayerSets(r, layers, lists, addedLists, profiles.slice(0, profileCount));

  const formats: RepFormat[] = [];
  for (let left = r.ue('vps_num_rep_formats_minus1', 255); left >= 0; left--)
    formats.push(parseRepFormat(r, formats.at(-1)));
  const hasIndices = formats.length > 1 && r.flag('rep_format_idx_present_flag');
  for (let i = 1; i < count; i++)
    layers[i].format = hasIndices
      ? readIndex(r, formats.length, 'vps_rep_format_idx')
      : Math.min(i, formats.length - 1);
  const usesOneReference = r.flag('max_one_active_ref_layer_flag');
  r.skip(1, 'vps_poc_lsb_aligned_flag');
  for (const layer of layers.slice(1)) {
    const idrHasOrder = layer.references.length > 0 || !r.flag('poc_lsb_not_present_flag');
    Object.assign(layer, { usesAllReferences, usesOneReference, idrHasOrder });
  }
  parseDpbSizes(r, layerSets);
  return { layers, layerSets, formats };
}

/** Reads each layer's id, its place in each dimension, and its view. */
function parseLayers(r: BitReader, count: number, sublayers: number): VpsLayer[] {
  // With this flag the dimensions are fields of the layer's id, and the last takes the bits that are left.
  const splitting = r.flag('splitting_flag');
  const used = times(Dimension.Count, (dimension) => dimension).filter(() => r.flag('scalability_mask_flag'));
  const lengths = used.map((_, i) => (splitting && i === used.length - 1 ? 6 : r.u(3, 'dimension_id_len_minus1') + 1));
  const hasIds = r.flag('vps_nuh_layer_id_present_flag');
  let previous = -1;
  const layers = times(count, (index): VpsLayer => {
    const id = index && hasIds ? readBounded(r, 6, 'layer_id_in_nuh', previous + 1, MAX_LAYERS - 1) : index;
    previous = id;
    const dimensions = times(Dimension.Count, () => 0);
    let rest = id;
    for (const [i, dimension] of used.entries()) {
      dimensions[dimension] = splitting || !index ? rest & ((1 << lengths[i]) - 1) : r.u(lengths[i], 'dimension_id');
      rest >>= lengths[i];
    }
    const defaults = { usesAllReferences: false, usesOneReference: false, idrHasOrder: false, format: 0 };
    return { id, dimensions, viewId: 0, sublayers, references: [], ...defaults };
  });
  const bits = r.u(4, 'view_id_len');
  const views = new Set(layers.map(({ dimensions }) => dimensions[Dimension.View]));
  const viewIds = times(views.size, () => r.u(bits, 'view_id_val'));
  for (const layer of layers) layer.viewId = viewIds[layer.dimensions[Dimension.View]] ?? 0;
  return layers;
}

/** Reads how many sub-layers each layer has, and how many of them serve each layer that predicts from it. */
function parseSublayerCounts(r: BitReader, layers: VpsLayer[]): void {
  if (r.flag('vps_sub_layers_max_minus1_present_flag'))
    for (const layer of layers) layer.sublayers = readBounded(r, 3, 'sub_layers_vps_max_minus1', 0, 6) + 1;
  const limited = r.flag('max_tid_ref_present_flag');
  for (const { id, sublayers } of layers) {
    for (const reference of layers.flatMap(({ references }) => references.filter((other) => other.id === id))) {
      // A limit of 0 leaves only IRAP pictures, but the syntax of the slice header counts their whole sub-layer.
      const limit = limited ? Math.max(1, r.u(3, 'max_tid_il_ref_pics_plus1')) : sublayers;
      reference.sublayers = Math.min(sublayers, limit);
    }
  }
}

/** F.7.3.2.1.2 */
function parseRepFormat(r: BitReader, previous: RepFormat | undefined): RepFormat {
  const width = r.u(16, 'pic_width_vps_in_luma_samples');
  const height = r.u(16, 'pic_height_vps_in_luma_samples');
  const samples = r.flag('chroma_and_bit_depth_vps_present_flag')
    ? parseSampleFormat(r)
    : (previous ?? invalid('the first rep_format( ) has no chroma format'));
  const window = r.flag('conformance_window_vps_flag') ? parseWindow(r, WINDOW_NAMES) : NO_WINDOW;
  return { ...samples, width, height, window };
}

function parseSampleFormat(r: BitReader): Omit<RepFormat, 'width' | 'height' | 'window'> {
  const chromaFormat = r.u(2, 'chroma_format_vps_idc');
  return {
    chromaFormat,
    separatePlanes: chromaFormat === ChromaFormat.Yuv444 && r.flag('separate_colour_plane_vps_flag'),
    bitDepth: readBounded(r, 4, 'bit_depth_vps_luma_minus8', 0, 8) + 8,
    chromaBitDepth: readBounded(r, 4, 'bit_depth_vps_chroma_minus8', 0, 8) + 8,
  };
}
