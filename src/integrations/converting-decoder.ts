// A `ShadecDecoder` of one configuration whose frames become another library's, in order and a few at a time.
import { type Chunk, exceptionOf, ShadecDecoder } from '../api/video-decoder.js';
import { quiet } from '../base/promises.js';
import type { Frame } from '../decoder/frame.js';
import type { DecoderOptions } from '../decoder/options.js';

export interface Conversion<T> {
  /** It closes the frame. */
  convert(frame: Frame): Promise<T>;
  output(converted: T): void;
  /** Is called once, after the frames from before the fault. */
  error(error: DOMException): void;
  dequeue?(): void;
}

/** Several read-backs under way hide each one's delay. The decoder waits beyond that, which bounds its memory. */
const MAX_CONVERSIONS = 3;

export class ConvertingDecoder<T extends { close(): void }> {
  private readonly decoder: ShadecDecoder;
  /** Settles when everything so far has gone to the callbacks. It never rejects. */
  private delivered: Promise<void> = Promise.resolve();
  /** `delivered` as it was after each of the latest frames. */
  private readonly latest: Promise<void>[] = [];
  /** Why nothing more is output. */
  private stopped: DOMException | undefined;

  constructor(
    config: VideoDecoderConfig,
    options: DecoderOptions,
    private readonly conversion: Conversion<T>,
  ) {
    this.decoder = new ShadecDecoder({
      optimizeForLatency: config.optimizeForLatency,
      ...options,
      output: (frame) => this.convert(frame),
      error: (error) => this.inTurn(() => this.fail(error)),
    });
    this.decoder.roomForOutput = () => (this.latest.length < MAX_CONVERSIONS ? undefined : this.latest.shift());
    this.decoder.ondequeue = () => conversion.dequeue?.();
    this.decoder.configure(config);
  }

  get decodeQueueSize(): number {
    return this.decoder.decodeQueueSize;
  }

  decode(chunk: Chunk): void {
    if (this.stopped) throw this.stopped;
    // After a fault the decoder is closed, but the caller learns that only when the earlier frames are out.
    if (this.decoder.state !== 'closed') this.decoder.decode(chunk);
  }

  /** Resolves once every frame so far has been output. */
  async flush(): Promise<void> {
    // Whatever rejects this also sets `stopped`, in its turn.
    await this.decoder.flush().catch(() => {});
    await this.delivered;
    if (this.stopped) throw this.stopped;
  }

  close(): void {
    this.stopped ??= new DOMException('the decoder was closed', 'AbortError');
    this.decoder.close();
  }

  private convert(frame: Frame): void {
    const converting = quiet(this.conversion.convert(frame));
    this.inTurn(async () => {
      const converted = await converting;
      if (this.stopped) converted.close();
      else this.conversion.output(converted);
    });
    this.latest.push(this.delivered);
  }

  private inTurn(step: () => void | Promise<void>): void {
    this.delivered = this.delivered.then(step).catch((error) => this.fail(exceptionOf(error)));
  }

  private fail(error: DOMException): void {
    if (this.stopped) return;
    this.stopped = error;
    this.decoder.close();
    this.conversion.error(error);
  }
}
