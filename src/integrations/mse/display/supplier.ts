// Answers the worker's requests for the samples of one reading. It remembers what it has supplied until that is shown,
// and so knows when the page has replaced any of it, and when the decoder holds back a picture that is due.
import type { Command, Supplied } from '../../../player/protocol.js';
import type { Sample, SampleDescription, SampleTrack } from '../samples.js';
import { describe } from './description.js';
import { MAX_REORDERED, ROUNDING, timestampAt } from './times.js';

/** One answer has at most so many samples, and ends with the one that takes it past so many bytes. */
const BATCH_SAMPLES = 16;
const BATCH_BYTES = 1 << 20;
/** The input has stalled when the decoder has waited this long for a sample. */
const STALL_MS = 150;

export interface SupplierHost {
  send(command: Command, transfer?: Transferable[]): void;
  warn(message: string): void;
}

export class Supplier {
  /** What has been supplied, in decoding order, from the first sample that is still to be shown. The last one stays. */
  private supplied: Sample[] = [];
  /** The pictures up to this time have been shown, or are not wanted. */
  private shownTo = -Infinity;
  private sought: number | undefined;
  /** When the request that has no answer yet was made. */
  private askedAt: number | undefined;
  /** What the decoder was last told, if it has had no sample since. It then needs a key sample. */
  private rest: 'flush' | 'end' | undefined = 'end';
  private description: SampleDescription | undefined;
  private hints = '';
  /** Once it is cut, the reading has no more samples. */
  private cutAt = Infinity;

  constructor(
    private readonly track: SampleTrack,
    private readonly host: SupplierHost,
    private readonly reading: number,
    private readonly from: number,
  ) {}

  /** The timestamp of the first picture that has been supplied and is still to be shown. */
  get due(): number {
    return Math.min(...this.supplied.map(({ timestamp }) => timestamp).filter((time) => time > this.shownTo));
  }

  /** `time` is the element's, here and below. */
  pull(time: number): void {
    this.askedAt = performance.now();
    this.answer(time);
  }

  shown(timestamp: number): void {
    const { supplied } = this;
    this.shownTo = Math.max(this.shownTo, timestamp);
    while (supplied.length > 1 && supplied[0].timestamp < this.shownTo) supplied.shift();
  }

  /** Tells the worker from which time on the track no longer has what it was supplied with. */
  checkTrack(): void {
    const { supplied, track } = this;
    // A sample that has been put between two others makes the later one wrong.
    const inserted = supplied.slice(0, -1).flatMap((sample, i) => {
      const next = track.after(sample);
      return next && next !== supplied[i + 1] ? [next] : [];
    });
    const removed = supplied.filter((sample) => !track.holds(sample));
    const times = [...inserted, ...removed].map(({ timestamp }) => timestamp).filter((time) => time >= this.shownTo);
    // Without the last sample there is no next one, even if all that was removed has been shown.
    if (removed.includes(supplied[supplied.length - 1])) times.push(this.suppliedTo());
    const time = Math.min(...times);
    if (time >= this.cutAt) return;
    this.cutAt = time;
    this.host.send({ kind: 'cut', reading: this.reading, time });
  }

  /** Answers the request that waits, if there is now anything to say. */
  answer(time: number): void {
    const { askedAt, reading } = this;
    if (askedAt === undefined || this.cutAt < Infinity) return;
    const items: Supplied[] = [];
    const buffers: ArrayBuffer[] = [];
    let bytes = 0;
    for (let sample = this.next(time); sample; sample = this.track.after(sample)) {
      const { description, timestamp, duration } = sample;
      // It is a copy, since a message would take along the whole segment of which the sample is a view.
      const data = sample.data.slice();
      items.push(...this.leadInto(sample), { data, config: description.config, timestamp, duration });
      this.supplied.push(sample);
      bytes += data.length;
      if (buffers.push(data.buffer) === BATCH_SAMPLES || bytes > BATCH_BYTES) break;
    }
    if (!items.length) {
      const hasStalled = !this.rest && performance.now() - askedAt > STALL_MS && this.mayHoldBack(time);
      if (this.rest === 'end' || !(this.track.ended || hasStalled)) return;
      this.rest = this.track.ended ? 'end' : 'flush';
      items.push(this.rest);
    }
    this.askedAt = undefined;
    this.host.send({ kind: 'supply', reading, items, sought: this.sought }, buffers);
  }

  private suppliedTo(): number {
    return Math.max(...this.supplied.map(({ timestamp, duration }) => timestamp + duration));
  }

  /** Whether a picture that is due may stay in the decoder until more samples come. */
  private mayHoldBack(time: number): boolean {
    const later = this.supplied.filter(({ timestamp }) => timestamp > time + ROUNDING);
    return this.due <= Math.max(time + ROUNDING, this.sought ?? 0) && later.length <= MAX_REORDERED;
  }

  private next(time: number): Sample | undefined {
    const { track, from } = this;
    const last = this.supplied.at(-1);
    if (!last) return this.enter(from) ?? (time > from ? this.enter(time) : undefined);
    const next = track.after(last);
    if (!next || !this.rest) return next;
    // The decoder has forgotten its references, which leading pictures need from the GOP before.
    const entry = track.entryFor(Math.min(next.timestamp, track.after(next)?.timestamp ?? Infinity)) ?? next;
    if (entry !== next) this.supplied = [];
    return entry;
  }

  private enter(time: number): Sample | undefined {
    const entry = this.track.entryFor(time + ROUNDING);
    if (!entry) return undefined;
    this.sought = timestampAt(this.track, entry, time);
    this.shownTo = Math.min(this.sought, time) - ROUNDING;
    return entry;
  }

  /** What the decoder must be told before this sample. */
  private leadInto({ description, discontinuity, key }: Sample): Supplied[] {
    const { rest } = this;
    const isNew = description !== this.description;
    [this.rest, this.description] = [undefined, description];
    if (isNew || rest === 'end') {
      const { hints, warnings } = describe(description);
      for (const warning of warnings) this.host.warn(warning);
      const before = this.hints;
      this.hints = JSON.stringify(hints);
      if (rest === 'end') return [{ hints }];
      if (this.hints !== before) return ['end', { hints }];
    }
    // The pictures before may be those of another recording, from which nothing must be predicted.
    return !rest && key && (discontinuity || isNew) ? ['flush'] : [];
  }
}
