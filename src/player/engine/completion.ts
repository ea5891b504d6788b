// Completes pictures of which only a region was decoded. A part that the decoder has left out shows its last picture, so
// the screen must have had a whole one. And a picture that stays there must become exact wherever the view goes.
import type { Frame } from '../../decoder/frame.js';
import { subtract } from '../../present/rectangles.js';
import type { Crop } from '../../work/picture-work.js';
import type { WallClock } from '../clock.js';
import type { Picture } from './pictures.js';
import type { Screen } from './screen.js';
import type { Viewport } from './viewport.js';

export interface CompletionEvents {
  /** More of the picture on the screen is exact now. */
  amended(picture: Picture): void;
  failed(cause: unknown): void;
}

/** A picture that has been on the screen so long stands: playback is paused, has ended or has stalled. */
const STANDING_MS = 250;
/** After a seek that goes further than this from the last whole picture, in microseconds, another is decoded. */
const NEAR = 5_000_000;
/** Snapshots that follow each other within this time are a capture, for which whole pictures are decoded. */
const CAPTURE_MS = 2000;

function wholeOf([{ width, height }]: Frame[]): Crop[] {
  return [{ left: 0, top: 0, width, height }];
}

/** Whether some sample of the rectangles is not exact in some frame. */
function lacks(frames: Frame[], rectangles = wholeOf(frames)): boolean {
  return frames.some(({ valid }) => valid && subtract(rectangles, valid).length > 0);
}

/** Only a picture of the same shape can lend its parts to another. */
function shapeOf(frames: Frame[]): string {
  const [{ width, height, codedWidth, codedHeight, chromaFormat, bitDepth, chromaBitDepth }] = frames;
  return [frames.length, width, height, codedWidth, codedHeight, chromaFormat, bitDepth, chromaBitDepth].join();
}

/** New frames that are exact in the rectangles too. If one cannot be had, none is left open. */
async function caughtUp(frames: Frame[], rectangles = wholeOf(frames)): Promise<Frame[]> {
  const outcomes = await Promise.allSettled(frames.map((frame) => frame.catchUp(rectangles)));
  const made = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
  const failure = outcomes.find((outcome) => outcome.status === 'rejected');
  if (!failure && !lacks(made, rectangles)) return made;
  for (const frame of made) frame.close();
  throw failure?.reason ?? new Error('the packets that it needs are no longer kept');
}

export class Completion {
  /** The latest whole picture that the screen has had. */
  private backdrop: { shape: string; timestamp: number } | undefined;
  private standing: Picture | undefined;
  private cancelTimer: (() => void) | undefined;
  private busy = false;
  private snappedAt = -Infinity;

  constructor(
    private readonly wall: WallClock,
    private readonly viewport: Viewport,
    private readonly screen: Pick<Screen, 'current' | 'show' | 'salvage' | 'amend' | 'snapshot'>,
    private readonly events: CompletionEvents,
  ) {}

  /**
   * Passes on the pictures of a run, which shows none that starts before `start`. The first is made whole unless the
   * screen has had a whole one near to its time, and so is each that has another shape than the one before.
   */
  async *prepare(pictures: AsyncIterable<Picture>, start: number, signal: AbortSignal): AsyncGenerator<Picture> {
    let shape: string | undefined;
    for await (const picture of pictures) {
      const { frames, timestamp } = picture;
      if (frames && !signal.aborted) {
        const { backdrop } = this;
        const isNear = backdrop && Math.abs(timestamp - backdrop.timestamp) <= NEAR;
        const had = shape ?? (isNear ? backdrop.shape : undefined);
        this.viewport.follow(frames);
        if (timestamp + (picture.duration ?? Infinity) > start) {
          if (shapeOf(frames) !== had && lacks(frames)) await this.makeWhole(picture, frames);
          // One that starts before `start` may not be shown after all.
          if (timestamp >= start) shape = shapeOf(frames);
        }
      } else shape = '';
      yield picture;
    }
  }

  /** Puts a picture on the screen, or empties that. */
  show(picture: Picture | undefined): void {
    const frames = picture?.frames;
    this.cancelTimer?.();
    this.standing = undefined;
    if (!frames) this.backdrop = undefined;
    else if (!lacks(frames)) this.backdrop = { shape: shapeOf(frames), timestamp: picture.timestamp };
    else {
      this.cancelTimer = this.wall.after(STANDING_MS, () => {
        this.standing = picture;
        this.review();
      });
    }
    this.screen.show(picture);
  }

  /** Takes a picture that is not shown, before it is closed. If it is whole, the next may need its parts. */
  pass(picture: Picture): void {
    if (picture.frames && !lacks(picture.frames)) this.screen.salvage(picture);
  }

  /** Catches up what the view needs of a picture that stands. One catch-up runs at a time, and then it looks again. */
  async review(): Promise<void> {
    const { standing, events } = this;
    if (this.busy || !standing?.frames) return;
    const wanted = this.viewport.needs(standing.frames);
    if (!lacks(standing.frames, wanted)) return;
    this.busy = true;
    try {
      this.screen.amend(standing, await caughtUp(standing.frames, wanted));
      if (this.standing === standing) events.amended(standing);
    } catch (error) {
      if (this.standing === standing) {
        this.standing = undefined;
        events.failed(error);
      }
    }
    this.busy = false;
    this.review();
  }

  /** The picture that is on the screen now, exact in all its parts. */
  async snapshot(): Promise<ImageBitmap> {
    const { wall, screen } = this;
    const base = screen.current?.frames?.slice(0, 1);
    if (wall.now() - this.snappedAt < CAPTURE_MS) this.viewport.widen(CAPTURE_MS);
    const [whole] = base && lacks(base) ? await caughtUp(base) : [];
    this.snappedAt = wall.now();
    return screen.snapshot(whole).finally(() => whole?.close());
  }

  private async makeWhole(picture: Picture, frames: Frame[]): Promise<void> {
    try {
      for (const partial of frames.splice(0, frames.length, ...(await caughtUp(frames)))) partial.close();
    } catch (error) {
      picture.close();
      throw error;
    }
  }
}
