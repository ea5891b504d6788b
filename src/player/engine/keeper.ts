// Keeps a screen's picture while frames are only partly valid, so that every part shows the last that was decoded of it.
// Whole pictures are drawn as they are, and one is copied only when a partly valid one follows it.
import type { Frame } from '../../decoder/frame.js';
import type { Drawable } from '../../present/drawable.js';
import type { Kept } from '../../present/kept.js';
import type { DrawOptions, Showable } from '../../present/options.js';
import type { Crop } from '../../work/picture-work.js';
import { type Picture, useAll } from './pictures.js';

function isPartial(picture: Picture | undefined): boolean {
  return picture?.frames?.some(({ valid }) => valid) ?? false;
}

export class Keeper {
  /** By layer. */
  private readonly kept: Kept[] = [];
  /** The frames that the kept picture has taken, or has been told to. */
  private readonly taken = new WeakSet<Frame>();
  /** The frames of a whole picture that has been passed over since the current one was shown. */
  private passed: Frame[] | undefined;
  /** Copying and drawing happen in the order in which they were asked for. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly failed: (error: unknown) => void) {}

  /** Saves what `next` lacks from the picture that it replaces. Without a next one, all is forgotten. */
  replace(last: Picture | undefined, next: Picture | undefined): void {
    if (!next) this.inTurn(() => this.forget());
    else if (isPartial(next)) {
      this.keep(this.passed ?? last?.frames, next);
      // If a later picture has been kept in its place, it must not be copied over that one.
      this.claim(last?.frames ?? []);
    }
    this.setPassed(undefined);
  }

  /** Saves a picture that is passed over. A whole one is only held, until the next shows whether it is needed. */
  salvage(picture: Picture, current: Picture | undefined): void {
    if (isPartial(picture)) {
      this.replace(current, picture);
      this.keep(picture.frames);
    } else if (picture.frames) {
      this.setPassed(picture.frames.map((frame) => frame.clone()));
    }
  }

  /** Draws all layers of the picture, or one. The picture may be closed as soon as this has been called. */
  draw(picture: Picture, canvas: OffscreenCanvas, options: DrawOptions, layer?: number): Promise<void> {
    const { frames } = picture;
    const partial = isPartial(picture);
    if (!frames || (!partial && (layer === undefined || frames.length === 1))) return picture.draw(canvas, options);
    const fresh = partial ? this.claim(frames) : [];
    return useAll(frames, (layers) =>
      this.inTurn(async () => {
        const { drawLayers } = await import('../../present/index.js');
        const all = partial ? await this.take(layers, fresh) : layers;
        const one = layer === undefined ? undefined : all[layer];
        await drawLayers(one ? [one] : all, canvas, options);
      }),
    );
  }

  /** Copies the valid parts of a picture, but for those that `next` has too. */
  private keep(frames: Frame[] | undefined, next?: Picture): void {
    const fresh = this.claim(frames ?? []);
    if (!frames || !fresh.includes(true)) return;
    // A whole frame in a picture that is otherwise partial covers everything.
    const covered = next?.frames?.map(({ valid, width, height }) => valid ?? [{ left: 0, top: 0, width, height }]);
    useAll(frames, (layers) => this.inTurn(() => this.take(layers, fresh, covered))).catch(this.failed);
  }

  /** Says which of the frames have not been taken before. */
  private claim(frames: Frame[]): boolean[] {
    const fresh = frames.map((frame) => !this.taken.has(frame));
    for (const frame of frames) this.taken.add(frame);
    return fresh;
  }

  private async take(layers: Showable[], fresh: boolean[], except: Crop[][] = []): Promise<Drawable[]> {
    const { keptFor, takeValid } = await import('../../present/kept.js');
    for (const [i, layer] of layers.entries()) {
      const before = this.kept[i];
      this.kept[i] = keptFor(before, layer, layer.backend.gpu);
      if (fresh[i] || this.kept[i] !== before) await takeValid(this.kept[i], layer, except[i]);
    }
    return layers.map((layer, i) => ({ ...layer, kept: this.kept[i] }));
  }

  private setPassed(frames: Frame[] | undefined): void {
    for (const frame of this.passed ?? []) frame.close();
    this.passed = frames;
  }

  private forget(): void {
    for (const kept of this.kept.splice(0)) kept.destroy();
  }

  private inTurn<T>(task: () => Promise<T> | T): Promise<T> {
    const result = this.queue.then(task);
    this.queue = result.catch(() => {});
    return result;
  }
}
