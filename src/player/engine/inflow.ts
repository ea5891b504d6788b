// Holds what the page or a socket has sent until the reader takes it, and then tells the reader how the input ended.
import { Channel } from '../../base/channel.js';

/** Some bytes of the input. With a timestamp they are one whole picture. */
export interface Piece {
  data: Uint8Array;
  timestamp?: number | undefined;
}

export class Inflow {
  /** How many bytes wait to be taken. */
  waiting = 0;
  /** Resolves when the first piece or the end has come, to whether the pieces are pictures. */
  readonly framed: Promise<boolean>;
  private settle: (framed: boolean) => void = () => {};
  private readonly channel: Channel<Piece>;
  private failure: { error: unknown } | undefined;

  constructor(onTake?: (bytes: number) => void) {
    this.framed = new Promise((resolve) => {
      this.settle = resolve;
    });
    this.channel = new Channel(({ data }) => {
      this.waiting -= data.length;
      onTake?.(data.length);
    });
  }

  push(piece: Piece): void {
    this.waiting += piece.data.length;
    this.settle(piece.timestamp !== undefined);
    this.channel.push(piece);
  }

  /** The reader stops after what is queued, or with `discard` at once. */
  end(discard = false): void {
    this.settle(false);
    this.channel.end(discard);
  }

  /** The reader throws after what is queued. */
  fail(error: unknown): void {
    this.failure = { error };
    this.end();
  }

  async *pieces(): AsyncGenerator<Piece> {
    yield* this.channel;
    if (this.failure) throw this.failure.error;
  }

  async *bytes(): AsyncGenerator<Uint8Array> {
    for await (const { data } of this.pieces()) yield data;
  }
}
