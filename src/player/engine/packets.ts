// Looks into packets without decoding them, to find where playback can start or switch.
import { type Coded, kindOf, unitsOf } from '../../bitstream/any-codec.js';
import { isRandomAccess } from '../../bitstream/nal.js';

export type { Coded };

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
