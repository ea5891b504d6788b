// Parses the slice header (7.3.7). Settings that the picture header carries in its place are copied in, so that later
// stages look in one place.

import { inRange, invalid } from '../../../base/errors.js';
import type { BitReader } from '../../../bitstream/bit-reader.js';
import { VvcNalType } from '../../../bitstream/nal.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { cached } from '../../common/sharing.js';
import type { CtuRect, Segment } from '../../common/substreams.js';
import { readIndex, times } from '../../common/syntax.js';
import { parseWeightTable, type WeightTable } from '../../common/weights.js';
import {
  type AlfUse,
  type Collocated,
  parseAlfUse,
  parseCollocated,
  parseDeblockingOverride,
  SH_NAMES,
} from './either-header.js';
import { type Layout, segmentsOf } from './layout.js';
import type { PictureHeader } from './picture-header.js';
import { parseRefPicLists, type RefPicListEntry } from './ref-pic-lists.js';
import type { Deblocking } from './shared-syntax.js';
import { weightFormat } from './sps.js';

/** sh_slice_type */
export const enum SliceType {
  B,
  P,
  I,
}

/** Where a slice lies in its picture. */
export interface SlicePlace {
  /** CurrSubpicIdx */
  subpicture: number;
  segments: Segment[];
}

/** All that the slices of a picture can have in common. */
export interface SliceHeader {
  type: SliceType;
  alf: AlfUse | undefined;
  lmcs: boolean;
  scalingLists: boolean;
  refPicLists: RefPicListEntry[][];
  /** NumRefIdxActive */
  activeRefs: number[];
  /** initType of 9.3.2.2. */
  initType: number;
  collocated: Collocated | undefined;
  weights: WeightTable | undefined;
  /** SliceQpY */
  qp: number;
  /** The sum of the PPS's and the slice's offsets, for Cb, Cr and joint Cb-Cr. */
  chromaQpOffsets: number[];
  cuChromaQpOffsets: boolean;
  saoLuma: boolean;
  saoChroma: boolean;
  deblocking: Deblocking;
  depQuant: boolean;
  signHiding: boolean;
  /** Transform skip blocks use residual_ts_coding( ), and not the ordinary residual coding. */
  tsResidualCoding: boolean;
  /** cRiceParam in the residual coding of transform skip blocks. */
  tsRice: number;
  reverseLastPosition: boolean;
}

/** The whole of slice_header( ). */
export interface CodedSliceHeader {
  header: SliceHeader;
  place: SlicePlace;
  /** The size of each substream but the last, emulation prevention included. */
  entryPoints: number[];
}

const CHROMA_QP_OFFSETS = ['sh_cb_qp_offset', 'sh_cr_qp_offset', 'sh_joint_cbcr_qp_offset'];

/** Starts after the picture header, if the slice has one, and leaves the reader at the slice data. */
export function parseSliceHeader(
  r: BitReader,
  nalType: VvcNalType,
  ph: PictureHeader,
  phInSlice: boolean,
): CodedSliceHeader {
  const { sps, pps } = ph.layout;
  const place = parseAddress(r, ph.layout);
  const type: SliceType = ph.interSlices ? r.ue('sh_slice_type', 2) : SliceType.I;
  if (nalType >= VvcNalType.IdrWithRadl) r.skip(1, 'sh_no_output_of_prior_pics_flag');
  const alf = sps.alf && !pps.alfInPh ? parseAlfUse(r, SH_NAMES, sps) : ph.alf;
  const lmcs = ph.lmcsId >= 0 && (phInSlice || r.flag('sh_lmcs_used_flag'));
  const scalingLists = ph.scalingId >= 0 && (phInSlice || r.flag('sh_explicit_scaling_list_used_flag'));
  const idr = nalType === VvcNalType.IdrWithRadl || nalType === VvcNalType.IdrNoLeading;
  const ownLists = !pps.refPicListsInPh && (!idr || sps.idrRefPicLists);
  const refPicLists = ownLists ? parseRefPicLists(r, sps, pps.list1Signalled) : ph.refPicLists;
  const activeRefs = parseActiveRefs(r, type, refPicLists, pps.defaultActiveRefs);

  let initType = 0;
  let collocated: Collocated | undefined;
  let weights: WeightTable | undefined;
  if (type !== SliceType.I) {
    const swapped = pps.cabacInitPresent && r.flag('sh_cabac_init_flag');
    initType = (type === SliceType.P) === swapped ? 2 : 1;
    if (ph.temporalMvp) {
      collocated = pps.refPicListsInPh ? ph.collocated : parseCollocated(r, SH_NAMES, activeRefs);
      if (type === SliceType.P) collocated = { list: 0, index: collocated.index };
      const name = pps.refPicListsInPh ? 'ph_collocated_ref_idx' : 'sh_collocated_ref_idx';
      inRange(collocated.index, 0, activeRefs[collocated.list] - 1, name);
    }
    if (type === SliceType.P ? pps.weightedPred : pps.weightedBipred) {
      weights = pps.weightsInPh ? ph.weights : parseWeightTable(r, weightFormat(sps), (list) => activeRefs[list]);
    }
  }

  const qpDelta = pps.qpDeltaInPh ? ph.qpDelta : r.se('sh_qp_delta', -127, 127);
  const qp = inRange(pps.initQp + qpDelta, -sps.qpBdOffset, 63, 'the slice QP');
  const chromaQpOffsets = pps.chromaQpOffsets.map((offset, i) =>
    pps.sliceChromaQpOffsets && (i < 2 || sps.jointCbCr) ? offset + r.se(CHROMA_QP_OFFSETS[i], -12, 12) : offset,
  );
  const cuChromaQpOffsets = pps.cuChromaQpOffsets.length > 0 && r.flag('sh_cu_chroma_qp_offset_enabled_flag');
  const ownSao = sps.sao && !pps.saoInPh;
  const saoLuma = ownSao ? r.flag('sh_sao_luma_used_flag') : ph.saoLuma;
  const saoChroma = ownSao
    ? sps.chromaFormat !== ChromaFormat.Monochrome && r.flag('sh_sao_chroma_used_flag')
    : ph.saoChroma;
  const ownDeblocking = pps.deblockingOverride && !pps.deblockingInPh;
  const deblocking = ownDeblocking ? parseDeblockingOverride(r, SH_NAMES, pps, ph.deblocking) : ph.deblocking;
  const depQuant = sps.depQuant && r.flag('sh_dep_quant_used_flag');
  const signHiding = sps.signHiding && !depQuant && r.flag('sh_sign_data_hiding_used_flag');
  const tsResidualCoding = !(
    sps.logMaxTsSize > 0 &&
    !depQuant &&
    !signHiding &&
    r.flag('sh_ts_residual_coding_disabled_flag')
  );
  const tsRice = tsResidualCoding && sps.tsRiceInSh ? r.u(3, 'sh_ts_residual_coding_rice_idx_minus1') + 1 : 1;
  const reverseLastPosition = sps.reverseLastPosition && r.flag('sh_reverse_last_sig_coeff_flag');
  if (pps.sliceHeaderExtension)
    r.skip(8 * r.ue('sh_slice_header_extension_length', 256), 'sh_slice_header_extension_data_byte');

  const substreams = place.segments.reduce((sum, { top, bottom }) => sum + (sps.wavefronts ? bottom - top : 1), 0);
  const offsetBits = sps.entryPoints && substreams > 1 ? r.ue('sh_entry_offset_len_minus1', 31) + 1 : 0;
  const entryPoints = times(offsetBits ? substreams - 1 : 0, () => r.u(offsetBits, 'sh_entry_point_offset_minus1') + 1);
  const aligned =
    r.flag('byte_alignment_bit_equal_to_one') && r.u(-r.position & 7, 'byte_alignment_bit_equal_to_zero') === 0;
  if (!aligned) invalid('the slice header does not end on its alignment bits');

  const header = {
    type,
    alf,
    lmcs,
    scalingLists,
    refPicLists,
    activeRefs,
    initType,
    collocated,
    weights,
    qp,
    chromaQpOffsets,
    cuChromaQpOffsets,
    saoLuma,
    saoChroma,
    deblocking,
    depQuant,
    signHiding,
    tsResidualCoding,
    tsRice,
    reverseLastPosition,
  };
  return { header, place, entryPoints };
}

/** A rectangular slice has the same place in every picture of its layout, so a message of many pictures holds that once. */
const places = new WeakMap<CtuRect[], SlicePlace[]>();

function parseAddress(r: BitReader, layout: Layout): SlicePlace {
  const { sps, tiles } = layout;
  const subpicture = sps.idLength ? layout.subpictureIds.indexOf(r.u(sps.idLength, 'sh_subpic_id')) : 0;
  if (!layout.subpictures[subpicture]) invalid('sh_subpic_id names no subpicture');
  const slices = layout.slices?.[subpicture];
  const count = (slices ?? tiles).length;
  const address = readIndex(r, count, 'sh_slice_address');
  r.skip(sps.extraShBits, 'sh_extra_bit');
  if (slices) {
    const known = cached(places, slices, () => []);
    known[address] ??= { subpicture, segments: segmentsOf(slices[address], tiles) };
    return known[address];
  }
  const more = count - address > 1 ? r.ue('sh_num_tiles_in_slice_minus1', count - address - 1) : 0;
  return { subpicture, segments: tiles.slice(address, address + more + 1) };
}

function parseActiveRefs(r: BitReader, type: SliceType, lists: RefPicListEntry[][], defaults: number[]): number[] {
  const used = type === SliceType.B ? 2 : type === SliceType.P ? 1 : 0;
  const override =
    lists.slice(0, used).some((list) => list.length > 1) && r.flag('sh_num_ref_idx_active_override_flag');
  return lists.map(({ length }, list) => {
    if (list >= used) return 0;
    if (length === 0) invalid(`reference list ${list} of an inter slice is empty`);
    if (!override) return Math.min(length, defaults[list]);
    return length > 1 ? r.ue('sh_num_ref_idx_active_minus1', Math.min(14, length - 1)) + 1 : 1;
  });
}
