// Defines what the reader of an audio codec's framing gives.

/** What one packet for an `AudioDecoder` holds. */
export interface AudioFrame {
  data: Uint8Array;
  seconds: number;
  config: AudioDecoderConfig;
}

/** Enough bytes to tell the size of a frame of any codec. */
export const HEADER_BYTES = 12;

export interface Framing {
  /**
   * The bytes of the frame that starts at `at`, or 0 if none does. Where `data` ends too soon to tell, any size that
   * reaches past its end will do.
   */
  sizeAt(data: Uint8Array, at: number): number;
  /** What a whole frame holds. It throws a `DecodeError` if the frame is broken or cannot be read. */
  unpack(frame: Uint8Array): AudioFrame[];
  /** The frame at `at` belongs in one packet with the frame before it. */
  continuesAt?(data: Uint8Array, at: number): boolean;
}
