import type { BitReader } from '../../../bitstream/bit-reader.js';
import type { HrdParameters } from '../../common/hrd.js';
import { parseConformanceWindow } from '../../common/syntax.js';
import { parseSampleAspectRatio, type Usability, unspecifiedUsability } from '../../common/usability.js';
import { parseHrdParameters } from './hrd.js';

export interface Vui {
  usability: Usability;
  hrd: HrdParameters | undefined;
  /** frame_field_info_present_flag: picture timing messages start with the picture's structure. */
  frameFieldInfo: boolean;
  /** restricted_ref_pic_lists_flag */
  restrictedLists: boolean;
}

export function absentVui(): Vui {
  return { usability: unspecifiedUsability(), hrd: undefined, frameFieldInfo: false, restrictedLists: false };
}

/** E.2.1. Fills in `vui` as far as it gets. */
export function parseVui(r: BitReader, sublayers: number, vui: Vui): void {
  const { usability } = vui;
  const { colour } = usability;
  if (r.flag()) usability.sampleAspectRatio = parseSampleAspectRatio(r);
  if (r.flag()) r.skip(1);
  if (r.flag()) {
    r.skip(3);
    colour.fullRange = r.flag();
    if (r.flag()) Object.assign(colour, { primaries: r.u(8), transfer: r.u(8), matrix: r.u(8) });
  }
  if (r.flag()) {
    colour.chromaLocation = r.ue('chroma_sample_loc_type_top_field') % 6;
    r.ue('chroma_sample_loc_type_bottom_field');
  }
  r.skip(1);
  usability.fieldSequence = r.flag();
  vui.frameFieldInfo = r.flag();
  // The default display window is advice, and no part of the decoder's output.
  if (r.flag()) parseConformanceWindow(r);
  if (r.flag()) {
    const clock = { unitsInTick: r.u(32), timeScale: r.u(32) };
    if (r.flag()) r.ue('vui_num_ticks_poc_diff_one_minus1');
    if (r.flag()) vui.hrd = parseHrdParameters(r, sublayers, clock);
    const ticks = vui.hrd?.sublayers[sublayers - 1].pictureTicks ?? 1;
    if (clock.unitsInTick && clock.timeScale) usability.frameRate = [clock.timeScale, clock.unitsInTick * ticks];
  }
  if (r.flag()) {
    r.skip(2);
    vui.restrictedLists = r.flag();
    for (let i = 0; i < 5; i++) r.ue('a bitstream restriction');
  }
}
