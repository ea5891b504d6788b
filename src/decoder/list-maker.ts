// Turns a picture's slices into its work lists, by parse and build jobs on the workers.
import { DecodeError } from '../base/errors.js';
import { quiet } from '../base/promises.js';
import type { BuiltPicture, ParseJob } from '../codecs/common/jobs.js';
import type { PlannedJob } from '../codecs/common/sink.js';
import type { Bundle } from '../workers/bundle.js';
import type { BuildTask } from '../workers/executor.js';
import type { Runner } from '../workers/runner.js';
import { FieldPool } from './memory.js';
import { type Picture, Stage } from './picture.js';
import type { DecoderStats, Meter } from './stats.js';

export interface ListSettings {
  runner: Runner;
  sharedMemory: boolean;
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

/** A collocated picture, as far as making lists knows it. */
export type MotionSource = Pick<Picture, 'motionReady' | 'motion' | 'refinedMotion'>;

export class ListMaker {
  constructor(
    private readonly settings: ListSettings,
    private readonly owner: JobOwner,
    readonly fields = new FieldPool(settings.sharedMemory),
  ) {}

  /**
   * Once the collocated motion is there, a parse job can do more. A picture's only job goes on to build it. Several
   * derive the motion of their own parts, if the workers have no other pictures to take instead.
   */
  async make(picture: Picture, planned: PlannedJob, source: MotionSource | undefined): Promise<BuiltPicture> {
    const { runner, sharedMemory, stats } = this.settings;
    const { unsent, slices } = picture;
    const ready = !slices.length && (source?.motionReady ?? true);
    const takeField = (cleared = false): Int32Array =>
      planned.keepMotion ? this.fields.take(picture.start.format, cleared) : new Int32Array(0);
    if (ready && unsent.length === 1) {
      const [{ job }] = unsent.splice(0);
      const { picture: _, ...whole } = job;
      stats.parseJobs++;
      return this.build(picture, planned, { whole, collocated: source?.motion, fieldMemory: takeField() });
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
    }
    stats.motionMs += motionMs;
    stats.buildMs += meter(finished, `build picture ${serial}`) - motionMs;
    if (holes.length) {
      this.owner.concealer(picture)(new DecodeError('invalid-data', `the picture has no slice for CTU ${holes[0]}`));
    }
    return { ...finished.result, holes };
  }
}
