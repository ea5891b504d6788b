// Parses the settings that a PPS may place either in the picture header (7.3.2.8) or in each slice header (7.3.7): ALF,
// the collocated picture and deblocking. The two places differ only in the names of the elements.

import type { BitReader } from '../../../bitstream/bit-reader.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { times } from '../../common/syntax.js';
import type { Pps } from './pps.js';
import { type Deblocking, parseDeblockingOffsets } from './shared-syntax.js';
import type { Sps } from './sps.js';

export const PH_NAMES = {
  alf: 'ph_alf_enabled_flag',
  alfLumaCount: 'ph_num_alf_aps_ids_luma',
  alfLumaId: 'ph_alf_aps_id_luma',
  alfChroma: ['ph_alf_cb_enabled_flag', 'ph_alf_cr_enabled_flag'],
  alfChromaId: 'ph_alf_aps_id_chroma',
  alfCross: ['ph_alf_cc_cb_enabled_flag', 'ph_alf_cc_cr_enabled_flag'],
  alfCrossId: ['ph_alf_cc_cb_aps_id', 'ph_alf_cc_cr_aps_id'],
  collocatedFromList0: 'ph_collocated_from_l0_flag',
  collocatedIndex: 'ph_collocated_ref_idx',
  deblockingPresent: 'ph_deblocking_params_present_flag',
  deblockingDisabled: 'ph_deblocking_filter_disabled_flag',
  deblockingOffsets: [
    'ph_luma_beta_offset_div2',
    'ph_luma_tc_offset_div2',
    'ph_cb_beta_offset_div2',
    'ph_cb_tc_offset_div2',
    'ph_cr_beta_offset_div2',
    'ph_cr_tc_offset_div2',
  ],
};

type Names = typeof PH_NAMES;

export const SH_NAMES: Names = {
  alf: 'sh_alf_enabled_flag',
  alfLumaCount: 'sh_num_alf_aps_ids_luma',
  alfLumaId: 'sh_alf_aps_id_luma',
  alfChroma: ['sh_alf_cb_enabled_flag', 'sh_alf_cr_enabled_flag'],
  alfChromaId: 'sh_alf_aps_id_chroma',
  alfCross: ['sh_alf_cc_cb_enabled_flag', 'sh_alf_cc_cr_enabled_flag'],
  alfCrossId: ['sh_alf_cc_cb_aps_id', 'sh_alf_cc_cr_aps_id'],
  collocatedFromList0: 'sh_collocated_from_l0_flag',
  collocatedIndex: 'sh_collocated_ref_idx',
  deblockingPresent: 'sh_deblocking_params_present_flag',
  deblockingDisabled: 'sh_deblocking_filter_disabled_flag',
  deblockingOffsets: [
    'sh_luma_beta_offset_div2',
    'sh_luma_tc_offset_div2',
    'sh_cb_beta_offset_div2',
    'sh_cb_tc_offset_div2',
    'sh_cr_beta_offset_div2',
    'sh_cr_tc_offset_div2',
  ],
};

/** The ids of the APSs that ALF takes its filters from. */
export interface AlfUse {
  luma: number[];
  /** For Cb and Cr, each −1 where that component is not filtered. */
  chroma: number[];
  /** Likewise, for the cross-component filter. */
  cross: number[];
}

/** Where the collocated picture stands in the reference lists. */
export interface Collocated {
  list: number;
  index: number;
}

/** `lengths` says how many entries of each list may be chosen. */
export function parseCollocated(r: BitReader, names: Names, lengths: number[]): Collocated {
  const list = lengths[1] > 0 && !r.flag(names.collocatedFromList0) ? 1 : 0;
  return { list, index: lengths[list] > 1 ? r.ue(names.collocatedIndex, lengths[list] - 1) : 0 };
}

/** Returns nothing if ALF is off. */
export function parseAlfUse(r: BitReader, names: Names, sps: Sps): AlfUse | undefined {
  if (!r.flag(names.alf)) return undefined;
  const luma = times(r.u(3, names.alfLumaCount), () => r.u(3, names.alfLumaId));
  const enabled = times(2, (c) => sps.chromaFormat !== ChromaFormat.Monochrome && r.flag(names.alfChroma[c]));
  const chromaId = enabled.includes(true) ? r.u(3, names.alfChromaId) : -1;
  const cross = times(2, (c) => (sps.ccAlf && r.flag(names.alfCross[c]) ? r.u(3, names.alfCrossId[c]) : -1));
  return { luma, chroma: enabled.map((on) => (on ? chromaId : -1)), cross };
}

/** Returns `inherited` unless the header has parameters of its own. */
export function parseDeblockingOverride(r: BitReader, names: Names, pps: Pps, inherited: Deblocking): Deblocking {
  if (!r.flag(names.deblockingPresent)) return inherited;
  const disabled = !pps.deblocking.disabled && r.flag(names.deblockingDisabled);
  return {
    disabled,
    offsets: disabled ? inherited.offsets : parseDeblockingOffsets(r, names.deblockingOffsets, pps.chromaToolOffsets),
  };
}
