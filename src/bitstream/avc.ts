// Reads as much of H.264 as a player needs that leaves the decoding to a browser: NAL unit headers, recovery points,
// the configuration record (avcC) and the codec string.

import { unescapeInPlace } from './annex-b.js';
import { BitReader } from './bit-reader.js';
import { unitsBetweenStartCodes } from './framing.js';
import type { NalInfo, NalRole, PictureKind } from './nal.js';
import { splitSeiMessages } from './sei.js';

/** Table 7-1: nal_unit_type. */
const enum AvcNalType {
  Slice = 1,
  IdrSlice = 5,
  Sei = 6,
  Sps = 7,
  Pps = 8,
  AccessUnitDelimiter = 9,
  EndOfSequence = 10,
  EndOfStream = 11,
  FillerData = 12,
}

const PICTURES: Partial<Record<number, PictureKind>> = { [AvcNalType.Slice]: 'trailing', [AvcNalType.IdrSlice]: 'idr' };
const ROLES: Partial<Record<number, NalRole>> = {
  [AvcNalType.Sei]: 'prefix-sei',
  [AvcNalType.Sps]: 'sps',
  [AvcNalType.Pps]: 'pps',
  [AvcNalType.AccessUnitDelimiter]: 'delimiter',
  [AvcNalType.EndOfSequence]: 'end-of-sequence',
  [AvcNalType.EndOfStream]: 'end-of-bitstream',
  [AvcNalType.FillerData]: 'filler',
};

/** The header is one byte: forbidden_zero_bit 1, nal_ref_idc 2, nal_unit_type 5. */
const HEADER_BYTES = 1;
const FORBIDDEN_ZERO_BIT = 0x80;
const NAL_UNIT_TYPE = 0x1f;
/** The first bit of a byte that starts with ue(v) is set if the value is 0. */
const UE_ZERO = 0x80;
/** The payloadType of a recovery point. */
const RECOVERY_POINT = 6;
/** An SPS starts with profile_idc, the constraint flags and level_idc. */
const PROFILE_BYTES = 3;

export function describeAvcNal(bytes: Uint8Array): NalInfo | undefined {
  if (!bytes.length || bytes[0] & FORBIDDEN_ZERO_BIT) return undefined;
  const type = bytes[0] & NAL_UNIT_TYPE;
  const picture = PICTURES[type];
  return { type, role: picture ? 'slice' : (ROLES[type] ?? 'other'), picture, layerId: 0, temporalId: 0 };
}

/** A slice starts a picture if first_mb_in_slice is 0. No browser takes slices in another order. */
export function startsAvcPicture({ role }: NalInfo, bytes: Uint8Array): boolean {
  return role === 'slice' ? (bytes[HEADER_BYTES] & UE_ZERO) !== 0 : role === 'delimiter';
}

/** A copy of what follows the header, without emulation prevention. */
export function avcPayload(bytes: Uint8Array): Uint8Array {
  return unescapeInPlace(new Uint8Array(bytes.subarray(HEADER_BYTES)), []);
}

/**
 * H.264 has no NAL unit type for the start of an open GOP or of a gradual refresh. An SEI message marks both, and its
 * recovery_frame_cnt is 0 for the first.
 */
export function recoveryKind(sei: Uint8Array): PictureKind | undefined {
  const point = splitSeiMessages(avcPayload(sei)).find(({ type }) => type === RECOVERY_POINT);
  return point && (point.payload[0] & UE_ZERO ? 'cra' : 'gdr');
}

/** RFC 6381, from the last SPS among the units. */
export function avcCodecString(units: Uint8Array[]): string {
  const sps = units.findLast((bytes) => describeAvcNal(bytes)?.role === 'sps' && bytes.length > PROFILE_BYTES);
  if (!sps) return 'avc1';
  const profile = sps.subarray(HEADER_BYTES, HEADER_BYTES + PROFILE_BYTES);
  return `avc1.${Array.from(profile, (byte) => byte.toString(16).padStart(2, '0')).join('')}`;
}

/** ISO/IEC 14496-15, 5.3.2.1: AVCDecoderConfigurationRecord, or the parameter sets with start codes in its place. */
export function parseAvcRecord(record: Uint8Array): { lengthSize: number; parameterSets: Uint8Array[] } {
  const parameterSets = unitsBetweenStartCodes(record) ?? [];
  if (parameterSets.length) return { lengthSize: 0, parameterSets };
  const r = new BitReader(record);
  r.skip(8 + 8 * PROFILE_BYTES + 6, 'the profile of the avcC record');
  const lengthSize = r.u(2, 'lengthSizeMinusOne') + 1;
  const take = (count: number): void => {
    for (let i = 0; i < count; i++) {
      const size = r.u(16, 'the length of a parameter set');
      const start = r.position / 8;
      r.skip(8 * size, 'a parameter set of the avcC record');
      if (size) parameterSets.push(new Uint8Array(record.subarray(start, start + size)));
    }
  };
  r.skip(3, 'reserved');
  take(r.u(5, 'numOfSequenceParameterSets'));
  take(r.u(8, 'numOfPictureParameterSets'));
  return { lengthSize, parameterSets };
}
