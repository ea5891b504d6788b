import { inRange, invalid } from '../../../base/errors.js';
import type { BitReader } from '../../../bitstream/bit-reader.js';
import { times } from '../../common/syntax.js';
import { parseWeightTable, type WeightTable } from '../../common/weights.js';
import { type Layout, tileCount } from './layout.js';
import { NalType } from './nal.js';
import { type Deblocking, parseChromaQpOffsets, parseDeblocking } from './pps.js';
import {
  type LongTermEntry,
  parseIndex,
  parseLongTermEntries,
  parseShortTermSet,
  type ShortTermSet,
} from './reference-sets.js';
import type { Sps } from './sps.js';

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
}

interface InterFields {
  /** For each active entry of each list, which of the picture's references it is: list_entry_lX, or what that defaults to. */
  entries: number[][];
  zeroMvd1: boolean;
  /** initType of 9.3.2.2. */
  initType: number;
  collocated: { list: number; index: number } | undefined;
  weights: WeightTable | undefined;
  mergeCandidates: number;
}

/** What the segments of a slice share. */
export interface SliceHeader extends InterFields {
  type: SliceType;
  saoLuma: boolean;
  saoChroma: boolean;
  qp: number;
  /** For Cb and Cr, with those of the PPS. */
  chromaQpOffsets: number[];
  cuChromaQpOffsets: boolean;
  deblocking: Deblocking;
  filterAcrossSlices: boolean;
}

export interface SegmentHeader {
  /** Of its first CTU, in raster order. */
  address: number;
  /** Absent in a dependent segment. */
  own: { picture: PictureFields; slice: SliceHeader } | undefined;
  entryPoints: number[];
}

export function parseSegmentStart(r: BitReader, type: NalType): SegmentStart {
  return {
    first: r.flag(),
    discardsEarlier: type >= NalType.FirstRandomAccess && r.flag(),
    ppsId: r.ue('slice_pic_parameter_set_id', 63),
  };
}

/** 7.3.6.1, from dependent_slice_segment_flag on. */
export function parseSegmentHeader(r: BitReader, type: NalType, first: boolean, layout: Layout): SegmentHeader {
  const { pps, widthInCtus, heightInCtus } = layout;
  const dependent = !first && pps.dependentSlices && r.flag();
  const address = first ? 0 : parseIndex(r, widthInCtus * heightInCtus, 'slice_segment_address');
  const own = dependent ? undefined : parseSlice(r, type, layout);
  const most = pps.wavefronts ? (pps.columns.length - 1) * heightInCtus : tileCount(layout);
  const count = pps.tilesEnabled || pps.wavefronts ? r.ue('num_entry_point_offsets', most - 1) : 0;
  const bits = count ? r.ue('offset_len_minus1', 31) + 1 : 0;
  const entryPoints = times(count, () => r.u(bits) + 1);
  if (pps.headerExtension) r.skip(8 * r.ue('slice_segment_header_extension_length', 256));
  if (!r.flag() || r.u(-r.position & 7)) invalid('the slice header does not end on its alignment bits');
  return { address, own, entryPoints };
}

function parseSlice(r: BitReader, nalType: NalType, layout: Layout): SegmentHeader['own'] {
  const { sps, pps } = layout;
  r.skip(pps.extraHeaderBits);
  const type: SliceType = r.ue('slice_type', 2);
  const output = !pps.outputFlagPresent || r.flag();
  const idr = nalType === NalType.IdrWithRadl || nalType === NalType.IdrNoLeading;
  const picture = { output, ...(idr ? { pocLsb: 0, shortTerm: [], longTerm: [] } : parseReferenceSet(r, sps)) };
  const temporalMvp = !idr && sps.temporalMvp && r.flag();
  const saoLuma = sps.sao && r.flag();
  const saoChroma = sps.sao && sps.chromaFormat !== 0 && r.flag();
  const inter = type === SliceType.I ? INTRA_SLICE : parseInterFields(r, layout, type, picture, temporalMvp);
  const qp = inRange(pps.initQp + r.se('slice_qp_delta', -128, 127), -6 * (sps.bitDepth - 8), 51, 'SliceQpY');
  const own = pps.sliceChromaQpOffsets ? parseChromaQpOffsets(r) : [0, 0];
  const chromaQpOffsets = own.map((offset, c) => offset + pps.chromaQpOffsets[c]);
  const cuChromaQpOffsets = pps.chromaQpOffsetList.length > 0 && r.flag();
  const deblocking = pps.deblockingOverride && r.flag() ? parseDeblocking(r) : pps.deblocking;
  const filtered = saoLuma || saoChroma || !deblocking.disabled;
  const filterAcrossSlices = pps.filterAcrossSlices && (!filtered || r.flag());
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

function parseReferenceSet(r: BitReader, sps: Sps): Omit<PictureFields, 'output'> {
  const { shortTermSets: sets, pocLsbBits } = sps;
  return {
    pocLsb: r.u(pocLsbBits),
    shortTerm: r.flag()
      ? sets[parseIndex(r, sets.length, 'short_term_ref_pic_set_idx')]
      : parseShortTermSet(r, sets, true),
    longTerm: sps.longTerm ? parseLongTermEntries(r, sps.longTerm, pocLsbBits) : [],
  };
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
  const used = [...picture.shortTerm, ...picture.longTerm].filter((entry) => entry.used).length;
  inRange(used, 1, 16, "the number of an inter picture's references");
  const override = r.flag();
  const counts = [true, bi].map((present, list) =>
    !present ? 0 : override ? r.ue('num_ref_idx_active_minus1', 14) + 1 : pps.activeRefs[list],
  );
  const entries = counts.map((count) => {
    const modified = count > 0 && pps.listsModification && used > 1 && r.flag();
    return times(count, (i) => (modified ? parseIndex(r, used, 'list_entry') : i % used));
  });
  const zeroMvd1 = bi && r.flag();
  const initType = bi === (pps.cabacInitPresent && r.flag()) ? 1 : 2;
  let collocated: InterFields['collocated'];
  if (temporalMvp) {
    const list = bi && !r.flag() ? 1 : 0;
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
