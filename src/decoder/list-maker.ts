// Turns a picture's slices into its work lists, by parse and build jobs on the workers.
import { DecodeError, reviveError } from '../base/errors.js';
import { quiet } from '../base/promises.js';
import type { BuiltPicture, ParseJob } from '../codecs/common/jobs.js';
import type { PictureEnd, PlannedJob } from '../codecs/common/sink.js';
import type { Bundle } from '../workers/bundle.js';
import type { BuildTask } from '../workers/executor.js';
import type { Runner } from '../workers/runner.js';
import { FieldPool } from './memory.js';
import { type Picture, Stage } from './picture.js';
import type { DecoderStats, Meter } from './stats.js';

export interface ListSettings {
  runner: Runner;
  sharedMemory: boolean;
  /** Whether tiny slices may be parsed in their picture's build job, and so not side by side. */
  joinsSlices: boolean;
  stats: DecoderStats;
  meter: Meter;
}

/** The scheduler, in whose name the jobs run. */
export interface JobOwner {
  readonly underWay: number;
  outside<T>(result: Promise<T>): Promise<T>;
  concealer(picture: Picture): (error: unknown) => undefined;
  checkRunning(): void;
}

type Plan = Pick<PictureEnd<number>, 'job' | 'alfBanks'>;

/** A collocated picture, as far as making lists knows it. */
export type MotionSource = Pick<Picture, 'motionReady' | 'motion' | 'refinedMotion'>;

/** A slice of this size takes about as long to parse as to send to a worker and back. */
const TINY_SLICE_BYTES = 1024;
const MIN_JOINED_SLICES = 3;
/** Parsing this much delays the pictures that wait for this one by a millisecond or two. */
const MAX_JOINED_BYTES = 12 * 1024;

export class ListMaker {
  constructor(
    private readonly settings: ListSettings,
    private readonly owner: JobOwner,
    readonly fields = new FieldPool(settings.sharedMemory),
  ) {}

  /** The ALF banks never travel to a worker, and join the lists here. */
  async make(picture: Picture, { job, alfBanks }: Plan, source: MotionSource | undefined): Promise<BuiltPicture> {
    const built = await this.runJobs(picture, job, source);
    if (alfBanks) built.work.alfBanks = alfBanks;
    return built;
  }

  /**
   * Once the collocated motion is there, a parse job can do more. A picture's only job goes on to build it. Several
   * derive the motion of their own parts, if the workers have no other pictures to take instead.
   */
  private async runJobs(
    picture: Picture,
    planned: PlannedJob,
    source: MotionSource | undefined,
  ): Promise<BuiltPicture> {
    const { runner, sharedMemory, stats } = this.settings;
    const { unsent, slices } = picture;
    const ready = !slices.length && (source?.motionReady ?? true);
    const takeField = (cleared = false): Int32Array =>
      planned.keepMotion ? this.fields.take(picture.start.format, cleared) : new Int32Array(0);
    if ((ready && unsent.length === 1) || this.hasOnlyTinySlices(picture, planned)) {
      const whole = unsent.splice(0).map(({ job: { picture: _, ...job } }) => job);
      stats.parseJobs += whole.length;
      const collocated = ready ? source?.motion : await source?.refinedMotion();
      return this.build(picture, planned, { whole, collocated, fieldMemory: takeField() });
    }

    const { references } = planned;
    const divides = ready && sharedMemory && references.length > 0 && this.owner.underWay < runner.workers;
    const shared = divides ? takeField(true) : undefined;
    if (shared) {
      for (const { slice, job } of unsent)
        job.motion = { slices: [planned.slices[slice]], references, collocated: source?.motion, fieldMemory: shared };
    }
    this.sendSlices(picture);
    if (shared) this.fields.clearNext();
    const parsed = await this.collectSlices(picture);
    if (!parsed.some((bundles) => bundles.length)) throw new DecodeError('invalid-data', 'the picture has no slice');
    // After damage, motion is derived again as a whole, and in another field, since a job may still write to this one.
    if (shared && parsed.every((bundles) => bundles.length && bundles.every(({ derived }) => derived)))
      return this.build(picture, planned, { parsed, derived: true, fieldMemory: shared });
    return this.build(picture, planned, {
      parsed,
      collocated: await source?.refinedMotion(),
      fieldMemory: takeField(),
    });
  }

  /** Sending such slices about costs more than parsing them, so they wait for the build job, and travel with it. */
  private hasOnlyTinySlices({ unsent, slices }: Picture, planned: PlannedJob): boolean {
    if (!this.settings.joinsSlices || slices.length || unsent.length !== planned.slices.length) return false;
    const bytes = unsent.reduce((sum, { job }) => sum + job.data.length, 0);
    return unsent.length >= MIN_JOINED_SLICES && bytes <= Math.min(MAX_JOINED_BYTES, unsent.length * TINY_SLICE_BYTES);
  }

  sendSlices(picture: Picture): void {
    for (const { slice, job } of picture.unsent.splice(0)) {
      picture.slices[slice] ??= [];
      picture.slices[slice].push(quiet(this.parse(picture, job)));
    }
  }

  private async parse(picture: Picture, job: ParseJob): Promise<Bundle> {
    const { runner, stats, meter } = this.settings;
    stats.parseJobs++;
    const finished = await this.owner.outside(runner.run({ kind: 'parse', job }, picture.ticket, this.owner));
    stats.parseMs += meter(finished, `parse picture ${picture.serial}`);
    return finished.result;
  }

  /** The results of each slice's jobs. A slice with a damaged part has none. */
  private async collectSlices(picture: Picture): Promise<Bundle[][]> {
    const parsed: Bundle[][] = [];
    for (const jobs of picture.slices.splice(0)) {
      const bundles: Bundle[] = [];
      try {
        // The jobs are awaited one after another, so that of several damaged parts the first names the fault.
        for (const job of jobs) bundles.push(await job);
      } catch (error) {
        this.owner.concealer(picture)(error);
        bundles.length = 0;
      }
      picture.health.strayBytes ||= bundles.some(({ strayBytes }) => strayBytes);
      parsed.push(bundles);
    }
    return parsed;
  }

  private async build(
    picture: Picture,
    planned: PlannedJob,
    rest: Partial<BuildTask> & Pick<BuildTask, 'fieldMemory'>,
  ): Promise<BuiltPicture> {
    const { runner, stats, meter } = this.settings;
    const { serial, ticket } = picture;
    this.owner.checkRunning();
    picture.advance(Stage.Building);
    const job = { ...planned, whole: undefined, parsed: [], derived: false, collocated: undefined, ...rest, serial };
    const finished = await this.owner.outside(runner.run({ kind: 'build', job }, ticket, this.owner));
    const { motionMs, whole } = finished.result;
    const holes = finished.result.holes.filter((address) => picture.parsedCtus?.[address] !== 0);
    if (whole) {
      const [stretch] = finished.stretches;
      stats.parseMs += meter(
        { ...finished, stretches: [[stretch[0], whole.end]], sendMs: 0 },
        `parse picture ${serial}`,
      );
      stretch[0] = whole.end;
      picture.health.strayBytes = whole.strayBytes;
      for (const fault of whole.faults) this.owner.concealer(picture)(reviveError(fault));
    }
    stats.motionMs += motionMs;
    stats.buildMs += meter(finished, `build picture ${serial}`) - motionMs;
    if (holes.length) {
      this.owner.concealer(picture)(new DecodeError('invalid-data', `the picture has no slice for CTU ${holes[0]}`));
    }
    return { ...finished.result, holes };
  }
}
