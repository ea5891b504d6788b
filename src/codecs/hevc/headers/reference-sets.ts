// Parses reference picture sets, which say what earlier pictures are still needed: the short-term part (7.3.7 and
// 7.4.8), and the long-term part of a slice header (7.3.6.1).
import { inRange } from '../../../base/errors.js';
import type { BitReader } from '../../../bitstream/bit-reader.js';
import { readIndex, times } from '../../common/syntax.js';

/** `used` pictures may be in the current picture's lists. The others are only kept for later ones. */
export interface ShortTermEntry {
  /** Its order count less the current picture's. */
  delta: number;
  used: boolean;
}

export interface LongTermEntry {
  lsb: number;
  used: boolean;
  /** DeltaPocMsbCycleLt, if the low bits alone do not name the picture. */
  msbCycle?: number;
}

/** First the earlier pictures and then the later ones, each from the nearest to the farthest. */
export type ShortTermSet = ShortTermEntry[];

const MAX_ENTRIES = 16;

/** st_ref_pic_set( ). `earlier` are the sets of the SPS that come before it. */
export function parseShortTermSet(r: BitReader, earlier: ShortTermSet[], inSlice: boolean): ShortTermSet {
  if (earlier.length && r.flag('inter_ref_pic_set_prediction_flag')) {
    const source = earlier[earlier.length - 1 - (inSlice ? r.ue('delta_idx_minus1', earlier.length - 1) : 0)];
    return predictSet(r, source);
  }
  const before = r.ue('num_negative_pics', MAX_ENTRIES);
  const after = r.ue('num_positive_pics', MAX_ENTRIES - before);
  const side = (count: number, sign: number, deltaName: string, usedName: string): ShortTermSet => {
    let delta = 0;
    return times(count, () => {
      delta += sign * (r.ue(deltaName, 32767) + 1);
      return { delta, used: r.flag(usedName) };
    });
  };
  return [
    ...side(before, -1, 'delta_poc_s0_minus1', 'used_by_curr_pic_s0_flag'),
    ...side(after, 1, 'delta_poc_s1_minus1', 'used_by_curr_pic_s1_flag'),
  ];
}

/**
 * 7.4.8: a set that is coded as another one, shifted by deltaRps. The candidates are the other set's pictures and the
 * picture that it belonged to, and flags say which of them stay.
 */
function predictSet(r: BitReader, source: ShortTermSet): ShortTermSet {
  const shift = (r.flag('delta_rps_sign') ? -1 : 1) * (r.ue('abs_delta_rps_minus1', 32767) + 1);
  const set: ShortTermSet = [];
  for (const delta of [...source.map((entry) => entry.delta + shift), shift]) {
    const used = r.flag('used_by_curr_pic_flag');
    if ((used || r.flag('use_delta_flag')) && delta !== 0) set.push({ delta, used });
  }
  inRange(set.length, 0, MAX_ENTRIES, 'the size of a reference picture set');
  return set.sort((a, b) => Math.sign(a.delta) - Math.sign(b.delta) || Math.abs(a.delta) - Math.abs(b.delta));
}

/** `candidates` are the long-term pictures that the SPS lists, which a slice may name by index. */
export function parseLongTermEntries(r: BitReader, candidates: LongTermEntry[], lsbBits: number): LongTermEntry[] {
  const chosen = candidates.length ? r.ue('num_long_term_sps', candidates.length) : 0;
  let msbCycle = 0;
  return times(chosen + r.ue('num_long_term_pics', MAX_ENTRIES), (i) => {
    const entry =
      i < chosen
        ? candidates[readIndex(r, candidates.length, 'lt_idx_sps')]
        : { lsb: r.u(lsbBits, 'poc_lsb_lt'), used: r.flag('used_by_curr_pic_lt_flag') };
    if (i === chosen) msbCycle = 0;
    if (!r.flag('delta_poc_msb_present_flag')) return entry;
    msbCycle += r.ue('delta_poc_msb_cycle_lt', 2 ** (32 - lsbBits));
    return { ...entry, msbCycle };
  });
}
