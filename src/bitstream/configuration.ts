// ISO/IEC 14496-15: decoder configuration records, codec strings, and the framing of NAL units in a packet.

import { invalid, locate } from '../base/errors.js';
import { AnnexBSplitter } from './annex-b.js';
import { BitReader } from './bit-reader.js';
import type { CodecName } from './nal.js';
import type { Packet, TrackConfig } from './packet.js';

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

/** Reads the content of an `hvcC` or `vvcC` box. Nothing refers to `record` afterwards. */
export function parseRecord(codec: CodecName, record: Uint8Array): ConfigurationRecord {
  try {
    return codec === 'hevc' ? parseHevcRecord(record) : parseVvcRecord(record);
  } catch (error) {
    throw locate(error, `the ${codec === 'hevc' ? 'hvcC' : 'vvcC'} configuration record`);
  }
}

/** 8.3.2.1 */
function parseHevcRecord(record: Uint8Array): ConfigurationRecord {
  const r = new BitReader(record);
  r.skip(8);
  const codecSuffix = hevcCodecSuffix(r);
  r.skip(70);
  const lengthSize = r.u(2) + 1;
  const parameterSets: Uint8Array[] = [];
  for (let arrays = r.u(8); arrays > 0; arrays--) {
    r.skip(8);
    readUnits(r, record, r.u(16), parameterSets);
  }
  return { config: { codec: 'hevc', lengthSize, parameterSets }, codecSuffix };
}

/** E.3, from the twelve bytes that start at general_profile_space, in a record or in a parameter set. */
export function hevcCodecSuffix(r: BitReader): string {
  const space = ['', 'A', 'B', 'C'][r.u(2)];
  const tier = r.flag() ? 'H' : 'L';
  const profile = r.u(5);
  let compatibility = 0;
  for (let bit = 0; bit < 32; bit++) compatibility += r.u(1) * 2 ** bit;
  const constraints = Array.from({ length: 6 }, () => r.u(8));
  while (constraints.at(-1) === 0) constraints.pop();
  const hex = (value: number) => value.toString(16).toUpperCase();
  return `.${[space + profile, hex(compatibility), tier + r.u(8), ...constraints.map(hex)].join('.')}`;
}

/** E.6, without the optional fields, from the two bytes that start at general_profile_idc. */
export function vvcCodecSuffix(r: BitReader): string {
  return `.${r.u(7)}.${r.flag() ? 'H' : 'L'}${r.u(8)}`;
}

/** 11.2.4.2 */
function parseVvcRecord(record: Uint8Array): ConfigurationRecord {
  const r = new BitReader(record);
  // The record starts with five ones. Zeros are the box's version and flags, which Matroska leaves out.
  if (record.length > 4 && record[0] === 0 && record[1] === 0) r.skip(32);
  r.skip(5);
  const lengthSize = r.u(2) + 1;
  let codecSuffix = '';
  if (r.flag()) {
    r.skip(9);
    const sublayers = r.u(3);
    r.skip(14);
    const constraintBytes = r.u(6);
    codecSuffix = vvcCodecSuffix(r);
    r.skip(8 * constraintBytes);
    let sublayerLevels = 0;
    for (let i = 1; i < sublayers; i++) sublayerLevels += r.u(1);
    r.align();
    r.skip(8 * sublayerLevels);
    r.skip(32 * r.u(8) + 48);
  }
  const parameterSets: Uint8Array[] = [];
  for (let arrays = r.u(8); arrays > 0; arrays--) {
    const type = r.u(8) & 31;
    // There is only one OPI and one DCI, so they have no count.
    readUnits(r, record, type === 12 || type === 13 ? 1 : r.u(16), parameterSets);
  }
  return { config: { codec: 'vvc', lengthSize, parameterSets }, codecSuffix };
}

function readUnits(r: BitReader, record: Uint8Array, count: number, units: Uint8Array[]): void {
  for (let i = 0; i < count; i++) {
    const size = r.u(16);
    const start = r.position / 8;
    r.skip(8 * size);
    if (size > 0) units.push(new Uint8Array(record.subarray(start, start + size)));
  }
}

/**
 * A packet's NAL units, with their emulation prevention. They may be views of the packet's data. A size that runs past
 * the end is an error, thrown after the units before it.
 */
export function* splitPacket({ data, config }: Pick<Packet, 'data' | 'config'>): Generator<Uint8Array> {
  const { lengthSize } = config;
  if (lengthSize === 0) {
    const splitter = new AnnexBSplitter(Infinity);
    let found = false;
    for (const units of [splitter.push(data), splitter.flush()]) {
      for (const { bytes } of units) {
        found = true;
        yield bytes;
      }
    }
    if (!found && data.some((byte) => byte > 1)) {
      invalid('the packet has no start code; if its NAL units have sizes, give the hvcC or vvcC as the description');
    }
    return;
  }
  for (let at = 0; at < data.length; ) {
    const start = at + lengthSize;
    let size = 0;
    for (; at < start; at++) size = size * 256 + (data[at] ?? 0);
    // Some muxers pad a sample with zeros.
    if (size === 0) continue;
    at += size;
    if (at > data.length) {
      invalid(`the NAL unit at byte ${start} of a packet of ${data.length} bytes claims ${size} bytes`);
    }
    yield data.subarray(start, at);
  }
}
