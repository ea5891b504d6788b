// Names the values of nal_unit_type (7.4.2.2) that VVC's decoding process tells apart.

export const enum NalType {
  Trail = 0,
  Stsa = 1,
  Radl = 2,
  Rasl = 3,
  IdrWithRadl = 7,
  IdrNoLeading = 8,
  Cra = 9,
  Gdr = 10,
  Sps = 15,
  Pps = 16,
  PrefixAps = 17,
  SuffixAps = 18,
  PictureHeader = 19,
  AccessUnitDelimiter = 20,
  EndOfSequence = 21,
  EndOfBitstream = 22,
  SuffixSei = 24,
}

export function isSlice(type: NalType): boolean {
  return type <= NalType.Rasl || (type >= NalType.IdrWithRadl && type <= NalType.Gdr);
}

export function isIdr(type: NalType): boolean {
  return type === NalType.IdrWithRadl || type === NalType.IdrNoLeading;
}
