// Parses VVC's timing SEI messages (H.266, D.3 to D.5): buffering period, picture timing and decoding unit information.
// The latest buffering period sets the syntax of the other two.

import { invalid } from '../../base/errors.js';
import { BitReader, ceilLog2 } from '../../bitstream/bit-reader.js';
import type { DelayLengths } from '../../codecs/common/hrd.js';
import { times } from '../../codecs/common/syntax.js';
import {
  type Alternative,
  type BufferingPeriod,
  type Choice,
  type DecodingUnitInfo,
  type DelayNames,
  type InitialDelay,
  type MessageReader,
  type PictureTiming,
  readInitialDelay,
} from './messages.js';

/** A schedule's initial delays by access unit, and those by decoding unit. */
const INITIAL_DELAYS: Record<Choice['parameters'], DelayNames[]> = {
  nal: [
    ['bp_nal_initial_cpb_removal_delay', 'bp_nal_initial_cpb_removal_offset'],
    ['bp_nal_initial_alt_cpb_removal_delay', 'bp_nal_initial_alt_cpb_removal_offset'],
  ],
  vcl: [
    ['bp_vcl_initial_cpb_removal_delay', 'bp_vcl_initial_cpb_removal_offset'],
    ['bp_vcl_initial_alt_cpb_removal_delay', 'bp_vcl_initial_alt_cpb_removal_offset'],
  ],
};

/** The syntax elements of picture timing that give an `Alternative`. */
const ALTERNATIVES: Record<Choice['parameters'], { deltas: DelayNames; removal: string; output: string }> = {
  nal: {
    deltas: ['pt_nal_cpb_alt_initial_removal_delay_delta', 'pt_nal_cpb_alt_initial_removal_offset_delta'],
    removal: 'pt_nal_cpb_delay_offset',
    output: 'pt_nal_dpb_delay_offset',
  },
  vcl: {
    deltas: ['pt_vcl_cpb_alt_initial_removal_delay_delta', 'pt_vcl_cpb_alt_initial_removal_offset_delta'],
    removal: 'pt_vcl_cpb_delay_offset',
    output: 'pt_vcl_dpb_delay_offset',
  },
};

/** What a buffering period says about the syntax of the messages after it. */
interface Syntax {
  kinds: Choice['parameters'][];
  lengths: DelayLengths;
  hasUnits: boolean;
  removalsInPictureTiming: boolean;
  outputsInPictureTiming: boolean;
  /** bp_max_sublayers_minus1 */
  top: number;
  deltas: number[];
  schedules: number;
  /** The lowest sub-layer with initial delays of its own. */
  firstInitial: number;
  initial: InitialDelay;
  outputOffset: number;
  hasAlternative: boolean;
}

export class VvcMessages implements MessageReader {
  private latest: Syntax | undefined;

  constructor(private readonly choice: Choice) {}

  private get syntax(): Syntax {
    return this.latest ?? invalid('timing comes before any buffering period');
  }

  /** D.3.1 */
  bufferingPeriod(payload: Uint8Array): BufferingPeriod {
    const { parameters, index, maxTemporalId } = this.choice;
    const r = new BitReader(payload);
    const kinds: Choice['parameters'][] = [];
    if (r.flag('bp_nal_hrd_params_present_flag')) kinds.push('nal');
    if (r.flag('bp_vcl_hrd_params_present_flag')) kinds.push('vcl');
    const initialRemoval = r.u(5, 'bp_cpb_initial_removal_delay_length_minus1') + 1;
    const removal = r.u(5, 'bp_cpb_removal_delay_length_minus1') + 1;
    const output = r.u(5, 'bp_dpb_output_delay_length_minus1') + 1;
    const hasUnits = r.flag('bp_du_hrd_params_present_flag');
    const unitRemoval = hasUnits ? r.u(5, 'bp_du_cpb_removal_delay_increment_length_minus1') + 1 : 0;
    const unitOutput = hasUnits ? r.u(5, 'bp_dpb_output_delay_du_length_minus1') + 1 : 0;
    const removalsInPictureTiming = hasUnits && r.flag('bp_du_cpb_params_in_pic_timing_sei_flag');
    const outputsInPictureTiming = hasUnits && r.flag('bp_du_dpb_params_in_pic_timing_sei_flag');
    const concatenated = r.flag('bp_concatenation_flag');
    if (r.flag('bp_additional_concatenation_info_present_flag')) {
      r.skip(initialRemoval, 'bp_max_initial_removal_delay_for_concatenation');
    }
    const least = r.u(removal, 'bp_cpb_removal_delay_delta_minus1') + 1;
    const top = r.u(3, 'bp_max_sublayers_minus1');
    const hasDeltas = top > 0 && r.flag('bp_cpb_removal_delay_deltas_present_flag');
    const deltaCount = hasDeltas ? r.ue('bp_num_cpb_removal_delay_deltas_minus1', 15) + 1 : 0;
    const deltas = times(deltaCount, () => r.u(removal, 'bp_cpb_removal_delay_delta_val'));
    const schedules = r.ue('bp_cpb_cnt_minus1', 31) + 1;
    const firstInitial = top && r.flag('bp_sublayer_initial_cpb_removal_delay_present_flag') ? 0 : top;
    // Early reference encoders, which made some conformance streams, left out the delays for decoding units.
    const bitsForBoth = 4 * initialRemoval * schedules * kinds.length * (top + 1 - firstInitial);
    const pairs = hasUnits && r.position + bitsForBoth <= 8 * payload.length ? 2 : 1;
    const readSchedules = (kind: Choice['parameters']): InitialDelay[][] =>
      times(schedules, () => times(pairs, (i) => readInitialDelay(r, initialRemoval, INITIAL_DELAYS[kind][i])));
    const all = times(top + 1 - firstInitial, () => kinds.map(readSchedules));
    const [initial, unitInitial] =
      (all[maxTemporalId] ?? all[all.length - 1])[kinds.indexOf(parameters)]?.[index] ??
      invalid('the buffering period lacks the schedule');
    const hasOutputOffsets = top > 0 && r.flag('bp_sublayer_dpb_output_offsets_present_flag');
    const outputOffset = times(hasOutputOffsets ? top : 0, () => r.ue('bp_dpb_output_tid_offset'))[maxTemporalId] ?? 0;
    const hasAlternative = r.flag('bp_alt_cpb_params_present_flag');
    const lengths = { initialRemoval, removal, output, unitRemoval, unitOutput };
    this.latest = {
      kinds,
      lengths,
      hasUnits,
      removalsInPictureTiming,
      outputsInPictureTiming,
      top,
      deltas,
      schedules,
      firstInitial,
      initial,
      outputOffset,
      hasAlternative,
    };
    return {
      initial,
      unitInitial,
      alternative: undefined,
      usesAlternative: hasAlternative && r.flag('bp_use_alt_cpb_params_flag'),
      concatenationDelay: concatenated ? least : undefined,
      removalBits: removal,
    };
  }

  /** D.4.1 */
  pictureTiming(payload: Uint8Array, temporalId: number): PictureTiming {
    const { lengths, top, deltas, outputOffset, hasAlternative, removalsInPictureTiming, outputsInPictureTiming } =
      this.syntax;
    const r = new BitReader(payload);
    const highest = r.u(lengths.removal, 'pt_cpb_removal_delay_minus1') + 1;
    /** The removal delay of each sub-layer that has one of its own. */
    const delays = new Map<number, number>();
    for (let i = temporalId; i < top; i++) {
      if (!r.flag('pt_sublayer_delays_present_flag')) continue;
      if (deltas.length && r.flag('pt_cpb_removal_delay_delta_enabled_flag')) {
        delays.set(i, highest + (deltas[r.u(ceilLog2(deltas.length), 'pt_cpb_removal_delay_delta_idx')] ?? 0));
      } else delays.set(i, r.u(lengths.removal, 'pt_cpb_removal_delay_minus1') + 1);
    }
    delays.set(top, highest);
    const own = delays.has(this.choice.maxTemporalId) ? this.choice.maxTemporalId : top;
    const removalDelay = delays.get(own) as number;
    const outputDelay = r.u(lengths.output, 'pt_dpb_output_delay') - (removalDelay - highest - outputOffset);
    const alternative =
      hasAlternative && r.flag('pt_cpb_alt_timing_info_present_flag') ? this.parseAlternative(r) : undefined;
    const unitOutputDelay = outputsInPictureTiming ? r.u(lengths.unitOutput, 'pt_dpb_output_du_delay') : undefined;
    const timing = { removalDelay, outputDelay, unitOutputDelay, alternative };
    if (!removalsInPictureTiming) return { ...timing, units: undefined };

    const last = r.ue('pt_num_decoding_units_minus1', 65535);
    if (!last) return { ...timing, units: [{ nalUnits: Infinity, gap: 0 }] };
    // A gap is coded for each of the sub-layers in `delays`.
    const readGap = (name: string): number =>
      new Map([...delays.keys()].map((i) => [i, r.u(lengths.unitRemoval, name) + 1])).get(own) as number;
    const common = r.flag('pt_du_common_cpb_removal_delay_flag')
      ? readGap('pt_du_common_cpb_removal_delay_increment_minus1')
      : undefined;
    return {
      ...timing,
      units: times(last + 1, (i) => ({
        nalUnits: r.ue('pt_num_nalus_in_du_minus1') + 1,
        gap: i === last ? 0 : (common ?? readGap('pt_du_cpb_removal_delay_increment_minus1')),
      })),
    };
  }

  /** D.5.1 */
  decodingUnitInfo(payload: Uint8Array, temporalId: number): DecodingUnitInfo {
    const { lengths, top, removalsInPictureTiming, outputsInPictureTiming } = this.syntax;
    const r = new BitReader(payload);
    const index = r.ue('dui_decoding_unit_idx');
    let distance: number | undefined;
    for (let i = temporalId; i <= top && !removalsInPictureTiming; i++) {
      const present = i === top || r.flag('dui_sublayer_delays_present_flag');
      const value = present ? r.u(lengths.unitRemoval, 'dui_du_cpb_removal_delay_increment') : undefined;
      if (i === this.choice.maxTemporalId || i === top) distance ??= value;
    }
    const hasOutputDelay = !outputsInPictureTiming && r.flag('dui_dpb_output_du_delay_present_flag');
    return {
      index,
      distance,
      outputDelay: hasOutputDelay ? r.u(lengths.unitOutput, 'dui_dpb_output_du_delay') : undefined,
    };
  }

  private parseAlternative(r: BitReader): Alternative | undefined {
    const { kinds, lengths, top, firstInitial, schedules, initial } = this.syntax;
    const { parameters, index, maxTemporalId } = this.choice;
    const read = (kind: Choice['parameters']): Alternative => {
      const { deltas, removal, output } = ALTERNATIVES[kind];
      const initials = times(schedules, (): InitialDelay => {
        const delta = readInitialDelay(r, lengths.initialRemoval, deltas);
        return { delay: initial.delay - delta.delay, offset: initial.offset - delta.offset };
      });
      return {
        initial: initials[index],
        removalOffset: r.u(lengths.removal, removal),
        outputOffset: r.u(lengths.output, output),
      };
    };
    const sublayers = kinds.map((kind) => times(top + 1 - firstInitial, () => read(kind)))[kinds.indexOf(parameters)];
    return sublayers[maxTemporalId] ?? sublayers.at(-1);
  }
}
