// One element's side in the worker. It opens the source, hands each command to the part that it is for, tells the
// element what is on its canvas, and decides what a failure leads to.
import { now } from '../../base/clock.js';
import { DecodeError, reasonOf, typedError } from '../../base/errors.js';
import { quiet } from '../../base/promises.js';
import { shownSize } from '../../present/scene.js';
import { systemClock } from '../clock.js';
import { isSocket } from '../feed.js';
import type { Command, Notice, SentSettings, SentSource } from '../protocol.js';
import { Inflow } from './inflow.js';
import { latencyOf, Opened } from './opening.js';
import type { Picture } from './pictures.js';
import { Projector } from './projector.js';
import { PageHooks } from './requests.js';
import { Screen } from './screen.js';
import { followSocket, type SocketEvents } from './socket.js';
import { Tally } from './tally.js';

/** Playback ends if the device or the workers fail more often than this within `RECOVERY_MS`. */
const MAX_RECOVERIES = 4;
const RECOVERY_MS = 20_000;

export class Playback {
  /** One ends the socket, and the other closes the present input. */
  private readonly closing = new AbortController();
  private reading = new AbortController();
  private readonly appended = new Inflow((bytes) => this.tell({ kind: 'taken', bytes }));
  private readonly hooks = new PageHooks((notice) => this.tell(notice));
  private readonly tally = new Tally();
  private readonly screen: Screen = new Screen({
    drawn: (picture) => this.projector.drawn(picture),
    skipped: () => this.tally.dropped(),
    needsCanvas: () => this.tell({ kind: 'needs-canvas' }),
    failed: (error) => this.recover(error),
  });
  private readonly projector: Projector = new Projector(systemClock, {
    tell: (notice) => this.tell(notice),
    show: (picture) => this.screen.show(picture),
    dropped: () => this.tally.dropped(),
    presented: (picture, buffered) => this.presented(picture, buffered),
    interrupted: (cause) => this.recover(cause),
    failed: (cause) => this.fail(cause),
  });
  private opened: Opened | undefined;
  /** Where the pictures of a socket's next connection go on, if they have no timestamps. */
  private origin = 0;
  /** The moments of the latest failures. */
  private failures: number[] = [];

  constructor(
    private readonly source: SentSource,
    private readonly settings: SentSettings,
    private readonly tell: (notice: Notice, transfer?: Transferable[]) => void,
  ) {
    const events: SocketEvents = {
      connected: (input, onVideo) => this.open(input, onVideo),
      warning: (code, message) => tell({ kind: 'warning', code, message }),
    };
    if (typeof source !== 'string' || !isSocket(source)) this.open(source ?? this.appended);
    else followSocket(source, this.hooks.options(settings), events, this.closing.signal).catch((e) => this.fail(e));
  }

  obey(command: Exclude<Command, { kind: 'open' }>): void {
    const { appended, projector, opened } = this;
    if (command.kind === 'append') appended.push(command);
    else if (command.kind === 'end') {
      if (command.failure === undefined) appended.end();
      else appended.fail(new DecodeError('read-failure', `cannot read the stream: ${command.failure}`));
    } else if (command.kind === 'request') this.hooks.answer(command);
    else if (command.kind === 'canvas') this.screen.setCanvas(command.canvas);
    else if (command.kind === 'look') this.screen.setLook(command);
    else if (command.kind === 'sound') opened?.sound.obey(command.command);
    else if (command.kind === 'rendition') {
      if (opened?.video.renditions.select(command.index)) projector.refresh();
    } else if (command.kind === 'subtitles') opened?.subtitles.choose(command.tracks);
    else if (command.kind === 'snapshot') quiet(this.snapshot(command.id));
    else if (command.kind === 'close') this.close();
    else if (command.kind === 'clock') projector.setClock(command.clock);
    else if (command.kind === 'rate') projector.setWantedRate(command.rate);
    else if (command.kind === 'hidden') projector.setHidden(command.hidden);
    else {
      projector.seek(command.time, command.epoch);
      opened?.subtitles.restart();
    }
  }

  /** Plays an input in place of any that came before it. */
  private async open(input: string | Blob | Inflow, onVideo?: () => void): Promise<void> {
    const { source, settings, projector, tell } = this;
    const queue = this.opened?.queue;
    if (queue) this.origin = Math.round(queue.newest + queue.frameDuration);
    this.release();
    this.reading = new AbortController();
    const { signal } = this.reading;
    try {
      const opened = await Opened.from(input, {
        settings,
        network: this.hooks.options(settings),
        latency: latencyOf(source, settings),
        origin: this.origin,
        signal,
        time: () => projector.time,
        tell,
        onVideo,
      });
      signal.throwIfAborted();
      this.opened = opened;
      await opened.announce();
      signal.throwIfAborted();
      projector.load(opened);
    } catch (error) {
      if (!signal.aborted) this.fail(error);
    }
  }

  private presented(picture: Picture, buffered: number): void {
    const { opened, tally, projector, screen } = this;
    if (!opened) return;
    const at = now();
    opened.presented(picture);
    tally.presented(picture, at);
    const { timestamp, look } = picture;
    const [width, height] = shownSize(look);
    this.tell({
      kind: 'presented',
      epoch: projector.epoch,
      frame: { timestamp, width, height, projection: look.projection, at },
      buffered,
      stats: tally.stats(picture, opened, screen.drawMs),
    });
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
    this.screen.show(undefined);
    this.projector.recover();
  }

  /** A seek may try again, but nothing comes of an input that cannot seek any more. */
  private fail(cause: unknown): void {
    if (this.closing.signal.aborted) return;
    const { code, message } = typedError(cause);
    this.projector.halt();
    this.opened?.stop();
    if (!this.opened?.media.seekable) {
      this.closing.abort();
      this.release();
    }
    this.tell({ kind: 'error', code, message });
  }

  private release(): void {
    this.projector.unload();
    this.reading.abort();
    this.opened = undefined;
  }

  private close(): void {
    this.closing.abort();
    this.release();
    this.appended.end(true);
    this.screen.close();
  }
}
