// A placeholder is black video that the browser decodes in the place of the real track. This is what its codec provides.

/** Its width and height. Some hardware decoders take nothing smaller. */
export const PLACEHOLDER_SIDE = 64;

export interface PlaceholderCodec {
  codecString: string;
  /** The type of its sample entry. */
  entry: string;
  /** The box with its configuration record. */
  record(): Uint8Array;
  /** `serial` counts the key frames of the track. */
  keyFrame(serial: number): Uint8Array;
  /** A frame that repeats the one before it in decoding order. `distance` is 1 straight after a key frame. */
  repeatFrame(distance: number): Uint8Array;
}
