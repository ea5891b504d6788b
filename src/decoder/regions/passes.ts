// Decodes the areas of pictures that were left out, after those of the references that they need in turn.
import type { Backend, Surface } from '../../backends/backend.js';
import { now } from '../../base/clock.js';
import { DecodeError, typedError } from '../../base/errors.js';
import type { Lease } from '../../base/leases.js';
import { quiet } from '../../base/promises.js';
import type { BuiltPicture, MotionField } from '../../codecs/common/jobs.js';
import { Area } from '../../work/area.js';
import { cutWork } from '../../work/cut/index.js';
import type { PictureWork } from '../../work/picture-work.js';
import { holeRectangles, locateIn, nearest } from '../damage.js';
import { type JobOwner, ListMaker, type ListSettings } from '../list-maker.js';
import type { Budget, FieldPool } from '../memory.js';
import { Picture, Stage } from '../picture.js';
import { decodedSamples } from '../stats.js';
import type { Kept, Pass, Recipe } from './kept.js';

/** The scheduler, as far as regions know it. */
export interface Host extends JobOwner {
  readonly lists: ListMaker;
  readonly settings: ListSettings & {
    stream: number;
    backend: Lease<Backend>;
    budget: Budget;
    onDamage(error: DecodeError): void;
    wake(): void;
  };
}

/** A picture, and an area that is wanted of it. */
export type Demand = [Kept, Area];

/** This many passes of one chain are under way at once. */
const CHAIN_WINDOW = 8;

/** Owns the jobs of the passes that began since the last interruption. */
class Run implements JobOwner {
  readonly lists: ListMaker;
  readonly passes = new Set<Promise<void>>();
  cancelled = false;

  constructor(private readonly host: Host) {
    this.lists = new ListMaker(host.settings, this, host.lists.fields);
  }

  get underWay(): number {
    return this.passes.size + this.host.underWay;
  }

  outside<T>(result: Promise<T>): Promise<T> {
    return this.host.outside(result);
  }

  concealer(picture: Picture): (error: unknown) => undefined {
    return this.host.concealer(picture);
  }

  checkRunning(): void {
    if (this.cancelled) throw new DecodeError('worker-failure', 'decoding was cancelled');
  }
}

/** A pass waits only for pictures before it in decoding order, and for the first pass of its own. So none can stall. */
export class Passes {
  /** A vector or a temporal candidate has left its tiles. From now on, any of a picture needs all of its references. */
  unconstrained = false;
  private run: Run;
  /** The end of the passes that were last interrupted. */
  private interrupted: Promise<unknown> | undefined;
  private readonly fields: FieldPool;

  constructor(private readonly host: Host) {
    this.run = new Run(host);
    this.fields = host.lists.fields;
  }

  /** Starts the passes that the demands need. Each picture gets at most one, and they form a chain in decoding order. */
  request(demands: Demand[]): void {
    const open = new Map<Kept, Area>();
    const add = ([kept, area]: Demand): void => void open.set(kept, open.get(kept)?.union(area) ?? area);
    demands.forEach(add);
    const plans: { kept: Kept; area: Area; parsed: Area }[] = [];
    while (open.size) {
      // No picture can add to the demand on a later one, so the last is complete.
      const [kept, wanted] = [...open].reduce((a, b) => (b[0].picture.serial > a[0].picture.serial ? b : a));
      open.delete(kept);
      const { recipe, promised, uncut } = kept;
      if (!recipe || promised.covers(wanted)) continue;
      const missing = wanted.minus(promised);
      const parsed = uncut?.area.covers(missing) ? uncut.area : recipe.coded.closure(missing);
      plans.push({ kept, area: uncut ? missing : parsed.minus(promised), parsed });
      this.demandsOf(recipe, parsed).forEach(add);
    }
    const chain: Picture[] = [];
    for (const { kept, area, parsed } of plans.reverse()) chain.push(this.start(kept, area, parsed, chain));
  }

  /** Resolves when later pictures may predict from the areas. */
  async submitted(demands: Demand[]): Promise<void> {
    this.request(demands);
    await Promise.all(demands.flatMap(([kept, area]) => kept.passesOver(area)).map((pass) => pass.submittedSurface()));
  }

  /** Resolves when the area is valid. The stream's end does not stop this. */
  async finished(kept: Kept, area: Area): Promise<void> {
    for (;;) {
      await this.interrupted;
      const { run } = this;
      this.request([[kept, area]]);
      const passes = kept.passesOver(area);
      await Promise.all(passes.map((pass) => pass.reached(Stage.Finished)));
      const failure = passes.find(({ failure }) => failure)?.failure;
      if (!failure) return;
      if (!run.cancelled) throw failure.error;
    }
  }

  /** Gives up the passes that are under way. */
  async interrupt(): Promise<void> {
    const { run } = this;
    run.cancelled = true;
    this.host.settings.runner.cancel(run);
    // A picture that is being given up may ask for more meanwhile, and that belongs to the same run.
    const drain = async (): Promise<void> => {
      while (run.passes.size) await Promise.all(run.passes);
      this.run = new Run(this.host);
    };
    this.interrupted = drain();
    await this.interrupted;
  }

  /**
   * Makes the lists of an area, and returns them once the references have all that they read. If they read more than was
   * assumed, it goes back for the rest of the references, and makes them again.
   */
  async lists(owner: Host | Run, recipe: Recipe, picture: Picture, area: Area): Promise<BuiltPicture> {
    const { coded, collocated } = recipe;
    for (;;) {
      owner.checkRunning();
      const demands = this.demandsOf(recipe, area);
      const submitted = quiet(this.submitted(demands));
      const motion = demands.find(([kept]) => kept === collocated);
      const built = await owner.lists.make(picture, coded.prepare(picture, area), motion?.[0].motionOver(motion[1]));
      const assumed = demands.some(([, needed]) => !needed.whole);
      if (!assumed || this.timed(() => coded.rules.staysWithin?.(built, area) ?? true)) {
        if (!area.whole) built.work.areas = area.rectangles();
        await submitted;
        return built;
      }
      this.unconstrained = true;
      this.dropMotion(built);
    }
  }

  /** Only the records that the area needs, or the same work if that would save too little. */
  cut(work: PictureWork, area: Area): PictureWork {
    return this.timed(() => cutWork(work, area.rectangles()));
  }

  dropMotion(built: BuiltPicture): void {
    if (built.motion) this.fields.give(built.motion.cells);
    built.motion = undefined;
  }

  /** What the caller's thread does to the lists counts as making them. */
  private timed<T>(action: () => T): T {
    const { stats } = this.host.settings;
    const start = now();
    const result = action();
    const ms = now() - start;
    stats.buildMs += ms;
    stats.serialMs += ms;
    return result;
  }

  private demandsOf({ coded, references }: Recipe, area: Area): Demand[] {
    return references.map((reference, slot) => {
      const inPlace =
        !this.unconstrained && area.hasGrid(reference.grid) && coded.rules.readsInPlace(coded.end.job, slot);
      return [reference, inPlace ? area : Area.all(reference.grid)];
    });
  }

  private start(kept: Kept, area: Area, parsed: Area, chain: Picture[]): Picture {
    const { run } = this;
    const { id, serial, start, origin, summary } = kept.picture;
    const picture = new Picture(id, serial, start, origin);
    picture.summary = summary;
    const own = kept.hold();
    const references = (kept.recipe as Recipe).references.map((reference) => reference.hold());
    const pass = { picture, area };
    kept.passes.push(pass);
    const release = (): void => {
      for (const reference of references) reference.release();
    };
    void picture.reached(Stage.Submitted).then(release);
    const ended = this.decode(run, kept, pass, parsed, chain.at(-CHAIN_WINDOW), chain.at(-1))
      .catch((error) => {
        picture.failure = { error: locateIn(picture, typedError(error)) };
      })
      .then(() => {
        picture.advance(Stage.Finished);
        if (kept.passes[0] !== pass) picture.discard(this.fields);
        own.release();
        run.passes.delete(ended);
        this.host.settings.wake();
      });
    run.passes.add(ended);
    return picture;
  }

  /** Passes take their surfaces in the chain's order, so the pictures that were gone need no more than a picture buffer. */
  private async decode(
    run: Run,
    kept: Kept,
    { picture, area }: Pass,
    parsed: Area,
    opener: Picture | undefined,
    previous: Picture | undefined,
  ): Promise<void> {
    const { backend: lease, budget, stream, stats } = this.host.settings;
    const backend = lease.value;
    const recipe = kept.recipe as Recipe;
    const first = kept.passes[0].picture;
    await opener?.reached(Stage.Finished);
    run.checkRunning();
    const built = await this.listsOfPass(run, kept, picture, parsed).catch(run.concealer(picture));
    await this.submitted(this.demandsOf(recipe, parsed));
    await previous?.reached(Stage.Submitted);
    const target = first === picture ? undefined : await first.submittedSurface();
    const sources = recipe.references.map(({ passes }) => passes[0].picture);
    const references = await Promise.all(sources.map((source) => source.submittedSurface()));
    const donor: Surface | undefined = references[sources.indexOf(nearest(picture, sources) as Picture)];

    run.checkRunning();
    picture.surface = budget.leaseSurface(lease.value, picture.start.format, stream);
    const surface = picture.surface.value;
    const work = built && (kept.uncut ? this.cutAgain(built, area) : built.work);
    const submission =
      work &&
      (await run
        .outside(backend.submit(work, surface, references, built.motion !== undefined))
        .catch(run.concealer(picture)));
    const rectangles = area.rectangles();
    if (!submission) backend.patch(surface, donor, rectangles);
    else if (built.holes.length) backend.patch(surface, donor, holeRectangles(built.holes, work.params));
    if (submission) stats.samplesDecoded += decodedSamples(work);
    if (target) {
      backend.patch(target, surface, rectangles);
      picture.surface.release();
    }
    this.judge(kept, picture);
    picture.advance(Stage.Submitted);

    const refine = async (): Promise<void> => {
      const refinements = submission?.refinements && (await run.outside(submission.refinements));
      if (submission && built.motion) picture.motion = refinements ? { ...built.motion, refinements } : built.motion;
      if (target) await this.mergeMotion(first, picture, recipe, area);
      picture.advance(Stage.Refined);
    };
    await Promise.all([refine(), submission && run.outside(submission.finished)]);
  }

  private async listsOfPass(run: Run, kept: Kept, picture: Picture, parsed: Area): Promise<BuiltPicture> {
    const recipe = kept.recipe as Recipe;
    if (kept.uncut?.area === parsed) return kept.uncut.built;
    const built = await this.lists(run, recipe, picture, parsed);
    built.work.alfBanks = recipe.coded.end.alfBanks ?? [];
    return built;
  }

  /** A back end may take the lists' buffers away, and the uncut ones may be needed again. */
  private cutAgain(built: BuiltPicture, area: Area): PictureWork {
    this.dropMotion(built);
    const work = this.cut(built.work, area);
    return work === built.work ? structuredClone(work) : work;
  }

  private async mergeMotion(first: Picture, pass: Picture, { coded }: Recipe, area: Area): Promise<void> {
    const own: MotionField | undefined = await first.refinedMotion();
    const { motion } = pass;
    if (!motion) return;
    if (own) this.timed(() => coded.rules.copyMotion(own, motion, area));
    // The first pass has no motion if all of its slices were damaged.
    else [first.motion, pass.motion] = [motion, undefined];
  }

  /** Reports the first fault that catching up meets in a picture. */
  private judge(kept: Kept, { health: { fault } }: Picture): void {
    const { stats, onDamage } = this.host.settings;
    const known = kept.damaged || kept.picture.health.damaged;
    if (fault && !kept.reported) onDamage(locateIn(kept.picture, fault));
    kept.reported ||= fault !== undefined;
    kept.damaged ||= fault !== undefined || (kept.recipe as Recipe).references.some(({ damaged }) => damaged);
    if (kept.damaged && !known) stats.damagedPictures++;
  }
}
