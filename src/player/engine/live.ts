// Queues the packets of an input that cannot seek, from its last random access point on, so that a decoder can be
// started afresh and playback can skip ahead.
import { Signal } from '../../base/promises.js';
import { type Coded, isEntryPoint, parameterSetsOf, renewer } from './packets.js';

/** A packet's time: the latest timestamp, and how many packets without one have come since. */
interface Place {
  stamp: number;
  steps: number;
}

interface Entry {
  packet: Coded;
  place: Place;
  randomAccess: boolean;
  parameterSets: Uint8Array[];
}

/** With no random access point in sight, reading stops at this much. */
const MAX_BYTES = 64 << 20;
/** Unless it is eager, reading stays this many packets ahead of the decoder. */
const READ_AHEAD = 64;
/** Of the parameter sets of dropped packets, the latest so many are kept. */
const MAX_PARAMETER_SETS = 96;
/** Reordering takes a timestamp back by less than this many microseconds, so more is a new timeline. */
const REWIND = 2_000_000;

export class LiveQueue {
  /** A raw stream has no timestamps, so each of its packets counts as this many microseconds. */
  frameDuration = 40_000;
  /** The furthest that a picture has come after one that is shown later. So much before `newest` may be missing. */
  reordering = 0;
  /** Is called for each packet that moves `newest`, with what that was before. */
  onArrival: ((before: number) => void) | undefined;
  /** Is called for every packet that is read. */
  onPacket: (() => void) | undefined;
  /** Packets that the decoder needs have been dropped, so `packets` must be called afresh. */
  cutOff = false;
  /** They start at the last random access point given to the decoder. `next` indexes the first that it has not had. */
  private entries: Entry[] = [];
  private next = 0;
  private bytes = 0;
  private latest: Place;
  /** A random access point has come. */
  private entered = false;
  private ended: { error?: unknown } | undefined;
  private readonly change = new Signal();

  /** An `eager` queue reads its input as fast as that comes. Packets with no timestamps are timed from `origin`. */
  constructor(
    source: AsyncIterable<Coded>,
    private readonly eager: boolean,
    origin = 0,
  ) {
    this.latest = { stamp: origin, steps: 0 };
    this.fill(source).then(
      () => this.end({}),
      (error) => this.end({ error }),
    );
  }

  /** The time of the latest picture that has arrived. */
  get newest(): number {
    return this.timeOf(this.latest);
  }

  /** Where `packets` would start. */
  get start(): number {
    return this.timeOf(this.entries[0]?.place ?? this.latest);
  }

  /** Starts at the last random access point, so that a decoder that has been restarted can take them. */
  async *packets(signal: AbortSignal): AsyncGenerator<Coded> {
    // What comes before a raw stream's first random access point is dropped, so that no decoder counts it as time.
    while (!this.entered && this.entries[0]?.packet.timestamp === undefined && !this.ended) await this.change.next();
    if (signal.aborted) return;
    const [first] = this.entries;
    [this.next, this.cutOff] = [0, false];
    const renew = first && renewer(first.packet, first.parameterSets);
    while (!signal.aborted) {
      const entry = this.entries[this.next];
      if (this.cutOff || (!entry && !this.ended)) await this.change.next();
      else if (entry) {
        if (entry.randomAccess || this.bytes > MAX_BYTES) this.dropBefore(this.next);
        this.next++;
        this.change.notify();
        yield renew?.(entry.packet) ?? entry.packet;
      } else if (this.ended && 'error' in this.ended) throw this.ended.error;
      else return;
    }
  }

  /**
   * Drops all before the last random access point up to `target`, if that is later than `least`. Where the decoder
   * has read past all of those, and the need is `urgent`, the first that is left will do.
   */
  skip(target: number, least: number, urgent: boolean): void {
    const { entries } = this;
    const last = entries.findLastIndex(({ randomAccess, place }) => randomAccess && this.timeOf(place) <= target);
    const index = urgent ? Math.max(0, last) : last;
    if (!entries[index]?.randomAccess || this.timeOf(entries[index].place) <= least) return;
    this.dropBefore(index);
    this.cutOff = true;
    this.change.notify();
  }

  close(): void {
    this.end({});
  }

  private timeOf({ stamp, steps }: Place): number {
    return stamp + Math.round(steps * this.frameDuration);
  }

  private async fill(source: AsyncIterable<Coded>): Promise<void> {
    let place = this.latest;
    for await (const packet of source) {
      this.onPacket?.();
      const [randomAccess, parameterSets] = [isEntryPoint(packet), parameterSetsOf(packet)];
      const { timestamp } = packet;
      const { entered } = this;
      place = timestamp === undefined ? { ...place, steps: place.steps + +entered } : { stamp: timestamp, steps: 0 };
      const [time, before] = [this.timeOf(place), this.newest];
      const moves = !entered || time > before || time < before - REWIND;
      this.entered ||= randomAccess;
      this.bytes += packet.data.length;
      this.entries.push({ packet, place, randomAccess, parameterSets });
      if (!entered && this.entries[0].packet.timestamp === undefined) this.dropBefore(this.entries.length - 1);
      if (moves) this.latest = place;
      else this.reordering = Math.max(this.reordering, before - time);
      if (moves && this.entered) this.onArrival?.(before);
      this.change.notify();
      while (this.isFull() && !this.ended) await this.change.next();
      if (this.ended) return;
    }
  }

  private isFull(): boolean {
    const waiting = this.entries.length - this.next;
    return this.eager ? this.bytes > MAX_BYTES && waiting > 0 : waiting > READ_AHEAD;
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
    this.change.notify();
  }
}
