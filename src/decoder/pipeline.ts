import { type DecodeError, locate, reviveError, typedError } from '../base/errors.js';
import { quiet } from '../base/promises.js';
import { isRandomAccess } from '../bitstream/nal.js';
import type { FrameSei } from '../bitstream/sei.js';
import type { PictureEnd, PictureStart } from '../codecs/common/sink.js';
import type { ControlEvent } from '../stream/recorder.js';
import { DamageTracker, nearest } from './damage.js';
import { Picture } from './picture.js';
import { FLUSH } from './read-ahead.js';
import { Reconstruction, type ReconstructionSettings } from './reconstruction.js';

export interface PipelineSettings extends ReconstructionSettings {
  onDamage(error: DecodeError): void;
  /** A picture has settled. */
  wake(): void;
}

/** Keeps the pictures of one stream: which are under way, which the stream may still name, and which are to go out. */
export class Pipeline {
  /** The error of the first picture, in decoding order, at which decoding stopped. */
  failure: DecodeError | undefined;
  private readonly reconstruction: Reconstruction;
  private readonly damage = new DamageTracker();
  private readonly pictures = new Map<number, Picture>();
  /** The picture that ended last. It conceals what no reference can. */
  private latest: Picture | undefined;
  /** Settles when every picture so far has. It never rejects. */
  private settled: Promise<void> = Promise.resolve();
  private inFlight = 0;
  private readonly outputs: (Picture | { flushAfter: number })[] = [];
  private accessPointSei: FrameSei[] = [];
  private serial = 0;
  /** What the back end has been told to prepare for. */
  private readonly announced = new Set<string>();
  private readonly ended = new AbortController();

  constructor(private readonly settings: PipelineSettings) {
    this.reconstruction = new Reconstruction(settings);
  }

  get idle(): boolean {
    return this.inFlight === 0 && this.outputs.length === 0;
  }

  hasRoom({ format }: PictureStart): boolean {
    return this.inFlight < this.settings.budget.depths(format).parsing;
  }

  apply(event: Exclude<ControlEvent, { kind: 'error' | 'warning' }>): void {
    const { settings } = this;
    if (event.kind === 'flushed') this.outputs.push({ flushAfter: this.serial });
    else if (event.kind === 'damage') settings.onDamage(reviveError(event.error));
    else if (event.kind === 'begin') {
      this.announce(event.start);
      this.pictures.set(event.id, new Picture(settings, event.start, event.origin, this.serial));
    } else if (event.kind === 'generate') this.generate(event.id, event.start, event.lost);
    else {
      const picture = this.named(event.id);
      if (event.kind === 'parse') {
        picture.slices[event.slice] ??= [];
        picture.slices[event.slice].push(quiet(settings.frontEnd.parse(event.job, picture.ticket, picture.serial)));
        settings.stats.parseJobs++;
      } else if (event.kind === 'end') {
        const { kind } = picture.start;
        if (isRandomAccess(kind)) this.accessPointSei = event.sei;
        if (kind === 'radl' || kind === 'rasl') picture.inheritedSei = this.accessPointSei;
        picture.sei = event.sei;
        picture.afterLoss = event.afterLoss;
        picture.codec = event.end.job.codec;
        this.launch(picture, event.end);
      } else if (event.kind === 'output') this.output(picture);
      else {
        this.pictures.delete(event.id);
        picture.release();
      }
    }
  }

  /** The next picture in output order, if it is ready. The caller must release it. */
  take(): Picture | typeof FLUSH | undefined {
    for (let [next] = this.outputs; next; [next] = this.outputs) {
      if (next instanceof Picture ? next.delivered === undefined : next.flushAfter > this.serial - this.inFlight) break;
      this.outputs.shift();
      if (!(next instanceof Picture)) {
        if (!this.failure) return FLUSH;
      } else if (next.delivered) return next;
      else next.release();
    }
    this.reconstruction.window.advance(this.serial - this.inFlight);
    return undefined;
  }

  /** After a failure, the pictures whose turn the stream never gave have it now. */
  outputAll(): void {
    const due = [...this.pictures.values()].filter((picture) => picture.due);
    for (const picture of due.sort((a, b) => a.start.order - b.start.order)) this.output(picture);
  }

  /** Stops pictures from reaching the back end, waits for those that have, and drops the frames not taken. */
  async close(): Promise<void> {
    this.failure ??= typedError('the stream was closed');
    this.reconstruction.stop();
    this.ended.abort();
    await this.settled;
    for (const picture of [...this.outputs.splice(0), ...this.pictures.values(), this.latest]) {
      if (picture instanceof Picture) picture.release();
    }
    this.pictures.clear();
  }

  private announce({ format, tools }: PictureStart): void {
    const key = JSON.stringify([format.bitDepth, format.chromaBitDepth, format.chromaFormat, tools]);
    if (this.announced.has(key)) return;
    this.announced.add(key);
    this.settings.backend.prepare?.(format, tools, this.ended.signal);
  }

  private named(id: number): Picture {
    return this.pictures.get(id) as Picture;
  }

  private output(picture: Picture): void {
    picture.due = false;
    picture.hold();
    this.outputs.push(picture);
  }

  /** Keeps pictures from going back to the pool until `use` has settled. */
  private holding<T>(pictures: (Picture | undefined)[], use: Promise<T>): Promise<T> {
    for (const picture of pictures) picture?.hold();
    return use.finally(() => {
      for (const picture of pictures) picture?.release();
    });
  }

  private generate(id: number, start: PictureStart, lost: boolean): void {
    const picture = new Picture(this.settings, start, { offset: 0, thinned: false }, this.serial);
    const donor = lost ? (nearest(picture, this.pictures.values()) ?? this.latest) : undefined;
    picture.lost = picture.damaged = lost;
    picture.submitted = quiet(this.holding([picture, donor], this.reconstruction.generate(picture, donor)));
    this.pictures.set(id, picture);
  }

  private launch(picture: Picture, end: PictureEnd<number>): void {
    const { reconstruction } = this;
    const { stats } = this.settings;
    this.serial++;
    stats.pictures++;
    stats.slices += end.slices;
    stats.listsBuilt += end.listsBuilt;
    if (!stats.modes.includes(end.mode)) stats.modes.push(end.mode);
    picture.due = end.output;

    const references = end.references.map((id) => this.named(id));
    const collocated = end.collocated === undefined ? undefined : this.named(end.collocated);
    const donor = nearest(picture, references) ?? this.latest;
    const submitted = this.holding(
      [donor, ...references],
      reconstruction.submit(picture, end, { references, collocated, donor }),
    );
    picture.submitted = quiet(submitted.then(({ surface }) => surface));
    if (end.job.keepMotion) picture.motion = quiet(submitted.then(({ motion }) => motion));
    const complete = quiet(submitted.then((result) => reconstruction.complete(result, end)));
    this.inFlight++;
    picture.hold();
    this.settled = this.settled.then(() => this.settle(picture, references, complete));

    picture.hold();
    this.latest?.release();
    this.latest = picture;
  }

  private async settle(
    picture: Picture,
    references: Picture[],
    complete: Promise<DecodeError | undefined>,
  ): Promise<void> {
    const { strict, stats, onDamage, wake } = this.settings;
    const { serial, start, origin } = picture;
    const located = (error: DecodeError): DecodeError =>
      locate(error, `picture ${serial} (order count ${start.order})`, { offset: origin.offset, picture: serial });
    try {
      const mismatch = await complete;
      if (mismatch && strict) throw mismatch;
      if (!references.some(({ damaged }) => damaged)) picture.fault ??= mismatch;
      picture.damaged = this.damage.judge(picture, references) || mismatch !== undefined;
      if (picture.damaged) stats.damagedPictures++;
      if (picture.fault && !this.failure) onDamage(located(picture.fault));
    } catch (error) {
      this.failure ??= located(typedError(error));
      this.reconstruction.stop();
    }
    picture.delivered = this.failure === undefined;
    picture.release();
    this.inFlight--;
    wake();
  }
}
