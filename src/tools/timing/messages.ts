// Describes what the timing SEI messages say for one choice of sub-layer and delivery schedule, in terms that both
// codecs share.

import type { BitReader } from '../../bitstream/bit-reader.js';

/** Which of a stream's schedules is meant. */
export interface Choice {
  /** `nal` counts every byte of the stream, and `vcl` slices and filler data alone. */
  parameters: 'nal' | 'vcl';
  /** SchedSelIdx */
  index: number;
  maxTemporalId: number;
}

/** In ticks of 90 kHz. */
export interface InitialDelay {
  delay: number;
  offset: number;
}

/** The names of the two syntax elements that give an `InitialDelay`. */
export type DelayNames = readonly [delay: string, offset: string];

export function readInitialDelay(r: BitReader, bits: number, [delay, offset]: DelayNames): InitialDelay {
  return { delay: r.u(bits, delay), offset: r.u(bits, offset) };
}

/** What holds in place of the usual values once a random access point's RASL pictures have been removed. */
export interface Alternative {
  initial: InitialDelay;
  /** These clock ticks are subtracted from the delays of the later pictures. */
  removalOffset: number;
  outputOffset: number;
}

export interface BufferingPeriod {
  initial: InitialDelay;
  /** For the schedule by decoding unit. */
  unitInitial: InitialDelay | undefined;
  alternative: Alternative | undefined;
  /** The stream says that the RASL pictures are gone. */
  usesAlternative: boolean;
  /** At a splice, the unit leaves at least this many ticks after the last picture that cannot be discarded. */
  concatenationDelay: number | undefined;
  /** A removal delay is coded in this many bits, and wraps round beyond them. */
  removalBits: number;
}

export interface PictureTiming {
  /** In clock ticks. */
  removalDelay: number;
  outputDelay: number;
  /** In sub-ticks. */
  unitOutputDelay: number | undefined;
  /** For each decoding unit its NAL units, and the sub-ticks from its removal to the next one's. */
  units: { nalUnits: number; gap: number }[] | undefined;
  /** VVC sends a buffering period's alternative here, in the picture that follows its random access point. */
  alternative?: Alternative;
}

export interface DecodingUnitInfo {
  index: number;
  /** The sub-ticks from its removal to that of the access unit's last. */
  distance: number | undefined;
  outputDelay: number | undefined;
}

/** Reads a stream's messages in order. Each method throws a `DecodeError` for one that is cut short. */
export interface MessageReader {
  bufferingPeriod(payload: Uint8Array): BufferingPeriod;
  pictureTiming(payload: Uint8Array, temporalId: number): PictureTiming;
  decodingUnitInfo(payload: Uint8Array, temporalId: number): DecodingUnitInfo;
}
