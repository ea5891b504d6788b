// Describes a track of MP4 or Matroska in a codec that only a browser decodes: H.264, AV1, VP9 or VP8.

import { DecodeError, reasonOf } from '../base/errors.js';
import type { AnyCodec, CodedConfig } from '../bitstream/any-codec.js';
import { avcCodecString, parseAvcRecord } from '../bitstream/avc.js';
import { USUAL_LENGTH_SIZE } from '../bitstream/framing.js';
import type { CodecName } from '../bitstream/nal.js';

export type BrowserCodec = Exclude<AnyCodec, CodecName>;

export interface BrowserRecord {
  config: CodedConfig;
  codecString: string;
  warning?: DecodeError;
}

/** Each pattern covers MP4's sample entries, codec strings, Matroska's codec ids and the codes of AVI. */
const CODECS: [RegExp, BrowserCodec][] = [
  [/^(avc[13]|[hx]264|V_MPEG4\/ISO\/AVC)(\.|$)/i, 'avc'],
  [/^(av01|V_AV1)(\.|$)/, 'av1'],
  [/^(vp09|vp9|V_VP9)(\.|$)/, 'vp9'],
  [/^(vp08|vp8|V_VP8)(\.|$)/, 'vp8'],
];

/** The box of a sample entry that holds each codec's record. */
export const RECORD_BOXES: Record<BrowserCodec, string> = { avc: 'avcC', av1: 'av1C', vp9: 'vpcC', vp8: 'vpcC' };

/** The fields of an avcC record without parameter sets take this much. */
const EMPTY_AVC_RECORD_BYTES = 7;
/** The flags in the third byte of an av1C record. */
const enum Av1 {
  HighTier = 0x80,
  HighBitDepth = 0x40,
  TwelveBit = 0x20,
}
/** Where the fields of `vpcC` start. The bit depth is the top four bits of its byte. */
const enum Vpcc {
  Profile = 4,
  Level = 5,
  BitDepth = 6,
}
/** A codec string must have a level, which no decoder of VP9 goes by. This is the lowest. */
const VP9_LEVEL = 10;

const twoDigits = (value: number): string => `${value}`.padStart(2, '0');

export function browserCodecOf(name: string): BrowserCodec | undefined {
  return CODECS.find(([pattern]) => pattern.test(name))?.[1];
}

export function vp9CodecString(profile = 0, bitDepth = 8, level = VP9_LEVEL): string {
  return `vp09.${[profile, level, bitDepth].map(twoDigits).join('.')}`;
}

function av1CodecString([, profileAndLevel = 0, flags = 0]: Uint8Array): string {
  const bitDepth = flags & Av1.TwelveBit ? 12 : flags & Av1.HighBitDepth ? 10 : 8;
  const level = twoDigits(profileAndLevel & 0x1f) + (flags & Av1.HighTier ? 'H' : 'M');
  return `av01.${profileAndLevel >> 5}.${level}.${twoDigits(bitDepth)}`;
}

/** Without a record that can be read, the samples must tell all. */
export function readBrowserRecord(codec: BrowserCodec, record: Uint8Array = new Uint8Array(0)): BrowserRecord {
  const config: CodedConfig = { codec, lengthSize: USUAL_LENGTH_SIZE, parameterSets: [] };
  if (codec === 'avc') {
    try {
      if (record.length >= EMPTY_AVC_RECORD_BYTES) Object.assign(config, parseAvcRecord(record));
      return { config, codecString: avcCodecString(config.parameterSets) };
    } catch (error) {
      return { config, codecString: 'avc1', warning: new DecodeError('invalid-data', reasonOf(error)) };
    }
  }
  const codecString = {
    av1: () => av1CodecString(record),
    vp9: () => vp9CodecString(record[Vpcc.Profile], record[Vpcc.BitDepth] >> 4 || 8, record[Vpcc.Level] || VP9_LEVEL),
    vp8: () => 'vp8',
  }[codec]();
  return { config: { ...config, codecString }, codecString };
}
