import type { Surface } from '../backends/backend.js';
import { hashedPlanes, wholePicture } from '../backends/planes.js';
import { DecodeError } from '../base/errors.js';
import { quiet } from '../base/promises.js';
import type { BuiltPicture, MotionField, ParsedPart } from '../codecs/common/jobs.js';
import type { PictureEnd } from '../codecs/common/sink.js';
import { holeRectangles, isDamage } from './damage.js';
import type { FrontEnd } from './front-end.js';
import type { Picture, Storage } from './picture.js';
import { checkPictureHash, type Md5 } from './picture-hash.js';
import type { DecoderStats } from './stats.js';
import { Window } from './window.js';

export interface ReconstructionSettings extends Storage {
  frontEnd: FrontEnd;
  stats: DecoderStats;
  strict: boolean;
  md5: Md5 | undefined;
}

/** The other pictures that one needs. */
export interface Sources {
  references: Picture[];
  collocated: Picture | undefined;
  /** Gives the samples that its own data does not. */
  donor: Picture | undefined;
}

export interface Submitted {
  surface: Surface;
  motion: Promise<MotionField | undefined>;
  finished: Promise<void>;
}

/** Takes a picture through its jobs and the back end, each step as soon as what it depends on is there. */
export class Reconstruction {
  /** Its position is how many pictures had settled when the caller had last taken every ready frame. */
  readonly window: Window;
  private stopped = false;

  constructor(private readonly settings: ReconstructionSettings) {
    this.window = new Window(settings.budget);
  }

  /** No further picture reaches the back end. */
  stop(): void {
    this.stopped = true;
    this.window.advance(Infinity);
  }

  async submit(picture: Picture, end: PictureEnd<number>, sources: Sources): Promise<Submitted> {
    const { backend, stats } = this.settings;
    const lost = sources.references.find((reference) => reference.lost);
    if (lost) {
      lost.lost = false;
      this.note(
        picture,
        new DecodeError('missing-reference', `its reference with order count ${lost.start.order} is missing`),
      );
    }
    const built = await this.build(picture, end, sources.collocated).catch((error) => this.note(picture, error));
    if (built?.holes.length)
      this.note(picture, new DecodeError('invalid-data', `the picture has no slice for CTU ${built.holes[0]}`));

    const references = await Promise.all(
      sources.references.map((reference) => reference.submitted as Promise<Surface>),
    );
    const donor = built && !built.holes.length ? undefined : await sources.donor?.submitted;
    const surface = await this.window.enter(picture.serial, picture.start.format, () => {
      this.checkRunning();
      return picture.allocate();
    });
    const submission =
      built &&
      (await backend
        .submit(built.work, surface, references, built.motion !== undefined)
        .catch((error) => this.note(picture, error)));
    if (!built || !submission) {
      backend.patch(surface, donor, [wholePicture(surface.format)]);
      return { surface, motion: Promise.resolve(undefined), finished: Promise.resolve() };
    }
    const { work, motion, holes } = built;
    if (holes.length) backend.patch(surface, donor, holeRectangles(holes, work.params));
    stats.alfSetsUsed += work.alfBanks.length;
    const refined = motion && submission.refinements?.then((refinements) => ({ ...motion, refinements }));
    return { surface, motion: quiet(Promise.resolve(refined ?? motion)), finished: submission.finished };
  }

  /** Gives a reference that the stream does not have the samples of `donor`, or else grey. */
  async generate(picture: Picture, donor: Picture | undefined): Promise<Surface> {
    const source = await donor?.submitted;
    this.checkRunning();
    const surface = picture.allocate();
    this.settings.backend.patch(surface, source, [wholePicture(surface.format)]);
    return surface;
  }

  /** Waits for the back end, and returns how the picture differs from its hash, if that is checked. */
  async complete(
    { surface, motion, finished }: Submitted,
    { hash }: PictureEnd<number>,
  ): Promise<DecodeError | undefined> {
    const { backend, md5, stats } = this.settings;
    await Promise.all([motion, finished]);
    if (!md5 || !hash) return undefined;
    const mismatch = await checkPictureHash(
      await backend.read(surface, (stored) => hashedPlanes(stored, surface)),
      hash,
      md5,
    );
    stats.hashesChecked++;
    return mismatch;
  }

  private async build(
    picture: Picture,
    { job }: PictureEnd<number>,
    source: Picture | undefined,
  ): Promise<BuiltPicture> {
    const { frontEnd, fields } = this.settings;
    const parsed: ParsedPart[][] = [];
    for (const jobs of picture.slices.splice(0)) {
      // One after another, so that of several damaged parts the first names the fault.
      const runs = [];
      try {
        for (const parsing of jobs) runs.push(...(await parsing));
      } catch (error) {
        this.note(picture, error);
        runs.length = 0;
      }
      parsed.push(runs.sort((a, b) => a.first - b.first).map(({ part }) => part));
    }
    if (!parsed.some((parts) => parts.length)) throw new DecodeError('invalid-data', 'the picture has no slice');
    const collocated = await source?.motion;
    this.checkRunning();
    const fieldMemory = job.keepMotion ? fields.take(picture.start.format) : new Int32Array(0);
    const built = await frontEnd.build(
      { ...job, serial: picture.serial, parsed, collocated, fieldMemory },
      picture.ticket,
    );
    picture.field = built.motion?.cells;
    return built;
  }

  /** Keeps a fault that is to be concealed, and throws any other. */
  private note(picture: Picture, error: unknown): undefined {
    if (this.settings.strict || !isDamage(error)) throw error;
    picture.fault ??= error;
  }

  private checkRunning(): void {
    if (this.stopped) throw new DecodeError('worker-failure', 'decoding was cancelled');
  }
}
