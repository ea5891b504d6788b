// Judges stray bytes between the packets of a transport stream. They are a hole if the continuity counter of any PID
// jumps across them, and otherwise they have taken nothing away.

import { TS_PACKET_BYTES } from '../../bitstream/nal-reader.js';
import { COUNTER_MASK, NULL_PID, PID_COUNT, type TransportPacket } from './packets.js';

/** No more runs of stray bytes than these wait for their verdict. The oldest are given up. */
const MAX_SUSPECTS = 64;

export class Strays {
  /** The counter and the position of each PID's latest packet that had a payload. The counter is −1 before the first. */
  private readonly counters = new Int8Array(PID_COUNT).fill(-1);
  private readonly positions = new Float64Array(PID_COUNT);
  /** The packets that stray bytes followed. */
  private readonly suspects: TransportPacket[] = [];

  add(suspect: TransportPacket): void {
    if (this.suspects.push(suspect) > MAX_SUSPECTS) this.suspects.shift();
  }

  /** Takes every sound packet. Where its counter jumps across stray bytes, it returns the packets before those. */
  check({ pid, counter, position, discontinuity }: TransportPacket): TransportPacket[] | undefined {
    const before = this.counters[pid];
    const since = this.positions[pid];
    this.counters[pid] = counter;
    this.positions[pid] = position;
    if (!this.suspects.length || before < 0 || pid === NULL_PID || discontinuity) return undefined;
    // A packet may be sent twice.
    if (counter === before || counter === ((before + 1) & COUNTER_MASK)) return undefined;
    const first = this.suspects.findIndex((suspect) => suspect.position >= since);
    return first < 0 ? undefined : this.suspects.splice(first);
  }

  /** At the end of the file: stray bytes with room for a packet, after which no counter of this PID came to clear them. */
  unanswered(pid: number): TransportPacket | undefined {
    return this.suspects.find(
      ({ position, skipped = 0 }) => position >= this.positions[pid] && skipped >= TS_PACKET_BYTES,
    );
  }
}
