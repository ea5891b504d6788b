// What every element has in the worker, wherever its packets come from: a screen, the projector that keeps the right
// picture on it, the choice of what to decode for the view, and recovery from failures.
import { now } from '../../base/clock.js';
import { DecodeError, reasonOf, typedError } from '../../base/errors.js';
import { quiet } from '../../base/promises.js';
import { shownSize } from '../../present/scene.js';
import { systemClock } from '../clock.js';
import type { HeadsetLink } from '../headset/messages.js';
import { Sender } from '../headset/sender.js';
import type { Command, Notice, Presented } from '../protocol.js';
import { Completion } from './completion.js';
import { LastProjection } from './last-projection.js';
import { LayerChoice } from './layers.js';
import type { Picture } from './pictures.js';
import { Projector } from './projector.js';
import { Screen } from './screen.js';
import { Viewport } from './viewport.js';

/** Playback ends if the device or the workers fail more often than this within `RECOVERY_MS`. */
const MAX_RECOVERIES = 4;
const RECOVERY_MS = 20_000;

export type Tell = (notice: Notice, transfer?: Transferable[]) => void;

function isTransient({ code }: Pick<DecodeError, 'code'>): boolean {
  return code === 'gpu-failure' || code === 'worker-failure';
}

export abstract class Showing {
  protected readonly screen: Screen = new Screen({
    drawn: (picture) => {
      this.projector.drawn(picture);
      this.reviewLayers();
    },
    skipped: () => this.dropped(),
    needsCanvas: () => this.tell({ kind: 'needs-canvas' }),
    failed: (error) => this.recover(error),
  });
  private readonly viewport = new Viewport(systemClock);
  protected readonly layers = new LayerChoice(this.viewport);
  private readonly lastProjection = new LastProjection(() => this.layers.track?.projection !== undefined);
  private readonly completion: Completion = new Completion(systemClock, this.viewport, this.screen, {
    amended: (picture) => this.amended(picture),
    failed: (cause) => this.leaveIncomplete(cause),
  });
  protected readonly projector: Projector = new Projector(systemClock, {
    tell: (notice) => this.tell(notice),
    prepare: (pictures, start, signal) => this.completion.prepare(this.lastProjection.carry(pictures), start, signal),
    catchingUp: () => this.viewport.catchingUp,
    show: (picture) => this.completion.show(picture),
    passed: (picture) => this.completion.pass(picture),
    dropped: () => this.dropped(),
    presented: (picture, buffered) => {
      const { timestamp, look, frames = [] } = picture;
      const [width, height] = shownSize(look);
      const frame = { timestamp, width, height, projection: look.projection, at: now() };
      this.presented(picture, { ...frame, layeredStereo: frames.length > 1 }, buffered);
    },
    interrupted: (cause) => this.recover(cause),
    failed: (cause) => this.fail(cause),
  });
  private sender: Sender | undefined;
  /** The moments of the latest failures. */
  private failures: number[] = [];

  constructor(protected readonly tell: Tell) {}

  obey(command: Command): void {
    if (command.kind === 'canvas') this.screen.setCanvas(command.canvas);
    else if (command.kind === 'look') this.look(command);
    else if (command.kind === 'snapshot') quiet(this.snapshot(command.id));
    else if (command.kind === 'clock') this.projector.setClock(command.clock);
    else if (command.kind === 'hidden') this.projector.setHidden(command.hidden);
    else if (command.kind === 'headset') this.sendToHeadset(command.link);
    else if (command.kind === 'close') {
      this.completion.show(undefined);
      this.close();
      this.sendToHeadset(undefined);
    }
  }

  /** A picture was decoded and not drawn. */
  protected dropped(): void {}

  /** More of the picture on the screen has been decoded. */
  protected amended(_picture: Picture): void {}

  /** Decodes anew from where the clock is. */
  protected abstract restart(): void;

  protected abstract presented(picture: Picture, frame: Presented, buffered: number): void;

  protected abstract fail(cause: unknown): void;

  protected abstract close(): void;

  private sendToHeadset(link: HeadsetLink | undefined): void {
    this.sender?.close();
    this.sender = link && new Sender(link);
    this.screen.divert(this.sender);
  }

  private look(look: Command & { kind: 'look' }): void {
    this.screen.setLook(look);
    this.viewport.setLook(look);
    this.reviewLayers();
    this.completion.review();
  }

  private reviewLayers(): void {
    if (!this.layers.outdated) return;
    this.layers.forget();
    this.restart();
  }

  /** Playback can go on though the picture that stands could not be caught up, unless the decoder itself has failed. */
  private leaveIncomplete(cause: unknown): void {
    if (cause instanceof DecodeError && isTransient(cause)) this.recover(cause);
    else
      this.tell({
        kind: 'warning',
        code: 'notice',
        message: `A part of the view shows an earlier picture: ${reasonOf(cause)}`,
      });
  }

  private async snapshot(id: number): Promise<void> {
    const result = await this.completion.snapshot().catch(reasonOf);
    this.tell({ kind: 'snapshot', id, result }, typeof result === 'string' ? [] : [result]);
  }

  /** After a lost device, a dead worker or a failed native decoder, decoding starts again where it was. */
  private recover(cause: unknown): void {
    const { code, message } = typedError(cause);
    this.failures = [...this.failures.filter((moment) => moment > now() - RECOVERY_MS), now()];
    if (!isTransient({ code }) || this.failures.length > MAX_RECOVERIES) {
      this.fail(cause);
      return;
    }
    this.tell({ kind: 'warning', code, message });
    this.completion.show(undefined);
    this.projector.recover();
  }
}
