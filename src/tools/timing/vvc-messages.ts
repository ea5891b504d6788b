import { invalid } from '../../base/errors.js';
import { BitReader, ceilLog2 } from '../../bitstream/bit-reader.js';
import type { DelayLengths } from '../../codecs/common/hrd.js';
import { times } from '../../codecs/common/syntax.js';
import type {
  Alternative,
  BufferingPeriod,
  Choice,
  DecodingUnitInfo,
  InitialDelay,
  MessageReader,
  PictureTiming,
} from './messages.js';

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
    const kinds = (['nal', 'vcl'] as const).filter(() => r.flag());
    const [initialRemoval, removal, output] = times(3, () => r.u(5) + 1);
    const hasUnits = r.flag();
    const [unitRemoval, unitOutput] = times(2, () => (hasUnits ? r.u(5) + 1 : 0));
    const [removalsInPictureTiming, outputsInPictureTiming] = times(2, () => hasUnits && r.flag());
    const concatenated = r.flag();
    if (r.flag()) r.skip(initialRemoval);
    const least = r.u(removal) + 1;
    const top = r.u(3);
    const deltas =
      top && r.flag() ? times(r.ue('bp_num_cpb_removal_delay_deltas_minus1', 15) + 1, () => r.u(removal)) : [];
    const schedules = r.ue('bp_cpb_cnt_minus1', 31) + 1;
    const firstInitial = top && r.flag() ? 0 : top;
    const pair = (): InitialDelay => ({ delay: r.u(initialRemoval), offset: r.u(initialRemoval) });
    // Early reference encoders, which made some conformance streams, left out the delays for decoding units.
    const bitsForBoth = 4 * initialRemoval * schedules * kinds.length * (top + 1 - firstInitial);
    const pairs = hasUnits && r.position + bitsForBoth <= 8 * payload.length ? 2 : 1;
    const all = times(top + 1 - firstInitial, () => kinds.map(() => times(schedules, () => times(pairs, pair))));
    const [initial, unitInitial] =
      (all[maxTemporalId] ?? all[all.length - 1])[kinds.indexOf(parameters)]?.[index] ??
      invalid('the buffering period lacks the schedule');
    const outputOffset =
      (top && r.flag() ? times(top, () => r.ue('bp_dpb_output_tid_offset')) : [])[maxTemporalId] ?? 0;
    const hasAlternative = r.flag();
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
      usesAlternative: hasAlternative && r.flag(),
      concatenationDelay: concatenated ? least : undefined,
      removalBits: removal,
    };
  }

  /** D.4.1 */
  pictureTiming(payload: Uint8Array, temporalId: number): PictureTiming {
    const { lengths, top, deltas, outputOffset, hasAlternative, removalsInPictureTiming, outputsInPictureTiming } =
      this.syntax;
    const r = new BitReader(payload);
    const highest = r.u(lengths.removal) + 1;
    const delays = new Map<number, number>();
    for (let i = temporalId; i < top; i++) {
      if (!r.flag()) continue;
      delays.set(
        i,
        deltas.length && r.flag() ? highest + (deltas[r.u(ceilLog2(deltas.length))] ?? 0) : r.u(lengths.removal) + 1,
      );
    }
    delays.set(top, highest);
    const own = delays.has(this.choice.maxTemporalId) ? this.choice.maxTemporalId : top;
    const removalDelay = delays.get(own) as number;
    const outputDelay = r.u(lengths.output) - (removalDelay - highest - outputOffset);
    const alternative = hasAlternative && r.flag() ? this.parseAlternative(r) : undefined;
    const unitOutputDelay = outputsInPictureTiming ? r.u(lengths.unitOutput) : undefined;
    const timing = { removalDelay, outputDelay, unitOutputDelay, alternative };
    if (!removalsInPictureTiming) return { ...timing, units: undefined };

    const last = r.ue('pt_num_decoding_units_minus1', 65535);
    if (!last) return { ...timing, units: [{ nalUnits: Infinity, gap: 0 }] };
    const readGap = (): number =>
      new Map([...delays.keys()].map((i) => [i, r.u(lengths.unitRemoval) + 1])).get(own) as number;
    const common = r.flag() ? readGap() : undefined;
    return {
      ...timing,
      units: times(last + 1, (i) => ({
        nalUnits: r.ue('pt_num_nalus_in_du_minus1') + 1,
        gap: i === last ? 0 : (common ?? readGap()),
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
      const value = i === top || r.flag() ? r.u(lengths.unitRemoval) : undefined;
      if (i === this.choice.maxTemporalId || i === top) distance ??= value;
    }
    return { index, distance, outputDelay: !outputsInPictureTiming && r.flag() ? r.u(lengths.unitOutput) : undefined };
  }

  private parseAlternative(r: BitReader): Alternative | undefined {
    const { kinds, lengths, top, firstInitial, schedules, initial } = this.syntax;
    const { parameters, index, maxTemporalId } = this.choice;
    const lessDeltas = (): InitialDelay => ({
      delay: initial.delay - r.u(lengths.initialRemoval),
      offset: initial.offset - r.u(lengths.initialRemoval),
    });
    const read = (): Alternative => ({
      initial: times(schedules, lessDeltas)[index],
      removalOffset: r.u(lengths.removal),
      outputOffset: r.u(lengths.output),
    });
    const sublayers = kinds.map(() => times(top + 1 - firstInitial, read))[kinds.indexOf(parameters)];
    return sublayers[maxTemporalId] ?? sublayers.at(-1);
  }
}
