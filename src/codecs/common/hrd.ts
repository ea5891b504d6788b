// The parameters of the hypothetical reference decoder, in terms that both standards share.
import type { BitReader } from '../../bitstream/bit-reader.js';

/** A clock tick lasts `unitsInTick / timeScale` seconds. */
export interface HrdClock {
  unitsInTick: number;
  timeScale: number;
}

/** In bits a second and bits. The syntax reaches 2^53, which a number still holds exactly. */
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
  /** Those that count slices and filler data alone. */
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
  /** By highest temporal id. */
  sublayers: SublayerHrd[];
  /** HEVC alone: VVC says this in each buffering period. */
  messages: { lengths: DelayLengths; unitsInPictureTiming: boolean } | undefined;
}

/** bit_rate_scale, cpb_size_scale and, with decoding units, cpb_size_du_scale. */
export interface CpbScales {
  bitRate: number;
  size: number;
  unitSize: number | undefined;
}

export function parseCpbScales(r: BitReader, decodingUnits: boolean): CpbScales {
  return { bitRate: r.u(4), size: r.u(4), unitSize: decodingUnits ? r.u(4) : undefined };
}

/** VVC 7.3.5.3, HEVC E.2.3 */
export function parseCpbParameters(r: BitReader, count: number, scales: CpbScales): CpbParameters[] {
  const rate = (): number => (r.ue('bit_rate_value_minus1') + 1) * 2 ** (6 + scales.bitRate);
  const size = (scale: number): number => (r.ue('cpb_size_value_minus1') + 1) * 2 ** (4 + scale);
  return Array.from({ length: count }, () => ({
    accessUnit: { bitRate: rate(), size: size(scales.size) },
    decodingUnit: scales.unitSize === undefined ? undefined : { size: size(scales.unitSize), bitRate: rate() },
    constantRate: r.flag(),
  }));
}

/** From fixed_pic_rate_general_flag to elemental_duration_in_tc_minus1. */
export function parsePictureTicks(r: BitReader): number | undefined {
  return r.flag() || r.flag() ? r.ue('elemental_duration_in_tc_minus1', 2047) + 1 : undefined;
}
