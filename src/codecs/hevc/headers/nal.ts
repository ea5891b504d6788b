// Names the values of nal_unit_type (7.4.2.2) that HEVC's decoding process tells apart.

export const enum NalType {
  /** Up to here, an even type marks a picture that its own sub-layer does not refer to. */
  LastSublayerNonReference = 14,
  FirstRandomAccess = 16,
  IdrWithRadl = 19,
  IdrNoLeading = 20,
}
