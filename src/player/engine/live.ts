// Queues the packets of an input that cannot seek. With a latency cap, the input is read as fast as it comes, and
// playback that lags too far skips to the latest random access point.
import { type Coded, isEntryPoint, parameterSetsOf, renewer } from './packets.js';

interface Entry {
  packet: Coded;
  /** Its timestamp, or in a raw stream its count of frame durations. */
  time: number;
  randomAccess: boolean;
  parameterSets: Uint8Array[];
}

/** With no random access point in sight, reading stops at this much. */
const MAX_BYTES = 64 << 20;
/** Without a latency cap, reading stays this many packets ahead of the decoder. */
const READ_AHEAD = 64;
/** Of the parameter sets of dropped packets, the latest so many are kept. */
const MAX_PARAMETER_SETS = 96;

export class LiveQueue {
  /** A raw stream has no timestamps, so each of its packets counts as this many microseconds. */
  frameDuration = 40_000;
  /** The time of the latest packet. */
  newest = 0;
  /** They start at the last random access point given to the decoder. `next` indexes the first that it has not had. */
  private entries: Entry[] = [];
  private next = 0;
  private bytes = 0;
  private ended: { error?: unknown } | undefined;
  private readonly waiters = new Set<() => void>();

  /** `onSkip` is called when what the decoder has had is too old. Then `packets` must be called afresh. */
  constructor(
    source: AsyncIterable<Coded>,
    private readonly maxLatency: number,
    private readonly position: () => number | undefined,
    private readonly onSkip: () => void,
  ) {
    this.fill(source).then(
      () => this.end({}),
      (error) => this.end({ error }),
    );
  }

  /** Where `packets` would start. */
  get start(): number {
    return this.entries[0]?.time ?? this.newest;
  }

  /** Starts at the last random access point, so that a decoder that has been restarted can take them. */
  async *packets(signal: AbortSignal): AsyncGenerator<Coded> {
    const [first] = this.entries;
    this.next = 0;
    const renew = first && renewer(first.packet, first.parameterSets);
    while (!signal.aborted) {
      const entry = this.entries[this.next];
      if (entry) {
        if (entry.randomAccess || this.bytes > MAX_BYTES) this.dropBefore(this.next);
        this.next++;
        this.wake();
        yield renew?.(entry.packet) ?? entry.packet;
      } else if (!this.ended) await this.change();
      else if ('error' in this.ended) throw this.ended.error;
      else return;
    }
  }

  close(): void {
    this.end({});
  }

  private async fill(source: AsyncIterable<Coded>): Promise<void> {
    for await (const packet of source) {
      const [randomAccess, parameterSets] = [isEntryPoint(packet), parameterSetsOf(packet)];
      const time = packet.timestamp ?? (this.entries.length ? this.newest + this.frameDuration : this.newest);
      this.newest = time;
      this.bytes += packet.data.length;
      this.entries.push({ packet, time, randomAccess, parameterSets });
      this.wake();
      const behind = time - (this.position() ?? this.start);
      const target = behind > this.maxLatency ? this.entries.findLastIndex((entry) => entry.randomAccess) : -1;
      // A skip restarts the decoder, so it must gain at least half of the cap.
      if (target >= 0 && this.entries[target].time > time - behind + this.maxLatency / 2) {
        this.dropBefore(target);
        this.onSkip();
      }
      const full = (): boolean =>
        this.maxLatency === Infinity
          ? this.entries.length - this.next > READ_AHEAD
          : this.bytes > MAX_BYTES && this.next < this.entries.length;
      while (full() && !this.ended) await this.change();
      if (this.ended) return;
    }
  }

  /** Later pictures may need the dropped packets' parameter sets, so the new first entry takes them over. */
  private dropBefore(index: number): void {
    const dropped = this.entries.splice(0, index);
    const [first] = this.entries;
    first.parameterSets = [...dropped, first].flatMap((entry) => entry.parameterSets).slice(-MAX_PARAMETER_SETS);
    for (const { packet } of dropped) this.bytes -= packet.data.length;
    this.next = Math.max(0, this.next - index);
  }

  private end(outcome: { error?: unknown }): void {
    this.ended ??= outcome;
    this.wake();
  }

  private change(): Promise<void> {
    return new Promise((resolve) => this.waiters.add(resolve));
  }

  private wake(): void {
    for (const waiter of this.waiters) waiter();
    this.waiters.clear();
  }
}
