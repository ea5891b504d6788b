// One element's side in the worker. It opens the media, starts a run of pictures for each seek or recovery, and tells
// the element what is on its canvas. The element owns the clock, and this follows a copy.
import { Channel } from '../../base/channel.js';
import { now } from '../../base/clock.js';
import { typedError } from '../../base/errors.js';
import { quiet, wait } from '../../base/promises.js';
import { MAX_TEMPORAL_ID } from '../../bitstream/nal.js';
import { type Media, openMedia } from '../../container/index.js';
import { shownSize } from '../../present/scene.js';
import { type ClockState, systemClock, timeAt } from '../clock.js';
import type { Command, Notice, PlayerStats, SentSettings, Source } from '../protocol.js';
import type { Picture } from './pictures.js';
import { PageHooks } from './requests.js';
import { Run, type RunHost } from './run.js';
import { Screen } from './screen.js';
import { Shedding } from './shedding.js';
import { decodeSound } from './sound.js';
import { VideoSource } from './video.js';

/** Playback ends if the device or the workers fail more often than this within `RECOVERY_MS`. */
const MAX_RECOVERIES = 4;
const RECOVERY_MS = 20_000;
/** The element is told this often where a live stream's window is. */
const WINDOW_MS = 250;
const REMEMBERED_WARNINGS = 64;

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
  private opened: { media: Media; video: VideoSource } | undefined;
  private run: Run | undefined;
  private sound: AbortController | undefined;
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
    private readonly tell: (notice: Notice, transfer?: ArrayBuffer[]) => void,
  ) {
    this.open(source, settings).catch((error) => this.fail(error));
  }

  obey(command: Exclude<Command, { kind: 'open' }>): void {
    if (command.kind === 'append') command.data ? this.appended.push(command.data) : this.appended.end();
    else if (command.kind === 'request') this.hooks.answer(command);
    else if (command.kind === 'canvas') this.screen.setCanvas(command.canvas);
    else if (command.kind === 'look') this.screen.setLook(command);
    else if (command.kind === 'audio') this.startSound(command.track, command.epoch);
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
    const media = await openMedia(source ?? this.appended, {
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
    const video = new VideoSource(media, settings, {
      position,
      warning,
      skipped: () => this.start(undefined, this.awaited?.kind ?? 'jump'),
    });
    this.opened = { media, video };
    const { live, seekable } = media;
    const duration = await media.duration();
    this.tell({
      kind: 'opened',
      live,
      seekable,
      audioTracks: media.audioTracks.map(({ language, name }) => ({ language, name })),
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
    const { media, video } = this.opened ?? {};
    if (video?.queue && duration) video.queue.frameDuration = duration;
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
    const { media, video } = this.opened;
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
    run.play(video.pictures(time, run.abort.signal)).catch((error) => this.run === run && this.recover(error));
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
    const buffered = Math.max(this.run?.decodedTo ?? 0, opened?.video.queue?.newest ?? 0);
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

  private startSound(index: number | undefined, epoch: number): void {
    this.sound?.abort();
    const track = this.opened?.media.audioTracks[index ?? -1];
    if (!track) return;
    this.sound = new AbortController();
    const { signal } = this.sound;
    decodeSound(track, {
      signal,
      time: () => this.time,
      chunk: (chunk) =>
        this.tell(
          { kind: 'sound', epoch, chunk },
          chunk.channels.map(({ buffer }) => buffer),
        ),
    }).then((reason) => reason && !signal.aborted && this.tell({ kind: 'silent', reason }));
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
    this.sound?.abort();
    this.tell({ kind: 'error', code, message });
  }

  private close(): void {
    this.closing.abort();
    this.stopRun();
    this.sound?.abort();
    this.appended.end(true);
    this.opened?.video.queue?.close();
    this.screen.close();
  }
}
