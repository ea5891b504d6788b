import { invalid } from '../../../base/errors.js';
import { type BitReader, ceilLog2 } from '../../../bitstream/bit-reader.js';
import { times } from '../../common/syntax.js';

/** What the SPS says about the syntax of reference picture lists. */
export interface RefPicListSyntax {
  pocLsbBits: number;
  weighted: boolean;
  longTermRefs: boolean;
  interLayerRefs: boolean;
}

export type RefPicListEntry =
  /** `delta` is from the current picture. */
  | { kind: 'short-term'; delta: number }
  /** `msbCycle` is DeltaPocMsbCycleLt, where the header gives it. */
  | { kind: 'long-term'; lsb: number; msbCycle?: number }
  | { kind: 'inter-layer'; index: number };

export interface RefPicListStruct {
  entries: RefPicListEntry[];
  longTermInHeader: boolean;
}

/** 7.3.10 */
export function parseRefPicListStruct(r: BitReader, sps: RefPicListSyntax, inSps: boolean): RefPicListStruct {
  const count = r.ue('num_ref_entries', 29);
  const longTermInHeader = sps.longTermRefs && (!inSps || (count > 0 && r.flag()));
  let delta = 0;
  const entries = times(count, (i): RefPicListEntry => {
    if (sps.interLayerRefs && r.flag()) return { kind: 'inter-layer', index: r.ue('ilrp_idx', 63) };
    if (sps.longTermRefs && !r.flag()) return { kind: 'long-term', lsb: longTermInHeader ? 0 : r.u(sps.pocLsbBits) };
    const distance = r.ue('abs_delta_poc_st', 32767) + (sps.weighted && i > 0 ? 0 : 1);
    delta += distance > 0 && r.flag() ? -distance : distance;
    return { kind: 'short-term', delta };
  });
  return { entries, longTermInHeader };
}

/** 7.3.9 */
export function parseRefPicLists(
  r: BitReader,
  sps: RefPicListSyntax & { refPicLists: RefPicListStruct[][] },
  list1Signalled: boolean,
): RefPicListEntry[][] {
  let fromSps = false;
  let index = 0;
  return sps.refPicLists.map((candidates, list) => {
    const signalled = list === 0 || list1Signalled;
    fromSps = candidates.length > 0 && (signalled ? r.flag() : fromSps);
    if (fromSps && (signalled || candidates.length === 1)) index = r.u(ceilLog2(candidates.length));
    const struct = fromSps ? candidates[index] : parseRefPicListStruct(r, sps, false);
    if (!struct) invalid(`rpl_idx is ${index}, but the SPS has ${candidates.length} lists`);

    let msbCycle = 0;
    return struct.entries.map((entry): RefPicListEntry => {
      if (entry.kind !== 'long-term') return entry;
      const lsb = struct.longTermInHeader ? r.u(sps.pocLsbBits) : entry.lsb;
      if (!r.flag()) return { kind: 'long-term', lsb };
      msbCycle += r.ue('delta_poc_msb_cycle_lt', 2 ** (32 - sps.pocLsbBits));
      return { kind: 'long-term', lsb, msbCycle };
    });
  });
}
