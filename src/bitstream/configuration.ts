// Reads the decoder configuration records of ISO/IEC 14496-15 (hvcC, lhvC and vvcC), and reads and writes the codec
// strings of its Annex E.

import { locate } from '../base/errors.js';
import { rbspOf } from './annex-b.js';
import { BitReader } from './bit-reader.js';
import { unitsBetweenStartCodes } from './framing.js';
import { type CodecName, describeNal, isParameterSet, VvcNalType } from './nal.js';
import type { TrackConfig } from './packet.js';

/** What a codec string says. */
export interface CodecProfile {
  codec: CodecName;
  /** general_profile_idc */
  profile: number;
  highTier: boolean;
  /** general_level_idc: 30 × the level in HEVC, 16 × major + 3 × minor in VVC. */
  level: number;
}

export interface ConfigurationRecord {
  config: TrackConfig;
  /** The codec string from its first dot on, such as `.1.6.L93.B0`; empty if the record has no profile. */
  codecSuffix: string;
}

/** The codec of a sample entry's type, or of a codec string. `dvh1` and `dvhe` are Dolby Vision around HEVC. */
export function codecOfEntry(type: string): CodecName | undefined {
  if (/^(vvc1|vvi1)(\.|$)/.test(type)) return 'vvc';
  return /^(hvc1|hev1|dvh1|dvhe)(\.|$)/.test(type) ? 'hevc' : undefined;
}

const HEVC_STRING = /^(?:hvc1|hev1)\.[A-C]?(\d{1,2})\.[\da-fA-F]{1,8}\.([LH])(\d{1,3})(?:\.[\da-fA-F]{1,2}){0,6}$/;
const VVC_STRING = /^(?:vvc1|vvi1)\.(\d{1,3})\.([LH])(\d{1,3})(?:\.[CSO][\w+]*){0,3}$/;

/** Annex E. Returns nothing for another codec's string, or one without profile and level. */
export function parseCodecString(text: string): CodecProfile | undefined {
  const hevc = HEVC_STRING.exec(text);
  const match = hevc ?? VVC_STRING.exec(text);
  if (!match) return undefined;
  return {
    codec: hevc ? 'hevc' : 'vvc',
    profile: Number(match[1]),
    highTier: match[2] === 'H',
    level: Number(match[3]),
  };
}

/** As in WebCodecs: packets have sizes if there is a description, and start codes if there is none. */
export function trackConfig(codec: CodecName, description?: Uint8Array): TrackConfig {
  return description ? parseRecord(codec, description).config : { codec, lengthSize: 0, parameterSets: [] };
}

/**
 * Reads the content of an `hvcC` or `vvcC` box, or the parameter sets with start codes that some muxers put in its
 * place. Nothing refers to `record` afterwards.
 */
export function parseRecord(codec: CodecName, record: Uint8Array): ConfigurationRecord {
  const parameterSets = unitsBetweenStartCodes(record);
  if (parameterSets?.some((unit) => isParameterSet(describeNal(codec, unit)?.role)))
    return { config: { codec, lengthSize: 0, parameterSets }, codecSuffix: '' };
  try {
    return codec === 'hevc' ? parseHevcRecord(record) : parseVvcRecord(record);
  } catch (error) {
    throw locate(error, `the ${codec === 'hevc' ? 'hvcC' : 'vvcC'} configuration record`);
  }
}

/** 8.3.2.1: HEVCDecoderConfigurationRecord. */
function parseHevcRecord(record: Uint8Array): ConfigurationRecord {
  const r = new BitReader(record);
  r.skip(8, 'configurationVersion');
  const codecSuffix = hevcCodecSuffix(r);
  r.skip(4, 'reserved');
  r.skip(12, 'min_spatial_segmentation_idc');
  r.skip(6, 'reserved');
  r.skip(2, 'parallelismType');
  r.skip(6, 'reserved');
  r.skip(2, 'chroma_format_idc');
  r.skip(5, 'reserved');
  r.skip(3, 'bit_depth_luma_minus8');
  r.skip(5, 'reserved');
  r.skip(3, 'bit_depth_chroma_minus8');
  r.skip(16, 'avgFrameRate');
  r.skip(2, 'constantFrameRate');
  r.skip(3, 'numTemporalLayers');
  r.skip(1, 'temporalIdNested');
  const lengthSize = r.u(2, 'lengthSizeMinusOne') + 1;
  return { config: { codec: 'hevc', lengthSize, parameterSets: parseHevcArrays(r, record) }, codecSuffix };
}

/** 9.5.3.1: the units of an LHEVCDecoderConfigurationRecord, which are for the layers above the base. */
export function parseLayersRecord(record: Uint8Array): Uint8Array[] {
  const r = new BitReader(record);
  r.skip(8, 'configurationVersion');
  r.skip(16, 'min_spatial_segmentation_idc');
  r.skip(8, 'parallelismType');
  r.skip(8, 'numTemporalLayers, temporalIdNested or lengthSizeMinusOne');
  return parseHevcArrays(r, record);
}

function parseHevcArrays(r: BitReader, record: Uint8Array): Uint8Array[] {
  const parameterSets: Uint8Array[] = [];
  for (let arrays = r.u(8, 'numOfArrays'); arrays > 0; arrays--) {
    r.skip(1, 'array_completeness');
    r.skip(1, 'reserved');
    r.skip(6, 'NAL_unit_type');
    for (let units = r.u(16, 'numNalus'); units > 0; units--) {
      takeUnit(r, record, r.u(16, 'nalUnitLength'), 'nalUnit', parameterSets);
    }
  }
  return parameterSets;
}

/** An HEVC SPS of more bytes than this holds the whole general profile, even with emulation prevention in it. */
const SPS_PROFILE_BYTES = 24;

export function hevcCodecString(sps: Uint8Array): string {
  if (sps.length <= SPS_PROFILE_BYTES) return 'hev1';
  const r = new BitReader(rbspOf(sps));
  r.skip(4, 'sps_video_parameter_set_id');
  r.skip(3, 'sps_max_sub_layers_minus1');
  r.skip(1, 'sps_temporal_id_nesting_flag');
  return `hev1${hevcCodecSuffix(r)}`;
}

/** E.3, from the twelve bytes that start at general_profile_space, in a record or in a parameter set. */
function hevcCodecSuffix(r: BitReader): string {
  const space = ['', 'A', 'B', 'C'][r.u(2, 'general_profile_space')];
  const tier = r.flag('general_tier_flag') ? 'H' : 'L';
  const profile = r.u(5, 'general_profile_idc');
  // The string has these flags in reverse order.
  let compatibility = 0;
  for (let bit = 0; bit < 32; bit++) compatibility += r.u(1, 'general_profile_compatibility_flags') * 2 ** bit;
  const constraints = Array.from({ length: 6 }, () => r.u(8, 'general_constraint_indicator_flags'));
  while (constraints.at(-1) === 0) constraints.pop();
  const level = r.u(8, 'general_level_idc');
  const hex = (value: number) => value.toString(16).toUpperCase();
  return `.${[space + profile, hex(compatibility), tier + level, ...constraints.map(hex)].join('.')}`;
}

/** 11.2.4.1: VvcPTLRecord. Returns the suffix of its codec string (E.6), without the optional fields. */
function parseVvcProfile(r: BitReader, sublayers: number): string {
  r.skip(2, 'reserved');
  const constraintBytes = r.u(6, 'num_bytes_constraint_info');
  const profile = r.u(7, 'general_profile_idc');
  const tier = r.flag('general_tier_flag') ? 'H' : 'L';
  const level = r.u(8, 'general_level_idc');
  r.skip(8 * constraintBytes, 'ptl_frame_only_constraint_flag, ptl_multilayer_enabled_flag or general_constraint_info');
  let sublayerLevels = 0;
  for (let i = 1; i < sublayers; i++) sublayerLevels += r.u(1, 'ptl_sublayer_level_present_flag');
  r.align(); // ptl_reserved_zero_bit
  r.skip(8 * sublayerLevels, 'sublayer_level_idc');
  r.skip(32 * r.u(8, 'ptl_num_sub_profiles'), 'general_sub_profile_idc');
  return `.${profile}.${tier}${level}`;
}

/** 11.2.4.2: VvcDecoderConfigurationRecord. */
function parseVvcRecord(record: Uint8Array): ConfigurationRecord {
  const r = new BitReader(record);
  // The record starts with five ones. Zeros are the box's version and flags, which Matroska leaves out.
  if (record.length > 4 && record[0] === 0 && record[1] === 0) r.skip(32, 'version and flags');
  r.skip(5, 'reserved');
  const lengthSize = r.u(2, 'LengthSizeMinusOne') + 1;
  let codecSuffix = '';
  if (r.flag('ptl_present_flag')) {
    r.skip(9, 'ols_idx');
    const sublayers = r.u(3, 'num_sublayers');
    r.skip(2, 'constant_frame_rate');
    r.skip(2, 'chroma_format_idc');
    r.skip(3, 'bit_depth_minus8');
    r.skip(5, 'reserved');
    codecSuffix = parseVvcProfile(r, sublayers);
    r.skip(16, 'max_picture_width');
    r.skip(16, 'max_picture_height');
    r.skip(16, 'avg_frame_rate');
  }
  const parameterSets: Uint8Array[] = [];
  for (let arrays = r.u(8, 'num_of_arrays'); arrays > 0; arrays--) {
    r.skip(1, 'array_completeness');
    r.skip(2, 'reserved');
    const type = r.u(5, 'NAL_unit_type');
    // There is only one OPI and one DCI, so they have no count.
    const single = type === VvcNalType.Opi || type === VvcNalType.Dci;
    for (let units = single ? 1 : r.u(16, 'num_nalus'); units > 0; units--) {
      takeUnit(r, record, r.u(16, 'nal_unit_length'), 'nal_unit', parameterSets);
    }
  }
  return { config: { codec: 'vvc', lengthSize, parameterSets }, codecSuffix };
}

/** Adds a copy of the NAL unit at the reader's position to `units`, unless it is empty. */
function takeUnit(r: BitReader, record: Uint8Array, size: number, name: string, units: Uint8Array[]): void {
  const start = r.position / 8;
  r.skip(8 * size, name);
  if (size > 0) units.push(new Uint8Array(record.subarray(start, start + size)));
}
