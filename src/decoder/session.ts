// The decoding of one stream. It moves input to the header thread, that thread's events to the scheduler, and frames to
// the caller, and it does so only while the caller is asking for a frame.
import type { Backend } from '../backends/backend.js';
import { DecodeError, reviveError } from '../base/errors.js';
import type { Lease } from '../base/leases.js';
import type { Limits } from '../base/limits.js';
import { canShareMemory } from '../base/platform/threads.js';
import { quiet, Signal } from '../base/promises.js';
import { type CodecName, codecOfSps } from '../bitstream/nal.js';
import type { ControlInput, ControlResult } from '../stream/control.js';
import type { ControlEvent } from '../stream/recorder.js';
import type { ControlJob } from '../workers/executor.js';
import type { Runner } from '../workers/runner.js';
import { chooseGrains } from '../workers/split.js';
import type { Frame } from './frame.js';
import { Lead, leadingWorkers } from './lead.js';
import { Budget } from './memory.js';
import type { DecoderOptions, Region } from './options.js';
import { loadMd5 } from './picture-hash.js';
import { Presentation, type TrackHints } from './presentation.js';
import { FLUSH, ReadAhead, type SourceItem } from './read-ahead.js';
import { Scheduler } from './scheduler.js';
import { type DecoderStats, type Meter, meterOf } from './stats.js';

export interface OpenedBackend {
  backend: Lease<Backend>;
  /** Where the frames of a back end without a device make their textures. */
  device: GPUDevice | undefined;
}

export interface SessionSettings {
  options: DecoderOptions;
  limits: Required<Limits>;
  stats: DecoderStats;
  runner: Runner;
  /** Frames that may still catch up hold the workers too. */
  runnerLease: Lease<Runner>;
  hints: TrackHints;
  /** Called once, when the codec is known. */
  openBackend(codec: CodecName): Promise<OpenedBackend>;
  maxTemporalId(): number;
  region(): Region | undefined;
  warn(message: string): void;
}

/** How often a session that waits looks whether there is anything left to wait for. */
const STALL_CHECK_MS = 1000;

let lastStream = 0;

/** The parameter sets that start a byte stream lie within so many bytes. */
const GUESS_BYTES = 512;

/** What the header thread will probably say of these inputs. */
function guessCodec([input]: ControlInput[]): CodecName | undefined {
  if (input?.kind === 'config') return input.config.codec;
  if (input?.kind !== 'bytes') return undefined;
  const { data } = input;
  for (let at = 3; at < GUESS_BYTES; at++) {
    const codec = data[at - 1] === 1 && !(data[at - 2] | data[at - 3]) && codecOfSps(data.subarray(at));
    if (codec) return codec;
  }
}

export class Session {
  private readonly stream = ++lastStream;
  private readonly control: ControlJob['settings'];
  private readonly sharedMemory: boolean;
  private readonly joinsSlices: boolean;
  private readonly meter: Meter;
  private readonly budget: Budget;
  private readonly reader: ReadAhead;
  /** Tells `next` to look again. */
  private readonly progress = new Signal();
  /** Both are there once the codec is known. */
  private backend: Lease<Backend> | undefined;
  private scheduler: Scheduler | undefined;
  /** The header thread's latest answer. Its events are applied from `applied` on. */
  private result: ControlResult = { events: [], codec: undefined, more: false };
  private applied = 0;
  /** How many flushes came before any data, and so before there was a scheduler to queue them. */
  private earlyFlushes = 0;
  /** The call of the header thread that is under way. */
  private request: Promise<void> | undefined;
  private inputEnded = false;
  /** The header thread has been told that the input pauses, or has had none. */
  private paused = true;
  /** Why no more events are applied. */
  private failure: { error: unknown } | undefined;
  private aborted: { error: unknown } | undefined;

  constructor(
    source: Iterable<SourceItem> | AsyncIterable<SourceItem>,
    private readonly settings: SessionSettings,
  ) {
    const { options, limits, runner, stats, hints } = settings;
    const { workers } = runner;
    const scarce = options.optimizeForLatency || (options.picturesInFlight ?? Infinity) < workers;
    this.sharedMemory = options.sharedMemory !== false && workers > 0 && canShareMemory();
    this.joinsSlices = !scarce && options.minJobBytes === undefined;
    this.control = {
      limits,
      strict: options.strict === true,
      lowLatency: options.optimizeForLatency === true,
      outputLayerSet: options.outputLayerSet,
      allLayers: options.allLayers === true,
      listed: hints.codec !== undefined,
      ...chooseGrains(scarce, workers, workers > 1 ? options.minJobBytes : Infinity),
      lanes: this.sharedMemory ? workers : 1,
    };
    // Whoever says how to divide slices wants them on several workers from the start.
    if (options.minJobBytes !== undefined) runner.widen();
    this.meter = meterOf(stats, options.onSpan);
    this.budget = new Budget(limits.maxMemoryBytes, options.picturesInFlight);
    this.reader = new ReadAhead(source, () => this.progress.notify());
  }

  /** The next frame or flush, or nothing at the end. Throws after the frames that came before a failure. */
  async next(): Promise<Frame | typeof FLUSH | undefined> {
    for (;;) {
      if (this.aborted) throw this.aborted.error;
      const { scheduler } = this;
      if (scheduler && !scheduler.regions && this.settings.region()) {
        const { Regions } = await import('./regions/index.js');
        scheduler.regions = new Regions(scheduler, this.settings);
        continue;
      }
      const stopped = this.failure ?? scheduler?.failure;
      if (stopped) scheduler?.outputAll();
      if (this.earlyFlushes > 0) {
        this.earlyFlushes--;
        return FLUSH;
      }
      const item = scheduler?.take();
      // With a region the decoder runs less far ahead, so it must not wait until the caller has taken every frame.
      if (item && !stopped && scheduler?.regions) this.advance();
      if (item) return item;
      if (!stopped && this.advance()) continue;
      if ((stopped || this.allApplied) && (scheduler?.idle ?? true)) return this.finish();
      const needsInput = !stopped && !this.inputEnded && this.applied === this.result.events.length;
      await (needsInput || this.request ? this.progress.next() : this.waitForPictures());
    }
  }

  /** Only a fault in Shadec can make pictures wait for each other, and that must be an error and not a hang. */
  private async waitForPictures(): Promise<void> {
    const timer = setInterval(() => {
      if (this.scheduler?.working) return;
      const error = new DecodeError('worker-failure', 'the decoder has stalled, which is a fault in Shadec');
      this.scheduler?.abandon(error);
      this.abort(error);
    }, STALL_CHECK_MS);
    await this.progress.next();
    clearInterval(timer);
  }

  /** Makes `next` throw, whatever it is waiting for. */
  abort(error: unknown): void {
    this.aborted ??= { error };
    this.progress.notify();
  }

  async close(): Promise<void> {
    this.reader.close();
    this.budget.close();
    await this.request;
    // Without settings, the header thread forgets the stream.
    const job = { stream: this.stream, settings: undefined, codec: undefined, inputs: [], maxTemporalId: 0 };
    quiet(this.settings.runner.run({ kind: 'control', job }));
    await this.scheduler?.close();
    this.backend?.release();
  }

  /** The header thread has read all of the input, and the scheduler has all of its events. */
  private get allApplied(): boolean {
    return this.inputEnded && !this.request && !this.result.more && this.applied === this.result.events.length;
  }

  /**
   * Throws the failure, if there was one. A picture with a hole in it is often only the effect of a NAL unit that could
   * not be read, so that unit's error goes before the error of its own picture or a later one.
   */
  private finish(): undefined {
    const ofPicture = this.scheduler?.failure;
    const ofInput = this.failure ?? this.reader.failure;
    const error = ofInput?.error;
    const unitFirst = error instanceof DecodeError && (error.picture ?? Infinity) <= (ofPicture?.picture ?? -1);
    if (ofPicture && !unitFirst) throw ofPicture;
    if (ofInput) throw error;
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
    // The first frame needs no more headers, and reading them would take a core from it.
    const yields = this.settings.runner.cramped && this.scheduler?.buildsFirstFrame;
    if (this.applied < events.length || this.request || yields) return this.applied > from;

    const inputs: ControlInput[] = more ? [] : this.reader.take();
    const pauses = !more && !inputs.length && !this.paused && this.settings.options.optimizeForLatency;
    if (inputs.length || pauses) this.paused = !inputs.some(({ kind }) => kind === 'bytes');
    if (more || inputs.length || pauses) this.request = this.ask(pauses ? [{ kind: 'pause' }] : inputs);
    return this.applied > from;
  }

  /** Returns false if the event must wait. */
  private apply(event: ControlEvent): boolean {
    if (event.kind === 'warning') this.settings.warn(event.message);
    else if (event.kind === 'damage') this.reportDamage(reviveError(event.error));
    else if (event.kind === 'error') this.failure = this.reader.failure ?? { error: reviveError(event.error) };
    else if (this.scheduler) return this.scheduler.apply(event);
    else if (event.kind === 'flushed') this.earlyFlushes++;
    return true;
  }

  /** Sends input to the header thread. When its answer names a codec, that is loaded before any event is applied. */
  private async ask(inputs: ControlInput[]): Promise<void> {
    const { runner, stats, maxTemporalId } = this.settings;
    const { codec } = this.result;
    try {
      // The codec is fetched while the threads start. If that fails, so does the load that is awaited below.
      const likely = codec ? undefined : guessCodec(inputs);
      if (likely) quiet(runner.load(likely));
      const job = { stream: this.stream, settings: this.control, codec, inputs, maxTemporalId: maxTemporalId() };
      const finished = await runner.run({ kind: 'control', job });
      const ms = this.meter(finished, 'headers');
      stats.controlMs += ms;
      stats.serialMs += ms;
      const { result } = finished;
      if (result.codec && result.codec !== codec) await runner.load(result.codec);
      if (result.codec) this.scheduler ??= await this.openScheduler(result.codec);
      this.inputEnded ||= inputs.some(({ kind }) => kind === 'end' || kind === 'abort');
      this.result = result;
      this.applied = 0;
    } catch (error) {
      this.failure = { error };
    }
    this.request = undefined;
    this.progress.notify();
  }

  private async openScheduler(codec: CodecName): Promise<Scheduler> {
    const { options, runner, stats, hints, openBackend } = this.settings;
    const md5 = options.verify ? await loadMd5() : undefined;
    const { backend, device } = await openBackend(codec);
    this.backend = backend;
    return new Scheduler({
      stream: this.stream,
      runner,
      backend,
      device,
      budget: this.budget,
      lead: new Lead(leadingWorkers(options, runner.workers, backend.value.kind)),
      sharedMemory: this.sharedMemory,
      joinsSlices: this.joinsSlices,
      strict: options.strict === true,
      md5,
      presentation: new Presentation(hints),
      stats,
      meter: this.meter,
      onDamage: (error) => this.reportDamage(error),
      warn: (message) => this.tell(() => this.settings.warn(message)),
      wake: () => this.progress.notify(),
    });
  }

  private reportDamage(error: DecodeError): void {
    this.tell(() => this.settings.options.onDamage?.(error));
  }

  /** A caller stops the decoder by throwing from a callback. */
  private tell(callBack: () => void): void {
    try {
      callBack();
    } catch (thrown) {
      this.abort(thrown);
    }
  }
}
