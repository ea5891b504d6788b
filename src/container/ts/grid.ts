// Recognises a transport stream by its evenly spaced sync bytes. Every input is tried with this, so it is apart from the
// reader, which is loaded only when needed.

import { TS_PACKET_BYTES, TS_SYNC_BYTE } from '../../bitstream/nal-reader.js';
import { hasPrefixAt } from '../pes/header.js';
import { type Reader, readRange } from '../reader.js';

/** Where the packets are: the first one's sync_byte, and the bytes from each to the next. */
export interface Grid {
  start: number;
  step: number;
}

/** M2TS puts a time stamp of four bytes before each packet, and DVB may put sixteen bytes of parity after it. */
export const STAMPED_PACKET_BYTES = TS_PACKET_BYTES + 4;
export const PROTECTED_PACKET_BYTES = TS_PACKET_BYTES + 16;
export const STEPS = [TS_PACKET_BYTES, STAMPED_PACKET_BYTES, PROTECTED_PACKET_BYTES];
/** Enough to see five packets, wherever the first starts. */
export const SYNC_BYTES = 6 * PROTECTED_PACKET_BYTES;
/** The first packet of a file is looked for in this many bytes. */
const LATE_BYTES = 3 << 16;

/** The first place from which five sync bytes follow at even steps. Near the end of the data, three are enough. */
export function findPackets(data: Uint8Array, from: number, steps = STEPS): Grid | undefined {
  for (let start = data.indexOf(TS_SYNC_BYTE, from); start >= 0; start = data.indexOf(TS_SYNC_BYTE, start + 1)) {
    for (const step of steps) {
      let count = 1;
      while (count < 5 && data[start + count * step] === TS_SYNC_BYTE) count++;
      if (count === 5 || (count >= 3 && start + count * step >= data.length)) return { start, step };
    }
  }
  return undefined;
}

/** The packets of a file whose start is blank, or is something else, such as a tag or a recorder's own header. */
export async function findLatePackets(reader: Reader, head: Uint8Array): Promise<Grid | undefined> {
  const isByteStream = hasPrefixAt(head, 0) || (!head[0] && hasPrefixAt(head, 1));
  if (!reader.seekable || isByteStream) return undefined;
  const data = await readRange(reader, 0, LATE_BYTES);
  const grid = findPackets(data, 0);
  return grid && grid.start + SYNC_BYTES <= data.length ? grid : undefined;
}
