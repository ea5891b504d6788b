// What the timing SEI messages say for one choice of sub-layer and delivery schedule, in terms that both codecs share.

export const enum TimingSei {
  BufferingPeriod = 0,
  PictureTiming = 1,
  DecodingUnitInfo = 130,
  ScalableNesting = 133,
}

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

/** What holds in place of the usual values once a random access point's RASL pictures have been removed. */
export interface Alternative {
  initial: InitialDelay;
  /** In clock ticks, taken from the delays of the later pictures. */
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
  /** At a splice: the least ticks after the last picture that cannot be discarded. */
  concatenationDelay: number | undefined;
  /** The length of a removal delay, at which it wraps. */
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
  /** VVC: in the picture after a random access point, for that one's buffering period. */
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
