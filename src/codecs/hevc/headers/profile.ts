import type { BitReader } from '../../../bitstream/bit-reader.js';
import { times } from '../../common/syntax.js';
import type { ProfileTierLevel } from '../../common/usability.js';

/** general_profile_idc */
export const enum Profile {
  Main = 1,
  Main10 = 2,
  MainStillPicture = 3,
  RangeExtensions = 4,
  ScreenContent = 9,
  HighThroughputScreenContent = 11,
}

/** 7.3.3. A profile of 0 is taken from the compatibility flags. */
export function parseProfileTierLevel(r: BitReader, sublayers: number): ProfileTierLevel {
  r.skip(2);
  const tier = r.u(1);
  const named = r.u(5);
  const compatible = r.u(32);
  r.skip(48);
  const level = r.u(8);
  const present = times(sublayers - 1, () => [r.flag(), r.flag()]);
  if (sublayers > 1) r.skip(2 * (9 - sublayers));
  for (const [hasProfile, hasLevel] of present) r.skip((hasProfile ? 88 : 0) + (hasLevel ? 8 : 0));
  return { profile: named || Math.clz32(compatible & 0x7fffffff) & 31, tier, level };
}
