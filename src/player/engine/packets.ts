// Looks into packets without decoding them, to find where playback can start or switch.
import { describeNal, isRandomAccess, type NalInfo, type PictureKind } from '../../bitstream/nal.js';
import { type Packet, splitPacket } from '../../bitstream/packet.js';

/** One coded picture. Other files read only its `data`, `timestamp` and `duration`. */
export type Coded = Packet;

/** As many of a packet's NAL units as can be read. */
export function unitsOf(packet: Packet): (NalInfo & { bytes: Uint8Array })[] {
  const units = [];
  try {
    for (const bytes of splitPacket(packet)) {
      const info = describeNal(packet.config.codec, bytes);
      if (info) units.push({ ...info, bytes });
    }
  } catch {
    // The decoder meets the same damage, and reports it.
  }
  return units;
}

/** Whether a decoder can start here. */
export function isEntryPoint(packet: Coded): boolean {
  return isRandomAccess(kindOf(packet));
}

/** Copies of the parameter sets that the packet brings. */
export function parameterSetsOf(packet: Coded): Uint8Array[] {
  return unitsOf(packet)
    .filter(({ role }) => /^[vsp]ps$/.test(role))
    .map(({ bytes }) => bytes.slice());
}

/** Gives a function that adds parameter sets to the configuration of `first`, in every packet that shares it. */
export function renewer(first: Coded, parameterSets: Uint8Array[]): (packet: Coded) => Coded {
  const { config } = first;
  const renewed = { ...config, parameterSets: [...config.parameterSets, ...parameterSets] };
  return (packet) => (packet.config === config ? { ...packet, config: renewed } : packet);
}

export function kindOf(packet: Packet): PictureKind | undefined {
  return unitsOf(packet).find(({ picture }) => picture)?.picture;
}
