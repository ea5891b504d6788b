// Parses HEVC's timing SEI messages (H.265, D.2): buffering period, picture timing and decoding unit information. The
// lengths of their fields come from the HRD parameters.

import { invalid } from '../../base/errors.js';
import { BitReader } from '../../bitstream/bit-reader.js';
import { type SeiMessage, splitSeiMessages, TRAILING_BITS } from '../../bitstream/sei.js';
import type { HrdParameters } from '../../codecs/common/hrd.js';
import { times } from '../../codecs/common/syntax.js';
import {
  type BufferingPeriod,
  type Choice,
  type DecodingUnitInfo,
  type DelayNames,
  type InitialDelay,
  type MessageReader,
  type PictureTiming,
  readInitialDelay,
} from './messages.js';

/** A schedule's usual initial delays, and its alternative ones. */
const INITIAL_DELAYS: Record<Choice['parameters'], DelayNames[]> = {
  nal: [
    ['nal_initial_cpb_removal_delay', 'nal_initial_cpb_removal_offset'],
    ['nal_initial_alt_cpb_removal_delay', 'nal_initial_alt_cpb_removal_offset'],
  ],
  vcl: [
    ['vcl_initial_cpb_removal_delay', 'vcl_initial_cpb_removal_offset'],
    ['vcl_initial_alt_cpb_removal_delay', 'vcl_initial_alt_cpb_removal_offset'],
  ],
};

/** Timing messages are short, so no more of a nesting message is read than this. */
const MAX_NESTING_BYTES = 4096;

/** D.2.24: the messages in a scalable nesting message, if they are for the base layer up to `maxTemporalId`. */
export function nestedMessages(payload: Uint8Array, maxTemporalId: number): SeiMessage[] {
  const r = new BitReader(payload);
  if (!r.flag('bitstream_subset_flag') || !r.flag('nesting_op_flag')) return [];
  const byDefault = +r.flag('default_op_flag');
  const points = times(r.ue('nesting_num_ops_minus1', 1023) + 1 - byDefault, () => [
    r.u(3, 'nesting_max_temporal_id_plus1') - 1,
    r.ue('nesting_op_idx'),
  ]);
  r.align(); // nesting_zero_bit
  if (!points.some(([limit, layerSet]) => limit === maxTemporalId && layerSet === 0)) return [];
  return splitSeiMessages(Uint8Array.of(...payload.subarray(r.position / 8, MAX_NESTING_BYTES), TRAILING_BITS));
}

/** D.2.1: payload_extension_present(). It is true if any bit is left before payload_bit_equal_to_one, the last one. */
function hasExtension(r: BitReader, payload: Uint8Array): boolean {
  const last = payload[payload.length - 1];
  const zerosAtEnd = 31 - Math.clz32(last & -last);
  return r.position < 8 * payload.length - zerosAtEnd - 1;
}

export class HevcMessages implements MessageReader {
  /** `frameFieldInfo` is frame_field_info_present_flag: picture timing then starts with the picture's structure. */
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
      !hasUnits && r.flag('irap_cpb_params_present_flag')
        ? {
            removalOffset: r.u(lengths.removal, 'cpb_delay_offset'),
            outputOffset: r.u(lengths.output, 'dpb_delay_offset'),
          }
        : undefined;
    const concatenated = r.flag('concatenation_flag');
    const least = r.u(lengths.removal, 'au_cpb_removal_delay_delta_minus1') + 1;
    const sublayer = this.hrd.sublayers[Math.min(maxTemporalId, this.hrd.sublayers.length - 1)];
    const pairs = hasUnits || offsets ? 2 : 1;
    const read = (kind: Choice['parameters']): InitialDelay[][] =>
      sublayer[kind].map(() =>
        times(pairs, (i) => readInitialDelay(r, lengths.initialRemoval, INITIAL_DELAYS[kind][i])),
      );
    const [initial, second] =
      { nal: read('nal'), vcl: read('vcl') }[parameters][index] ?? invalid('the buffering period lacks the schedule');
    return {
      initial,
      unitInitial: hasUnits ? second : undefined,
      alternative: offsets && { ...offsets, initial: second },
      usesAlternative: hasExtension(r, payload) && r.flag('use_alt_cpb_params_flag'),
      concatenationDelay: concatenated ? least : undefined,
      removalBits: lengths.removal,
    };
  }

  /** D.2.3 */
  pictureTiming(payload: Uint8Array): PictureTiming {
    const { lengths, unitsInPictureTiming } = this.syntax;
    const r = new BitReader(payload);
    if (this.frameFieldInfo) {
      r.skip(4, 'pic_struct');
      r.skip(2, 'source_scan_type');
      r.skip(1, 'duplicate_flag');
    }
    const removalDelay = r.u(lengths.removal, 'au_cpb_removal_delay_minus1') + 1;
    const outputDelay = r.u(lengths.output, 'pic_dpb_output_delay');
    const unitOutputDelay = this.hrd.tickDivisor ? r.u(lengths.unitOutput, 'pic_dpb_output_du_delay') : undefined;
    if (!unitsInPictureTiming) return { removalDelay, outputDelay, unitOutputDelay, units: undefined };
    const last = r.ue('num_decoding_units_minus1', 65535);
    const common = r.flag('du_common_cpb_removal_delay_flag')
      ? r.u(lengths.unitRemoval, 'du_common_cpb_removal_delay_increment_minus1') + 1
      : undefined;
    const units = times(last + 1, (i) => ({
      nalUnits: r.ue('num_nalus_in_du_minus1') + 1,
      gap: i === last ? 0 : (common ?? r.u(lengths.unitRemoval, 'du_cpb_removal_delay_increment_minus1') + 1),
    }));
    return { removalDelay, outputDelay, unitOutputDelay, units };
  }

  /** D.2.22 */
  decodingUnitInfo(payload: Uint8Array): DecodingUnitInfo {
    const { lengths, unitsInPictureTiming } = this.syntax;
    const r = new BitReader(payload);
    return {
      index: r.ue('decoding_unit_idx'),
      distance: unitsInPictureTiming ? undefined : r.u(lengths.unitRemoval, 'du_spt_cpb_removal_delay_increment'),
      outputDelay: r.flag('dpb_output_du_delay_present_flag')
        ? r.u(lengths.unitOutput, 'pic_spt_dpb_output_du_delay')
        : undefined,
    };
  }
}
