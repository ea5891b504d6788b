// Decides how much of each picture is decoded once a stream has a region, and what its frames then are. The scheduler
// takes a picture through its first pass, and asks this class at each step.
import { type Lease, leaseNeeding } from '../../base/leases.js';
import type { Limits } from '../../base/limits.js';
import { quiet } from '../../base/promises.js';
import { isRandomAccess } from '../../bitstream/nal.js';
import type { FrameSei } from '../../bitstream/sei.js';
import type { BuiltPicture } from '../../codecs/common/jobs.js';
import { areEqual } from '../../codecs/common/sharing.js';
import type { PictureEnd } from '../../codecs/common/sink.js';
import type { FrameDescription } from '../../metadata/description.js';
import { Area } from '../../work/area.js';
import { isDamage } from '../damage.js';
import { Frame, type Samples } from '../frame.js';
import type { DecoderOptions, Region } from '../options.js';
import { type Picture, type Sources, Stage } from '../picture.js';
import { Coded } from './coded.js';
import { cropTo, isList, place, validRectangles } from './frames.js';
import { cut, dropMotion, type Host } from './host.js';
import { History, Kept, type Recipe } from './kept.js';
import { type Demand, Passes } from './passes.js';

export interface RegionSettings {
  options: DecoderOptions;
  limits: Required<Limits>;
  runnerLease: Lease<unknown>;
  region(): Region | undefined;
}

/**
 * How far a divided stream runs ahead of the caller. What has left the region is still decoded for so many pictures, and
 * what enters it needs a second pass over them.
 */
const MAX_AHEAD = 12;
/** A region that has changed within this many pictures counts as moving. */
const STEADY_PICTURES = 16;
/** So many pictures before its output, one that was cut to an earlier region is completed. */
const NEXT_OUTPUTS = 3;

/** Something is decoded of every picture, even if the region has nothing of it. */
const FIRST_CTU = [{ left: 0, top: 0, width: 1, height: 1 }];

export class Regions {
  /** The caller's region, as of the last `follow`. */
  region: Region | undefined;
  /** The scheduler's holds. */
  private readonly held = new Map<Picture, Lease<Kept>>();
  /** The pictures that have been output. */
  private readonly shown = new WeakSet<Kept>();
  private readonly history: History;
  private readonly passes: Passes;
  /** The latest picture could leave out some of its slices or tiles. */
  private divided = false;
  /** Too much was kept. Catching up with everything is slow, so no division is left out until decoding starts afresh. */
  private overflowed = false;
  /** The latest area of the region, and what it was found from. */
  private wanted: { inputs: unknown[]; area: Area } | undefined;
  private picturesSinceChange = Infinity;

  constructor(
    private readonly host: Host,
    private readonly settings: RegionSettings,
  ) {
    this.region = settings.region();
    this.history = new History(settings.limits.maxKeptBytes, host.lists.fields);
    this.passes = new Passes(host);
  }

  // A picture's first pass.

  /** Whether no more pictures may begin beside those that are under way or wait to be taken. */
  holdsBack(underWay: readonly unknown[], outputs: readonly unknown[]): boolean {
    return this.divided && new Set([...underWay, ...outputs]).size >= MAX_AHEAD;
  }

  /** Makes the lists of as much of a picture as the region needs, and has its references catch up with that. */
  async make(picture: Picture, end: PictureEnd<number>, sources: Sources, sei: FrameSei[]): Promise<BuiltPicture> {
    const { passes, host } = this;
    const references = sources.references.map((reference) => this.keptOf(reference));
    const collocated = sources.collocated && this.keptOf(sources.collocated);
    for (const reference of references) reference.referenced = true;
    this.picturesSinceChange++;
    const { kind } = picture.start;
    this.overflowed = this.history.full || (this.overflowed && (!isRandomAccess(kind) || kind === 'gdr'));
    // A hash is of the whole picture. And a picture whose jobs have left cannot be decoded a second time.
    const keeps = this.region && !this.settings.options.verify && !picture.slices.length;
    const coded = keeps ? new Coded(picture, end, [...(picture.summary?.sei ?? []), ...sei]) : undefined;
    const recipe = coded && { coded, references, collocated };
    const kept = this.adopt(picture, recipe);
    this.divided = kept.skips =
      coded?.divided === true &&
      !passes.unconstrained &&
      !this.overflowed &&
      host.settings.budget.fitsCatchingUp(picture.start.format);
    const [pass] = kept.passes;
    if (coded && this.divided) pass.area = coded.closure(this.wantedOf(kept));

    const conceal = async (): Promise<void> => {
      if (sources.donor) await this.complete(sources.donor, pass.area);
    };
    try {
      const built = await (recipe
        ? passes.lists(host, recipe, picture, pass.area)
        : this.makeWhole(picture, end, references, collocated));
      if (built.holes.length) await conceal();
      kept.inherit(references, host.settings.stats);
      return built;
    } catch (error) {
      if (isDamage(error)) await conceal();
      throw error;
    }
  }

  /**
   * Just before it is submitted, cuts the lists of a picture that nothing refers to down to the region. `released` says
   * that the stream will not name it again.
   */
  narrow(picture: Picture, built: BuiltPicture, released: boolean): void {
    const kept = this.held.get(picture)?.value;
    if (!kept?.recipe) return;
    const { coded, references } = kept.recipe;
    const [pass] = kept.passes;
    const divided = kept.skips && !this.passes.unconstrained;
    const unreferenced = !kept.referenced && (released || coded.rules.isUnreferenced(coded.end.job));
    // Little is gained within a few divisions, and a moving region would soon need another pass for what was cut off.
    if (unreferenced && !(divided && this.picturesSinceChange < STEADY_PICTURES)) {
      const wanted = this.wantedOf(kept).intersection(pass.area);
      const work = wanted.covers(pass.area) ? built.work : cut(this.host, built.work, wanted);
      if (work !== built.work) {
        dropMotion(this.host, built);
        kept.uncut = { built: { ...built }, area: pass.area, references: references.map((other) => other.hold()) };
        built.work = work;
        pass.area = wanted;
      }
    }
    if (pass.area.whole && !divided) kept.seal();
  }

  /** Resolves when a picture may conceal another: all of it, or the other's area. */
  complete(donor: Picture, area?: Area): Promise<void> {
    this.host.checkRunning();
    const kept = this.keptOf(donor);
    // If it has not been submitted yet, it must not be cut after this has found it complete.
    kept.referenced = true;
    return this.passes.submitted([[kept, area?.hasGrid(kept.grid) ? area : Area.all(kept.grid)]]);
  }

  private async makeWhole(
    picture: Picture,
    end: PictureEnd<number>,
    references: Kept[],
    collocated: Kept | undefined,
  ): Promise<BuiltPicture> {
    const submitted = quiet(this.passes.submitted(references.map((kept) => [kept, Area.all(kept.grid)])));
    const built = await this.host.lists.make(picture, end, collocated?.motionOver(Area.all(collocated.grid)));
    await submitted;
    return built;
  }

  /** A picture that has not come through `make` is whole. */
  private keptOf(picture: Picture): Kept {
    return this.held.get(picture)?.value ?? this.adopt(picture, undefined);
  }

  private adopt(picture: Picture, recipe: Recipe | undefined): Kept {
    const kept = new Kept(this.history, picture, recipe);
    kept.passes.push({ picture, area: Area.all(kept.grid) });
    this.held.set(picture, kept.hold());
    return kept;
  }

  private wantedOf({ grid, picture }: Kept): Area {
    const { region, wanted } = this;
    const { crop, format } = picture.start;
    const inputs = [region, grid, crop, format.chromaFormat];
    if (wanted && areEqual(wanted.inputs, inputs)) return wanted.area;
    const rectangles = region && place(region, picture.start);
    const area = rectangles ? Area.of(grid, rectangles.length ? rectangles : FIRST_CTU) : Area.all(grid);
    this.wanted = { inputs, area };
    return area;
  }

  // Output.

  /**
   * If the region has changed, has the scheduler's pictures catch up with it, all in one chain. A picture whose uncut lists
   * are enough for that waits until it is among the next to be output, since the region may change again.
   */
  follow(outputs: readonly unknown[]): void {
    const region = this.settings.region();
    const changed = !areEqual(region, this.region);
    if (changed) this.picturesSinceChange = 0;
    this.region = region;
    const next = outputs.slice(0, NEXT_OUTPUTS);
    const demands: Demand[] = [];
    for (const [picture, { value: kept }] of this.held) {
      const due = kept.uncut !== undefined && !kept.failure && next.includes(picture);
      if (!changed && !due) continue;
      const wanted = this.wantedOf(kept);
      if (due || !kept.uncut || !(this.shown.has(kept) || kept.uncut.area.covers(wanted))) demands.push([kept, wanted]);
    }
    this.passes.request(demands);
  }

  /** Whether a picture that has settled must wait for some of the region. */
  withholds(picture: Picture): boolean {
    const kept = this.held.get(picture)?.value;
    if (!kept || !this.waits || kept.failure) return false;
    const wanted = this.wantedOf(kept);
    this.passes.request([[kept, wanted]]);
    return kept.passesOver(wanted).some(({ stage }) => stage < Stage.Finished);
  }

  /** `needed` are the leases on which `samples` depend. */
  frameOf(picture: Picture, whole: FrameDescription, samples: Samples, needed: Lease<unknown>[]): Frame {
    const { region } = this;
    const { start } = picture;
    const kept = this.keptOf(picture);
    this.shown.add(kept);
    if (kept.failure) throw kept.failure.error;
    const state = (): Pick<FrameDescription, 'damaged' | 'valid'> => ({
      damaged: whole.damaged || kept.damaged,
      valid: validRectangles(kept.valid, start),
    });
    const { damaged, valid } = state();
    if (region && !isList(region)) {
      const { crop, description } = cropTo(region, start, { ...whole, damaged });
      return new Frame(description, leaseNeeding({ ...samples, crop }, ...needed));
    }
    // The player copies the valid parts of a frame that lists them, and draws any other as it is.
    const listed = region && !this.settings.options.paced ? valid : undefined;
    if (kept.valid.whole) return new Frame({ ...whole, damaged, valid: listed }, leaseNeeding(samples, ...needed));

    const catchUp = async (more: Region): Promise<Partial<FrameDescription>> => {
      await this.passes.finished(kept, Area.of(kept.grid, place(more, start)));
      return state();
    };
    const holds = [...needed, this.held.get(picture) as Lease<Kept>, this.settings.runnerLease];
    return new Frame({ ...whole, damaged, valid }, leaseNeeding({ ...samples, catchUp }, ...holds));
  }

  /** A cropped frame cannot say that some of it is missing, so it waits even in real time. */
  private get waits(): boolean {
    return !this.settings.options.paced || (this.region !== undefined && !isList(this.region));
  }

  // The end of a picture's life.

  /** The scheduler has done with the picture. Returns whether its samples and motion are now this class's to free. */
  takesOver(picture: Picture): boolean {
    this.held.get(picture)?.release();
    return this.held.delete(picture);
  }

  /** Frames that are still open can catch up even after this. */
  interrupt(): Promise<void> {
    return this.passes.interrupt();
  }
}
