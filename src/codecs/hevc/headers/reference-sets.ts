import { inRange } from '../../../base/errors.js';
import { type BitReader, ceilLog2 } from '../../../bitstream/bit-reader.js';
import { times } from '../../common/syntax.js';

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

/** The earlier pictures from the nearest on, and then the later ones likewise. */
export type ShortTermSet = ShortTermEntry[];

const MAX_ENTRIES = 16;

/** 7.3.7. `earlier` are the sets of the SPS that come before it. */
export function parseShortTermSet(r: BitReader, earlier: ShortTermSet[], inSlice: boolean): ShortTermSet {
  if (earlier.length && r.flag()) {
    const source = earlier[earlier.length - 1 - (inSlice ? r.ue('delta_idx_minus1', earlier.length - 1) : 0)];
    return predictSet(r, source);
  }
  const before = r.ue('num_negative_pics', MAX_ENTRIES);
  const after = r.ue('num_positive_pics', MAX_ENTRIES - before);
  const side = (count: number, sign: number): ShortTermSet => {
    let delta = 0;
    return times(count, () => {
      delta += sign * (r.ue('delta_poc_minus1', 32767) + 1);
      return { delta, used: r.flag() };
    });
  };
  return [...side(before, -1), ...side(after, 1)];
}

/** 7.4.8: the pictures of another set, and the picture whose set that was, seen from a new place. */
function predictSet(r: BitReader, source: ShortTermSet): ShortTermSet {
  const shift = (r.flag() ? -1 : 1) * (r.ue('abs_delta_rps_minus1', 32767) + 1);
  const set: ShortTermSet = [];
  for (const delta of [...source.map((entry) => entry.delta + shift), shift]) {
    const used = r.flag();
    if ((used || r.flag()) && delta !== 0) set.push({ delta, used });
  }
  inRange(set.length, 0, MAX_ENTRIES, 'the size of a reference picture set');
  return set.sort((a, b) => Math.sign(a.delta) - Math.sign(b.delta) || Math.abs(a.delta) - Math.abs(b.delta));
}

/** An index into a list of `count`. */
export function parseIndex(r: BitReader, count: number, name: string): number {
  return inRange(r.u(ceilLog2(count)), 0, count - 1, name);
}

/** 7.3.6.1, from num_long_term_sps on. `candidates` are those of the SPS. */
export function parseLongTermEntries(r: BitReader, candidates: LongTermEntry[], lsbBits: number): LongTermEntry[] {
  const chosen = candidates.length ? r.ue('num_long_term_sps', candidates.length) : 0;
  let msbCycle = 0;
  return times(chosen + r.ue('num_long_term_pics', MAX_ENTRIES), (i) => {
    const entry =
      i < chosen ? candidates[parseIndex(r, candidates.length, 'lt_idx_sps')] : { lsb: r.u(lsbBits), used: r.flag() };
    if (i === chosen) msbCycle = 0;
    if (!r.flag()) return entry;
    msbCycle += r.ue('delta_poc_msb_cycle_lt', 2 ** (32 - lsbBits));
    return { ...entry, msbCycle };
  });
}
