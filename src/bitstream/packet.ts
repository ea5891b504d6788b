// A packet is one access unit as a container or a caller gives it. This splits one into its NAL units, which have
// either sizes (ISO/IEC 14496-15) or start codes before them.

import { invalid } from '../base/errors.js';
import { AnnexBSplitter } from './annex-b.js';
import type { CodecName } from './nal.js';

/** What a container or a codec string says before the first packet. */
export interface TrackConfig {
  codec: CodecName;
  /** How many bytes give the size of each NAL unit in a packet; 0 if packets have start codes (Annex B). */
  lengthSize: number;
  /** NAL units, without start codes or sizes, to read before the first packet. */
  parameterSets: Uint8Array[];
}

/** One whole access unit. */
export interface Packet {
  data: Uint8Array;
  /** Packets share one object until the configuration changes, so comparing by identity finds a change. */
  config: TrackConfig;
  /** When to show it, and for how long, in microseconds. Without a time, the decoder counts frames. */
  timestamp: number | undefined;
  duration: number | undefined;
  /** The container's clock breaks before it, so the pictures before may be those of another recording. */
  discontinuity?: boolean;
}

/**
 * A packet's NAL units, with their emulation prevention. They may be views of the packet's data. A size that runs past
 * the end is an error, thrown after the units before it.
 */
export function* splitPacket({
  data,
  config,
}: {
  data: Uint8Array;
  config: Pick<TrackConfig, 'lengthSize'>;
}): Generator<Uint8Array> {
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
    // NALUnitLength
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
