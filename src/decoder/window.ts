// Decides when a picture may take a surface, which is what bounds a stream's memory.
import type { PictureFormat } from '../work/picture-work.js';
import type { Budget } from './budget.js';

interface Waiter {
  serial: number;
  format: PictureFormat;
  open(): void;
}

/**
 * A window over the pictures in decoding order, whose position only grows. The first few in it may always start. The
 * others start while the stream has surfaces to spare, which it has whenever its picture buffer is not full.
 */
export class Window {
  private position = 0;
  private waiting: Waiter[] = [];
  /** The pictures from `position` on that have a surface. */
  private started: number[] = [];

  constructor(private readonly budget: Budget) {
    budget.onGive = () => this.admit();
  }

  /** Calls `allocate` once the picture may take a surface. */
  async enter<T>(serial: number, format: PictureFormat, allocate: () => T): Promise<T> {
    if (!this.allows(serial, format)) await new Promise<void>((open) => this.waiting.push({ serial, format, open }));
    this.started.push(serial);
    return allocate();
  }

  advance(position: number): void {
    this.position = Math.max(this.position, position);
    this.started = this.started.filter((serial) => serial >= this.position);
    this.admit();
  }

  private admit(): void {
    for (const waiter of this.waiting.splice(0)) {
      if (this.allows(waiter.serial, waiter.format)) waiter.open();
      else this.waiting.push(waiter);
    }
  }

  private allows(serial: number, format: PictureFormat): boolean {
    const { assured, decoding } = this.budget.depths(format);
    const ahead = serial - this.position;
    if (ahead < assured) return true;
    // A surface is kept for each earlier picture that has none yet.
    const owed = ahead - this.started.filter((other) => other < serial).length;
    return ahead < decoding && owed < this.budget.freeSurfaces(format);
  }
}
