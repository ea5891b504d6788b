import type { Backend } from '../backends/backend.js';
import { DecodeError, reviveError } from '../base/errors.js';
import type { Lease } from '../base/leases.js';
import type { Limits } from '../base/limits.js';
import { canShareMemory } from '../base/platform/threads.js';
import type { CodecName } from '../bitstream/nal.js';
import type { ControlInput, ControlResult } from '../stream/control.js';
import type { ControlEvent } from '../stream/recorder.js';
import type { Runner } from '../workers/runner.js';
import { chooseGrains } from '../workers/split.js';
import { Budget } from './budget.js';
import { FieldPool } from './field-pool.js';
import { Frame } from './frame.js';
import { FrontEnd, takeTicket } from './front-end.js';
import type { DecoderOptions } from './options.js';
import { loadMd5 } from './picture-hash.js';
import { Pipeline } from './pipeline.js';
import { Presentation, type TrackHints } from './presentation.js';
import { FLUSH, ReadAhead, type SourceItem } from './read-ahead.js';
import type { DecoderStats } from './stats.js';

export interface OpenedBackend {
  backend: Lease<Backend>;
  /** Where the frames of a back end without a device make their textures. */
  device: GPUDevice | undefined;
}

export interface SessionSettings {
  options: DecoderOptions;
  limits: Limits;
  stats: DecoderStats;
  runner: Runner;
  hints: TrackHints;
  /** Called once, when the codec is known. */
  openBackend(codec: CodecName): Promise<OpenedBackend>;
  maxTemporalId(): number;
  warn(message: string): void;
}

/** The decoding of one stream: moves input to the headers' thread, its events to the pipeline, and frames out. */
export class Session {
  private readonly frontEnd: FrontEnd;
  private readonly budget: Budget;
  private readonly presentation: Presentation;
  private readonly sharedMemory: boolean;
  private readonly reader: ReadAhead;
  private decoding: (OpenedBackend & { pipeline: Pipeline }) | undefined;
  /** The headers' latest answer. Its events are applied from `applied` on. */
  private result: ControlResult = { events: [], codec: undefined, more: false };
  private applied = 0;
  /** Those that came before any data. */
  private earlyFlushes = 0;
  private request: Promise<void> | undefined;
  private inputEnded = false;
  /** The headers have been told that the input pauses, or have had none. */
  private paused = true;
  /** Why no more events are applied. */
  private failure: { error: unknown } | undefined;
  private aborted: { error: unknown } | undefined;
  private waiter: (() => void) | undefined;

  constructor(
    source: Iterable<SourceItem> | AsyncIterable<SourceItem>,
    private readonly settings: SessionSettings,
  ) {
    const { options, limits, runner, stats, hints } = settings;
    const { workers } = runner;
    const scarce = options.optimizeForLatency || (options.picturesInFlight ?? Infinity) < workers;
    this.sharedMemory = options.sharedMemory !== false && workers > 0 && canShareMemory();
    const control = {
      limits,
      strict: options.strict === true,
      lowLatency: options.optimizeForLatency === true,
      outputLayerSet: options.outputLayerSet,
      allLayers: options.allLayers === true,
      ...chooseGrains(scarce, workers > 1 ? options.minJobBytes : Infinity),
      lanes: this.sharedMemory ? workers : 1,
    };
    this.frontEnd = new FrontEnd(runner, control, stats, options.onSpan);
    this.budget = new Budget(limits.maxMemoryBytes, options.picturesInFlight);
    this.presentation = new Presentation(hints);
    this.reader = new ReadAhead(source, this.wake);
  }

  /** The next frame or flush, or nothing at the end. Throws after the frames that came before a failure. */
  async next(): Promise<Frame | typeof FLUSH | undefined> {
    for (;;) {
      if (this.aborted) throw this.aborted.error;
      const pipeline = this.decoding?.pipeline;
      const stopped = this.failure ?? pipeline?.failure;
      if (stopped) pipeline?.outputAll();
      const frame = this.takeFrame();
      if (frame) return frame;
      if (!stopped && this.advance()) continue;
      const ended =
        stopped ||
        (this.inputEnded && !this.request && !this.result.more && this.applied === this.result.events.length);
      if (ended && (pipeline?.idle ?? true)) return this.finish();
      await new Promise<void>((resolve) => {
        this.waiter = resolve;
      });
    }
  }

  /** Makes `next` throw, whatever it is waiting for. */
  abort(error: unknown): void {
    this.aborted ??= { error };
    this.wake();
  }

  async close(): Promise<void> {
    this.reader.close();
    this.budget.close();
    await this.request;
    const closing = this.decoding?.pipeline.close();
    this.frontEnd.close();
    await closing;
    this.decoding?.backend.release();
  }

  private readonly wake = (): void => this.waiter?.();

  private takeFrame(): Frame | typeof FLUSH | undefined {
    if (this.earlyFlushes > 0) {
      this.earlyFlushes--;
      return FLUSH;
    }
    const picture = this.decoding?.pipeline.take();
    if (!this.decoding || !picture || picture === FLUSH) return picture as typeof FLUSH | undefined;
    const description = this.presentation.describe(picture);
    const frame = new Frame(description, picture, this.decoding.backend, this.decoding.device);
    picture.release();
    return frame;
  }

  /** A picture with a hole in it is often only the effect of a NAL unit that could not be read. */
  private finish(): undefined {
    const own = this.decoding?.pipeline.failure;
    const { error } = this.failure ?? this.reader.failure ?? {};
    const unitFirst = error instanceof DecodeError && (error.picture ?? Infinity) <= (own?.picture ?? -1);
    if (own && !unitFirst) throw own;
    if (this.failure ?? this.reader.failure) throw error;
  }

  /** Applies the events that there is room for, and then asks for more. Returns whether it applied any. */
  private advance(): boolean {
    const { events, more } = this.result;
    const from = this.applied;
    try {
      while (this.applied < events.length && !this.failure && this.apply(events[this.applied])) this.applied++;
    } catch (error) {
      this.failure = { error };
    }
    if (this.failure) return true;
    if (this.applied < events.length || this.request) return this.applied > from;

    const inputs: ControlInput[] = more ? [] : this.reader.take();
    const pauses = !more && !inputs.length && !this.paused && this.settings.options.optimizeForLatency;
    if (inputs.length || pauses) this.paused = !inputs.some(({ kind }) => kind === 'bytes');
    if (more || inputs.length || pauses) this.request = this.ask(pauses ? [{ kind: 'pause' }] : inputs);
    return this.applied > from;
  }

  /** Returns false if the event must wait. */
  private apply(event: ControlEvent): boolean {
    const pipeline = this.decoding?.pipeline;
    if (event.kind === 'warning') this.settings.warn(event.message);
    else if (event.kind === 'error') this.failure = this.reader.failure ?? { error: reviveError(event.error) };
    else if (event.kind === 'flushed' && !pipeline) this.earlyFlushes++;
    else if (event.kind === 'begin' && !pipeline?.hasRoom(event.start)) return false;
    else pipeline?.apply(event);
    return true;
  }

  private async ask(inputs: ControlInput[]): Promise<void> {
    try {
      const result = await this.frontEnd.control(inputs, this.settings.maxTemporalId());
      if (result.codec) this.decoding ??= await this.start(result.codec);
      this.inputEnded ||= inputs.some(({ kind }) => kind === 'end' || kind === 'abort');
      this.result = result;
      this.applied = 0;
    } catch (error) {
      this.failure = { error };
    }
    this.request = undefined;
    this.wake();
  }

  private async start(codec: CodecName): Promise<Session['decoding']> {
    const { frontEnd, budget, wake } = this;
    const { options, stats } = this.settings;
    const md5 = options.verify ? await loadMd5() : undefined;
    const { backend, device } = await this.settings.openBackend(codec);
    const storage = { backend: backend.value, fields: new FieldPool(this.sharedMemory), budget, stream: takeTicket() };
    const onDamage = (error: DecodeError): void => {
      try {
        options.onDamage?.(error);
      } catch (thrown) {
        this.abort(thrown);
      }
    };
    return {
      backend,
      device,
      pipeline: new Pipeline({ ...storage, frontEnd, stats, strict: options.strict === true, md5, onDamage, wake }),
    };
  }
}
