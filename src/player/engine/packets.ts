// Looks into packets without decoding them, to find where playback can start or switch.
import { type Coded, kindOf, unitsOf } from '../../bitstream/any-codec.js';
import { isRandomAccess } from '../../bitstream/nal.js';
import type { AnyTrack } from '../../container/any-media.js';

export type { Coded };

/** In microseconds. */
const FIRST_LOOK_BACK = 4_000_000;

/** Whether a decoder can start here. */
export function isEntryPoint(packet: Coded): boolean {
  return isRandomAccess(kindOf(packet));
}

/** Copies of the parameter sets that the packet brings. */
export function parameterSetsOf(packet: Coded, units = unitsOf(packet)): Uint8Array[] {
  return units.filter(({ role }) => /^[vsp]ps$/.test(role)).map(({ bytes }) => bytes.slice());
}

/** Gives a function that adds parameter sets to the configuration of `first`, in every packet that shares it. */
export function renewer(first: Coded, parameterSets: Uint8Array[]): (packet: Coded) => Coded {
  const { config } = first;
  const renewed = { ...config, parameterSets: [...config.parameterSets, ...parameterSets] };
  return (packet) => (packet.config === config ? { ...packet, config: renewed } : packet);
}

/** The time of the last IDR picture at `time` or before, if the track has one. Each search looks twice as far back. */
export async function lastIdrTime(track: AnyTrack, time: number): Promise<number | undefined> {
  for (let [until, back] = [time, FIRST_LOOK_BACK]; ; back *= 2) {
    let found: number | undefined;
    let first: number | undefined;
    for await (const packet of track.packets({ start: until - back })) {
      const { timestamp = -Infinity } = packet;
      if (timestamp > until) break;
      first ??= timestamp;
      if (kindOf(packet) === 'idr') found = packet.timestamp;
    }
    // A track that starts later than was asked for has nothing earlier.
    if (found !== undefined || first === undefined || first > until - back || until < back) return found;
    until = first;
  }
}

/** Lets one decoder after another read the same packets. Each looks at a packet before it takes it. */
export class Lookahead<T> {
  private readonly source: AsyncIterator<T>;
  private readonly ahead: T[] = [];
  private reading: Promise<void> | undefined;

  constructor(source: AsyncIterable<T>) {
    this.source = source[Symbol.asyncIterator]();
  }

  /** The next item, or nothing at the end. Once the source has failed, this throws whenever it would have to read. */
  async peek(): Promise<T | undefined> {
    if (!this.ahead.length) {
      this.reading ??= this.source.next().then(({ done, value }) => {
        if (done) return;
        this.ahead.push(value);
        this.reading = undefined;
      });
      await this.reading;
    }
    return this.ahead[0];
  }

  /** Passes the item that `peek` gave. */
  take(): void {
    this.ahead.shift();
  }

  putBack(items: T[]): void {
    this.ahead.unshift(...items);
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}
