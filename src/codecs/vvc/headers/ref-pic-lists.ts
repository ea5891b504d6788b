// Parses the reference picture lists (7.3.9 and 7.3.10). An SPS offers some, and a picture or slice header picks among
// those or gives its own.
import { invalid } from '../../../base/errors.js';
import { type BitReader, ceilLog2 } from '../../../bitstream/bit-reader.js';
import { times } from '../../common/syntax.js';

/** What the SPS says about the syntax of reference picture lists. */
export interface RefPicListSyntax {
  /** The logarithm of MaxPicOrderCntLsb. */
  pocLsbBits: number;
  /** Weighted prediction is allowed, so a list may name one picture twice in a row, for two weights. */
  weighted: boolean;
  longTermRefs: boolean;
  interLayerRefs: boolean;
}

export type RefPicListEntry =
  /** `delta` is the reference's order count less the current picture's. */
  | { kind: 'short-term'; delta: number }
  /** `msbCycle` is DeltaPocMsbCycleLt, where the header gives it. */
  | { kind: 'long-term'; lsb: number; msbCycle?: number }
  | { kind: 'inter-layer'; index: number };

export interface RefPicListStruct {
  entries: RefPicListEntry[];
  longTermInHeader: boolean;
}

/** ref_pic_list_struct( ) */
export function parseRefPicListStruct(r: BitReader, sps: RefPicListSyntax, inSps: boolean): RefPicListStruct {
  const count = r.ue('num_ref_entries', 29);
  const longTermInHeader = sps.longTermRefs && (!inSps || (count > 0 && r.flag('ltrp_in_header_flag')));
  let delta = 0;
  const entries = times(count, (i): RefPicListEntry => {
    if (sps.interLayerRefs && r.flag('inter_layer_ref_pic_flag'))
      return { kind: 'inter-layer', index: r.ue('ilrp_idx', 63) };
    if (sps.longTermRefs && !r.flag('st_ref_pic_flag'))
      return { kind: 'long-term', lsb: longTermInHeader ? 0 : r.u(sps.pocLsbBits, 'rpls_poc_lsb_lt') };
    const distance = r.ue('abs_delta_poc_st', 32767) + (sps.weighted && i > 0 ? 0 : 1);
    delta += distance > 0 && r.flag('strp_entry_sign_flag') ? -distance : distance;
    return { kind: 'short-term', delta };
  });
  return { entries, longTermInHeader };
}

/** ref_pic_lists( ). Unless `list1Signalled`, list 1 repeats the choice that list 0 made among those of the SPS. */
export function parseRefPicLists(
  r: BitReader,
  sps: RefPicListSyntax & { refPicLists: RefPicListStruct[][] },
  list1Signalled: boolean,
): RefPicListEntry[][] {
  let fromSps = false;
  let index = 0;
  return sps.refPicLists.map((candidates, list) => {
    const signalled = list === 0 || list1Signalled;
    fromSps = candidates.length > 0 && (signalled ? r.flag('rpl_sps_flag') : fromSps);
    if (fromSps && (signalled || candidates.length === 1)) index = r.u(ceilLog2(candidates.length), 'rpl_idx');
    const struct = fromSps ? candidates[index] : parseRefPicListStruct(r, sps, false);
    if (!struct) invalid(`rpl_idx is ${index}, but the SPS has ${candidates.length} lists`);

    let msbCycle = 0;
    return struct.entries.map((entry): RefPicListEntry => {
      if (entry.kind !== 'long-term') return entry;
      const lsb = struct.longTermInHeader ? r.u(sps.pocLsbBits, 'poc_lsb_lt') : entry.lsb;
      if (!r.flag('delta_poc_msb_cycle_present_flag')) return { kind: 'long-term', lsb };
      msbCycle += r.ue('delta_poc_msb_cycle_lt', 2 ** (32 - sps.pocLsbBits));
      return { kind: 'long-term', lsb, msbCycle };
    });
  });
}
