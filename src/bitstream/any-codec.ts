// Widens packets and NAL units to the codecs that only a browser decodes. The player reads those from the same
// containers, and must know where their pictures begin and where decoding can start.

import { describeAvcNal, recoveryKind, startsAvcPicture } from './avc.js';
import { isKeyFrame } from './key-frames.js';
import { type CodecName, describeNal, type NalInfo, type PictureKind, startsPicture } from './nal.js';
import { type Packet, splitPacket, type TrackConfig } from './packet.js';

/** The codecs whose pictures are NAL units, and those whose frames have no parts that Shadec knows. */
export type NalCodec = CodecName | 'avc';
export type FrameCodec = 'av1' | 'vp9' | 'vp8';
export type AnyCodec = NalCodec | FrameCodec;

export interface CodedConfig extends Omit<TrackConfig, 'codec'> {
  codec: AnyCodec;
  /** Only AV1 and VP9 have it, since they have no parameter sets that would tell it. */
  codecString?: string;
}

export interface Coded extends Omit<Packet, 'config'> {
  config: CodedConfig;
}

export type Unit = NalInfo & { bytes: Uint8Array };

/** Whether Shadec decodes it. */
export function isOwnCodec(codec: AnyCodec | undefined): codec is CodecName {
  return codec === 'vvc' || codec === 'hevc';
}

export function isOwnPacket(packet: Coded): packet is Packet {
  return isOwnCodec(packet.config.codec);
}

export function hasUnits(codec: AnyCodec | undefined): codec is NalCodec {
  return codec === 'avc' || isOwnCodec(codec);
}

export function describeUnit(codec: NalCodec, bytes: Uint8Array): NalInfo | undefined {
  return codec === 'avc' ? describeAvcNal(bytes) : describeNal(codec, bytes);
}

/** Whether no slice of an earlier picture can follow the unit. */
export function opensPicture(codec: NalCodec, info: NalInfo, bytes: Uint8Array): boolean {
  return codec === 'avc' ? startsAvcPicture(info, bytes) : startsPicture(info, bytes);
}

/** The kind of the first picture in these units. */
export function kindOfUnits(codec: NalCodec, units: Iterable<Uint8Array>): PictureKind | undefined {
  let recovery: PictureKind | undefined;
  for (const bytes of units) {
    const { role, picture } = describeUnit(codec, bytes) ?? {};
    if (picture) return picture === 'trailing' ? (recovery ?? picture) : picture;
    if (codec === 'avc' && role === 'prefix-sei') recovery ??= recoveryKind(bytes);
  }
  return undefined;
}

/** As many of a packet's NAL units as can be read. */
export function unitsOf(packet: Coded): Unit[] {
  const { codec } = packet.config;
  const units: Unit[] = [];
  if (!hasUnits(codec)) return units;
  try {
    for (const bytes of splitPacket(packet)) {
      const info = describeUnit(codec, bytes);
      if (info) units.push({ ...info, bytes });
    }
  } catch {
    // The decoder meets the same damage, and reports it.
  }
  return units;
}

/** A key frame of AV1, VP9 or VP8 is to its codec what an IDR picture is to the others. */
export function kindOf(packet: Coded, units = unitsOf(packet)): PictureKind | undefined {
  const { codec } = packet.config;
  if (!hasUnits(codec)) return isKeyFrame(codec, packet.data) ? 'idr' : 'trailing';
  return kindOfUnits(
    codec,
    units.map(({ bytes }) => bytes),
  );
}
