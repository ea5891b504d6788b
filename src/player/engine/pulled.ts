// Gives the pictures of samples that the page holds. It pulls them as the decoder has room, in readings: each goes on
// from one time until a seek, or until the page has replaced what it supplied.
import { Signal } from '../../base/promises.js';
import { MAX_TEMPORAL_ID } from '../../bitstream/nal.js';
import type { TimeRange } from '../../container/media.js';
import type { Decoder, PacketSource } from '../../decoder/decoder.js';
import { FLUSH, type SourceItem } from '../../decoder/read-ahead.js';
import type { Command, Supplied } from '../protocol.js';
import type { LayerChoice } from './layers.js';
import type { Picture } from './pictures.js';
import type { Reel } from './projector.js';
import type { Tell } from './showing.js';

class Reading {
  /** Pictures from this time on are of samples that the page no longer has. */
  cut = Infinity;
  sought: number | undefined;
  private readonly items: Supplied[] = [];
  private readonly changed = new Signal();
  private closed = false;

  constructor(
    readonly id: number,
    private from: number | undefined,
    private readonly tell: Tell,
  ) {}

  supply(items: Supplied[], sought: number | undefined): void {
    this.items.push(...items);
    this.sought = sought;
    this.changed.notify();
  }

  /** It gives no more samples. */
  close(): void {
    this.closed = true;
    this.changed.notify();
  }

  async next(): Promise<Supplied> {
    if (!this.items.length && !this.closed) {
      this.tell({ kind: 'pull', reading: this.id, from: this.from });
      this.from = undefined;
      await this.changed.next();
    }
    return this.items.shift() ?? 'end';
  }

  /** The packets up to the next `end`. */
  async *packets(): AsyncGenerator<SourceItem> {
    for (let item = await this.next(); item !== 'end'; item = await this.next()) {
      if (item === 'flush') yield FLUSH;
      else if ('data' in item) yield item;
    }
  }
}

export class PulledReel implements Reel {
  readonly live = false;
  readonly queue = undefined;
  readonly latency = undefined;
  /** Layers have been shed since this was cleared. */
  thinned = false;
  private reading: Reading | undefined;
  /** The timestamp of the latest picture that the present run has been given. */
  private latest = -Infinity;

  constructor(
    /** Another takes effect with the next reading. */
    public decoder: Decoder,
    private readonly layers: LayerChoice,
    private readonly tell: Tell,
  ) {}

  supply({ reading, items, sought }: Command & { kind: 'supply' }): void {
    if (reading === this.reading?.id) this.reading.supply(items, sought);
  }

  /** Returns false if it is too late, since the run already has a picture from after the cut. */
  cut({ reading, time }: Command & { kind: 'cut' }): boolean {
    if (reading !== this.reading?.id) return time > this.latest;
    this.reading.cut = Math.min(this.reading.cut, time);
    this.reading.close();
    return time > this.latest;
  }

  range(): TimeRange {
    return { start: -Infinity, end: Infinity };
  }

  /** It ends only when it is aborted, since a page can append to a stream that has ended. */
  async *pictures(time = 0, signal: AbortSignal): AsyncGenerator<Picture> {
    let reading: Reading | undefined;
    signal.addEventListener('abort', () => reading?.close());
    this.latest = -Infinity;
    for (let from = time; !signal.aborted; from = Math.max(time, reading.cut)) {
      reading = this.reading = new Reading((this.reading?.id ?? 0) + 1, from, this.tell);
      for await (const picture of this.read(reading, signal)) {
        // To go on after a flush or a cut, the decoder starts at a key sample, whose first pictures it has given before.
        if (signal.aborted || picture.timestamp <= this.latest) picture.close();
        else {
          this.latest = picture.timestamp;
          yield Object.assign(picture, { sought: picture.timestamp === reading.sought });
        }
      }
      reading.close();
    }
  }

  limitLayers(maxTemporalId: number): void {
    this.decoder.maxTemporalId = maxTemporalId;
    this.thinned ||= maxTemporalId < MAX_TEMPORAL_ID;
  }

  /** The page's own player chooses among renditions, by the frames that are dropped. */
  measured(): void {}

  /** The pictures of a reading, up to its cut. */
  private async *read(reading: Reading, signal: AbortSignal): AsyncGenerator<Picture> {
    const { decoder } = this;
    for (let item = await reading.next(); typeof item === 'object' && 'hints' in item; item = await reading.next()) {
      // The decoder takes `FLUSH` among packets, though its public type does not say so.
      const packets = reading.packets() as PacketSource;
      for await (const picture of this.layers.pictures(decoder, packets, { signal, hints: item.hints }, 0)) {
        if (picture.timestamp >= reading.cut) return picture.close();
        yield picture;
      }
    }
  }
}
