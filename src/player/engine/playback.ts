// The side of one `<shadec-video>` in the worker. It opens the source, hands each command to the part that it is for,
// and tells the element what is on its canvas.
import { DecodeError, typedError } from '../../base/errors.js';
import { isSocket } from '../feed.js';
import type { Command, Presented, SentSettings, SentSource } from '../protocol.js';
import { Inflow } from './inflow.js';
import { latencyOf, Opened } from './opening.js';
import type { Picture } from './pictures.js';
import { PageHooks } from './requests.js';
import { Showing, type Tell } from './showing.js';
import { followSocket, type SocketEvents } from './socket.js';
import { Tally } from './tally.js';

export class Playback extends Showing {
  /** One ends the socket, and the other closes the present input. */
  private readonly closing = new AbortController();
  private reading = new AbortController();
  private readonly appended = new Inflow((bytes) => this.tell({ kind: 'taken', bytes }));
  private readonly hooks = new PageHooks((notice) => this.tell(notice));
  private readonly tally = new Tally();
  private opened: Opened | undefined;
  /** Where the pictures of a socket's next connection go on, if they have no timestamps. */
  private origin = 0;

  constructor(
    private readonly source: SentSource,
    private readonly settings: SentSettings,
    tell: Tell,
  ) {
    super(tell);
    const events: SocketEvents = {
      connected: (input, onVideo) => this.open(input, onVideo),
      warning: (code, message) => tell({ kind: 'warning', code, message }),
    };
    if (typeof source !== 'string' || !isSocket(source)) this.open(source ?? this.appended);
    else followSocket(source, this.hooks.options(settings), events, this.closing.signal).catch((e) => this.fail(e));
  }

  override obey(command: Command): void {
    const { appended, projector, opened } = this;
    if (command.kind === 'append') appended.push(command);
    else if (command.kind === 'end') {
      if (command.failure === undefined) appended.end();
      else appended.fail(new DecodeError('read-failure', `cannot read the stream: ${command.failure}`));
    } else if (command.kind === 'request') this.hooks.answer(command);
    else if (command.kind === 'sound') opened?.sound.obey(command.command);
    else if (command.kind === 'rendition') {
      if (opened?.video.renditions.select(command.index)) projector.refresh();
    } else if (command.kind === 'subtitles') opened?.subtitles.choose(command.tracks);
    else if (command.kind === 'rate') projector.setWantedRate(command.rate);
    else if (command.kind === 'seek') {
      projector.seek(command.time, command.epoch);
      opened?.subtitles.restart();
    } else super.obey(command);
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
        layers: this.layers,
        origin: this.origin,
        signal,
        time: () => projector.time,
        tell,
        onVideo,
      });
      signal.throwIfAborted();
      this.opened = opened;
      this.tally.restart();
      await opened.announce();
      signal.throwIfAborted();
      projector.load(opened);
    } catch (error) {
      if (!signal.aborted) this.fail(error);
    }
  }

  protected override dropped(): void {
    this.tally.dropped();
  }

  protected override amended(picture: Picture): void {
    const { opened, tally, screen } = this;
    if (opened) this.tell({ kind: 'stats', stats: tally.stats(picture, opened, screen.drawMs) });
  }

  protected restart(): void {
    this.projector.restart();
  }

  protected presented(picture: Picture, frame: Presented, buffered: number): void {
    const { opened, tally, projector, screen } = this;
    if (!opened) return;
    opened.presented(picture);
    tally.presented(picture, frame.at, opened.video.decoder.stats);
    this.tell({
      kind: 'presented',
      epoch: projector.epoch,
      frame,
      buffered,
      stats: tally.stats(picture, opened, screen.drawMs),
    });
  }

  /** A seek may try again, but nothing comes of an input that cannot seek any more. */
  protected fail(cause: unknown): void {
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

  protected close(): void {
    this.closing.abort();
    this.release();
    this.appended.end(true);
    this.screen.close();
  }
}
