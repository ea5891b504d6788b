// Hands items from code that pushes them to a loop that awaits them.
/** A queue that one reader takes from, as an async iterable. */
export class Channel<T> implements AsyncIterable<T> {
  private items: T[] = [];
  private ended = false;
  private wake: (() => void) | undefined;

  constructor(private readonly onTake: (item: T) => void = () => {}) {}

  push(item: T): void {
    this.items.push(item);
    this.wake?.();
  }

  /** The reader stops after what is queued, or with `discard` at once. */
  end(discard = false): void {
    if (discard) this.items = [];
    this.ended = true;
    this.wake?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<T> {
    while (this.items.length || !this.ended) {
      if (this.items.length) {
        const item = this.items.shift() as T;
        this.onTake(item);
        yield item;
      } else {
        await new Promise<void>((wake) => {
          this.wake = wake;
        });
      }
    }
  }
}
