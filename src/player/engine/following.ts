// The side in the worker of a plain `<video>` whose samples the page holds. That element's clock waits for no picture,
// so the page decides when to skip ahead, and counts what was left out.
import { typedError } from '../../base/errors.js';
import { MAX_TEMPORAL_ID } from '../../bitstream/nal.js';
import type { Decoder } from '../../decoder/decoder.js';
import type { Command, DecoderSettings, Presented } from '../protocol.js';
import type { Picture } from './pictures.js';
import { PulledReel } from './pulled.js';
import { Showing, type Tell } from './showing.js';
import { decoderFor, type VideoEvents } from './video.js';

const MIN_IN_FLIGHT = 4;

export class Following extends Showing {
  private readonly reel: PulledReel;
  private readonly decoder: Decoder;
  /** It runs less far ahead, for a CPU that has to skip. There a picture is drawn only after all that are queued. */
  private readonly behind: Decoder;

  constructor(settings: DecoderSettings, tell: Tell) {
    super(tell);
    const events: VideoEvents = { warning: (code, message) => tell({ kind: 'warning', code, message }) };
    this.decoder = decoderFor(settings, events);
    this.behind = decoderFor(settings, events, {
      picturesInFlight: Math.max(MIN_IN_FLIGHT, navigator.hardwareConcurrency),
    });
    this.reel = new PulledReel(this.decoder, this.layers, tell);
    // The picture follows the clock even while that stands, so a decoder that is behind catches up in a pause.
    this.projector.setWantedRate(1);
  }

  override obey(command: Command): void {
    const { projector, reel } = this;
    if (command.kind === 'supply') reel.supply(command);
    else if (command.kind === 'cut') {
      if (!reel.cut(command)) this.restart();
    } else if (command.kind === 'seek' || command.kind === 'skip') {
      if (command.kind === 'skip' && reel.decoder.backend?.kind === 'cpu') reel.decoder = this.behind;
      if (command.kind === 'seek') {
        reel.decoder = this.decoder;
        projector.shedding.reset();
        reel.limitLayers(MAX_TEMPORAL_ID);
        reel.thinned = false;
      }
      projector.join(reel, command.time, command.epoch);
    } else super.obey(command);
  }

  protected restart(): void {
    const { projector, reel } = this;
    projector.join(reel, Math.round(projector.time), projector.epoch);
  }

  protected presented({ damaged }: Picture, frame: Presented): void {
    this.tell({ kind: 'shown', epoch: this.projector.epoch, frame, damaged, thinned: this.reel.thinned });
  }

  protected fail(cause: unknown): void {
    const { code, message } = typedError(cause);
    this.projector.unload();
    this.layers.forget();
    this.tell({ kind: 'error', code, message });
  }

  protected close(): void {
    this.projector.unload();
    this.screen.close();
  }
}
