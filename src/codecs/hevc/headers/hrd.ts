import type { BitReader } from '../../../bitstream/bit-reader.js';
import {
  type HrdClock,
  type HrdParameters,
  parseCpbParameters,
  parseCpbScales,
  parsePictureTicks,
  type SublayerHrd,
} from '../../common/hrd.js';

/** E.2.2: hrd_parameters( 1, sublayers − 1 ). `clock` is the timing information that precedes it. */
export function parseHrdParameters(r: BitReader, sublayers: number, clock: HrdClock): HrdParameters {
  const [nal, vcl] = [r.flag(), r.flag()];
  // E.3.2 infers 24 bits.
  const lengths = { initialRemoval: 24, removal: 24, output: 24, unitRemoval: 24, unitOutput: 24 };
  let tickDivisor: number | undefined;
  let unitsInPictureTiming = false;
  if ((nal || vcl) && r.flag()) {
    tickDivisor = r.u(8) + 2;
    lengths.unitRemoval = r.u(5) + 1;
    unitsInPictureTiming = r.flag();
    lengths.unitOutput = r.u(5) + 1;
  }
  const scales = nal || vcl ? parseCpbScales(r, tickDivisor !== undefined) : undefined;
  if (scales) Object.assign(lengths, { initialRemoval: r.u(5) + 1, removal: r.u(5) + 1, output: r.u(5) + 1 });

  const parseSublayer = (): SublayerHrd => {
    const pictureTicks = parsePictureTicks(r);
    const lowDelay = pictureTicks === undefined && r.flag();
    const count = lowDelay ? 1 : r.ue('cpb_cnt_minus1', 31) + 1;
    const schedules = (present: boolean) => (scales && present ? parseCpbParameters(r, count, scales) : []);
    return { pictureTicks, lowDelay, nal: schedules(nal), vcl: schedules(vcl) };
  };
  return {
    unitsInTick: clock.unitsInTick,
    timeScale: clock.timeScale,
    tickDivisor,
    sublayers: Array.from({ length: sublayers }, parseSublayer),
    messages: { lengths, unitsInPictureTiming },
  };
}
