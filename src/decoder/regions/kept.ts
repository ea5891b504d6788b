// What is kept of a picture so that more of it can be decoded later, and when that is let go.
import { type Lease, leaseOf } from '../../base/leases.js';
import type { BuiltPicture } from '../../codecs/common/jobs.js';
import { Area } from '../../work/area.js';
import type { CtuGrid } from '../../work/cut/rectangles.js';
import type { MotionSource } from '../list-maker.js';
import type { FieldPool } from '../memory.js';
import { type Picture, Stage } from '../picture.js';
import { countDamaged, type DecoderStats } from '../stats.js';
import type { Coded } from './coded.js';

/** One decoding of some of a picture. Its `picture` goes through the stages, and others wait for those. */
export interface Pass {
  picture: Picture;
  /** What it makes exact. The passes of a picture do not overlap. */
  area: Area;
}

/** All that another pass needs. */
export interface Recipe {
  coded: Coded;
  /** By slot. */
  references: Kept[];
  collocated: Kept | undefined;
}

/** A picture counts as at least this much, so that the limit on bytes also bounds how long catching up can take. */
const MIN_PICTURE_BYTES = 128 * 1024;
/** As many pictures as a picture buffer has. */
const MAX_PINNED = 16;
/** With this a picture is a single CTU, which suits one that is only ever whole. */
const UNDIVIDED = 16;

/** The totals of one stream's kept pictures. */
export class History {
  bytes = 0;
  /** Those that keep their samples only because they cannot be decoded again. */
  readonly pinned = new Set<Kept>();

  constructor(
    private readonly maxBytes: number,
    readonly fields: FieldPool,
  ) {}

  get full(): boolean {
    return this.bytes >= this.maxBytes || this.pinned.size > MAX_PINNED;
  }
}

/**
 * A picture lasts while something holds its samples, or while the recipe of another names it. In the second case alone its
 * own recipe is enough, and its samples go. So the recipes reach back to the last random access point, and no further.
 */
export class Kept {
  readonly grid: CtuGrid;
  /** The first has the surface and the motion field. The others' results are copied into those. */
  readonly passes: Pass[] = [];
  /** Its first pass could leave out divisions, so even when that is whole, it keeps its recipe. */
  skips = false;
  /** Some picture has it as a reference. */
  referenced = false;
  /** Catching up met damage in it, or in a picture that it predicts from. */
  damaged = false;
  /** A fault of its own that catching up met has been reported. */
  reported = false;
  /** Of a picture that nothing refers to and that was cut to its region: the whole lists, and the area that they have. */
  uncut: { built: BuiltPicture; area: Area; references: Lease<Kept>[] } | undefined;
  private holds = 0;
  private dependants = 0;

  constructor(
    private readonly history: History,
    /** The scheduler's picture, which is the first pass until the samples have gone once. */
    readonly picture: Picture,
    public recipe?: Recipe,
  ) {
    const { width, height } = picture.start.format;
    this.grid = recipe?.coded.grid ?? { width, height, logCtuSize: UNDIVIDED };
    if (recipe) history.bytes += Math.max(recipe.coded.bytes, MIN_PICTURE_BYTES);
    for (const reference of recipe?.references ?? []) reference.dependants++;
  }

  /** What is exact, or will be when the passes that are under way have finished. */
  get promised(): Area {
    return this.unionOf(Stage.Reading);
  }

  get valid(): Area {
    return this.unionOf(Stage.Finished);
  }

  /** That of a pass which could be neither decoded nor concealed. */
  get failure(): Picture['failure'] {
    return this.passes.find(({ picture }) => picture.failure)?.picture.failure;
  }

  /** The passes that give an area its samples. */
  passesOver(area: Area): Picture[] {
    const passes = this.passes.filter((pass) => pass.area.meets(area));
    // A pass that failed matters only if no other has taken its place.
    const sound = passes.filter(({ picture }) => !picture.failure);
    return (sound.length === passes.length || this.promised.covers(area) ? sound : passes).map(
      ({ picture }) => picture,
    );
  }

  /** Its motion over an area that has been promised. */
  motionOver(area: Area): MotionSource {
    const passes = this.passesOver(area);
    const first = this.passes[0].picture;
    return {
      motionReady: passes.every(({ motionReady }) => motionReady),
      motion: first.motion,
      async refinedMotion() {
        await Promise.all(passes.map((pass) => pass.refinedMotion()));
        return first.motion;
      },
    };
  }

  /** Marks it as damaged if it has reported a fault, or if a reference has been marked. */
  inherit(references: Kept[], stats: DecoderStats): void {
    if (this.damaged || !(this.reported || references.some(({ damaged }) => damaged))) return;
    this.damaged = true;
    countDamaged(stats, this.picture.health);
  }

  /** Keeps its samples and its motion. */
  hold(): Lease<Kept> {
    return leaseOf(this, (change) => {
      this.holds += change;
      this.tidy([this]);
    });
  }

  /** It is whole and will not be decoded again, so it keeps its samples for as long as a recipe names it. */
  seal(): void {
    this.tidy(this.forgetRecipe());
  }

  private unionOf(stage: Stage): Area {
    const areas = this.passes.flatMap(({ picture, area }) => (picture.stage >= stage && !picture.failure ? area : []));
    return areas.length ? areas.reduce((all, area) => all.union(area)) : Area.of(this.grid, []);
  }

  /** Returns the pictures that it named. */
  private forgetRecipe(): Kept[] {
    const { recipe, uncut } = this;
    this.recipe = this.uncut = undefined;
    if (!recipe) return [];
    for (const reference of uncut?.references ?? []) reference.release();
    this.history.bytes -= Math.max(recipe.coded.bytes, MIN_PICTURE_BYTES);
    for (const reference of recipe.references) reference.dependants--;
    return [...recipe.references];
  }

  /** Frees what these pictures no longer need. A chain of recipes can be too long for recursion. */
  private tidy(pending: Kept[]): void {
    const { pinned, fields } = this.history;
    for (let kept = pending.pop(); kept; kept = pending.pop()) {
      pinned.delete(kept);
      if (kept.holds) continue;
      if (kept.dependants && !kept.recipe) pinned.add(kept);
      else kept.passes.splice(0)[0]?.picture.discard(fields);
      if (!kept.dependants) pending.push(...kept.forgetRecipe());
    }
  }
}
