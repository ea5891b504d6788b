// Records what a codec's stream tells its sink as plain events, which can be posted to another thread. It also enforces
// the limits on a picture's size, slices and tiles.

import { overLimit, type PlainError } from '../base/errors.js';
import { checkPictureSize, type Limits } from '../base/limits.js';
import type { NalInfo } from '../bitstream/nal.js';
import type { FrameSei } from '../bitstream/sei.js';
import type { ParseJob } from '../codecs/common/jobs.js';
import type { PictureEnd, PictureSink, PictureStart } from '../codecs/common/sink.js';
import type { TemporalFilter } from './temporal.js';

/** Where a picture came from. A byte stream has no times. */
export interface Origin {
  offset: number;
  timestamp?: number;
  duration?: number;
  discontinuity?: boolean;
  /** Pictures of higher temporal layers near it were dropped. */
  thinned: boolean;
}

/** The calls of a `PictureSink` as plain data. Pictures are numbered. */
export type ControlEvent =
  | { kind: 'begin'; id: number; start: PictureStart; origin: Origin }
  | { kind: 'generate'; id: number; start: PictureStart; lost: boolean }
  | { kind: 'parse'; id: number; slice: number; job: ParseJob }
  | { kind: 'end'; id: number; end: PictureEnd<number>; sei: FrameSei[]; afterLoss: boolean }
  | { kind: 'output' | 'release'; id: number }
  | { kind: 'warning'; message: string }
  /** A NAL unit could not be read. */
  | { kind: 'damage'; error: PlainError }
  /** All that came before a `flush` has been output. */
  | { kind: 'flushed' }
  /** The last event of a stream that failed. All that can be output has been. */
  | { kind: 'error'; error: PlainError };

/**
 * Clears `keepMotion` for each picture that these events release before any picture has used it as its collocated one.
 * Nothing will read its motion, so it need not be stored, and nothing need wait for DMVR to refine it.
 */
function dropUnusedMotion(events: ControlEvent[]): void {
  const unused = new Set<number>();
  for (const event of events.toReversed()) {
    if (event.kind === 'release') unused.add(event.id);
    if (event.kind !== 'end') continue;
    if (unused.has(event.id)) event.end.job.keepMotion = false;
    if (event.end.collocated !== undefined) unused.delete(event.end.collocated);
  }
}

export class Recorder implements PictureSink<number> {
  /** The NAL unit being read, and its place. */
  unit: NalInfo | undefined;
  origin: Omit<Origin, 'thinned'> = { offset: 0 };
  /** The picture that has begun and not ended. */
  open:
    | { layerId: number; slices: number; tiles: number; bytes: number; sei: FrameSei[]; afterLoss: boolean }
    | undefined;
  /** How many pictures have begun. */
  pictures = 0;
  /** Whether any picture has been output. */
  hasOutput = false;
  private readonly events: ControlEvent[] = [];
  private lastId = 0;
  /** Pictures that were dropped with their temporal layer, or that predict from such a one. No event names them. */
  private readonly omitted = new Set<number>();

  constructor(
    private readonly limits: Required<Limits>,
    private readonly temporal: TemporalFilter,
    private readonly split: (job: ParseJob) => ParseJob[],
  ) {}

  get size(): number {
    return this.events.length;
  }

  add(event: ControlEvent): void {
    this.events.push(event);
  }

  /** With `endFollows`, the open picture's latest jobs stay, since jobs that arrive with their picture's end can do more. */
  take(endFollows = false): ControlEvent[] {
    const { events } = this;
    dropUnusedMotion(events);
    return events.splice(0, endFollows ? events.findLastIndex(({ kind }) => kind !== 'parse') + 1 : events.length);
  }

  begin(start: PictureStart): number {
    checkPictureSize(start.format, this.limits);
    const id = ++this.lastId;
    this.pictures++;
    this.open = { layerId: start.layerId, slices: 0, tiles: 0, bytes: 0, sei: [], afterLoss: false };
    this.add({ kind: 'begin', id, start, origin: { ...this.origin, thinned: this.temporal.thinned } });
    return id;
  }

  generate(start: PictureStart, lost: boolean): number {
    checkPictureSize(start.format, this.limits);
    const id = ++this.lastId;
    if (lost && this.unit && this.temporal.mayLackReferences(this.unit)) this.omitted.add(id);
    else this.add({ kind: 'generate', id, start, lost });
    return id;
  }

  addSlice(id: number, whole: ParseJob): void {
    const { open } = this;
    if (!open) return;
    for (const { segment } of whole.substreams) open.tiles = Math.max(open.tiles, segment.tile + 1);
    const slice = open.slices++;
    for (const job of this.split(whole)) this.add({ kind: 'parse', id, slice, job });
  }

  /** This is not part of `addSlice`, because a throw there would stop the stream halfway through taking a slice. */
  checkCounts(): void {
    const { slices = 0, tiles = 0, bytes = 0 } = this.open ?? {};
    const { maxSlices, maxTiles, maxPictureBytes } = this.limits;
    if (slices > maxSlices) overLimit(`a picture has ${slices} slices or more`, maxSlices, 'maxSlices');
    if (tiles > maxTiles) overLimit(`a picture has ${tiles} tiles or more`, maxTiles, 'maxTiles');
    if (bytes > maxPictureBytes) overLimit(`a picture has ${bytes} bytes or more`, maxPictureBytes, 'maxPictureBytes');
  }

  end(id: number, end: PictureEnd<number>): void {
    const { sei = [], afterLoss = false } = this.open ?? {};
    this.open = undefined;
    if (end.references.some((reference) => this.omitted.has(reference))) {
      this.omitted.add(id);
      this.add({ kind: 'release', id });
    } else this.add({ kind: 'end', id, end, sei, afterLoss });
  }

  output(id: number): void {
    if (this.omitted.has(id)) return;
    this.hasOutput = true;
    this.add({ kind: 'output', id });
  }

  release(id: number): void {
    if (!this.omitted.delete(id)) this.add({ kind: 'release', id });
  }

  warn(message: string): void {
    this.add({ kind: 'warning', message });
  }
}
