// Parses profile_tier_level( ) (7.3.3), and names the profiles. The profile decides whether the parameter sets'
// extensions are read.
import type { BitReader } from '../../../bitstream/bit-reader.js';
import { times } from '../../common/syntax.js';
import type { ProfileTierLevel } from '../../common/usability.js';

/** general_profile_idc */
export const enum Profile {
  Main = 1,
  Main10 = 2,
  MainStillPicture = 3,
  RangeExtensions = 4,
  HighThroughput = 5,
  Multiview = 6,
  Scalable = 7,
  ThreeDimensional = 8,
  ScreenContent = 9,
  ScalableRangeExtensions = 10,
  HighThroughputScreenContent = 11,
}

/**
 * The length of the flags that describe the source and narrow the profile: general_progressive_source_flag,
 * general_interlaced_source_flag, general_non_packed_constraint_flag, general_frame_only_constraint_flag; then 43 bits
 * that, by profile, are some of general_max_12bit_constraint_flag, general_max_10bit_constraint_flag,
 * general_max_8bit_constraint_flag, general_max_422chroma_constraint_flag, general_max_420chroma_constraint_flag,
 * general_max_monochrome_constraint_flag, general_intra_constraint_flag, general_one_picture_only_constraint_flag,
 * general_lower_bit_rate_constraint_flag, general_max_14bit_constraint_flag, general_reserved_zero_7bits,
 * general_reserved_zero_33bits, general_reserved_zero_34bits, general_reserved_zero_35bits,
 * general_reserved_zero_43bits; and last general_inbld_flag or general_reserved_zero_bit.
 */
const CONSTRAINT_BITS = 48;

/**
 * The length of a sub-layer's profile: sub_layer_profile_space, sub_layer_tier_flag, sub_layer_profile_idc,
 * sub_layer_profile_compatibility_flag, sub_layer_progressive_source_flag, sub_layer_interlaced_source_flag,
 * sub_layer_non_packed_constraint_flag, sub_layer_frame_only_constraint_flag; then 43 bits that, by profile, are some
 * of sub_layer_max_12bit_constraint_flag, sub_layer_max_10bit_constraint_flag, sub_layer_max_8bit_constraint_flag,
 * sub_layer_max_422chroma_constraint_flag, sub_layer_max_420chroma_constraint_flag,
 * sub_layer_max_monochrome_constraint_flag, sub_layer_intra_constraint_flag,
 * sub_layer_one_picture_only_constraint_flag, sub_layer_lower_bit_rate_constraint_flag,
 * sub_layer_max_14bit_constraint_flag, sub_layer_reserved_zero_7bits, sub_layer_reserved_zero_33bits,
 * sub_layer_reserved_zero_34bits, sub_layer_reserved_zero_35bits, sub_layer_reserved_zero_43bits; and last
 * sub_layer_inbld_flag or sub_layer_reserved_zero_bit.
 */
const SUBLAYER_PROFILE_BITS = 88;

/** Where general_profile_idc is 0, the profile is the first that the stream says it is compatible with. */
function parseGeneralProfile(r: BitReader): Omit<ProfileTierLevel, 'level'> {
  r.skip(2, 'general_profile_space');
  const tier = r.u(1, 'general_tier_flag');
  const named = r.u(5, 'general_profile_idc');
  const compatible = r.u(32, 'general_profile_compatibility_flag');
  r.skip(CONSTRAINT_BITS, 'profile_tier_level');
  // The flag of profile j is the jth bit from the top. That of profile 0 is left out, and no flag at all gives 0.
  const firstCompatible = Math.clz32(compatible & 0x7fffffff) & 31;
  return { profile: named || firstCompatible, tier };
}

/** With `inherited`, profilePresentFlag is 0, and only the level is the structure's own. */
export function parseProfileTierLevel(r: BitReader, sublayers: number, inherited?: ProfileTierLevel): ProfileTierLevel {
  const { profile, tier } = inherited ?? parseGeneralProfile(r);
  const level = r.u(8, 'general_level_idc');
  const present = times(sublayers - 1, () => [
    r.flag('sub_layer_profile_present_flag'),
    r.flag('sub_layer_level_present_flag'),
  ]);
  if (sublayers > 1) r.skip(2 * (9 - sublayers), 'reserved_zero_2bits');
  for (const [hasProfile, hasLevel] of present) {
    if (hasProfile) r.skip(SUBLAYER_PROFILE_BITS, 'profile_tier_level');
    if (hasLevel) r.skip(8, 'sub_layer_level_idc');
  }
  return { profile, tier, level };
}
