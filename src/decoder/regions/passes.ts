// Plans the passes that decode what was left out of pictures, after those that their references need in turn.

import { typedError } from '../../base/errors.js';
import { quiet } from '../../base/promises.js';
import type { BuiltPicture } from '../../codecs/common/jobs.js';
import { Area } from '../../work/area.js';
import { locateIn } from '../damage.js';
import { Picture, Stage } from '../picture.js';
import { dropMotion, type Host, Run, timed } from './host.js';
import type { Kept, Pass, Recipe } from './kept.js';
import { submitPass } from './submit.js';

/** A picture, and an area that is wanted of it. */
export type Demand = [Kept, Area];

/** This many passes are under way at once. */
const WINDOW = 8;

/** A pass waits only for pictures before it in decoding order, and for the first pass of its own. So none can stall. */
export class Passes {
  /** A vector or a temporal candidate has left its tiles. From now on, any of a picture needs all of its references. */
  unconstrained = false;
  private run: Run;
  /** The passes that have not finished, of all chains, in decoding order. */
  private readonly queue: Picture[] = [];
  /** The end of the passes that were last interrupted. */
  private interrupted: Promise<unknown> | undefined;

  constructor(private readonly host: Host) {
    this.run = new Run(host);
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
    let previous: Picture | undefined;
    for (const { kept, area, parsed } of plans.reverse()) previous = this.start(kept, area, parsed, previous);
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
      if (!assumed || timed(this.host, () => coded.rules.staysWithin?.(built, area) ?? true)) {
        if (!area.whole) built.work.areas = area.rectangles();
        await submitted;
        return built;
      }
      this.unconstrained = true;
      dropMotion(this.host, built);
    }
  }

  private demandsOf({ coded, references }: Recipe, area: Area): Demand[] {
    return references.map((reference, slot) => {
      const inPlace =
        !this.unconstrained && area.hasGrid(reference.grid) && coded.rules.readsInPlace(coded.end.job, slot);
      return [reference, inPlace ? area : Area.all(reference.grid)];
    });
  }

  private start(kept: Kept, area: Area, parsed: Area, previous: Picture | undefined): Picture {
    const { run, queue } = this;
    const { id, serial, start, origin, summary } = kept.picture;
    const picture = new Picture(id, serial, start, origin);
    picture.summary = summary;
    const own = kept.hold();
    const references = (kept.recipe as Recipe).references.map((reference) => reference.hold());
    const pass = { picture, area };
    kept.passes.push(pass);
    queue.splice(queue.findLastIndex((other) => other.serial <= serial) + 1, 0, picture);
    const release = (): void => {
      for (const reference of references) reference.release();
    };
    void picture.reached(Stage.Submitted).then(release);
    const ended = this.decode(run, kept, pass, parsed, previous)
      .catch((error) => {
        picture.failure = { error: locateIn(picture, typedError(error)) };
      })
      .then(() => {
        queue.splice(queue.indexOf(picture), 1);
        picture.advance(Stage.Finished);
        if (kept.passes[0] !== pass) picture.discard(this.host.lists.fields);
        own.release();
        run.passes.delete(ended);
        this.host.settings.wake();
      });
    run.passes.add(ended);
    return picture;
  }

  /**
   * Passes take their surfaces in the chain's order, so the pictures that were gone need no more than a picture buffer.
   * A chain holds every picture that it has still to reach, so one that is ahead of another waits for it.
   */
  private async decode(run: Run, kept: Kept, pass: Pass, parsed: Area, previous: Picture | undefined): Promise<void> {
    const { queue } = this;
    const { picture } = pass;
    const recipe = kept.recipe as Recipe;
    // No pass begins before all that were requested with it have been queued.
    await Promise.resolve();
    for (let at = queue.indexOf(picture); at >= WINDOW; at = queue.indexOf(picture))
      await queue[at - WINDOW].reached(Stage.Finished);
    run.checkRunning();
    const built =
      kept.uncut?.area === parsed
        ? kept.uncut.built
        : await this.lists(run, recipe, picture, parsed).catch(run.concealer(picture));
    await this.submitted(this.demandsOf(recipe, parsed));
    await previous?.reached(Stage.Submitted);
    await submitPass(this.host, run, kept, pass, built);
  }
}
