// Parses the slice segment header (7.3.6.1 and F.7.3.6.1), and sorts its fields by whom they belong to: the picture, the
// slice, or this segment alone.

import { inRange, invalid, unsupported } from '../../../base/errors.js';
import type { BitReader } from '../../../bitstream/bit-reader.js';
import { HevcNalType, isRandomAccess, type NalInfo } from '../../../bitstream/nal.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { readIndex, times } from '../../common/syntax.js';
import { parseWeightTable, type WeightTable } from '../../common/weights.js';
import { type Layout, tileCount } from './layout.js';
import { type Deblocking, parseChromaQpOffsets, parseDeblocking } from './pps.js';
import { type LongTermEntry, parseLongTermEntries, parseShortTermSet, type ShortTermSet } from './reference-sets.js';
import type { Sps } from './sps.js';
import type { VpsLayer } from './vps.js';

/** slice_type */
export const enum SliceType {
  B,
  P,
  I,
}

/** The start of a slice segment's header, which needs no parameter set. */
export interface SegmentStart {
  first: boolean;
  discardsEarlier: boolean;
  ppsId: number;
}

/** What all slices of a picture repeat. */
export interface PictureFields {
  output: boolean;
  pocLsb: number;
  shortTerm: ShortTermSet;
  longTerm: LongTermEntry[];
  /** RefPicLayerId: the layers whose picture of the same access unit is a reference. */
  referenceLayers: number[];
  /** discardable_flag and cross_layer_bla_flag. They count only where several layers are decoded. */
  discardable: boolean;
  crossLayerBla: boolean;
  /** poc_reset_idc is not 0. */
  resetsOrder: boolean;
}

interface InterFields {
  /** For each active entry of each list, its index in RefPicListTemp0 or RefPicListTemp1. */
  entries: number[][];
  zeroMvd1: boolean;
  /** initType of 9.3.2.2. */
  initType: number;
  collocated: { list: number; index: number } | undefined;
  weights: WeightTable | undefined;
  /** MaxNumMergeCand */
  mergeCandidates: number;
}

/** What the segments of a slice share. */
export interface SliceHeader extends InterFields {
  type: SliceType;
  saoLuma: boolean;
  saoChroma: boolean;
  /** SliceQpY */
  qp: number;
  /** The sum of the PPS's and the slice's offsets, for Cb and Cr. */
  chromaQpOffsets: number[];
  cuChromaQpOffsets: boolean;
  deblocking: Deblocking;
  filterAcrossSlices: boolean;
}

export interface SegmentHeader {
  /** The address of its first CTU, in raster order. */
  address: number;
  /** Absent in a dependent segment. */
  own: { picture: PictureFields; slice: SliceHeader } | undefined;
  /** The size of each substream but the last, emulation prevention included. */
  entryPoints: number[];
}

const DEBLOCKING_NAMES = ['slice_deblocking_filter_disabled_flag', 'slice_beta_offset_div2', 'slice_tc_offset_div2'];

/** The names of the elements of list 0 and of list 1. */
const LIST_NAMES = [
  { count: 'num_ref_idx_l0_active_minus1', modified: 'ref_pic_list_modification_flag_l0', entry: 'list_entry_l0' },
  { count: 'num_ref_idx_l1_active_minus1', modified: 'ref_pic_list_modification_flag_l1', entry: 'list_entry_l1' },
];

export function parseSegmentStart(r: BitReader, type: HevcNalType): SegmentStart {
  return {
    first: r.flag('first_slice_segment_in_pic_flag'),
    discardsEarlier: type >= HevcNalType.BlaWithLeading && r.flag('no_output_of_prior_pics_flag'),
    ppsId: r.ue('slice_pic_parameter_set_id', 63),
  };
}

/**
 * Reads the rest of the header after `parseSegmentStart`, and leaves the reader at the slice data. `layer` is given for
 * a slice above the base layer.
 */
export function parseSegmentHeader(
  r: BitReader,
  nal: NalInfo,
  first: boolean,
  layout: Layout,
  layer?: VpsLayer,
): SegmentHeader {
  const { pps, widthInCtus, heightInCtus } = layout;
  const dependent = !first && pps.dependentSlices && r.flag('dependent_slice_segment_flag');
  const address = first ? 0 : readIndex(r, widthInCtus * heightInCtus, 'slice_segment_address');
  const own = dependent ? undefined : parseSlice(r, nal, layout, layer);
  const most = pps.wavefronts ? (pps.columns.length - 1) * heightInCtus : tileCount(layout);
  const count = pps.tilesEnabled || pps.wavefronts ? r.ue('num_entry_point_offsets', most - 1) : 0;
  const bits = count ? r.ue('offset_len_minus1', 31) + 1 : 0;
  const entryPoints = times(count, () => r.u(bits, 'entry_point_offset_minus1') + 1);
  const resetsOrder = pps.headerExtension && parseHeaderExtension(r, pps.orderResets);
  if (resetsOrder && !isRandomAccess(nal.picture))
    unsupported('MV-HEVC that resets order counts between random access points');
  if (own) own.picture.resetsOrder = resetsOrder;
  const aligned = r.flag('alignment_bit_equal_to_one') && r.u(-r.position & 7, 'alignment_bit_equal_to_zero') === 0;
  if (!aligned) invalid('the slice header does not end on its alignment bits');
  return { address, own, entryPoints };
}

/** Returns whether poc_reset_idc is set. A layer shares the order counts of the base, so the rest is not needed. */
function parseHeaderExtension(r: BitReader, orderResets: boolean): boolean {
  const bits = 8 * r.ue('slice_segment_header_extension_length', 256);
  const resetBits = orderResets && bits ? 2 : 0;
  const resets = r.u(resetBits, 'poc_reset_idc') !== 0;
  r.skip(bits - resetBits, 'slice_segment_header_extension_data_byte');
  return resets;
}

function parseSlice(r: BitReader, nal: NalInfo, layout: Layout, layer: VpsLayer | undefined): SegmentHeader['own'] {
  const { sps, pps } = layout;
  const discardable = pps.extraHeaderBits > 0 && r.flag('discardable_flag');
  const crossLayerBla = pps.extraHeaderBits > 1 && r.flag('cross_layer_bla_flag');
  r.skip(Math.max(0, pps.extraHeaderBits - 2), 'slice_reserved_flag');
  const type: SliceType = r.ue('slice_type', 2);
  const output = !pps.outputFlagPresent || r.flag('pic_output_flag');
  const idr = nal.picture === 'idr';
  const pocLsb = !idr || layer?.idrHasOrder ? r.u(sps.pocLsbBits, 'slice_pic_order_cnt_lsb') : 0;
  const set = idr ? { shortTerm: [], longTerm: [] } : parseReferenceSet(r, sps);
  const temporalMvp = !idr && sps.temporalMvp && r.flag('slice_temporal_mvp_enabled_flag');
  const referenceLayers = layer ? parseReferenceLayers(r, layer, nal.temporalId) : [];
  const picture = { output, pocLsb, ...set, referenceLayers, discardable, crossLayerBla, resetsOrder: false };
  const saoLuma = sps.sao && r.flag('slice_sao_luma_flag');
  const saoChroma = sps.sao && sps.chromaFormat !== ChromaFormat.Monochrome && r.flag('slice_sao_chroma_flag');
  const inter = type === SliceType.I ? INTRA_SLICE : parseInterFields(r, layout, type, picture, temporalMvp);
  const qp = inRange(pps.initQp + r.se('slice_qp_delta', -128, 127), -6 * (sps.bitDepth - 8), 51, 'SliceQpY');
  const own = pps.sliceChromaQpOffsets ? parseChromaQpOffsets(r, ['slice_cb_qp_offset', 'slice_cr_qp_offset']) : [0, 0];
  const chromaQpOffsets = own.map((offset, c) => offset + pps.chromaQpOffsets[c]);
  const cuChromaQpOffsets = pps.chromaQpOffsetList.length > 0 && r.flag('cu_chroma_qp_offset_enabled_flag');
  const deblocking =
    pps.deblockingOverride && r.flag('deblocking_filter_override_flag')
      ? parseDeblocking(r, DEBLOCKING_NAMES)
      : pps.deblocking;
  const filtered = saoLuma || saoChroma || !deblocking.disabled;
  const filterAcrossSlices =
    pps.filterAcrossSlices && (!filtered || r.flag('slice_loop_filter_across_slices_enabled_flag'));
  return {
    picture,
    slice: {
      type,
      saoLuma,
      saoChroma,
      ...inter,
      qp,
      chromaQpOffsets,
      cuChromaQpOffsets,
      deblocking,
      filterAcrossSlices,
    },
  };
}

function parseReferenceSet(r: BitReader, sps: Sps): Pick<PictureFields, 'shortTerm' | 'longTerm'> {
  const { shortTermSets: sets, pocLsbBits } = sps;
  return {
    shortTerm: r.flag('short_term_ref_pic_set_sps_flag')
      ? sets[readIndex(r, sets.length, 'short_term_ref_pic_set_idx')]
      : parseShortTermSet(r, sets, true),
    longTerm: sps.longTerm ? parseLongTermEntries(r, sps.longTerm, pocLsbBits) : [],
  };
}

/** F.7.4.7.1: derives RefPicLayerId. */
function parseReferenceLayers(r: BitReader, layer: VpsLayer, temporalId: number): number[] {
  const { references } = layer;
  const usable = references.filter(({ sublayers }) => temporalId < sublayers).map(({ id }) => id);
  if (layer.usesAllReferences || !references.length) return usable;
  if (!r.flag('inter_layer_pred_enabled_flag')) return [];
  const coded = layer.usesOneReference ? 1 : readIndex(r, references.length, 'num_inter_layer_ref_pics_minus1') + 1;
  if (coded === references.length || !usable.length) return usable;
  return times(coded, () => references[readIndex(r, references.length, 'inter_layer_pred_layer_idc')].id);
}

const INTRA_SLICE: InterFields = {
  entries: [[], []],
  zeroMvd1: false,
  initType: 0,
  collocated: undefined,
  weights: undefined,
  mergeCandidates: 0,
};

function parseInterFields(
  r: BitReader,
  { sps, pps }: Layout,
  type: SliceType,
  picture: PictureFields,
  temporalMvp: boolean,
): InterFields {
  const bi = type === SliceType.B;
  // NumPicTotalCurr
  const used =
    [...picture.shortTerm, ...picture.longTerm].filter((entry) => entry.used).length + picture.referenceLayers.length;
  inRange(used, 1, 16, "the number of an inter picture's references");
  const override = r.flag('num_ref_idx_active_override_flag');
  const counts = [true, bi].map((present, list) =>
    !present ? 0 : override ? r.ue(LIST_NAMES[list].count, 14) + 1 : pps.activeRefs[list],
  );
  const entries = counts.map((count, list) => {
    const modified = count > 0 && pps.listsModification && used > 1 && r.flag(LIST_NAMES[list].modified);
    return times(count, (i) => (modified ? readIndex(r, used, LIST_NAMES[list].entry) : i % used));
  });
  const zeroMvd1 = bi && r.flag('mvd_l1_zero_flag');
  const initType = bi === (pps.cabacInitPresent && r.flag('cabac_init_flag')) ? 1 : 2;
  let collocated: InterFields['collocated'];
  if (temporalMvp) {
    const list = bi && !r.flag('collocated_from_l0_flag') ? 1 : 0;
    collocated = { list, index: counts[list] > 1 ? r.ue('collocated_ref_idx', counts[list] - 1) : 0 };
  }
  const { chromaFormat, bitDepth, chromaBitDepth } = sps;
  const format = { chromaFormat, bitDepth, chromaBitDepth, preciseOffsets: sps.range.preciseOffsets };
  const weights = pps.weighted[+bi] ? parseWeightTable(r, format, (list) => counts[list]) : undefined;
  return {
    entries,
    zeroMvd1,
    initType,
    collocated,
    weights,
    mergeCandidates: 5 - r.ue('five_minus_max_num_merge_cand', 4),
  };
}
