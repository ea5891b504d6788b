// One element's side in the worker. It opens the media, starts a run of pictures for each seek or recovery, and tells
// the element what is on its canvas. The element owns the clock, and this follows a copy.
import { Channel } from '../../base/channel.js';
import { now } from '../../base/clock.js';
import { reasonOf, typedError } from '../../base/errors.js';
import { quiet, wait } from '../../base/promises.js';
import { MAX_TEMPORAL_ID } from '../../bitstream/nal.js';
import type { AnyMedia as Media } from '../../container/any-media.js';
import { openAnyMedia } from '../../container/index.js';
import { shownSize } from '../../present/scene.js';
import { type ClockState, systemClock, timeAt } from '../clock.js';
import type { Command, Notice, PlayerStats, SentSettings, Source } from '../protocol.js';
import { SoundSource } from '../sound/source.js';
import { LiveQueue } from './live.js';
import type { Picture } from './pictures.js';
import { PageHooks } from './requests.js';
import { Run, type RunHost } from './run.js';
import { Screen } from './screen.js';
import { Shedding } from './shedding.js';
import { Subtitles } from './subtitles.js';
import { VideoSource } from './video.js';

/** Playback ends if the device or the workers fail more often than this within `RECOVERY_MS`. */
const MAX_RECOVERIES = 4;
const RECOVERY_MS = 20_000;
/** The element is told this often where a live stream's window is. */
const WINDOW_MS = 250;
const REMEMBERED_WARNINGS = 64;

interface Opened {
  media: Media;
  video: VideoSource;
  sound: SoundSource;
  subtitles: Subtitles;
  /** Only an input that cannot seek has one. */
  queue: LiveQueue | undefined;
}

export class Playback {
  private readonly closing = new AbortController();
  private readonly appended = new Channel<Uint8Array>();
  private readonly hooks = new PageHooks((notice) => this.tell(notice));
  private readonly shedding = new Shedding();
  private readonly screen = new Screen({
    drawn: (picture) => this.drawn(picture),
    skipped: () => this.counts.droppedFrames++,
    needsCanvas: () => this.tell({ kind: 'needs-canvas' }),
    failed: (error) => this.recover(error),
  });
  private opened: Opened | undefined;
  private run: Run | undefined;
  private clock: ClockState = { time: 0, at: 0, rate: 0 };
  private epoch = 0;
  /** What to tell when the run's first picture is on the canvas. */
  private awaited: { picture?: Picture; kind: 'ready' | 'jump' | 'fed'; time: number | undefined } | undefined;
  private hidden = false;
  /** The moments of the latest failures, and of the frames presented in the last second. */
  private failures: number[] = [];
  private recent: number[] = [];
  private readonly counts = { presentedFrames: 0, droppedFrames: 0, damagedFrames: 0 };

  constructor(
    source: Source,
    settings: SentSettings,
    private readonly tell: (notice: Notice, transfer?: Transferable[]) => void,
  ) {
    this.open(source, settings).catch((error) => this.fail(error));
  }

  obey(command: Exclude<Command, { kind: 'open' }>): void {
    if (command.kind === 'append') command.data ? this.appended.push(command.data) : this.appended.end();
    else if (command.kind === 'request') this.hooks.answer(command);
    else if (command.kind === 'canvas') this.screen.setCanvas(command.canvas);
    else if (command.kind === 'look') this.screen.setLook(command);
    else if (command.kind === 'sound') this.opened?.sound.obey(command.command);
    else if (command.kind === 'rendition') this.opened?.video.renditions.select(command.index);
    else if (command.kind === 'subtitles') this.opened?.subtitles.choose(command.tracks);
    else if (command.kind === 'snapshot') quiet(this.snapshot(command.id));
    else if (command.kind === 'close') this.close();
    else if (command.kind === 'clock') {
      this.clock = command.clock;
      this.run?.tick();
    } else if (command.kind === 'seek') {
      this.epoch = command.epoch;
      this.clock = { time: command.time, at: 0, rate: 0 };
      // The frame that a seek lands on may be in any layer.
      this.shedding.limit = MAX_TEMPORAL_ID;
      this.start(command.time, 'ready');
      this.opened?.subtitles.restart();
    } else {
      this.hidden = command.hidden;
      if (this.awaited || !this.opened?.media.seekable) return;
      // Nobody sees a hidden page's pictures, so they are not decoded. Its sound goes on.
      if (this.hidden) this.stopRun();
      else if (!this.run) this.start(this.time, 'fed');
    }
  }

  private get time(): number {
    return timeAt(this.clock, now());
  }

  private async open(source: Source, settings: SentSettings): Promise<void> {
    const warning = (code: (Notice & { kind: 'warning' })['code'], message: string): void =>
      this.tell({ kind: 'warning', code, message });
    const reported: string[] = [];
    const media = await openAnyMedia(source ?? this.appended, {
      signal: this.closing.signal,
      fetch: { credentials: settings.credentials },
      network: this.hooks.options(settings),
      maxNesting: settings.limits?.maxNesting,
      onWarning(error) {
        if (settings.strict && error.code !== 'unsupported') throw error;
        // The readers of the pictures and of the sound meet the same damage.
        if (reported.includes(error.message)) return;
        if (reported.push(error.message) > REMEMBERED_WARNINGS) reported.shift();
        warning(error.code, error.message);
      },
    });
    const position = (): number | undefined => (this.awaited ? undefined : this.time);
    const time = (): number => this.time;
    const video = new VideoSource(media, settings, { warning });
    const sound = new SoundSource(media, {
      time,
      tell: (notice, transfer) => this.tell({ kind: 'sound', notice }, transfer),
    });
    const subtitles = new Subtitles(media, { time, cues: (cues) => this.tell({ kind: 'cues', cues }) });
    const skipped = (): void => this.start(undefined, this.awaited?.kind ?? 'jump');
    const queue = media.seekable
      ? undefined
      : new LiveQueue(video.renditions.packets(undefined), settings.maxLatency, position, skipped);
    this.opened = { media, video, sound, subtitles, queue };
    await video.renditions.ready;
    const { live, seekable } = media;
    const duration = await media.duration();
    this.tell({
      kind: 'opened',
      live,
      seekable,
      audioTracks: await sound.describe(),
      renditions: video.renditions.describe(),
      subtitles: subtitles.tracks,
    });
    if (duration !== undefined) this.tell({ kind: 'duration', duration });
    quiet(this.followWindow(media));
    if (!this.run) this.start(undefined, 'ready');
  }

  /** The window moves on whether pictures are shown or not. */
  private async followWindow(media: Media): Promise<void> {
    for (let range = media.liveWindow?.(); range; range = media.liveWindow?.()) {
      this.tell({ kind: 'window', range });
      await wait(WINDOW_MS, this.closing.signal);
    }
  }

  /** A raw file says nothing of its length, so its pictures are counted. */
  private async measureRaw({ duration }: Picture): Promise<void> {
    const { media, queue } = this.opened ?? {};
    if (queue && duration) queue.frameDuration = duration;
    if (media?.format !== 'annex-b' || !media.seekable || !duration) return;
    let count = 0;
    for await (const _ of media.videoTrack().packets()) if (++count && this.closing.signal.aborted) return;
    this.tell({ kind: 'duration', duration: count * duration });
  }

  private stopRun(): void {
    this.run?.stop();
    this.run = undefined;
  }

  /** Starts a run at `time`, or without one wherever the stream starts. `kind` is told when its first picture shows. */
  private start(time: number | undefined, kind: 'ready' | 'jump' | 'fed'): void {
    this.stopRun();
    if (!this.opened || this.closing.signal.aborted) return;
    const { media, video, queue } = this.opened;
    const awaited: Playback['awaited'] = { kind, time };
    this.awaited = awaited;
    video.decoder.maxTemporalId = this.shedding.limit;
    const pace = ({ temporalId }: Picture, lateness: number): void => {
      this.shedding.note(temporalId, lateness, now());
      video.decoder.maxTemporalId = this.shedding.limit;
    };
    const host: RunHost = {
      time: () => this.time,
      rate: () => (this.awaited ? 0 : this.clock.rate),
      show: (picture, lateness) => {
        if (lateness !== undefined) pace(picture, lateness);
        if (this.awaited === awaited) awaited.picture = picture;
        this.screen.show(picture);
      },
      dropped: (picture, lateness) => {
        this.counts.droppedFrames++;
        pace(picture, lateness);
      },
      report: (what, at) => {
        const { epoch } = this;
        if (what === 'jump') this.clock = { ...this.clock, time: at, at: now() };
        if (what === 'drained' && this.awaited && !this.awaited.picture) this.fail('it has no picture to show');
        else this.tell(what === 'drained' ? { kind: what, epoch, end: at } : { kind: what, epoch, time: at });
      },
      measured: (speed, frameRate) => video.renditions.measured(speed, frameRate),
    };
    const run = new Run(systemClock, host, time ?? -Infinity, video.renditions.current.presented, media.live);
    this.run = run;
    const { signal } = run.abort;
    const packets = queue?.packets(signal) ?? video.renditions.packets(time);
    // The decoder times a raw stream's frames from 0 wherever it starts, so the time of that place is added.
    const shift = video.renditions.current.bytes ? queue?.start : 0;
    run.play(video.pictures(packets, signal, shift)).catch((error) => this.run === run && this.recover(error));
  }

  private drawn(picture: Picture): void {
    const { counts, epoch, awaited, opened } = this;
    if (awaited && awaited.picture !== picture) return;
    if (!counts.presentedFrames++) this.measureRaw(picture).catch(() => {});
    counts.damagedFrames += +picture.damaged;
    const at = now();
    this.recent = [...this.recent.filter((moment) => moment > at - 1000), at];
    const { timestamp, look } = picture;
    const [width, height] = shownSize(look);
    const buffered = Math.max(this.run?.decodedTo ?? 0, opened?.queue?.newest ?? 0);
    this.tell({
      kind: 'presented',
      epoch,
      frame: { timestamp, width, height, projection: look.projection, at },
      buffered,
      stats: this.stats(picture),
    });
    if (!awaited) return;
    this.awaited = undefined;
    const time = awaited.time ?? Math.max(timestamp, 0);
    if (awaited.kind !== 'fed') this.clock = { ...this.clock, time, at };
    this.tell({ kind: awaited.kind, epoch, time });
    if (this.hidden && opened?.media.seekable) this.stopRun();
    this.run?.tick();
  }

  private stats({ path }: Picture): PlayerStats {
    const { media, video } = this.opened as NonNullable<Playback['opened']>;
    const { stats, backend } = video.decoder;
    const [headers, parsing, motion, lists] = [stats.controlMs, stats.parseMs, stats.motionMs, stats.buildMs].map(
      (ms) => ms / (stats.pictures || 1),
    );
    return {
      ...this.counts,
      path,
      detail: path === 'native' ? 'WebCodecs' : (backend?.reason ?? backend?.description ?? ''),
      frameRate: this.recent.length,
      maxTemporalId: this.shedding.limit,
      rendition: media.videoTracks.indexOf(video.renditions.current),
      stages: { headers, parsing, motion, lists, drawing: this.screen.drawMs },
    };
  }

  private async snapshot(id: number): Promise<void> {
    const result = await this.screen.snapshot().catch(reasonOf);
    this.tell({ kind: 'snapshot', id, result }, typeof result === 'string' ? [] : [result]);
  }

  /** After a lost device, a dead worker or a failed native decoder, decoding starts again where it was. */
  private recover(cause: unknown): void {
    const { code, message } = typedError(cause);
    this.failures = [...this.failures.filter((moment) => moment > now() - RECOVERY_MS), now()];
    if ((code !== 'gpu-failure' && code !== 'worker-failure') || this.failures.length > MAX_RECOVERIES) {
      this.fail(cause);
      return;
    }
    this.tell({ kind: 'warning', code, message });
    this.tell({ kind: 'starved', epoch: this.epoch });
    this.screen.show(undefined);
    const { kind = 'fed', time = this.awaited ? undefined : this.time } = this.awaited ?? {};
    this.clock = { time: this.time, at: 0, rate: 0 };
    this.start(time, kind);
  }

  private fail(cause: unknown): void {
    if (this.closing.signal.aborted) return;
    const { code, message } = typedError(cause);
    this.stopRun();
    this.opened?.sound.stop();
    this.opened?.subtitles.stop();
    this.tell({ kind: 'error', code, message });
  }

  private close(): void {
    this.closing.abort();
    this.stopRun();
    this.opened?.sound.stop();
    this.opened?.subtitles.stop();
    this.appended.end(true);
    this.opened?.queue?.close();
    this.screen.close();
  }
}
