// Describes the hypothetical reference decoder in terms that both standards share, and parses the parts of its syntax
// that they have in common (H.266 7.3.5, H.265 E.2.2 and E.2.3).
import type { BitReader } from '../../bitstream/bit-reader.js';

/** A clock tick lasts `unitsInTick / timeScale` seconds. */
export interface HrdClock {
  unitsInTick: number;
  timeScale: number;
}

/** BitRate in bits a second, and CpbSize in bits. The syntax reaches 2^53, which a number still holds exactly. */
export interface CpbCapacity {
  bitRate: number;
  size: number;
}

/** One delivery schedule. */
export interface CpbParameters {
  accessUnit: CpbCapacity;
  decodingUnit: CpbCapacity | undefined;
  constantRate: boolean;
}

export interface SublayerHrd {
  /** The clock ticks between pictures in output order, if that is fixed. */
  pictureTicks: number | undefined;
  lowDelay: boolean;
  /** The schedules that count every byte of the stream. */
  nal: CpbParameters[];
  /** The schedules that count only slices and filler data. */
  vcl: CpbParameters[];
}

/** The lengths, in bits, of the delays in the timing SEI messages. */
export interface DelayLengths {
  initialRemoval: number;
  removal: number;
  output: number;
  unitRemoval: number;
  unitOutput: number;
}

export interface HrdParameters extends HrdClock {
  /** The sub-ticks in a clock tick. Absent if the stream has no decoding units. */
  tickDivisor: number | undefined;
  /** Entry i holds when the sub-layers up to temporal id i are decoded. */
  sublayers: SublayerHrd[];
  /** How the timing SEI messages are laid out. Only HEVC has it here: VVC says it in each buffering period. */
  messages: { lengths: DelayLengths; unitsInPictureTiming: boolean } | undefined;
}

/** bit_rate_scale, cpb_size_scale and, with decoding units, cpb_size_du_scale. */
export interface CpbScales {
  bitRate: number;
  size: number;
  unitSize: number | undefined;
}

export function parseCpbScales(r: BitReader, decodingUnits: boolean): CpbScales {
  return {
    bitRate: r.u(4, 'bit_rate_scale'),
    size: r.u(4, 'cpb_size_scale'),
    unitSize: decodingUnits ? r.u(4, 'cpb_size_du_scale') : undefined,
  };
}

/** Reads `count` delivery schedules: sublayer_hrd_parameters( ) in VVC, and sub_layer_hrd_parameters( ) in HEVC. */
export function parseCpbParameters(r: BitReader, count: number, scales: CpbScales): CpbParameters[] {
  const rate = (name: string): number => (r.ue(name) + 1) * 2 ** (6 + scales.bitRate);
  const size = (name: string, scale: number): number => (r.ue(name) + 1) * 2 ** (4 + scale);
  return Array.from({ length: count }, () => ({
    accessUnit: { bitRate: rate('bit_rate_value_minus1'), size: size('cpb_size_value_minus1', scales.size) },
    decodingUnit:
      scales.unitSize === undefined
        ? undefined
        : { size: size('cpb_size_du_value_minus1', scales.unitSize), bitRate: rate('bit_rate_du_value_minus1') },
    constantRate: r.flag('cbr_flag'),
  }));
}

/** The clock ticks between pictures, if the stream says that they are fixed. */
export function parsePictureTicks(r: BitReader): number | undefined {
  const fixed = r.flag('fixed_pic_rate_general_flag') || r.flag('fixed_pic_rate_within_cvs_flag');
  return fixed ? r.ue('elemental_duration_in_tc_minus1', 2047) + 1 : undefined;
}
