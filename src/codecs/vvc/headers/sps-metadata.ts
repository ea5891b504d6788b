// The parts of the SPS on which no sample depends: profile, timing and usability information.

import type { BitReader } from '../../../bitstream/bit-reader.js';
import type { HrdParameters } from '../../common/hrd.js';
import { times } from '../../common/syntax.js';
import {
  type ProfileTierLevel,
  parseSampleAspectRatio,
  type Ratio,
  type Usability,
  unspecifiedUsability,
} from '../../common/usability.js';
import { parseTimingHrdParameters } from './hrd.js';

/** The flags and fields of general_constraints_info( ) before gci_num_additional_bits. */
const CONSTRAINT_BITS = 71;

/** 7.3.3.1 */
export function parseProfileTierLevel(r: BitReader, sublayers: number, hasProfile = true): ProfileTierLevel {
  const general = { profile: hasProfile ? r.u(7) : 0, tier: hasProfile ? r.u(1) : 0, level: r.u(8) };
  r.skip(2);
  if (hasProfile && r.flag()) {
    r.skip(CONSTRAINT_BITS);
    r.skip(r.u(8));
  }
  if (hasProfile) r.align();
  const sublayerLevels = times(sublayers - 1, () => r.flag()).filter(Boolean).length;
  r.align();
  r.skip(8 * sublayerLevels);
  if (hasProfile) r.skip(32 * r.u(8));
  return general;
}

export interface SpsMetadata {
  usability: Usability;
  hrd: HrdParameters | undefined;
}

/** From sps_timing_hrd_params_present_flag to the end of the VUI. */
export function parseSpsMetadata(r: BitReader, sublayers: number, hasProfile: boolean): SpsMetadata {
  const usability = unspecifiedUsability();
  const hrd = hasProfile && r.flag() ? parseTimingHrdParameters(r, sublayers) : undefined;
  if (hrd) usability.frameRate = frameRateOf(hrd);
  usability.fieldSequence = r.flag();
  if (r.flag()) {
    const bits = 8 * (r.ue('sps_vui_payload_size_minus1', 1023) + 1);
    r.align();
    const end = r.position + bits;
    parseVui(r, usability);
    r.skip(end - r.position);
  }
  return { usability, hrd };
}

/** The pictures a second of the highest sub-layer. */
function frameRateOf({ unitsInTick, timeScale, sublayers }: HrdParameters): Ratio | undefined {
  const ticks = sublayers[sublayers.length - 1].pictureTicks ?? 1;
  return unitsInTick && timeScale ? [timeScale, unitsInTick * ticks] : undefined;
}

/** H.274, 7.2 */
function parseVui(r: BitReader, usability: Usability): void {
  const { colour } = usability;
  r.skip(4);
  if (r.flag()) {
    r.skip(1);
    usability.sampleAspectRatio = parseSampleAspectRatio(r);
  }
  if (r.flag()) r.skip(1);
  if (r.flag()) Object.assign(colour, { primaries: r.u(8), transfer: r.u(8), matrix: r.u(8), fullRange: r.flag() });
  // Of two fields, the top one's. 6 means unknown.
  if (r.flag()) colour.chromaLocation = r.ue('vui_chroma_sample_loc_type', 6) % 6;
}
