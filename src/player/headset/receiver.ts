// The page's end of the port on which pictures come for the headset. It keeps only the latest, and acknowledges them
// when the headset draws, so the worker sends no faster than they can be shown.
import { closeLayers, type Delivery, type FromSender } from './messages.js';

export class Receiver {
  private readonly channel = new MessageChannel();
  /** It is to be transferred to the worker. */
  readonly farPort = this.channel.port2;
  private latest: Delivery | undefined;
  private unacknowledged = 0;
  private closed = false;

  /** While `isIdle()` the headset draws no frames, and playback must not wait for it. */
  constructor(isIdle: () => boolean) {
    const { port1: port } = this.channel;
    port.onmessage = ({ data }: MessageEvent<FromSender>): void => {
      if (!data) port.close();
      else if (this.closed) closeLayers(data.layers);
      else {
        this.discard();
        this.latest = data;
        this.unacknowledged++;
        if (isIdle()) this.acknowledge();
      }
    };
  }

  /** Lends `use` the latest picture, if one has come since the last call. */
  take(use: (delivery: Delivery) => void): void {
    try {
      if (this.latest) use(this.latest);
    } finally {
      this.discard();
      this.acknowledge();
    }
  }

  acknowledge(): void {
    if (this.unacknowledged) this.channel.port1.postMessage(this.unacknowledged);
    this.unacknowledged = 0;
  }

  /** The port stays open until the worker's last message, so that the pictures on their way are closed too. */
  close(): void {
    this.closed = true;
    this.discard();
  }

  private discard(): void {
    closeLayers(this.latest?.layers ?? []);
    this.latest = undefined;
  }
}
