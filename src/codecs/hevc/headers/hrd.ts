// Parses hrd_parameters( ) (E.2.2): the delivery schedules of the hypothetical reference decoder, and the lengths of
// the delays in timing SEI messages.
import type { BitReader } from '../../../bitstream/bit-reader.js';
import {
  type HrdClock,
  type HrdParameters,
  parseCpbParameters,
  parseCpbScales,
  parsePictureTicks,
  type SublayerHrd,
} from '../../common/hrd.js';

/** The part that is common to all sub-layers. */
interface HrdCommon extends Pick<HrdParameters, 'tickDivisor' | 'messages'> {
  nal: boolean;
  vcl: boolean;
  scales: ReturnType<typeof parseCpbScales> | undefined;
}

export function parseHrdCommon(r: BitReader): HrdCommon {
  const nal = r.flag('nal_hrd_parameters_present_flag');
  const vcl = r.flag('vcl_hrd_parameters_present_flag');
  // A length that is not coded is 24 bits (E.3.2).
  const lengths = { initialRemoval: 24, removal: 24, output: 24, unitRemoval: 24, unitOutput: 24 };
  let tickDivisor: number | undefined;
  let unitsInPictureTiming = false;
  if ((nal || vcl) && r.flag('sub_pic_hrd_params_present_flag')) {
    tickDivisor = r.u(8, 'tick_divisor_minus2') + 2;
    lengths.unitRemoval = r.u(5, 'du_cpb_removal_delay_increment_length_minus1') + 1;
    unitsInPictureTiming = r.flag('sub_pic_cpb_params_in_pic_timing_sei_flag');
    lengths.unitOutput = r.u(5, 'dpb_output_delay_du_length_minus1') + 1;
  }
  const scales = nal || vcl ? parseCpbScales(r, tickDivisor !== undefined) : undefined;
  if (scales) {
    lengths.initialRemoval = r.u(5, 'initial_cpb_removal_delay_length_minus1') + 1;
    lengths.removal = r.u(5, 'au_cpb_removal_delay_length_minus1') + 1;
    lengths.output = r.u(5, 'dpb_output_delay_length_minus1') + 1;
  }
  return { nal, vcl, scales, tickDivisor, messages: { lengths, unitsInPictureTiming } };
}

/** `clock` is the timing information that precedes the structure. In a VPS, `common` may be that of the one before. */
export function parseHrdParameters(
  r: BitReader,
  sublayers: number,
  clock: HrdClock,
  common = parseHrdCommon(r),
): HrdParameters {
  const { nal, vcl, scales, tickDivisor, messages } = common;
  const parseSublayer = (): SublayerHrd => {
    const pictureTicks = parsePictureTicks(r);
    const lowDelay = pictureTicks === undefined && r.flag('low_delay_hrd_flag');
    const count = lowDelay ? 1 : r.ue('cpb_cnt_minus1', 31) + 1;
    const schedules = (present: boolean) => (scales && present ? parseCpbParameters(r, count, scales) : []);
    return { pictureTicks, lowDelay, nal: schedules(nal), vcl: schedules(vcl) };
  };
  return {
    unitsInTick: clock.unitsInTick,
    timeScale: clock.timeScale,
    tickDivisor,
    sublayers: Array.from({ length: sublayers }, parseSublayer),
    messages,
  };
}
