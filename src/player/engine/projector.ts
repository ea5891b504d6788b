// Keeps the right picture on one element's canvas. It starts a run of pictures for each seek, skip or recovery, sheds
// layers when those come late, and tells the element how far its clock may go. The element owns the clock, and this
// follows a copy. Times are in microseconds.
import type { TimeRange } from '../../container/media.js';
import { type ClockState, timeAt, type WallClock } from '../clock.js';
import type { Notice } from '../protocol.js';
import type { LiveQueue } from './live.js';
import { type EdgeHost, type Latency, LiveEdge } from './live-edge.js';
import type { Picture } from './pictures.js';
import { PATIENCE, Run, type RunHost } from './run.js';
import { Shedding } from './shedding.js';

/** The pictures of one media. */
export interface Reel {
  live: boolean;
  /** Only an input that cannot seek has one. */
  queue: LiveQueue | undefined;
  /** Only a queue whose lag is capped has one. */
  latency: Latency | undefined;
  /** Pictures outside it are not shown. */
  range(): TimeRange;
  pictures(time: number | undefined, signal: AbortSignal): AsyncIterable<Picture>;
  limitLayers(maxTemporalId: number): void;
  measured(samplesPerSecond: number, frameRate: number): void;
}

export interface ProjectorHost {
  tell(notice: Notice): void;
  /** Sees each picture of a run before the run does. None before `start` is shown. */
  prepare?(pictures: AsyncIterable<Picture>, start: number, signal: AbortSignal): AsyncIterable<Picture>;
  /** The decoder has more to do than it will have, since parts have just come into view. */
  catchingUp?(): boolean;
  /** Draws the picture, and then calls `drawn`. */
  show(picture: Picture): void;
  /** The picture is about to be closed, without having been shown. */
  passed?(picture: Picture): void;
  dropped(): void;
  presented(picture: Picture, buffered: number): void;
  /** The run has failed, and another may succeed. */
  interrupted(cause: unknown): void;
  failed(cause: unknown): void;
}

/** The notice that tells the element of a run's first picture. */
type Arrival = 'ready' | 'jump' | 'fed';

/** The clock may get this far past the picture on the canvas. With the element's tick, that is under half a second. */
const MAX_AGE = 430_000;
/** A picture that lasts longer than this is meant to stand, so the clock waits only once the next is overdue. */
const STILL = 350_000;

/** The element's clock has followed a jump when it starts this near to its time. It is waited for no longer than so. */
const SAME_TIME = 1000;
const FOLLOW_MS = 1000;

export class Projector {
  epoch = 0;
  readonly shedding = new Shedding();
  private reel: Reel | undefined;
  private edge: LiveEdge | undefined;
  private run: Run | undefined;
  private clock: ClockState = { time: 0, at: 0, rate: 0 };
  /** The latest jump, until the element's clock has followed it. */
  private jumped: ClockState | undefined;
  private wantedRate = 0;
  /** What to tell when the run's first picture is on the canvas. */
  private awaited: { pictures?: Picture[]; kind: Arrival; time: number | undefined } | undefined;
  /** The run's latest picture that has been drawn, and how far the clock may go with that. */
  private onCanvas: Picture | undefined;
  private limit = Infinity;
  /** Some picture has been drawn, so the element is ready. */
  private begun = false;
  private hidden = false;

  constructor(
    private readonly wall: WallClock,
    private readonly host: ProjectorHost,
  ) {}

  get time(): number {
    return timeAt(this.clock, this.wall.now());
  }

  /** Plays a reel from its start. If another came before it, the picture changes only while the element plays. */
  load(reel: Reel): void {
    const { queue, latency } = reel;
    this.reel = reel;
    this.edge = queue && latency && new LiveEdge(this.wall, this.edgeHost(), queue, latency);
    if (!this.begun) this.start(undefined, 'ready');
    else {
      this.host.tell({ kind: 'pace', epoch: this.epoch, factor: 1 });
      if (this.wantedRate) this.start(undefined, 'jump');
    }
  }

  /** Shows no more pictures until the next seek or load. */
  halt(): void {
    this.run?.stop();
    this.run = this.onCanvas = undefined;
  }

  unload(): void {
    this.halt();
    this.edge?.stop();
    this.reel = this.edge = this.awaited = undefined;
  }

  setClock(clock: ClockState): void {
    // A copy that was on its way before a jump would take the time back, and so cause another.
    const { jumped } = this;
    if (jumped && Math.abs(clock.time - jumped.time) > SAME_TIME && this.wall.now() < jumped.at + FOLLOW_MS) return;
    [this.clock, this.jumped] = [clock, undefined];
    this.run?.tick();
  }

  setWantedRate(rate: number): void {
    if (rate === this.wantedRate) return;
    this.wantedRate = rate;
    if (rate && !this.run && this.reel?.queue) this.start(undefined, 'jump');
    this.edge?.review();
    this.run?.setPaused(!rate);
  }

  seek(time: number, epoch: number): void {
    this.epoch = epoch;
    [this.clock, this.jumped] = [{ time, at: 0, rate: 0 }, undefined];
    // The frame that a seek lands on may be in any layer.
    this.shedding.reset();
    this.start(time, 'ready');
  }

  /** Plays a reel from `time` on, for a clock that goes on meanwhile and is not taken back to the first picture. */
  join(reel: Reel, time: number, epoch: number): void {
    [this.reel, this.epoch] = [reel, epoch];
    this.start(time, 'fed');
  }

  /** Nobody sees a hidden page's pictures, so they are not decoded if they can be found again. Its sound goes on. */
  setHidden(hidden: boolean): void {
    this.hidden = hidden;
    if (this.awaited || !this.reel || this.reel.queue) return;
    if (hidden) this.rest();
    else if (!this.run) {
      this.setLimit(this.time + PATIENCE);
      this.start(this.time, 'fed');
    }
  }

  /** Decodes the picture that stands, or the one that is awaited, again. While it plays, the run goes on. */
  refresh(): void {
    const { awaited } = this;
    if (awaited) this.start(awaited.time, awaited.kind);
    else if (this.run && !this.wantedRate) this.start(this.time, 'fed');
  }

  /** As `refresh`, but also while it plays. */
  restart(): void {
    // The copy of the clock may have run on to another picture after the element stopped, and that one must stay.
    const shown = this.onCanvas?.timestamp ?? -Infinity;
    if (!this.awaited && shown > this.time) this.clock = { ...this.clock, time: shown, at: this.wall.now() };
    if (this.run && this.wantedRate && !this.awaited) this.recover();
    else this.refresh();
  }

  /** Stops the clock, and decodes again from where it is. */
  recover(): void {
    this.host.tell({ kind: 'starved', epoch: this.epoch });
    const { kind = 'fed', time = this.awaited ? undefined : this.time } = this.awaited ?? {};
    this.clock = { time: this.time, at: 0, rate: 0 };
    this.start(time, kind);
  }

  drawn(picture: Picture): void {
    const { epoch, awaited, run, host, reel } = this;
    if (!run || (awaited && !awaited.pictures?.includes(picture))) return;
    [this.begun, this.onCanvas] = [true, picture];
    host.presented(picture, Math.max(run.decodedTo, reel?.queue?.newest ?? 0));
    if (awaited) {
      this.awaited = undefined;
      const wanted = awaited.time ?? Math.max(picture.timestamp, 0);
      // A leap may have fallen short of its target.
      const time = awaited.kind === 'jump' ? Math.min(wanted, run.decodedTo) : wanted;
      if (awaited.kind !== 'fed') this.jump(time);
      host.tell({ kind: awaited.kind, epoch, time });
    } else if (this.wantedRate) this.noteLateness(picture);
    this.moveLimit(picture.timestamp);
    if (awaited && this.hidden && !reel?.queue) this.rest();
    this.edge?.review();
    if (awaited) this.run?.tick();
  }

  /** Lets the clock run with no pictures. */
  private rest(): void {
    this.halt();
    this.setLimit(Infinity);
    this.host.tell({ kind: 'fed', epoch: this.epoch });
  }

  /** Starts a run at `time`, or without one wherever the stream starts. `kind` is told when its first picture shows. */
  private start(time: number | undefined, kind: Arrival): void {
    this.halt();
    const { reel } = this;
    if (!reel) return;
    this.awaited = { kind, time };
    reel.limitLayers(this.shedding.limit);
    const { live, latency } = reel;
    const range = reel.range();
    const run = new Run(this.wall, this.runHost(reel), time ?? -Infinity, range, live, latency?.realtime);
    this.run = run;
    run.setPaused(!this.wantedRate);
    const { signal } = run.abort;
    const pictures = reel.pictures(time, signal);
    run
      .play(this.host.prepare?.(pictures, range.start, signal) ?? pictures)
      .catch((error) => this.run === run && this.host.interrupted(error));
  }

  private runHost(reel: Reel): RunHost {
    const { host } = this;
    return {
      time: () => this.time,
      rate: () => (this.awaited ? 0 : this.clock.rate),
      show: (picture, lateness) => {
        const { awaited } = this;
        // A clock that runs on brings more pictures while the first is drawn, and any of them ends the wait.
        if (awaited) awaited.pictures = [...((awaited.kind === 'fed' && awaited.pictures) || []), picture];
        else if (lateness !== undefined) this.edge?.shown(picture.timestamp);
        host.show(picture);
      },
      passed: (picture) => host.passed?.(picture),
      dropped: (picture) => {
        host.dropped();
        if (!this.awaited) this.noteLateness(picture);
      },
      decoded: () => this.moveLimit(),
      report: (what, at) => {
        const { epoch } = this;
        if (what === 'jump') {
          this.onCanvas = undefined;
          this.jump(at);
        } else if (what === 'starved') this.edge?.starved();
        if (what === 'drained' && this.awaited && !this.awaited.pictures) host.failed('it has no picture to show');
        else host.tell(what === 'drained' ? { kind: what, epoch, end: at } : { kind: what, epoch, time: at });
      },
      measured: (speed, frameRate) => reel.measured(speed, frameRate),
    };
  }

  private edgeHost(): EdgeHost {
    return {
      time: () => this.time,
      wantedRate: () => this.wantedRate,
      settledRun: () => (this.awaited ? undefined : this.run),
      restart: () => this.start(undefined, 'jump'),
      leap: (time) => {
        this.awaited = { kind: 'jump', time };
        this.run?.leap(time);
      },
      pace: (factor, time) => {
        if (time !== undefined) this.jump(time);
        this.host.tell({ kind: 'pace', epoch: this.epoch, factor, time });
      },
    };
  }

  /** The element is about to be told to go on from `time`, where the old limit means nothing. */
  private jump(time: number): void {
    this.clock = { ...this.clock, time, at: this.wall.now() };
    this.jumped = this.clock;
    this.setLimit(Infinity);
  }

  /** It is measured once the picture is on the canvas, since drawing may be what is slow. */
  private noteLateness(picture: Picture): void {
    const { shedding, reel, edge } = this;
    const lateness =
      edge && reel?.latency?.realtime ? edge.latenessOf(picture.timestamp) : this.time - picture.timestamp;
    shedding.note(picture, lateness, this.wall.now(), this.host.catchingUp?.());
    reel?.limitLayers(shedding.limit);
  }

  /**
   * The element stops its clock at the limit by itself, so that holds even while this thread is too busy to say so.
   * `overtaken` stands for the next picture's time if that picture has already gone to the screen.
   */
  private moveLimit(overtaken?: number): void {
    const { run, onCanvas } = this;
    if (!run || !onCanvas || this.awaited) return;
    const next = run.after(onCanvas) ?? overtaken;
    if (next === undefined) return;
    this.setLimit(next - onCanvas.timestamp > STILL ? next + PATIENCE : onCanvas.timestamp + MAX_AGE);
  }

  private setLimit(time: number): void {
    // A seek has a new epoch, in which the element may not have heard of the limit.
    if (time === this.limit && time !== Infinity) return;
    this.limit = time;
    this.host.tell({ kind: 'limit', epoch: this.epoch, time });
  }
}
