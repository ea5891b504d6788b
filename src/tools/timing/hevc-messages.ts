import { invalid } from '../../base/errors.js';
import { BitReader } from '../../bitstream/bit-reader.js';
import { type SeiMessage, splitSeiMessages } from '../../bitstream/sei.js';
import type { HrdParameters } from '../../codecs/common/hrd.js';
import { times } from '../../codecs/common/syntax.js';
import type {
  BufferingPeriod,
  Choice,
  DecodingUnitInfo,
  InitialDelay,
  MessageReader,
  PictureTiming,
} from './messages.js';

/** H.265 D.2.24: the nested messages, if they are for the base layer up to `maxTemporalId`. */
export function nestedMessages(payload: Uint8Array, maxTemporalId: number): SeiMessage[] {
  const r = new BitReader(payload);
  if (!r.flag() || !r.flag()) return [];
  const byDefault = +r.flag();
  const points = times(r.ue('nesting_num_ops_minus1', 1023) + 1 - byDefault, () => [
    r.u(3) - 1,
    r.ue('nesting_op_idx'),
  ]);
  r.align();
  const applies = points.some(([limit, layerSet]) => limit === maxTemporalId && layerSet === 0);
  return applies ? splitSeiMessages(Uint8Array.of(...payload.subarray(r.position / 8, 4096), 0x80)) : [];
}

export class HevcMessages implements MessageReader {
  /** `frameFieldInfo`: picture timing starts with the picture's structure. */
  constructor(
    private readonly hrd: HrdParameters,
    private readonly frameFieldInfo: boolean,
    private readonly choice: Choice,
  ) {}

  private get syntax(): NonNullable<HrdParameters['messages']> {
    return this.hrd.messages as NonNullable<HrdParameters['messages']>;
  }

  /** D.2.2 */
  bufferingPeriod(payload: Uint8Array): BufferingPeriod {
    const { lengths } = this.syntax;
    const { parameters, index, maxTemporalId } = this.choice;
    const r = new BitReader(payload);
    r.ue('bp_seq_parameter_set_id');
    const hasUnits = this.hrd.tickDivisor !== undefined;
    const offsets =
      !hasUnits && r.flag() ? { removalOffset: r.u(lengths.removal), outputOffset: r.u(lengths.output) } : undefined;
    const [concatenated, least] = [r.flag(), r.u(lengths.removal) + 1];
    const pair = (): InitialDelay => ({ delay: r.u(lengths.initialRemoval), offset: r.u(lengths.initialRemoval) });
    const sublayer = this.hrd.sublayers[Math.min(maxTemporalId, this.hrd.sublayers.length - 1)];
    const read = (schedules: unknown[]): InitialDelay[][] =>
      schedules.map(() => times(hasUnits || offsets ? 2 : 1, pair));
    const [initial, second] =
      { nal: read(sublayer.nal), vcl: read(sublayer.vcl) }[parameters][index] ??
      invalid('the buffering period lacks the schedule');
    // A payload that is not a whole number of bytes ends with a one and then zeros. Any bit before that is an extension.
    const last = payload[payload.length - 1];
    const extended = r.position < 8 * payload.length - 32 + Math.clz32(last & -last);
    return {
      initial,
      unitInitial: hasUnits ? second : undefined,
      alternative: offsets && { ...offsets, initial: second },
      usesAlternative: extended && r.flag(),
      concatenationDelay: concatenated ? least : undefined,
      removalBits: lengths.removal,
    };
  }

  /** D.2.3 */
  pictureTiming(payload: Uint8Array): PictureTiming {
    const { lengths, unitsInPictureTiming } = this.syntax;
    const r = new BitReader(payload);
    if (this.frameFieldInfo) r.skip(7);
    const [removalDelay, outputDelay] = [r.u(lengths.removal) + 1, r.u(lengths.output)];
    const unitOutputDelay = this.hrd.tickDivisor ? r.u(lengths.unitOutput) : undefined;
    if (!unitsInPictureTiming) return { removalDelay, outputDelay, unitOutputDelay, units: undefined };
    const last = r.ue('num_decoding_units_minus1', 65535);
    const common = r.flag() ? r.u(lengths.unitRemoval) + 1 : undefined;
    const units = times(last + 1, (i) => ({
      nalUnits: r.ue('num_nalus_in_du_minus1') + 1,
      gap: i === last ? 0 : (common ?? r.u(lengths.unitRemoval) + 1),
    }));
    return { removalDelay, outputDelay, unitOutputDelay, units };
  }

  /** D.2.22 */
  decodingUnitInfo(payload: Uint8Array): DecodingUnitInfo {
    const { lengths, unitsInPictureTiming } = this.syntax;
    const r = new BitReader(payload);
    return {
      index: r.ue('decoding_unit_idx'),
      distance: unitsInPictureTiming ? undefined : r.u(lengths.unitRemoval),
      outputDelay: r.flag() ? r.u(lengths.unitOutput) : undefined,
    };
  }
}
