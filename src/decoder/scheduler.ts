// Takes the pictures of one stream from their headers to frames, each stage as soon as what it needs is there.
// It reads in that order: the header thread's events, a picture's stages, output, and the end of a picture's life.
import type { Backend, CpuPath, Submission, Surface } from '../backends/backend.js';
import { hashedPlanes, wholePicture } from '../backends/planes.js';
import { DecodeError, invalid, typedError } from '../base/errors.js';
import { type Lease, leaseNeeding } from '../base/leases.js';
import { turnIfDue } from '../base/platform/turns.js';
import { Signal } from '../base/promises.js';
import { isRandomAccess } from '../bitstream/nal.js';
import type { FrameSei, PictureHash } from '../bitstream/sei.js';
import type { MotionField } from '../codecs/common/jobs.js';
import type { PictureEnd, PictureStart } from '../codecs/common/sink.js';
import type { ControlEvent } from '../stream/recorder.js';
import { DamageTracker, isDamage, locateIn, nearest } from './damage.js';
import { Frame } from './frame.js';
import type { Lead } from './lead.js';
import { type JobOwner, ListMaker, type ListSettings } from './list-maker.js';
import type { Budget } from './memory.js';
import { Picture, type Sources, Stage, type Summary } from './picture.js';
import { checkPictureHash, type Md5 } from './picture-hash.js';
import type { Presentation } from './presentation.js';
import { FLUSH } from './read-ahead.js';
import type { Regions } from './regions/index.js';
import { countDamaged, countPicture } from './stats.js';
import { submitOrConceal } from './submit.js';

export interface SchedulerSettings extends ListSettings {
  /** Tells the back end which pictures can refer to each other. */
  stream: number;
  backend: Lease<Backend>;
  /** Where the frames of a back end without a device make their textures. */
  device: GPUDevice | undefined;
  budget: Budget;
  lead: Lead;
  strict: boolean;
  /** Absent unless picture hashes are checked. */
  md5: Md5 | undefined;
  presentation: Presentation;
  onDamage(error: DecodeError): void;
  warn(message: string): void;
  /** There may be a frame to take or room for another picture, or `buildsFirstFrame` has ended. */
  wake(): void;
}

export type PictureEvent = Exclude<ControlEvent, { kind: 'error' | 'warning' | 'damage' }>;

const STRAY_BYTES_WARNING = 'stray bytes follow the last CTU of a slice, and are ignored';
const OPEN_SPLICE =
  ', because a discontinuity leads into an open GOP, whose leading pictures predict from video that was cut away';

export class Scheduler implements JobOwner {
  /** The error of the first picture, in decoding order, at which decoding stopped. */
  failure: DecodeError | undefined;
  /** There once the stream has had a region. From then on it decides how much of each picture is decoded. */
  regions: Regions | undefined;
  readonly lists: ListMaker;

  /** Every picture that has not been freed. Nothing else owns one: see `freeUnneeded`. */
  private readonly pictures = new Set<Picture>();
  /** Those that the header thread may still name, by id. */
  private readonly named = new Map<number, Picture>();
  /** The coded pictures that are under way, in decoding order. */
  private readonly decoding: Picture[] = [];
  /** Those that are to be output, but whose turn the stream has not given yet. */
  private readonly due = new WeakSet<Picture>();
  /** In output order. A flush comes out once the pictures before the serial `flushAfter` have settled. */
  private readonly outputs: (Picture | { flushAfter: number })[] = [];
  /** The picture that was read last. It conceals what no reference can. */
  private latest: Picture | undefined;
  /** The picture whose slices are arriving. */
  private reading: Picture | undefined;
  private nextSerial = 0;
  /** How many pictures had settled when the caller last took every frame that was ready. */
  private seen = 0;
  private accessPointSei: FrameSei[] = [];
  /** The messages for the latest picture of MV-HEVC's base view. They describe the other views too. */
  private baseViewSei: FrameSei[] = [];
  /** The latest random access point came straight after a discontinuity. */
  private spliced = false;
  /** The formats and tools that the back end has been told to prepare for. */
  private readonly announced = new Set<string>();

  /** How many results of workers and of the back end are awaited. */
  private awaited = 0;

  private readonly backend: Backend;
  private readonly damage = new DamageTracker();
  private readonly roomForSurface = new Signal();
  private readonly closed = new AbortController();

  constructor(readonly settings: SchedulerSettings) {
    this.backend = settings.backend.value;
    this.lists = new ListMaker(settings, this);
    settings.budget.onSurfaceFreed = () => this.roomForSurface.notify();
  }

  // The header thread's events.

  /** Returns false, having done nothing, if there is no room yet for the picture that the event ends. */
  apply(event: PictureEvent): boolean {
    switch (event.kind) {
      case 'begin':
        this.begin(new Picture(event.id, this.nextSerial, event.start, event.origin));
        break;
      case 'parse': {
        const picture = this.byId(event.id);
        picture.codedBytes += event.job.data.length;
        this.settings.lead.noteJob(event.job.data.length);
        // If the picture's end is among the same events, its jobs may be able to do more than parse.
        if (picture.unsent.push(event) === 1) queueMicrotask(() => this.parseEarly());
        break;
      }
      case 'end': {
        const picture = this.byId(event.id);
        this.reading = undefined;
        if (!this.hasRoom(picture)) return false;
        this.announce(picture.start);
        this.launch(picture, event);
        break;
      }
      case 'generate':
        void this.generate(
          new Picture(event.id, this.nextSerial, event.start, { offset: 0, thinned: false }),
          event.lost,
        );
        break;
      case 'output':
        this.queueOutput(this.byId(event.id));
        break;
      case 'release':
        this.named.delete(event.id);
        this.freeUnneeded();
        break;
      case 'flushed':
        this.outputs.push({ flushAfter: this.nextSerial });
    }
    return true;
  }

  private begin(picture: Picture): void {
    if (this.hasRoom(picture)) this.announce(picture.start);
    this.adopt(picture);
    this.reading = picture;
  }

  /** How many coded pictures have ended and not settled. */
  get underWay(): number {
    return this.decoding.length;
  }

  /** It throws if the stream cannot fit at all. */
  private hasRoom({ start }: Picture): boolean {
    const { budget, lead } = this.settings;
    if (this.regions?.holdsBack(this.decoding, this.outputs)) return false;
    return this.decoding.length < budget.depths(start.format).parsing || lead.admits(this.decoding);
  }

  /** Hands out the slices of a picture whose end has not been read yet. */
  private parseEarly(): void {
    const { reading } = this;
    if (reading && !this.failure && !this.regions?.region && this.hasRoom(reading)) this.lists.sendSlices(reading);
  }

  private adopt(picture: Picture): void {
    this.pictures.add(picture);
    this.named.set(picture.id, picture);
  }

  private byId(id: number): Picture {
    return this.named.get(id) ?? invalid('a picture is needed after it has left the picture buffer');
  }

  private announce({ format, tools }: PictureStart): void {
    const key = JSON.stringify([format.bitDepth, format.chromaBitDepth, format.chromaFormat, tools]);
    if (this.announced.has(key)) return;
    this.announced.add(key);
    this.backend.prepare?.({ ...format, stream: this.settings.stream }, tools, this.closed.signal);
  }

  /** The picture's last slice has been read, so it is known what it is decoded from. */
  private launch(picture: Picture, { end, sei, afterLoss }: PictureEvent & { kind: 'end' }): void {
    const { kind, view, layerId } = picture.start;
    const furtherView = view && layerId > 0;
    if (isRandomAccess(kind) && !furtherView)
      [this.accessPointSei, this.spliced] = [sei, picture.origin.discontinuity === true];
    const inheritedSei = furtherView ? this.baseViewSei : kind === 'radl' || kind === 'rasl' ? this.accessPointSei : [];
    if (view && !furtherView) this.baseViewSei = [...inheritedSei, ...sei];
    picture.summary = { codec: end.job.codec, sei, inheritedSei, keepsMotion: end.job.keepMotion };
    picture.health.afterLoss = afterLoss;
    countPicture(this.settings.stats, end);

    const references = end.references.map((id) => this.byId(id));
    const collocated = end.collocated === undefined ? undefined : this.byId(end.collocated);
    const donor = nearest(picture, references) ?? this.latest;
    picture.sources = [...references, collocated, donor].filter((source) => source !== undefined);
    // Only a picture that is under way may be due, since output waits for it to settle.
    if (end.output) this.due.add(picture);
    void this.decode(picture, end, { references, collocated, donor });
    this.nextSerial++;
    this.latest = picture;
    this.freeUnneeded();
  }

  // A picture's stages.

  /** Never rejects: a picture's failure becomes the stream's when its turn to settle comes. */
  private async decode(picture: Picture, end: PictureEnd<number>, sources: Sources): Promise<void> {
    const previous = this.decoding.at(-1);
    this.decoding.push(picture);
    let mismatch: DecodeError | undefined;
    try {
      await this.reconstruct(picture, end, sources);
      mismatch = await this.checkHash(picture, end.hash);
    } catch (error) {
      picture.failure = { error };
    }
    picture.advance(Stage.Finished);

    await previous?.reached(Stage.Settled);
    this.settle(picture, sources.references, mismatch);
    this.decoding.shift();
    this.parseEarly();
    this.freeUnneeded();
    this.settings.wake();
  }

  private async reconstruct(picture: Picture, end: PictureEnd<number>, sources: Sources): Promise<void> {
    picture.advance(Stage.Parsing);
    this.reportLostReference(picture, sources.references);
    const lists =
      this.regions?.make(picture, end, sources, this.accessPointSei) ??
      this.lists.make(picture, end, sources.collocated);
    const built = await lists.catch(this.concealer(picture));

    picture.advance(Stage.Waiting);
    if (picture.serial === 0) this.settings.wake();
    const references = await Promise.all(sources.references.map((reference) => reference.submittedSurface()));
    const donor = built && !built.holes.length ? undefined : await sources.donor?.submittedSurface();
    for (let wait = this.beforeSubmitting(picture); wait; wait = this.beforeSubmitting(picture)) await wait;
    const target = this.takeSurface(picture);
    if (built) this.regions?.narrow(picture, built, !this.named.has(picture.id));
    const whole = [wholePicture(target.format)];
    const submission = await submitOrConceal(this, picture, built, { target, references, donor }, whole);

    picture.advance(Stage.Submitted);
    this.freeUnneeded();
    if (!built || !submission) return picture.advance(Stage.Refined);
    const { stats } = this.settings;
    stats.alfSetsUsed += built.work.alfBanks.length;
    stats.samples += built.work.params.width * built.work.params.height;
    const { finished, path } = submission;
    await this.outside(
      Promise.all([this.refine(picture, built.motion, submission), finished, path?.then((taken) => this.count(taken))]),
    );
  }

  private count({ simd, helpedChunks, split, warning }: CpuPath): void {
    const { stats, warn } = this.settings;
    if (simd) stats.simdPictures++;
    if (split) stats.splitPictures++;
    stats.helpedChunks += helpedChunks;
    if (warning) warn(warning);
  }

  /** What a picture must still wait for. Without workers, the back end may make its samples on this thread. */
  private beforeSubmitting(picture: Picture): Promise<void> | undefined {
    if (!this.mayTakeSurface(picture)) return this.roomForSurface.next();
    const turn = this.settings.runner.workers === 0 ? turnIfDue() : undefined;
    return turn && this.outside(turn);
  }

  /** This is what bounds a stream's memory, and what holds the decoder back when the caller takes no frames. */
  private mayTakeSurface({ serial, start }: Picture): boolean {
    this.checkRunning();
    const owed = this.decoding.filter((other) => other.serial < serial && !other.surface).length;
    return this.settings.budget.admits(start.format, serial - this.seen, owed);
  }

  private takeSurface(picture: Picture): Surface {
    const { budget, stream } = this.settings;
    picture.surface = budget.leaseSurface(this.backend, picture.start.format, stream);
    return picture.surface.value;
  }

  private async refine(picture: Picture, motion: MotionField | undefined, { refinements }: Submission): Promise<void> {
    picture.motion = motion && refinements ? { ...motion, refinements: await refinements } : motion;
    picture.advance(Stage.Refined);
  }

  /** Returns how the picture differs from its hash in the stream, if that is checked. */
  private async checkHash(picture: Picture, hash: PictureHash | undefined): Promise<DecodeError | undefined> {
    const { md5, stats, strict } = this.settings;
    if (!md5 || !hash) return undefined;
    const surface = await picture.submittedSurface();
    const planes = await this.outside(this.backend.read(surface, (stored) => hashedPlanes(stored, surface)));
    const mismatch = await this.outside(checkPictureHash(planes, hash, md5));
    stats.hashesChecked++;
    if (mismatch && strict) throw mismatch;
    return mismatch;
  }

  /** Pictures settle in decoding order, so that damage and failures are reported the same on every run. */
  private settle(picture: Picture, references: Picture[], mismatch: DecodeError | undefined): void {
    const { health } = picture;
    if (picture.failure) this.stop(locateIn(picture, typedError(picture.failure.error)));
    else {
      this.damage.judge(picture, references, mismatch);
      if (health.damaged) countDamaged(this.settings.stats, health);
      if (health.fault && !this.failure) this.settings.onDamage(locateIn(picture, health.fault));
      // Damage can end a slice early, and the rest of it is then no stray bytes.
      if (health.strayBytes && !health.fault && !this.failure) this.settings.warn(STRAY_BYTES_WARNING);
    }
    picture.advance(this.failure ? Stage.Dropped : Stage.Settled);
  }

  /** Makes a stand-in for a reference that is not there: a copy of a neighbour if it was `lost`, and otherwise grey. */
  private async generate(picture: Picture, lost: boolean): Promise<void> {
    const donor = lost ? (nearest(picture, this.named.values()) ?? this.latest) : undefined;
    picture.health.lost = picture.health.damaged = lost;
    picture.sources = donor ? [donor] : [];
    picture.advance(Stage.Waiting);
    this.adopt(picture);
    try {
      if (donor && this.regions) await this.regions.complete(donor);
      const source = await donor?.submittedSurface();
      this.checkRunning();
      const surface = this.takeSurface(picture);
      this.backend.patch(surface, source, [wholePicture(surface.format)]);
    } catch (error) {
      picture.failure = { error };
    }
    picture.advance(Stage.Settled);
    this.freeUnneeded();
  }

  // Faults.

  /** Gives a handler that keeps an error as the picture's fault, to be concealed, or throws it if it cannot be. */
  concealer({ health }: Picture): (error: unknown) => undefined {
    return (error) => {
      if (this.settings.strict || !isDamage(error)) throw error;
      health.fault ??= error;
    };
  }

  /** Only the first picture that predicts from a lost one reports it. */
  private reportLostReference(picture: Picture, references: Picture[]): void {
    const lost = references.find(({ health }) => health.lost);
    if (!lost) return;
    lost.health.lost = false;
    const cause = this.spliced && picture.start.kind === 'rasl' ? OPEN_SPLICE : '';
    const message = `its reference with order count ${lost.start.order} is missing${cause}`;
    this.concealer(picture)(new DecodeError('missing-reference', message));
  }

  /** From now on no picture is built or reaches the back end. */
  private stop(error: DecodeError): void {
    this.failure ??= error;
    this.roomForSurface.notify();
  }

  checkRunning(): void {
    if (this.failure) throw new DecodeError('worker-failure', 'decoding was cancelled');
  }

  // Stalls.

  /** Every wait for a worker, the back end or a turn goes through this, so any other is known to be for a picture. */
  async outside<T>(result: Promise<T>): Promise<T> {
    this.awaited++;
    try {
      return await result;
    } finally {
      this.awaited--;
    }
  }

  /** A worker or the back end owes a result. Otherwise nothing more happens without another event. */
  get working(): boolean {
    return this.awaited > 0;
  }

  /** Gives up every picture that has not settled, so that nothing waits for one. */
  abandon(error: DecodeError): void {
    this.stop(error);
    for (const picture of this.pictures) {
      if (picture.stage >= Stage.Settled) continue;
      picture.failure ??= { error };
      picture.advance(Stage.Dropped);
    }
  }

  // Output.

  /** No picture is under way, and none waits to be taken. */
  get idle(): boolean {
    return this.decoding.length === 0 && this.outputs.length === 0;
  }

  /** The stream has given a picture its turn, and the first picture has no lists yet. */
  get buildsFirstFrame(): boolean {
    const [first] = this.decoding;
    return first?.serial === 0 && first.stage < Stage.Waiting && this.outputs.length > 0;
  }

  /** The next frame or flush in output order, if it is ready. */
  take(): Frame | typeof FLUSH | undefined {
    const settled = this.nextSerial - this.decoding.length;
    this.regions?.follow(this.outputs);
    for (let [next] = this.outputs; next; [next] = this.outputs) {
      if (next instanceof Picture ? next.stage < Stage.Settled : next.flushAfter > settled) break;
      // The caller has not taken what is ready then, so the windows stay where they are.
      if (next instanceof Picture && this.regions?.withholds(next)) return undefined;
      this.outputs.shift();
      const item = next instanceof Picture ? this.frameOf(next) : this.failure ? undefined : FLUSH;
      this.freeUnneeded();
      if (item) return item;
    }
    if (settled > this.seen) this.roomForSurface.notify();
    this.seen = settled;
    return undefined;
  }

  /** After a failure, the pictures whose turn the stream never gave have it now. */
  outputAll(): void {
    const due = [...this.named.values()].filter((picture) => this.due.has(picture));
    for (const picture of due.sort((a, b) => a.start.order - b.start.order)) this.queueOutput(picture);
  }

  private queueOutput(picture: Picture): void {
    this.due.delete(picture);
    this.outputs.push(picture);
  }

  private frameOf(picture: Picture): Frame | undefined {
    if (picture.stage === Stage.Dropped) return undefined;
    const { backend, device, presentation } = this.settings;
    const description = presentation.describe(picture, picture.summary as Summary);
    const surface = picture.surface as Lease<Surface>;
    const samples = { backend: backend.value, surface: surface.value, crop: picture.start.crop, device };
    if (this.regions) return this.regions.frameOf(picture, description, samples, [surface, backend]);
    return new Frame(description, leaseNeeding(samples, surface, backend));
  }

  // The end of a picture's life.

  /**
   * Nothing counts a picture's users. Whether it is needed follows from the state above, so a call of this that is
   * left out only delays the freeing until the next, and `close` frees whatever is left.
   */
  private freeUnneeded(): void {
    for (const picture of this.pictures) if (!this.needs(picture)) this.free(picture);
  }

  private needs(picture: Picture): boolean {
    if (picture.underWay || this.named.has(picture.id) || picture === this.latest) return true;
    if (this.outputs.includes(picture)) return true;
    for (const other of this.pictures) if (other.sources.includes(picture)) return true;
    return false;
  }

  private free(picture: Picture): void {
    this.pictures.delete(picture);
    if (!this.regions?.takesOver(picture)) picture.discard(this.lists.fields);
  }

  /** Stops pictures from reaching the back end, waits for those that have, and drops the frames that were not taken. */
  async close(): Promise<void> {
    this.stop(typedError('the stream was closed'));
    this.closed.abort();
    this.settings.runner.cancel(this);
    await this.regions?.interrupt();
    await Promise.all([...this.pictures].map((picture) => picture.underWay && picture.reached(Stage.Settled)));
    for (const picture of this.pictures) this.free(picture);
  }
}
