// Reads the NAL unit headers of both codecs (7.3.1.2 of H.266 and of H.265) into common terms, so that code can handle
// a stream without knowing its codec.

export type CodecName = 'vvc' | 'hevc';

/** The kind of picture that a slice belongs to. */
export type PictureKind = 'trailing' | 'tsa' | 'stsa' | 'radl' | 'rasl' | 'idr' | 'cra' | 'bla' | 'gdr';

export type NalRole =
  | 'slice'
  | 'opi'
  | 'vps'
  | 'sps'
  | 'pps'
  | 'prefix-aps'
  | 'suffix-aps'
  | 'picture-header'
  | 'delimiter'
  | 'end-of-sequence'
  | 'end-of-bitstream'
  | 'prefix-sei'
  | 'suffix-sei'
  | 'filler'
  | 'other';

export interface NalInfo {
  /** nal_unit_type */
  type: number;
  role: NalRole;
  /** Only a slice has it. */
  picture: PictureKind | undefined;
  layerId: number;
  temporalId: number;
}

/** The two bytes of nal_unit_header(), in either codec. */
export const NAL_HEADER_BYTES = 2;

/** The highest TemporalId that either codec allows. */
export const MAX_TEMPORAL_ID = 6;

/** H.266, table 5: nal_unit_type. */
export const enum VvcNalType {
  Trail = 0,
  Stsa = 1,
  Radl = 2,
  Rasl = 3,
  IdrWithRadl = 7,
  IdrNoLeading = 8,
  Cra = 9,
  Gdr = 10,
  Opi = 12,
  Dci = 13,
  Vps = 14,
  Sps = 15,
  Pps = 16,
  PrefixAps = 17,
  SuffixAps = 18,
  PictureHeader = 19,
  AccessUnitDelimiter = 20,
  EndOfSequence = 21,
  EndOfBitstream = 22,
  PrefixSei = 23,
  SuffixSei = 24,
  FillerData = 25,
}

/** H.265, table 7-1: nal_unit_type. A picture of a type that ends in N is no reference within its own sub-layer. */
export const enum HevcNalType {
  TrailN = 0,
  TrailR = 1,
  TsaN = 2,
  TsaR = 3,
  StsaN = 4,
  StsaR = 5,
  RadlN = 6,
  RadlR = 7,
  RaslN = 8,
  RaslR = 9,
  /** RSV_VCL_N14. Up to here, the even types are those that end in N. */
  LastSublayerNonReference = 14,
  BlaWithLeading = 16,
  BlaWithRadl = 17,
  BlaNoLeading = 18,
  IdrWithRadl = 19,
  IdrNoLeading = 20,
  Cra = 21,
  Vps = 32,
  Sps = 33,
  Pps = 34,
  AccessUnitDelimiter = 35,
  EndOfSequence = 36,
  EndOfBitstream = 37,
  FillerData = 38,
  PrefixSei = 39,
  SuffixSei = 40,
}

/** In the header's first byte: forbidden_zero_bit. */
const FORBIDDEN_ZERO_BIT = 0x80;
/** In the header's second byte: nuh_temporal_id_plus1. */
const TEMPORAL_ID_PLUS1 = 0x07;
/** VVC reserves the higher values of nuh_layer_id. */
const MAX_VVC_LAYER_ID = 55;
/** In a slice's first byte: first_slice_segment_in_pic_flag (HEVC), or sh_picture_header_in_slice_header_flag (VVC). */
const FIRST_SLICE_FLAG = 0x80;

const PICTURES: Record<CodecName, Partial<Record<number, PictureKind>>> = {
  vvc: {
    [VvcNalType.Trail]: 'trailing',
    [VvcNalType.Stsa]: 'stsa',
    [VvcNalType.Radl]: 'radl',
    [VvcNalType.Rasl]: 'rasl',
    [VvcNalType.IdrWithRadl]: 'idr',
    [VvcNalType.IdrNoLeading]: 'idr',
    [VvcNalType.Cra]: 'cra',
    [VvcNalType.Gdr]: 'gdr',
  },
  hevc: {
    [HevcNalType.TrailN]: 'trailing',
    [HevcNalType.TrailR]: 'trailing',
    [HevcNalType.TsaN]: 'tsa',
    [HevcNalType.TsaR]: 'tsa',
    [HevcNalType.StsaN]: 'stsa',
    [HevcNalType.StsaR]: 'stsa',
    [HevcNalType.RadlN]: 'radl',
    [HevcNalType.RadlR]: 'radl',
    [HevcNalType.RaslN]: 'rasl',
    [HevcNalType.RaslR]: 'rasl',
    [HevcNalType.BlaWithLeading]: 'bla',
    [HevcNalType.BlaWithRadl]: 'bla',
    [HevcNalType.BlaNoLeading]: 'bla',
    [HevcNalType.IdrWithRadl]: 'idr',
    [HevcNalType.IdrNoLeading]: 'idr',
    [HevcNalType.Cra]: 'cra',
  },
};

const ROLES: Record<CodecName, Partial<Record<number, NalRole>>> = {
  vvc: {
    [VvcNalType.Opi]: 'opi',
    [VvcNalType.Vps]: 'vps',
    [VvcNalType.Sps]: 'sps',
    [VvcNalType.Pps]: 'pps',
    [VvcNalType.PrefixAps]: 'prefix-aps',
    [VvcNalType.SuffixAps]: 'suffix-aps',
    [VvcNalType.PictureHeader]: 'picture-header',
    [VvcNalType.AccessUnitDelimiter]: 'delimiter',
    [VvcNalType.EndOfSequence]: 'end-of-sequence',
    [VvcNalType.EndOfBitstream]: 'end-of-bitstream',
    [VvcNalType.PrefixSei]: 'prefix-sei',
    [VvcNalType.SuffixSei]: 'suffix-sei',
    [VvcNalType.FillerData]: 'filler',
  },
  hevc: {
    [HevcNalType.Vps]: 'vps',
    [HevcNalType.Sps]: 'sps',
    [HevcNalType.Pps]: 'pps',
    [HevcNalType.AccessUnitDelimiter]: 'delimiter',
    [HevcNalType.EndOfSequence]: 'end-of-sequence',
    [HevcNalType.EndOfBitstream]: 'end-of-bitstream',
    [HevcNalType.FillerData]: 'filler',
    [HevcNalType.PrefixSei]: 'prefix-sei',
    [HevcNalType.SuffixSei]: 'suffix-sei',
  },
};

/**
 * Reads nal_unit_header(), or returns nothing if it is one that the codec does not allow. Its fields, with their bits:
 *
 *     VVC:  forbidden_zero_bit 1, nuh_reserved_zero_bit 1, nuh_layer_id 6, nal_unit_type 5, nuh_temporal_id_plus1 3
 *     HEVC: forbidden_zero_bit 1, nal_unit_type 6, nuh_layer_id 6, nuh_temporal_id_plus1 3
 */
export function describeNal(codec: CodecName, bytes: Uint8Array): NalInfo | undefined {
  if (bytes.length < NAL_HEADER_BYTES || bytes[0] & FORBIDDEN_ZERO_BIT) return undefined;
  const temporalId = (bytes[1] & TEMPORAL_ID_PLUS1) - 1;
  if (temporalId < 0) return undefined;
  const type = codec === 'vvc' ? bytes[1] >> 3 : bytes[0] >> 1;
  // nuh_reserved_zero_bit is read as the top bit of the layer, since a unit that sets it is to be ignored too.
  const layerId = codec === 'vvc' ? bytes[0] : ((bytes[0] & 1) << 5) | (bytes[1] >> 3);
  const reserved = codec === 'vvc' && layerId > MAX_VVC_LAYER_ID;
  const picture = reserved ? undefined : PICTURES[codec][type];
  const role = picture ? 'slice' : (!reserved && ROLES[codec][type]) || 'other';
  return { type, role, picture, layerId, temporalId };
}

/** Whether the unit is a VPS, SPS, PPS or APS. */
export function isParameterSet(role: NalRole | undefined): boolean {
  return role === 'vps' || role === 'sps' || role === 'pps' || role === 'prefix-aps' || role === 'suffix-aps';
}

/** Whether the unit belongs with the slice before it, and not with the one after it. */
export function isSuffix(role: NalRole | undefined): boolean {
  return (
    role === 'suffix-sei' ||
    role === 'suffix-aps' ||
    role === 'filler' ||
    role === 'end-of-sequence' ||
    role === 'end-of-bitstream'
  );
}

/** Whether decoding can start at a picture of this kind. */
export function isRandomAccess(kind: PictureKind | undefined): boolean {
  return kind === 'idr' || kind === 'cra' || kind === 'bla' || kind === 'gdr';
}

/** The codec, if the unit is a sequence parameter set. Neither header can be mistaken for the other. */
export function codecOfSps(bytes: Uint8Array): CodecName | undefined {
  const lowestTemporalIdPlus1 = 1;
  if (bytes[0] === HevcNalType.Sps << 1 && bytes[1] === lowestTemporalIdPlus1) return 'hevc';
  return bytes[0] <= MAX_VVC_LAYER_ID && bytes[1] === ((VvcNalType.Sps << 3) | lowestTemporalIdPlus1)
    ? 'vvc'
    : undefined;
}

/** Whether no slice of an earlier picture can follow the unit. Both codecs flag a first slice in the same bit. */
export function startsPicture({ role }: NalInfo, bytes: Uint8Array): boolean {
  return role === 'slice'
    ? (bytes[NAL_HEADER_BYTES] & FIRST_SLICE_FLAG) !== 0
    : role === 'picture-header' || role === 'delimiter';
}
