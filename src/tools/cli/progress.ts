// Shows how far a decode has come, on one line of the terminal that is redrawn in place.
import { plural } from './failure.js';

const BAR_WIDTH = 24;
const REDRAW_MS = 100;
const ERASE_TO_LINE_END = '\x1b[K';

/** Replaces the terminal's current line. */
export function overwriteLine(text: string): void {
  process.stderr.write(`\r${text}${ERASE_TO_LINE_END}`);
}

/** Counts frames, and draws a progress bar if standard error is a terminal. */
export class Progress {
  frames = 0;
  private readonly start = performance.now();
  private drawnAt = -Infinity;

  get seconds(): number {
    return (performance.now() - this.start) / 1000;
  }

  get speed(): string {
    return `${(this.frames / this.seconds).toFixed(1)} frames/s`;
  }

  /** Counts a frame. `fraction` is how much of the work is done, if that is known. */
  advance(fraction: number | undefined): void {
    this.frames++;
    if (!process.stderr.isTTY || performance.now() - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = performance.now();
    let line = `${plural(this.frames, 'frame')}, ${this.speed}`;
    if (fraction !== undefined) {
      const bar = '#'.repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
      line = `[${bar}] ${String(Math.floor(fraction * 100)).padStart(3)}%  ${line}`;
    }
    overwriteLine(line.slice(0, (process.stderr.columns || 80) - 1));
  }

  clear(): void {
    if (this.drawnAt > -Infinity) overwriteLine('');
  }
}
