// A picture's coded data, from which the jobs for any area of it can be made, as often as they are needed.
import { concatenate } from '../../bitstream/annex-b.js';
import type { FrameSei } from '../../bitstream/sei.js';
import type { Division, DivisionRules } from '../../codecs/common/division.js';
import type { ParseJob } from '../../codecs/common/jobs.js';
import { areEqual } from '../../codecs/common/sharing.js';
import type { PictureEnd, PlannedJob } from '../../codecs/common/sink.js';
import type { CtuRect } from '../../codecs/common/substreams.js';
import { hevcRules } from '../../codecs/hevc/division.js';
import { vvcRules } from '../../codecs/vvc/division.js';
import { Area } from '../../work/area.js';
import type { CtuGrid } from '../../work/cut/rectangles.js';
import type { Picture } from '../picture.js';

const RULES = { vvc: vvcRules, hevc: hevcRules } as Record<PlannedJob['codec'], DivisionRules>;

/** A copy of the job with only the substreams that lie in the area, if any do. The copy's buffers may be given away. */
function within(job: ParseJob, area: Area, rows: Map<SharedArrayBuffer, SharedArrayBuffer>): ParseJob | undefined {
  const substreams = job.substreams.filter(({ segment }) => area.has(segment.left, segment.top));
  if (!substreams.length) return undefined;
  // The jobs of a wavefront start from line buffers that nothing has used.
  if (job.sharedRows && !rows.has(job.sharedRows)) rows.set(job.sharedRows, new SharedArrayBuffer(job.sharedRowBytes));
  const sharedRows = job.sharedRows && rows.get(job.sharedRows);
  if (substreams.length === job.substreams.length) return { ...job, data: new Uint8Array(job.data), sharedRows };

  const pieces: Uint8Array[] = [];
  let at = 0;
  for (const substream of job.substreams) {
    const end = substream.size < 0 ? job.data.length : at + substream.size;
    if (substreams.includes(substream)) pieces.push(job.data.subarray(at, end));
    at = end;
  }
  return { ...job, substreams, data: concatenate(pieces), sharedRows };
}

function touches(area: Area, { left, top, right, bottom }: CtuRect): boolean {
  for (let row = top; row < bottom; row++)
    for (let column = left; column < right; column++) if (area.has(column, row)) return true;
  return false;
}

/** A region stays for many pictures, and their divisions seldom change. Equal areas then are one object, and compare at once. */
const closures = new WeakMap<Area, { divisions: Division[]; closure: Area }>();

export class Coded {
  readonly rules: DivisionRules;
  readonly grid: CtuGrid;
  readonly bytes: number;
  /** Some of it can be decoded without the rest. */
  readonly divided: boolean;
  /** By slice. */
  private readonly jobs: ParseJob[][];
  private readonly divisions: Division[];

  /** It takes over the picture's parse jobs, none of which may have been handed out. */
  constructor(
    picture: Picture,
    readonly end: PictureEnd<number>,
    sei: FrameSei[],
  ) {
    const { job } = end;
    const { width, height } = picture.start.format;
    this.rules = RULES[job.codec];
    this.grid = { width, height, logCtuSize: this.rules.logCtuSize(job) };
    this.bytes = picture.codedBytes;
    this.jobs = job.slices.map(() => []);
    for (const { slice, job } of picture.unsent.splice(0)) this.jobs[slice].push(job);
    this.divisions = this.rules.divisions(job, this.jobs, sei);
    this.divided = this.divisions.length > 1 && this.divisions.some(({ needs }) => needs);
  }

  /** What must be parsed for the area to be exact. */
  closure(area: Area): Area {
    if (area.whole) return area;
    const { divisions } = this;
    const known = closures.get(area);
    const same = known && areEqual(known.divisions, divisions);
    const closure = same ? known.closure : this.divided ? this.findClosure(area) : Area.all(this.grid);
    closures.set(area, { divisions, closure });
    return closure;
  }

  private findClosure(area: Area): Area {
    const ctus = new Uint8Array(area.ctus.length);
    for (const division of this.divisions) {
      if (!touches(area, division)) continue;
      if (!division.needs) return Area.all(this.grid);
      for (const { left, top, right, bottom } of division.needs) {
        for (let row = top; row < bottom; row++)
          ctus.fill(1, row * area.widthInCtus + left, row * area.widthInCtus + right);
      }
    }
    // The subpictures of a damaged SPS need not cover the picture.
    const closure = new Area(this.grid, ctus);
    return closure.covers(area) ? closure : Area.all(this.grid);
  }

  /** Gives the picture the parse jobs of an area that `closure` gave, and returns the plan for building just those. */
  prepare(picture: Picture, area: Area): PictureEnd<number> {
    const rows = new Map<SharedArrayBuffer, SharedArrayBuffer>();
    const slices: PlannedJob['slices'] = [];
    for (const [index, ofSlice] of this.jobs.entries()) {
      const jobs = ofSlice.flatMap((job) => within(job, area, rows) ?? []);
      for (const job of jobs) picture.unsent.push({ slice: slices.length, job });
      if (jobs.length) slices.push(this.end.job.slices[index]);
    }
    picture.parsedCtus = area.ctus;
    return { ...this.end, job: { ...this.end.job, slices } };
  }
}
