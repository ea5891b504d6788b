// Looks into packets without decoding them, to find where playback can start or switch.
import { describeNal, type NalInfo, type PictureKind } from '../../bitstream/nal.js';
import { type Packet, splitPacket } from '../../bitstream/packet.js';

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

export function kindOf(packet: Packet): PictureKind | undefined {
  return unitsOf(packet).find(({ picture }) => picture)?.picture;
}
