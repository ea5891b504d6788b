// One load of one source. It turns the worker's notices into the states and events of HTML's media elements, and starts
// and stops the transport to match.
import { clamp } from '../base/arithmetic.js';
import { DecodeError, type ErrorCode, reasonOf } from '../base/errors.js';
import type { TimeRange } from '../container/media.js';
import { applyHook, type RequestHook } from '../container/network/options.js';
import { type Connection, connect } from './connection.js';
import { Feed } from './feed.js';
import type { PlayedRanges } from './lists.js';
import type { Command, Notice, PlayerSettings, PlayerStats, Presented, Source } from './protocol.js';
import { Soundtrack } from './sound/soundtrack.js';
import { HAVE_CURRENT_DATA, HAVE_ENOUGH_DATA, HAVE_FUTURE_DATA, HAVE_METADATA, HAVE_NOTHING } from './states.js';

/** A session has started or ended, the time has moved, or the worker has sent something to show or to list. */
export type Change = { kind: 'session' | 'time' } | (Notice & { kind: 'opened' | 'presented' | 'cues' });

/** What a session needs of its element. */
export interface SessionHost {
  paused(): boolean;
  /** How fast the viewer wants it to play. */
  rate(): number;
  emit(type: string, detail?: unknown): void;
  newCanvas(): OffscreenCanvas;
  /** Takes what the element shows or lists. */
  changed(what: Change): void;
  /** The system asks for playback to start or to pause, as for a media key. */
  commanded(play: boolean): void;
  /** The clock has reached the end. */
  finished(): void;
  failed(code: ErrorCode, message: string): void;
  /** The worker has died, and all that it held is gone. */
  lost(reason: string): void;
}

const TICK_MS = 50;
/** HTML asks for a `timeupdate` at least every 250 ms. */
const TICKS_BETWEEN_UPDATES = 5;
const FRAMES_BETWEEN_PROGRESS = 16;

export class Session {
  readyState = HAVE_NOTHING;
  seeking = false;
  ended = false;
  /** Times are in microseconds. */
  duration = Number.NaN;
  live = false;
  seekable: TimeRange | undefined;
  buffered: TimeRange | undefined;
  frame: Presented | undefined;
  stats: PlayerStats | undefined;
  readonly sound = new Soundtrack({
    send: (command, transfer) => this.send({ kind: 'sound', command }, transfer),
    clockChanged: (clock) => this.send({ kind: 'clock', clock }),
    readinessChanged: () => this.checkReadiness(),
    commanded: (play) => this.host.commanded(play),
    silent: (message) => this.host.emit('notice', { code: 'silent', message }),
  });
  readonly feed: Feed;
  private readonly connection: Connection;
  private epoch = 0;
  /** The first picture of the load, or of a seek, is not on the canvas yet. */
  private awaitsPicture = true;
  private loadedData = false;
  private failed = false;
  private lacksPictures = false;
  /** The clock must stop here, or it would leave the picture on the canvas too far behind. */
  private limit = Infinity;
  /** A live stream that lags plays this many times as fast. */
  private pace = 1;
  /** Where the last frame ends, once it has been shown. */
  private drainedAt: number | undefined;
  private timer: ReturnType<typeof setInterval> | undefined;
  private ticks = 0;
  /** Each takes the picture that was asked for, or the reason why there is none. */
  private readonly snapshots = new Map<number, (result: ImageBitmap | string) => void>();
  private lastSnapshot = 0;

  constructor(
    private readonly host: SessionHost,
    source: Source,
    private readonly settings: PlayerSettings,
    engineUrl: string | undefined,
    /** Where to go once the metadata is there. */
    public startTime: number,
    private readonly played: PlayedRanges,
  ) {
    this.connection = connect(engineUrl, (notice) =>
      notice.kind === 'died' ? host.lost(notice.reason) : this.receive(notice),
    );
    const { onRequest, onRetry: _, ...network } = settings.network;
    const sent = { ...settings, network, hooked: onRequest !== undefined };
    this.feed = new Feed(source, sent, (command, transfer) => this.send(command, transfer));
    this.receive({ kind: 'needs-canvas' });
  }

  get hasMetadata(): boolean {
    return this.readyState >= HAVE_METADATA;
  }

  get time(): number {
    return this.hasMetadata ? Math.min(this.sound.time, this.limit, this.duration) : this.startTime;
  }

  send(command: Command, transfer?: Transferable[]): void {
    this.connection.send(command, transfer);
  }

  seek(wanted: number): void {
    if (!this.hasMetadata) this.startTime = wanted;
    if (!this.hasMetadata || !this.seekable) return;
    const time = Math.round(clamp(wanted, this.seekable.start, this.seekable.end));
    const playing = this.readyState >= HAVE_FUTURE_DATA && !this.host.paused();
    [this.seeking, this.ended, this.awaitsPicture, this.failed] = [true, false, true, false];
    [this.drainedAt, this.limit] = [undefined, Infinity];
    this.readyState = HAVE_METADATA;
    this.buffered = { start: time, end: time };
    this.send({ kind: 'seek', time, epoch: ++this.epoch });
    this.run(time);
    this.sound.restart();
    this.host.emit('seeking');
    if (playing) this.host.emit('waiting');
  }

  /** Starts or stops the clock, as the state now calls for. */
  run(time?: number): void {
    const { host, played } = this;
    // Pictures that are overdue at the end are still shown, so that the last one stays on the canvas.
    this.send({ kind: 'rate', rate: this.ended ? 1 : host.paused() ? 0 : host.rate() });
    const rate = this.readyState >= HAVE_FUTURE_DATA && !this.ended && !host.paused() ? host.rate() * this.pace : 0;
    const before = this.time;
    if (!host.paused()) this.sound.prime();
    if (time !== undefined || rate !== this.sound.rate) this.sound.set(rate, time);
    if (rate) {
      played.begin(time ?? before);
      this.timer ??= setInterval(() => this.tick(), TICK_MS);
    } else {
      played.end(time === undefined ? this.time : before);
      clearInterval(this.timer);
      this.timer = undefined;
    }
  }

  async snapshot(): Promise<ImageBitmap> {
    const id = ++this.lastSnapshot;
    this.send({ kind: 'snapshot', id });
    const result = await new Promise<ImageBitmap | string>((resolve) => this.snapshots.set(id, resolve));
    if (typeof result === 'string') throw new DOMException(result, 'InvalidStateError');
    return result;
  }

  close(): void {
    for (const answer of this.snapshots.values()) answer('the source was unloaded before the snapshot was taken');
    this.played.end(this.time);
    clearInterval(this.timer);
    this.feed.close();
    this.connection.close();
    this.sound.close();
  }

  private tick(): void {
    const { sound, host } = this;
    sound.follow();
    if (++this.ticks % TICKS_BETWEEN_UPDATES === 0) host.emit('timeupdate');
    host.changed({ kind: 'time' });
    this.checkEnd();
    this.checkReadiness();
  }

  private checkEnd(): void {
    if (this.ended || this.seeking || !this.hasMetadata) return;
    if (this.drainedAt !== undefined && this.duration === Infinity)
      this.receive({ kind: 'duration', duration: this.drainedAt });
    // The clock has a limit until the last picture is on the canvas. Pictures past the duration are not waited for.
    const picturesDue = this.limit < Infinity && (this.frame?.timestamp ?? 0) < this.duration;
    if (this.sound.time < this.duration || picturesDue) return;
    this.ended = true;
    this.run(this.duration);
    this.host.finished();
  }

  private receive(notice: Notice): void {
    const { host } = this;
    if ('epoch' in notice && notice.epoch !== this.epoch) return;
    switch (notice.kind) {
      case 'opened':
        this.live = notice.live;
        this.sound.open(notice.audioTracks, { live: notice.live, realtime: this.settings.realtime });
        this.duration = Infinity;
        this.seekable = notice.seekable ? { start: 0, end: Infinity } : undefined;
        host.changed(notice);
        break;
      case 'cues':
        host.changed(notice);
        break;
      case 'snapshot':
        this.snapshots.get(notice.id)?.(notice.result);
        this.snapshots.delete(notice.id);
        break;
      case 'duration':
        this.duration = notice.duration;
        if (this.seekable) this.seekable.end = notice.duration;
        if (this.hasMetadata) host.emit('durationchange');
        break;
      case 'window':
        this.seekable = notice.range;
        break;
      case 'presented':
        this.present(notice);
        break;
      case 'stats':
        this.stats = notice.stats;
        break;
      case 'ready':
        this.becomeReady(notice.time);
        break;
      case 'starved':
      case 'fed':
        this.setStarved(notice.kind === 'starved');
        break;
      case 'limit':
        this.limit = notice.time;
        this.checkReadiness();
        this.checkEnd();
        break;
      case 'taken':
        this.feed.taken(notice.bytes);
        break;
      case 'jump':
        this.setStarved(false);
        this.played.end(this.time);
        this.run(notice.time);
        this.sound.restart();
        this.buffered = { start: notice.time, end: notice.time };
        host.emit('timeupdate');
        break;
      case 'drained':
        this.drainedAt = notice.end;
        this.checkEnd();
        break;
      case 'pace':
        this.pace = notice.factor;
        this.run(notice.time);
        break;
      case 'sound':
        this.sound.receive(notice.notice);
        break;
      case 'needs-canvas': {
        const canvas = host.newCanvas();
        this.send({ kind: 'canvas', canvas }, [canvas]);
        break;
      }
      case 'request':
        applyHook(this.settings.network.onRequest as RequestHook, notice.request)
          .catch(reasonOf)
          .then((result) => this.send({ kind: 'request', id: notice.id, result }));
        break;
      case 'retry':
        this.settings.network.onRetry?.(new DecodeError('read-failure', notice.message), notice.delay);
        break;
      case 'warning':
        host.emit('notice', { code: notice.code, message: notice.message });
        break;
      case 'error':
        this.failed = true;
        this.readyState = Math.min(this.readyState, HAVE_CURRENT_DATA);
        this.run();
        host.failed(notice.code, notice.message);
    }
  }

  private present(notice: Notice & { kind: 'presented' }): void {
    const { frame, stats, buffered } = notice;
    const resized = this.hasMetadata && (frame.width !== this.frame?.width || frame.height !== this.frame.height);
    this.frame = frame;
    this.stats = stats;
    this.buffered = {
      start: this.buffered?.start ?? Math.max(0, frame.timestamp),
      end: Math.min(buffered, this.duration),
    };
    if (resized) this.host.emit('resize');
    if (stats.presentedFrames % FRAMES_BETWEEN_PROGRESS === 1) this.host.emit('progress');
    this.host.changed(notice);
  }

  private becomeReady(time: number): void {
    const { host } = this;
    const first = !this.hasMetadata;
    [this.readyState, this.lacksPictures] = [HAVE_CURRENT_DATA, false];
    this.run(time);
    if (first) {
      for (const type of ['durationchange', 'resize', 'loadedmetadata']) host.emit(type);
      if (this.startTime > 0 && this.seekable) {
        this.seek(this.startTime);
        return;
      }
      this.sound.restart();
      this.sayLoaded();
    }
    this.awaitsPicture = false;
    host.changed({ kind: 'time' });
    this.checkReadiness();
  }

  private sayLoaded(): void {
    if (!this.loadedData) this.host.emit('loadeddata');
    this.loadedData = true;
  }

  private setStarved(lacksPictures: boolean): void {
    this.lacksPictures = lacksPictures;
    this.checkReadiness();
  }

  /** With a picture alone it has the current data. It has enough once more pictures and the sound are there too. */
  private checkReadiness(): void {
    const { host } = this;
    if (this.awaitsPicture || this.failed) return;
    const enough =
      (!this.lacksPictures && this.sound.time <= this.limit && this.sound.ready) || this.time >= this.duration;
    if (enough === this.readyState >= HAVE_FUTURE_DATA) return;
    this.readyState = enough ? HAVE_ENOUGH_DATA : HAVE_CURRENT_DATA;
    this.run();
    if (!enough) {
      if (!host.paused()) for (const type of ['timeupdate', 'waiting']) host.emit(type);
      return;
    }
    if (this.seeking) for (const type of ['timeupdate', 'seeked']) host.emit(type);
    this.seeking = false;
    this.sayLoaded();
    host.emit('canplay');
    if (!host.paused()) host.emit('playing');
    host.emit('canplaythrough');
    this.checkEnd();
  }
}
