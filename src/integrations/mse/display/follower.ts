// Keeps the worker's pictures with a `<video>`'s clock. It copies the clock, seeks when the element does, skips ahead
// when decoding has fallen behind, and counts the pictures that were left out. Times are in microseconds.
import { now } from '../../../base/clock.js';
import { DecodeError } from '../../../base/errors.js';
import { type ClockState, timeAt } from '../../../player/clock.js';
import { type Connection, connect } from '../../../player/connection.js';
import type { Command, Notice, Presented } from '../../../player/protocol.js';
import { absolute } from '../../../player/settings.js';
import type { Sample, SampleTrack } from '../samples.js';
import type { DisplaySettings } from './options.js';
import { Supplier, type SupplierHost } from './supplier.js';
import { countBetween, ROUNDING } from './times.js';

const TICK_MS = 50;
const STOPPED: ClockState = { time: 0, at: 0, rate: 0 };
/** After each of these events the element's clock may run otherwise. */
const CLOCK_EVENTS = ['playing', 'pause', 'waiting', 'ratechange', 'seeked', 'ended', 'loadeddata', 'timeupdate'];
/** A browser's time moves in steps. The copy takes this share of a difference, unless that is more than any step. */
const SLEW = 1 / 4;
const MAX_STEP = 60_000;
/** Decoding skips ahead when that gains this much of the viewer's time. */
const MIN_SKIP = 500_000;
/** A worker that dies is replaced this many times. */
const MAX_DEATHS = 2;

export interface FollowerHost {
  newCanvas(): OffscreenCanvas;
  /** `dropped` pictures were left out since the one before. */
  shown(frame: Presented, dropped: number, damaged: boolean): void;
  /** The element's time or its track may have changed. */
  moved(time: number): void;
  warn(message: string): void;
  failed(error: DecodeError): void;
}

export class Follower {
  private connection: Connection | undefined;
  private deaths = 0;
  private supplier: Supplier | undefined;
  private clock = STOPPED;
  private epoch = 0;
  /** The time of the latest seek, and what the epoch has shown last. */
  private sought = 0;
  private latest: (Notice & { kind: 'shown' }) | undefined;
  /** The key sample that the track gave for the epoch's time, when the epoch began. */
  private entry: Sample | undefined;
  /** Pictures after this time count as dropped if they are passed over. */
  private countedTo: number | undefined;
  /** The time of the element's latest seek, or the latest at which the page was hidden. Counting starts there. */
  private countFrom = 0;
  private hidden = false;

  constructor(
    private readonly element: HTMLVideoElement,
    private readonly track: SampleTrack,
    private readonly settings: DisplaySettings,
    private readonly host: FollowerHost,
    private readonly signal: AbortSignal,
  ) {
    this.open();
    const tick = (): void => this.tick();
    const timer = setInterval(tick, TICK_MS);
    for (const type of CLOCK_EVENTS) element.addEventListener(type, tick, { signal });
    element.addEventListener('seeking', () => this.seek(), { signal });
    document.addEventListener('visibilitychange', tick, { signal });
    track.watch(() => {
      this.supplier?.checkTrack();
      this.tick();
    }, signal);
    signal.addEventListener('abort', () => {
      clearInterval(timer);
      this.connection?.close();
    });
  }

  send(command: Command, transfer?: Transferable[]): void {
    this.connection?.send(command, transfer);
  }

  private get time(): number {
    return Math.round(1e6 * this.element.currentTime);
  }

  private open(): void {
    const { settings, host } = this;
    const { backend = 'auto', powerPreference = 'high-performance', strict = false, limits } = settings;
    this.connection?.close();
    this.connection = connect(absolute(settings.playerWorkerUrl), (notice) => {
      if (notice.kind !== 'died') this.receive(notice);
      else if (++this.deaths <= MAX_DEATHS) this.open();
      else host.failed(new DecodeError('worker-failure', `the player's worker died: ${notice.reason}`));
    });
    const workerUrl = absolute(settings.workerUrl);
    this.send({ kind: 'follow', settings: { decoder: backend, powerPreference, strict, limits, workerUrl } });
    [this.clock, this.hidden] = [STOPPED, false];
    this.receive({ kind: 'needs-canvas' });
    this.seek();
  }

  private seek(): void {
    this.sought = this.countFrom = this.time;
    this.countedTo = undefined;
    this.restart('seek', this.sought);
    this.host.moved(this.sought);
  }

  private restart(kind: 'seek' | 'skip', time: number): void {
    this.supplier = this.latest = undefined;
    this.entry = this.track.entryFor(time + ROUNDING);
    this.send({ kind, time, epoch: ++this.epoch });
    this.copyClock(this.time);
  }

  private tick(): void {
    const { element, time } = this;
    // The event of a seek is on its way. Until then, the new time would only hurry the old pictures.
    if (this.signal.aborted || (element.seeking && time !== this.sought)) return;
    this.copyClock(time);
    const { hidden } = element.ownerDocument;
    if (hidden !== this.hidden) this.send({ kind: 'hidden', hidden });
    this.hidden = hidden;
    if (hidden) [this.countFrom, this.countedTo] = [time, undefined];
    else this.correct(time);
    this.supplier?.answer(time);
    this.host.moved(time);
  }

  private copyClock(time: number): void {
    const { element, clock } = this;
    const runs = !element.paused && !element.seeking && element.readyState >= element.HAVE_FUTURE_DATA;
    const rate = runs ? element.playbackRate : 0;
    if (!rate && !clock.rate && time === clock.time) return;
    const at = now();
    const error = time - timeAt(clock, at);
    const slews = rate && rate === clock.rate && Math.abs(error) < MAX_STEP * rate;
    this.clock = { time: slews ? time - error * (1 - SLEW) : time, at, rate };
    this.send({ kind: 'clock', clock: this.clock });
  }

  /** Starts decoding elsewhere, if going on would not give the element's picture, or only much later. */
  private correct(time: number): void {
    const { element, latest, supplier } = this;
    // An epoch always gets to show one picture, however slow the decoder is.
    if (!latest) return;
    const entry = this.track.entryFor(time + ROUNDING);
    const gain = (entry?.timestamp ?? -Infinity) - (supplier?.due ?? Infinity);
    const isBehind = gain > MIN_SKIP * Math.max(1, this.clock.rate);
    // A seek into a small gap shows the picture after it, and the player may then fill the gap.
    const isFilled = time === this.sought && entry !== this.entry && latest.frame.timestamp > time + ROUNDING;
    if (entry && isFilled) this.restart('seek', time);
    else if (!element.paused) {
      if (entry && isBehind && entry.timestamp <= time) this.restart('skip', entry.timestamp);
    } else if (time !== this.sought && (isBehind || latest.thinned || latest.frame.timestamp > time + ROUNDING)) {
      // The picture that stands must be the exact one, which may be in any layer.
      this.sought = time;
      this.restart('seek', time);
    }
  }

  private receive(notice: Notice): void {
    const { host } = this;
    if (notice.kind === 'pull') {
      const supplied: SupplierHost = { send: (command, transfer) => this.send(command, transfer), warn: host.warn };
      if (notice.from !== undefined) this.supplier = new Supplier(this.track, supplied, notice.reading, notice.from);
      this.supplier?.pull(this.time);
    } else if (notice.kind === 'shown' && notice.epoch === this.epoch) this.count(notice);
    else if (notice.kind === 'needs-canvas') {
      const canvas = host.newCanvas();
      this.send({ kind: 'canvas', canvas }, [canvas]);
    } else if (notice.kind === 'warning') host.warn(notice.message);
    else if (notice.kind === 'error') host.failed(new DecodeError(notice.code, notice.message));
  }

  /** The track tells what was left out, whether it was late, in a layer that was shed, or skipped. */
  private count(notice: Notice & { kind: 'shown' }): void {
    const { timestamp } = notice.frame;
    // The clock may have run on before the first picture came.
    const { countFrom, countedTo = this.time > countFrom ? countFrom - ROUNDING : timestamp } = this;
    [this.latest, this.countedTo] = [notice, Math.max(countedTo, timestamp)];
    this.supplier?.shown(timestamp);
    this.host.shown(notice.frame, countBetween(this.track, countedTo, timestamp), notice.damaged);
  }
}
