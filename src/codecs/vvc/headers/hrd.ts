// Parses the clock and the delivery schedules that an SPS gives for the hypothetical reference decoder (7.3.5.1 and
// 7.3.5.2).
import type { BitReader } from '../../../bitstream/bit-reader.js';
import {
  type CpbScales,
  type HrdParameters,
  parseCpbParameters,
  parseCpbScales,
  parsePictureTicks,
  type SublayerHrd,
} from '../../common/hrd.js';
import { times } from '../../common/syntax.js';

/** general_timing_hrd_parameters( ), and then ols_timing_hrd_parameters( ). */
export function parseTimingHrdParameters(r: BitReader, sublayerCount: number): HrdParameters {
  const unitsInTick = r.u(32, 'num_units_in_tick');
  const timeScale = r.u(32, 'time_scale');
  const nal = r.flag('general_nal_hrd_params_present_flag');
  const vcl = r.flag('general_vcl_hrd_params_present_flag');
  let tickDivisor: number | undefined;
  let scales: CpbScales | undefined;
  let count = 1;
  if (nal || vcl) {
    r.skip(1, 'general_same_pic_timing_in_all_ols_flag');
    if (r.flag('general_du_hrd_params_present_flag')) tickDivisor = r.u(8, 'tick_divisor_minus2') + 2;
    scales = parseCpbScales(r, tickDivisor !== undefined);
    count += r.ue('hrd_cpb_cnt_minus1', 31);
  }
  const schedules = (present: boolean) => (scales && present ? parseCpbParameters(r, count, scales) : []);
  const bySublayer = sublayerCount > 1 && r.flag('sps_sublayer_cpb_params_present_flag');
  const signalled = times(bySublayer ? sublayerCount : 1, (): SublayerHrd => {
    const pictureTicks = parsePictureTicks(r);
    const lowDelay = pictureTicks === undefined && (nal || vcl) && count === 1 && r.flag('low_delay_hrd_flag');
    return { pictureTicks, lowDelay, nal: schedules(nal), vcl: schedules(vcl) };
  });
  // Lower sub-layers without parameters of their own have those of the highest.
  const sublayers = times(sublayerCount, (index) => signalled[index] ?? signalled[0]);
  return { unitsInTick, timeScale, tickDivisor, sublayers, messages: undefined };
}
