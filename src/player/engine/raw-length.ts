// Counts the pictures of a raw file, which says nothing of its length.
import { type Coded, kindOf, unitsOf } from '../../bitstream/any-codec.js';
import { isRandomAccess } from '../../bitstream/nal.js';

/** It leaves out what a decoder does: all before a sequence's first random access point, and that one's RASL pictures. */
export async function countPictures(packets: AsyncIterable<Coded>, signal: AbortSignal): Promise<number> {
  let [count, accessPoints] = [0, 0];
  let skipsLeading = true;
  for await (const packet of packets) {
    signal.throwIfAborted();
    const units = unitsOf(packet);
    const kind = kindOf(packet, units);
    if (isRandomAccess(kind)) skipsLeading = !accessPoints++ || kind === 'bla';
    if (accessPoints && !(kind === 'rasl' && skipsLeading)) count++;
    if (units.some(({ role }) => role === 'end-of-sequence' || role === 'end-of-bitstream')) accessPoints = 0;
  }
  return count;
}
