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

/** 7.3.5.1 and 7.3.5.2, as an SPS has them. */
export function parseTimingHrdParameters(r: BitReader, sublayerCount: number): HrdParameters {
  const [unitsInTick, timeScale] = [r.u(32), r.u(32)];
  const [nal, vcl] = [r.flag(), r.flag()];
  let tickDivisor: number | undefined;
  let scales: CpbScales | undefined;
  let count = 1;
  if (nal || vcl) {
    r.skip(1);
    if (r.flag()) tickDivisor = r.u(8) + 2;
    scales = parseCpbScales(r, tickDivisor !== undefined);
    count += r.ue('hrd_cpb_cnt_minus1', 31);
  }
  const schedules = (present: boolean) => (scales && present ? parseCpbParameters(r, count, scales) : []);
  const signalled = times(sublayerCount > 1 && r.flag() ? sublayerCount : 1, (): SublayerHrd => {
    const pictureTicks = parsePictureTicks(r);
    const lowDelay = pictureTicks === undefined && (nal || vcl) && count === 1 && r.flag();
    return { pictureTicks, lowDelay, nal: schedules(nal), vcl: schedules(vcl) };
  });
  // Lower sub-layers without parameters of their own have those of the highest.
  const sublayers = times(sublayerCount, (index) => signalled[index] ?? signalled[0]);
  return { unitsInTick, timeScale, tickDivisor, sublayers, messages: undefined };
}
