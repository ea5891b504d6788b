// What every element has in the worker, wherever its packets come from: a screen, the projector that keeps the right
// picture on it, and recovery from failures.
import { now } from '../../base/clock.js';
import { reasonOf, typedError } from '../../base/errors.js';
import { quiet } from '../../base/promises.js';
import { shownSize } from '../../present/scene.js';
import { systemClock } from '../clock.js';
import type { HeadsetLink } from '../headset/messages.js';
import { Sender } from '../headset/sender.js';
import type { Command, Notice, Presented } from '../protocol.js';
import type { Picture } from './pictures.js';
import { Projector } from './projector.js';
import { Screen } from './screen.js';

/** Playback ends if the device or the workers fail more often than this within `RECOVERY_MS`. */
const MAX_RECOVERIES = 4;
const RECOVERY_MS = 20_000;

export type Tell = (notice: Notice, transfer?: Transferable[]) => void;

export abstract class Showing {
  protected readonly screen: Screen = new Screen({
    drawn: (picture) => this.projector.drawn(picture),
    skipped: () => this.dropped(),
    needsCanvas: () => this.tell({ kind: 'needs-canvas' }),
    failed: (error) => this.recover(error),
  });
  protected readonly projector: Projector = new Projector(systemClock, {
    tell: (notice) => this.tell(notice),
    show: (picture) => this.screen.show(picture),
    dropped: () => this.dropped(),
    presented: (picture, buffered) => {
      const { timestamp, look } = picture;
      const [width, height] = shownSize(look);
      this.presented(picture, { timestamp, width, height, projection: look.projection, at: now() }, buffered);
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
    else if (command.kind === 'look') this.screen.setLook(command);
    else if (command.kind === 'snapshot') quiet(this.snapshot(command.id));
    else if (command.kind === 'clock') this.projector.setClock(command.clock);
    else if (command.kind === 'hidden') this.projector.setHidden(command.hidden);
    else if (command.kind === 'headset') this.sendToHeadset(command.link);
    else if (command.kind === 'close') {
      this.close();
      this.sendToHeadset(undefined);
    }
  }

  /** A picture was decoded and not drawn. */
  protected dropped(): void {}

  protected abstract presented(picture: Picture, frame: Presented, buffered: number): void;

  protected abstract fail(cause: unknown): void;

  protected abstract close(): void;

  private sendToHeadset(link: HeadsetLink | undefined): void {
    this.sender?.close();
    this.sender = link && new Sender(link);
    this.screen.divert(this.sender);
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
}
